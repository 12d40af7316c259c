"""A problem's masses and their limits as whole numbers, less what is pinned."""

import math
from typing import NamedTuple

import numpy as np

from solvers.problem import Problem
from solvers.tolerances import MASS_DUST, MASS_SPECK

# Real masses are scaled to totals below 2**60, so that both slacks fit beside them in 64 bits.
_MASS_BITS = 60

Sides = tuple[np.ndarray, np.ndarray]


class Masses(NamedTuple):
    """The supply and the demand as whole numbers of a `unit`.

    Attributes:
        fractions: What rounding took from each, in units, unless the masses needed none.
        dust: The units that may be only rounding error.
        absorber: The side and vertex that made the totals equal where only rounding parted them, and what it lost.
        minimums: Each vertex's, if either side has any.
        total: What is to be shipped, if that is not the smaller total. It is negative if too much is pinned.
    """

    wholes: Sides
    unit: float
    fractions: Sides | None = None
    dust: int = 0
    absorber: tuple[int, int, int] | None = None
    minimums: Sides | None = None
    total: int | None = None


def integer_masses(problem: Problem) -> Masses:
    """Whole masses stay as they are. A minimum is rounded down, so that rounding never tightens it."""
    supply, demand = _unpinned(problem, 0, problem.row_masses), _unpinned(problem, 1, problem.col_masses)
    minimums, total = unpinned_minimums(problem), _total(problem)
    if problem.whole_masses:
        masses = Masses((supply.astype(np.int64), demand.astype(np.int64)), 1)
    elif _are_alike(supply, demand) and set(problem.constraints) <= {"keep", "keep_bonus"}:
        masses = Masses((np.ones(len(supply), np.int64), np.ones(len(demand), np.int64)), float(supply[0]))
    else:
        used = math.inf if total is None else max(total, *(side.sum() for side in minimums or ()), 0)
        masses = _scaled(supply, demand, used or math.inf)
    if minimums is not None:
        rows, cols = (
            np.minimum(in_units(least, masses.unit, np.floor), most)
            for least, most in zip(minimums, masses.wholes, strict=True)
        )
        masses = masses._replace(minimums=(rows, cols))
    return masses if total is None else masses._replace(total=int(in_units(total, masses.unit, np.rint)))


def in_units(amounts: np.ndarray | float, unit: float, rounding: np.ufunc) -> np.ndarray:
    """Whole numbers of a unit, cut off at more than any network holds."""
    with np.errstate(over="ignore"):
        return rounding(np.clip(np.divide(amounts, unit), -(2.0**62), 2.0**62)).astype(np.int64)


def _unpinned(problem: Problem, axis: int, amounts: np.ndarray) -> np.ndarray:
    if problem.pinned is None:
        return amounts
    rest = amounts - np.bincount(problem.pinned[axis], problem.pinned.amounts, len(amounts))
    return np.where(rest > (0 if problem.whole_masses else MASS_SPECK * amounts), rest, 0.0)


def unpinned_minimums(problem: Problem) -> Sides | None:
    """What each row and column must ship besides what is pinned, if any has a minimum."""
    if problem.min_supply is None and problem.min_demand is None:
        return None
    rows, cols = (
        np.zeros(problem.shape[axis]) if least is None else _unpinned(problem, axis, least)
        for axis, least in enumerate((problem.min_supply, problem.min_demand))
    )
    return rows, cols


def _total(problem: Problem) -> float | None:
    if problem.total is None:
        return None
    speck = 0 if problem.whole_masses else MASS_SPECK * problem.total
    if abs(problem.total - min(problem.totals)) <= speck:
        return None
    rest = problem.total - (0 if problem.pinned is None else math.fsum(problem.pinned.amounts))
    return rest if abs(rest) > speck else 0.0


def _are_alike(supply: np.ndarray, demand: np.ndarray) -> bool:
    begin_alike = len(supply) and len(demand) and supply[0] == demand[0] > 0
    return bool(begin_alike and (supply == supply[0]).all() and (demand == supply[0]).all())


def _scaled(supply: np.ndarray, demand: np.ndarray, used: float) -> Masses:
    """Real masses, of which no more than `used` will be shipped."""
    # Capacity beyond what is shipped can never be used, and would take bits from the masses that can.
    totals = float(supply.sum()), float(demand.sum())
    least = min(*totals, used)
    if max(totals) > 4 * least > 0:
        supply, demand = np.minimum(supply, 2 * least), np.minimum(demand, 2 * least)
    exponent = max(math.frexp(max(supply.sum(), demand.sum()))[1] - _MASS_BITS, -1074)
    supply, demand, least = (
        np.ldexp(supply, -exponent),
        np.ldexp(demand, -exponent),
        math.ldexp(least, -exponent),
    )
    wholes = np.rint(supply).astype(np.int64), np.rint(demand).astype(np.int64)
    fractions = supply - wholes[0], demand - wholes[1]
    surplus, absorber = int(wholes[0].sum() - wholes[1].sum()), None
    if least and abs(surplus) <= MASS_SPECK * least:
        larger = int(surplus < 0)
        absorber = larger, int(wholes[larger].argmax()), abs(surplus)
        wholes[larger][absorber[1]] -= abs(surplus)
    return Masses(
        wholes, math.ldexp(1.0, exponent), fractions if least else None, int(MASS_DUST * least), absorber
    )
