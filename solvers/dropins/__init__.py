"""Stand-ins for the solvers of SciPy, lap and POT."""

from solvers.dropins.assignment import lapjv, linear_sum_assignment, min_weight_full_bipartite_matching
from solvers.dropins.transport import MarginalsError, emd, emd2

__all__ = [
    "MarginalsError",
    "emd",
    "emd2",
    "lapjv",
    "linear_sum_assignment",
    "min_weight_full_bipartite_matching",
]
