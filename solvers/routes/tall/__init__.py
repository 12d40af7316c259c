"""Transport from many rows to few columns, by shortest paths among the columns alone."""
