"""The database: its connection, tables, migrations and stored formats."""
