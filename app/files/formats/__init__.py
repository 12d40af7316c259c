"""From bytes to a grid of cells or, for formats that need no guessing, to a problem."""
