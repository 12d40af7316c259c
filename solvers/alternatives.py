"""`k_best`."""

from typing import Any

from solvers.errors import InvalidProblemError
from solvers.problem import Problem
from solvers.runtime.control import Control
from solvers.solution import Solution


def k_best(
    problem: Problem | Any,
    k: int,
    *,
    best: Solution | None = None,
    time_limit: float | None = None,
    control: Control | None = None,
) -> list[Solution]:
    """An assignment's `k` best distinct plans, best first, or all of them if there are fewer.

    The first is `optimal`. The others have the status `alternative`, their `gap` to it, and its duals, from which
    `certify` checks that gap. An infeasible problem gives an empty list.

    Args:
        problem: An assignment with any whole constraints, or just its costs.
        k: How many plans, counting the best.
        best: An optimal solution of this problem that is already at hand. It comes first in the list.
        time_limit: Seconds after which to stop. The list then ends with a solution whose status is `time_limit`.
        control: Lets another thread watch the search, or cancel it.

    Raises:
        InvalidProblemError: If the problem is not an assignment, or `best` is not optimal for it.
    """
    raise InvalidProblemError("k_best cannot be solved for yet")
