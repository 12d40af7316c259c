"""Durable work in the background. The database is the record; a broker only says when to look at it."""
