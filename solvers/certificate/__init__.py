"""Checking an answer. Nothing here is shared with the solvers but the reading of costs."""
