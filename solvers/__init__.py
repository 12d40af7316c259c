"""Assignment and optimal transport: arrays in, a certified Solution out."""

from solvers.alternatives import k_best
from solvers.api import solve
from solvers.batch import Batch, solve_batch
from solvers.certificate.verdict import Certificate, certify
from solvers.constraints import CONSTRAINTS, Pairs
from solvers.costs.forms import METRICS, Edges, Metric, Points
from solvers.dropins import emd, emd2, lapjv, linear_sum_assignment, min_weight_full_bipartite_matching
from solvers.errors import CancelledError, InvalidProblemError, PrecisionError
from solvers.matching import maximum_matching
from solvers.methods import METHODS, Method
from solvers.old_names import HOMES
from solvers.problem import Problem
from solvers.runtime.control import Control
from solvers.runtime.moved import forward
from solvers.runtime.threads import get_threads, set_threads
from solvers.solution import Solution, Stats, Status, Witness
from solvers.warmup import warm_up

forward(__name__, HOMES)

__all__ = [
    "CONSTRAINTS",
    "METHODS",
    "METRICS",
    "Batch",
    "CancelledError",
    "Certificate",
    "Control",
    "Edges",
    "InvalidProblemError",
    "Method",
    "Metric",
    "Pairs",
    "Points",
    "PrecisionError",
    "Problem",
    "Solution",
    "Stats",
    "Status",
    "Witness",
    "certify",
    "emd",
    "emd2",
    "get_threads",
    "k_best",
    "lapjv",
    "linear_sum_assignment",
    "maximum_matching",
    "min_weight_full_bipartite_matching",
    "set_threads",
    "solve",
    "solve_batch",
    "warm_up",
]
