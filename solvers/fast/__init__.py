"""The routes that `auto` chooses among."""
