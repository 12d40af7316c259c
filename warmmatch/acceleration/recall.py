"""Finding, among recent problems without names or ids, the one that a new problem follows."""

import threading
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ml import Stream
from solvers import Edges, Problem, Solution

# A sketch reads the costs among this many rows and as many columns.
_SAMPLED = 32
# Sketches of unrelated costs are a squared distance of 2 apart. Half of that is a correlation of one half.
_RELATED = 1.0
_MOST_STEPS = 512


class _Step(NamedTuple):
    """A solved problem. `related` says whether it resembled the one that it started from."""

    kind: tuple[Any, ...]
    sketch: np.ndarray
    solution: Solution
    stream: Stream
    related: bool
    nbytes: int


class Recall:
    """Solves each problem from the most similar recent one of its shape. Threads may share it.

    A problem joins the stream of the one that it resembles, so a loop that alternates among several problems has a
    stream for each. Problems that resemble none share a stream, which finds out whether any start helps them.

    Attributes:
        nbytes: The memory held. The oldest steps are forgotten to keep it within `max_bytes`.
    """

    def __init__(self, max_bytes: float) -> None:
        self.max_bytes, self.nbytes = max_bytes, 0
        self._steps: deque[_Step] = deque()
        self._lock = threading.Lock()

    def solve(self, problem: Problem, duals: Any = None) -> Solution:
        """Solve a problem, and remember it. `duals` are the start only if no related problem is known."""
        if not min(problem.shape):
            return Stream().solve(problem)
        kind = problem.shape, problem.maximize, problem.is_transport, type(problem.costs)
        sketch = _sketch(problem)
        nearest, related = self._nearest(kind, sketch)
        stream = nearest.stream if nearest and nearest.related == related else Stream()
        start = {"previous": nearest and nearest.solution} if related or duals is None else {"duals": duals}
        solution = stream.solve(problem, **start)
        if solution.cost is not None:
            self._add(_Step(kind, sketch, solution, stream, related, stream.nbytes + sketch.nbytes))
        return solution

    def clear(self) -> None:
        """Forget every step."""
        with self._lock:
            self._steps.clear()
            self.nbytes = 0

    def _nearest(self, kind: tuple[Any, ...], sketch: np.ndarray) -> tuple[_Step | None, bool]:
        with self._lock:
            steps = [step for step in reversed(self._steps) if step.kind == kind]
        if not steps:
            return None, False
        apart = np.array([step.sketch for step in steps]) - sketch
        distances = np.einsum("ij,ij->i", apart, apart)
        return steps[int(distances.argmin())], bool(distances.min() < _RELATED)

    def _add(self, step: _Step) -> None:
        with self._lock:
            self._steps.append(step)
            self.nbytes += step.nbytes
            while self.nbytes > self.max_bytes or len(self._steps) > _MOST_STEPS:
                self.nbytes -= self._steps.popleft().nbytes


def _sketch(problem: Problem) -> np.ndarray:
    """A sample of the costs and the masses, without what changes no plan: scales, and each row's or column's offset."""
    rows, cols = (np.linspace(0, count - 1, _SAMPLED).astype(np.int64) for count in problem.shape)
    if isinstance(problem.costs, Edges):
        listed = problem.costs.costs
        costs = np.resize(listed[:: 1 + len(listed) // _SAMPLED**2], (_SAMPLED, _SAMPLED)).astype(np.float64)
    else:
        costs = problem.block(rows, cols)
    ranked = np.sort(costs[np.isfinite(costs)]) if np.isfinite(costs).any() else np.zeros(1)
    costs = costs.clip(ranked[len(ranked) // 20], ranked[-1 - len(ranked) // 20])  # of sentinels
    costs = _unit(costs)
    costs -= costs.mean(axis=0)
    costs -= costs.mean(axis=1, keepdims=True)
    masses = (_unit(np.sqrt(side)) / 2 for side in (problem.row_masses[rows], problem.col_masses[cols]))
    return np.concatenate([_unit(costs).ravel(), *masses], dtype=np.float32)


def _unit(values: np.ndarray) -> np.ndarray:
    values = values / (np.abs(values).max() or 1)
    return values / (np.linalg.norm(values) or 1)
