"""`solve_batch`."""

from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np

from solvers.api import is_small, solve
from solvers.costs.arrays import as_numbers, read_only
from solvers.costs.survey import FRACTIONAL, HUGE, INVALID, survey
from solvers.errors import InvalidProblemError
from solvers.problem import Problem
from solvers.routes.small.stack import MOST_CELLS, SolvedStack
from solvers.runtime.threads import cores, in_parts
from solvers.solution import Solution

# A small solve takes about as long as reading its matrix this many times.
_PASSES_PER_SOLVE = 16


class Batch(Sequence[Solution]):
    """The solutions of a batch, in order. All are solved and certified; each object is built when first read."""

    def __init__(self, solutions: list[Solution | None], stack: SolvedStack | None = None) -> None:
        self._solutions, self._stack = solutions, stack

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        solution = self._solutions[index]
        if solution is None:
            assert self._stack is not None
            solution = self._solutions[index] = self._stack.solution(index)
        return solution


def solve_batch(problems: Iterable[Any], *args: Any, **options: Any) -> Batch:
    """Solve many problems: `Problem`s, matrices, or a 3-D array. The other arguments are those of `solve`.

    Small assignments of one shape, with no options, are solved in one call on all free cores.

    Raises:
        InvalidProblemError: If a problem is malformed. The message says which.
    """
    items = problems if isinstance(problems, np.ndarray) else list(problems)
    stack = None if args or options else _stacked(items)
    solutions: list[Solution | None] = [None] * len(items)
    left: Iterable[int] = range(len(items))
    if stack is not None:
        with cores:
            in_parts(stack.solve, len(items), stack.stack.size * _PASSES_PER_SOLVE)
        left = np.isnan(stack.results[:, 0]).nonzero()[0].tolist()
    for index in left:
        try:
            solutions[index] = solve(items[index], *args, **options)
        except InvalidProblemError as error:
            raise type(error)(f"problems[{index}]: {error}") from None
    return Batch(solutions, stack)


def _stacked(items: np.ndarray | list[Any]) -> SolvedStack | None:
    """The items as one stack, if they are small valid assignments of one shape, type and sense."""
    maximize = False
    if isinstance(items, list):
        if items and all(isinstance(item, Problem) and is_small(item) for item in items):
            maximize = items[0].maximize
            items = [item.costs if item.maximize == maximize else None for item in items]
        if (
            len({(item.shape, item.dtype) if type(item) is np.ndarray else None for item in items} - {None})
            != 1
        ):
            return None
        if not all(type(item) is np.ndarray for item in items):
            return None
        items = np.array(items)
    if type(items) is not np.ndarray or items.ndim != 3 or items.dtype.kind not in "if":
        return None
    if not items.size or items[0].size > MOST_CELLS:
        return None
    items = np.ascontiguousarray(as_numbers(items, "problems"))
    flags = survey(read_only(items.ravel()), -1.0 if maximize else 1.0)
    return None if flags & (INVALID | HUGE) else SolvedStack(items, maximize, not flags & FRACTIONAL)
