"""From a grid of cells to the fields of a problem."""
