"""Seeded problems in which vast numbers stand beside small ones, with the options to solve them under."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from solvers import METHODS, Edges, Points, Problem

Rng = np.random.Generator

_VAST = (1e6, 1e9, 1e9, 1e12, 1e12, 1e15, 1e18, 1e18, 1e30, 1e100)
# One problem in so many is too large for the routes that read every pair, and one in so many is of middling size.
_LARGE, _MIDDLING = 401, 23


class Trial(NamedTuple):
    """`matrix` holds the problem's costs for minimising, and `unit` is the size of the small ones.

    They are `faint` if they only stand in the last digits of larger costs, which are not themselves vast.
    """

    kind: str
    form: str
    problem: Problem
    matrix: np.ndarray
    unit: float
    faint: bool
    start: str
    options: dict[str, Any]


def _gate(rng: Rng, small: np.ndarray, vast: float) -> np.ndarray:
    return np.where(small > np.quantile(small, min(rng.uniform(0.5, 3) / max(small.shape), 0.8)), vast, small)


def _lines(rng: Rng, small: np.ndarray, vast: float) -> np.ndarray:
    costs = small.copy()
    for lines in (costs, costs.T)[:: rng.choice([1, -1])][: rng.integers(1, 3)]:
        lines[rng.integers(len(lines), size=2)] = vast
    return costs


def _tiers(rng: Rng, small: np.ndarray, vast: float) -> np.ndarray:
    costs = _gate(rng, small, vast)
    return np.where(costs == vast, rng.choice(rng.choice(_VAST, 3), small.shape), costs)


def _offsets(rng: Rng, small: np.ndarray, vast: float) -> np.ndarray:
    rows, cols = (rng.integers(-2, 4, count) * rng.integers(2) for count in small.shape)
    return small + min(vast, 1e15) * np.add.outer(rows, cols)


def _blocks(rng: Rng, small: np.ndarray, vast: float) -> np.ndarray:
    return np.where(np.equal.outer(*(rng.integers(2, size=count) for count in small.shape)), small, vast)


KINDS: dict[str, Callable[[Rng, np.ndarray, float], np.ndarray]] = {
    "gates": _gate,
    "vast rows or columns": _lines,
    "several tiers": _tiers,
    "vast rewards": lambda rng, small, vast: np.where(rng.random(small.shape) < 1 / len(small), -vast, small),
    "offsets": _offsets,
    "ranks, then costs": lambda rng, small, vast: small + min(vast, 1e14) * rng.integers(1, 4, small.shape),
    "blocks": _blocks,
    "every magnitude": lambda rng, small, vast: small * np.floor(vast ** rng.random(small.shape)),
    "one magnitude": lambda rng, small, vast: small,
}


def trial(seed: int) -> Trial:
    """The problem and the options for a seed."""
    rng = np.random.default_rng(seed)
    method = str(rng.choice([*METHODS, *["auto"] * 7]))
    transport = method in ("auto", "lmr", "warm_lmr") and rng.random() < 0.5
    integers = method.startswith("gabow_") or rng.random() < 0.15
    form = str(rng.choice(["dense", "dense", "dense", "sparse", "points"]))
    shape, sign, unit = _shape(rng, seed, transport), rng.choice([1, 1, -1]), 1.0
    vast = float(rng.choice(_VAST[:6] if integers else _VAST))
    costs: Any
    if form == "points":
        kind, (costs, matrix) = "far points", _points(rng, shape, vast, integers)
        matrix = sign * matrix
    else:
        kind = str(rng.choice(list(KINDS)))
        matrix = KINDS[kind](rng, _small(rng, shape, integers), vast)
        if integers:
            matrix = matrix.clip(1 - 2.0**53, 2.0**53 - 1)
        elif rng.random() < 0.2:
            unit = 10.0 ** rng.integers(-30, 10)
        costs, matrix = _stored(rng, matrix * unit, form, sign, integers)
    limit = None
    if rng.random() < 0.15:
        limit = sign * float(rng.choice([*rng.choice(matrix.ravel(), 2).clip(max=unit), vast * unit]))
    problem = Problem(costs, *(_masses(rng, shape) if transport else ()), maximize=sign < 0, cost_limit=limit)
    options: dict[str, Any] = {"method": method, "allow_partial": rng.random() < 0.7}
    largest = np.abs(matrix[matrix < np.inf]).max(initial=unit)
    if "lmr" in method and rng.random() < 0.5:
        # One scale takes as many phases as there are steps in the range of the costs.
        options["delta"] = 0.01 * (unit if method == "warm_lmr" else largest)
    start = str(rng.choice(["cold", "cold", "cold", "duals", "previous", "batch"]))
    if start == "duals":
        options["duals"] = [rng.normal(0, unit * rng.choice([1, vast]), count) for count in shape]
    faint = (
        kind in ("offsets", "ranks, then costs", "far points") and largest < 2**27 and not problem.integral
    )
    return Trial(kind, form, problem, matrix, unit, faint, start, options)


def _shape(rng: Rng, seed: int, transport: bool) -> tuple[int, int]:
    if seed % _LARGE == 0:
        shapes = [(4, 410), (410, 4)] if transport else [(258, 258), (30, 2200), (2200, 30), (250, 270)]
        return shapes[rng.integers(len(shapes))]
    n_rows, n_cols = rng.integers(
        *((15, 25 if transport else 50) if seed % _MIDDLING == 0 else (2, 8)), 2
    ).tolist()
    return n_rows, n_rows if rng.random() < 0.5 else n_cols


def _small(rng: Rng, shape: tuple[int, int], integers: bool) -> np.ndarray:
    rows, cols = (rng.random(count) + 1j * rng.random(count) for count in shape)
    small = np.abs(np.subtract.outer(rows, cols)) if rng.random() < 0.5 else rng.random(shape)
    return np.floor(100 * small) if integers else small.round(1) if rng.random() < 0.2 else small


def _stored(rng: Rng, matrix: np.ndarray, form: str, sign: int, integers: bool) -> tuple[Any, np.ndarray]:
    if form == "sparse" or rng.random() < 0.2:
        matrix[rng.random(matrix.shape) < rng.choice([0.1, 0.5])] = np.inf
    if form == "sparse":
        rows, cols = np.nonzero(matrix < np.inf)
        return Edges(matrix.shape, rows, cols, sign * matrix[rows, cols]), matrix
    if np.abs(matrix).max() < 1e38 and (integers or rng.random() < 0.1):
        matrix = matrix.astype(np.int64 if integers else np.float32)
    return sign * matrix, matrix.astype(np.float64)


def _points(rng: Rng, shape: tuple[int, int], vast: float, integers: bool) -> tuple[Points, np.ndarray]:
    """Two clouds, some of whose points are in a far cluster."""
    metric: Any = "cityblock" if integers else rng.choice(["cityblock", "sqeuclidean", "euclidean"])
    far = vast**0.5 if metric == "sqeuclidean" else vast
    rows, cols = (
        rng.random((count, 2)) + far * (rng.random((count, 1)) < rng.choice([1 / count, 0.4])) / 100
        for count in shape
    )
    if integers:
        rows, cols = np.floor(100 * rows), np.floor(100 * cols)
    offsets = np.abs(rows[:, None] - cols)
    matrix = (offsets if metric == "cityblock" else offsets**2).sum(axis=2)
    return Points(rows, cols, metric), np.sqrt(matrix) if metric == "euclidean" else matrix


def _masses(rng: Rng, shape: tuple[int, int]) -> list[np.ndarray]:
    kind = rng.integers(5)
    if kind == 0:
        return [rng.integers(0, 6, count) * 10 ** (rng.integers(2, size=count) * 9) for count in shape]
    if kind == 1:  # tenths, whose sums differ by rounding
        shares = [rng.multinomial(10 * max(shape), np.full(count, 1 / count)) for count in shape]
        return [0.1 * side for side in shares]
    least = rng.choice([1e-2, 1e-9, 1e-16, 1e-40])
    masses = [
        rng.random(count) * least ** (rng.random(count) * rng.integers(2, size=count)) for count in shape
    ]
    return masses if kind == 2 else [side / side.sum() for side in masses]
