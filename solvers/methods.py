"""The methods, and the options that each can honour."""

import functools
import math
from collections.abc import Callable
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from solvers.costs.arrays import as_numbers
from solvers.errors import InvalidProblemError
from solvers.network.network import Network, Outcome, Run
from solvers.problem import Problem
from solvers.routes.auto import auto
from solvers.routes.thesis import exact
from solvers.routes.thesis.lmr import lmr

Method = Literal["auto", "gabow", "warm_lmr", "lmr", "hungarian", "gabow_scaling", "gabow_tarjan", "chen"]
METHODS: tuple[Method, ...] = get_args(Method)
APPROXIMATE = ("warm_lmr", "lmr")

Route = Callable[[Network, np.ndarray | None, Run], Outcome]

_ASSIGNMENT_ROUTES: dict[str, Route] = {
    "gabow": exact.gabow,
    "hungarian": exact.hungarian,
    "chen": exact.chen,
    "gabow_scaling": exact.gabow_scaling,
    "gabow_tarjan": exact.gabow_tarjan,
}


def route_for(method: Method, delta: float | None) -> Route:
    """The function that carries out a method."""
    if method in APPROXIMATE:
        return functools.partial(lmr, delta=delta or 0.0, scaled=method == "warm_lmr")
    return _ASSIGNMENT_ROUTES.get(method, auto)


def check_options(problem: Problem, method: Method, delta: float | None, time_limit: float | None) -> None:
    """Raise `InvalidProblemError` for an option that is malformed, or that the method cannot honour."""
    if not isinstance(method, str) or method not in METHODS:
        raise InvalidProblemError(f"method is {method!r:.40}: choose one of {', '.join(METHODS)}")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise InvalidProblemError(f"time_limit is {time_limit!r:.40}: give a positive number of seconds")
    if delta is not None and not (isinstance(delta, Real) and 0 < delta < math.inf):
        raise InvalidProblemError(f"delta is {delta!r:.40}: give a positive number, or leave it out")
    if method not in _ASSIGNMENT_ROUTES:
        return
    if delta is not None:
        raise InvalidProblemError(f"{method} is exact, and takes no delta: leave it out, or use warm_lmr")
    if problem.is_transport:
        raise InvalidProblemError(
            f"{method} solves assignments: with supply or demand, use auto, warm_lmr or lmr"
        )
    if method in ("gabow_scaling", "gabow_tarjan") and not problem.integral:
        raise InvalidProblemError(f"{method} needs integer costs below 2**53: round them, or use gabow")


def checked_duals(problem: Problem, duals: Any) -> tuple[np.ndarray, np.ndarray]:
    """A start as two float64 arrays of the problem's lengths. Their values may be anything."""
    try:
        row_duals, col_duals = duals
    except (TypeError, ValueError):
        raise InvalidProblemError("duals must be a pair: the row duals, and the column duals") from None
    return one_side(problem, row_duals, 0), one_side(problem, col_duals, 1)


def one_side(problem: Problem, duals: Any, axis: int) -> np.ndarray:
    """One side's duals as a float64 array."""
    name = ("duals.rows", "duals.cols")[axis]
    try:
        values = np.asarray(duals, np.float64)
    except (TypeError, ValueError, OverflowError):
        values = as_numbers(duals, name, missing=math.nan)
    if values.shape != (problem.shape[axis],):
        raise InvalidProblemError(
            f"{name} has shape {values.shape}: give {problem.shape[axis]} numbers, one a vertex"
        )
    return values
