"""The primal-dual algorithms of the thesis, composed from shared steps."""
