"""The kernels of `shortest_paths`: a greedy start, and the searches that complete it."""
