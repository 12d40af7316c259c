"""Small calls of the drop-ins and their originals, where the fixed cost of a call counts."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import lap
import numpy as np
import ot
from scipy import optimize, sparse
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

import solvers
from benchmarks.families.public import columns_of

_COUNT = 100


class Calls(NamedTuple):
    """A drop-in, its original, the cost of an answer to some arguments, and the arguments of each call."""

    ours: Callable[..., Any]
    theirs: Callable[..., Any]
    cost: Callable[[tuple[Any, ...], Any], float]
    inputs: list[tuple[Any, ...]]


def _paid(arguments: tuple[Any, ...], pairs: tuple[np.ndarray, np.ndarray]) -> float:
    return arguments[0][pairs].sum()


def _random(shape: tuple[int, int], dtype: Any = np.float64) -> list[tuple[Any, ...]]:
    return [(matrix,) for matrix in np.random.default_rng(0).random((_COUNT, *shape), dtype)]


def _dense(shape: tuple[int, int], dtype: Any = np.float64) -> Calls:
    return Calls(solvers.linear_sum_assignment, optimize.linear_sum_assignment, _paid, _random(shape, dtype))


def _tracking(reach: float = 5, gate: float = 1e6) -> Calls:
    """The distances between the particles of successive frames, with a large number for those out of reach."""
    found = columns_of("tracking/detections.csv.gz")
    places, frames = np.column_stack([found["x"], found["y"]]).astype(float), found["frame"].astype(int)
    distances = (cdist(*pair) for pair in pairwise(places[frames == frame] for frame in range(21)))
    gated = [(np.where(apart <= reach, apart, gate),) for apart in distances]
    return Calls(solvers.linear_sum_assignment, optimize.linear_sum_assignment, _paid, gated)


def _lapjv(size: int) -> Calls:
    return Calls(solvers.lapjv, lap.lapjv, lambda _, answer: answer[0], _random((size, size)))


def _sparse(size: int) -> Calls:
    graphs = [
        (sparse.csr_array((1 + matrix.T) * ((matrix < 6 / size) | np.eye(size, dtype=bool))),)
        for (matrix,) in _random((size, size))
    ]
    theirs = csgraph.min_weight_full_bipartite_matching
    return Calls(solvers.min_weight_full_bipartite_matching, theirs, _paid, graphs)


def _emd(size: int, massless: int = 0) -> Calls:
    rng = np.random.default_rng(0)
    masses = np.pad(rng.dirichlet(np.ones(size - massless), (_COUNT, 2)), ((0, 0), (0, 0), (0, massless)))
    inputs = [(*both, cdist(*rng.random((2, size, 2)))) for both in masses]
    return Calls(solvers.emd, ot.emd, lambda arguments, plan: np.vdot(arguments[2], plan), inputs)


SMALL_CALLS: dict[str, Callable[[], Calls]] = {
    **{f"`linear_sum_assignment`, {n} x {n}": partial(_dense, (n, n)) for n in (3, 10, 40, 100)},
    "the same, 300 x 12 float32": partial(_dense, (300, 12), np.float32),
    "the same, 600 tracked particles gated with 1e6": _tracking,
    **{f"`lapjv`, {n} x {n}": partial(_lapjv, n) for n in (10, 40)},
    **{f"sparse matching, {n} x {n}": partial(_sparse, n) for n in (40, 200, 400)},
    **{f"`emd`, {n} x {n}": partial(_emd, n) for n in (10, 40)},
    "the same, with 15 empty bins a side": partial(_emd, 40, 15),
}
