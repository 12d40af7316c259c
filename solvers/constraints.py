"""Reading a problem's constraints into their normal form, with errors that name the vertex or pair."""

import math
from collections.abc import Hashable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from solvers.costs.arrays import as_numbers, first_cell, read_only, refuse_inexact_integers
from solvers.costs.forms import Edges
from solvers.costs.survey import LARGEST_COST
from solvers.errors import InvalidProblemError, PrecisionError
from solvers.tolerances import LARGEST_EXACT_INTEGER

CONSTRAINTS = ("min_supply", "min_demand", "pair_capacity", "total", "pinned", "keep", "keep_bonus")
SIDES = ("row", "column")

Ids = tuple[Hashable, ...] | None


class Pairs(NamedTuple):
    """Distinct pairs of positions, sorted by row and then by column, each with a positive amount."""

    rows: np.ndarray
    cols: np.ndarray
    amounts: np.ndarray

    def amounts_at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """The amounts of aligned pairs: 0 for one that is not listed."""
        if not len(self.rows):
            return np.zeros(len(rows), self.amounts.dtype)
        keys, wanted = pair_keys(self.rows, self.cols), pair_keys(rows, cols)
        places = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        return np.where(keys[places] == wanted, self.amounts[places], 0)


NO_PAIRS = Pairs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def pair_keys(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """A number for each pair, which sorts as the pairs do."""
    return rows.astype(np.int64) << 32 | cols


class Names(NamedTuple):
    """A problem's shape and ids, for messages."""

    shape: tuple[int, int]
    ids: tuple[Ids, Ids]

    def vertex(self, axis: int, position: Any) -> str:
        """`row 2`, or `row 'Ann'`."""
        ids = self.ids[axis]
        return f"{SIDES[axis]} {int(position) if ids is None else ids[position]!r:.60}"

    def pair(self, row: Any, col: Any) -> str:
        """`the pair (row 'Ann', column 3)`."""
        return f"the pair ({self.vertex(0, row)}, {self.vertex(1, col)})"


def read_amount(value: Any, name: str) -> float:
    """One finite number that is not negative."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value.item()
    if isinstance(value, int | np.integer) and abs(int(value)) > LARGEST_EXACT_INTEGER:
        raise PrecisionError(f"{name} is an integer beyond 2**53, too large to handle exactly: lower it")
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= LARGEST_COST:
        raise InvalidProblemError(f"{name} is {value!r:.40}: give a finite number that is at least 0")
    return float(value)


def read_minimums(values: Any, name: str, axis: int, names: Names) -> np.ndarray:
    """One minimum for each vertex of a side. A number stands for all, and None in a list for 0."""
    minimums, count = as_numbers(values, name, missing=0.0), names.shape[axis]
    if not minimums.ndim:
        return read_only(np.full(count, read_amount(minimums, name)))
    if minimums.shape != (count,):
        raise InvalidProblemError(
            f"{name} has shape {minimums.shape}: give a number, or one for each of the {count} {SIDES[axis]}s"
        )
    refuse_inexact_integers(minimums, name)
    minimums = minimums.astype(np.float64)
    for vertex in np.flatnonzero(~((minimums >= 0) & (minimums <= LARGEST_COST)))[:1]:
        raise InvalidProblemError(
            f"{name} is {minimums[vertex]:g} for {names.vertex(axis, vertex)}: give a finite number that is at least 0"
        )
    return read_only(minimums)


def read_capacity(values: Any, costs: Any, given: Any, names: Names) -> float | np.ndarray | None:
    """A number, a matrix, or for `Edges` an array in their sorted order. `given` is what `costs` were made from."""
    name, edges = "pair_capacity", costs if isinstance(costs, Edges) else None
    if hasattr(values, "tocoo") and values.shape == names.shape:
        listed = Edges.from_scipy(values)
        if edges is None:
            capacity = values.toarray()
        else:
            capacity = Pairs(listed.rows, listed.cols, listed.costs).amounts_at(edges.rows, edges.cols)
        capacity = as_numbers(capacity, name)
    else:
        capacity = values if hasattr(values, "tocoo") else as_numbers(values, name, missing=math.inf)
        if not capacity.shape:
            return None if capacity == math.inf else read_amount(capacity, name)
        if edges is not None and capacity.shape == edges.rows.shape:
            capacity = capacity[_sorting_order(given, len(capacity))]
        elif capacity.shape != names.shape:
            each = "" if edges is None else f", or one for each of the {len(edges.rows)} edges"
            raise InvalidProblemError(
                f"{name} has shape {capacity.shape}: give a number or a matrix of shape {names.shape}{each}"
            )
        elif edges is not None:
            capacity = capacity[edges.rows, edges.cols]
    refuse_inexact_integers(capacity, name)
    if not capacity.min(initial=0) >= 0:
        cell = first_cell(~(capacity >= 0))
        pair = cell if edges is None else (edges.rows[cell], edges.cols[cell])
        raise InvalidProblemError(
            f"{name} is {capacity[cell]:g} for {names.pair(*pair)}: give a number that is at least 0, or inf (null "
            "in JSON) for no limit"
        )
    return read_only(capacity if capacity.flags.forc and capacity.flags.aligned else capacity.copy())


def _sorting_order(given: Any, count: int) -> np.ndarray:
    """Where each sorted edge stood in the caller's list."""
    if isinstance(given, Edges):
        return np.arange(count) if given.order is None else given.order
    entries = given.tocoo(copy=False)
    if len(entries.row) != count:
        raise InvalidProblemError(
            "pair_capacity cannot be lined up with this sparse matrix's entries: give it as a matrix"
        )
    return np.argsort(pair_keys(entries.row, entries.col))


def read_pairs(value: Any, name: str, names: Names, merge: bool) -> Pairs:
    """`(rows, cols)` or `(rows, cols, amounts)`. A repeated pair is an error, unless `merge` keeps its first."""
    if not isinstance(value, tuple | list | np.ndarray) or not np.iterable(value) or len(value) not in (2, 3):
        raise InvalidProblemError(f"{name} must be (rows, cols) or (rows, cols, amounts)")
    rows, cols = (_positions(value[axis], f"{name}.{('rows', 'cols')[axis]}", axis, names) for axis in (0, 1))
    amounts = as_numbers(1.0 if len(value) < 3 or value[2] is None else value[2], f"{name}.amounts")
    refuse_inexact_integers(amounts, f"{name}.amounts")
    amounts = np.full(len(rows), amounts, np.float64) if not amounts.ndim else amounts.astype(np.float64)
    if not rows.shape == cols.shape == amounts.shape:
        raise InvalidProblemError(
            f"{name} has {rows.size} rows, {cols.size} cols and {amounts.size} amounts: give one of each a pair"
        )
    for bad in np.flatnonzero(~((amounts >= 0) & (amounts <= LARGEST_COST)))[:1]:
        raise InvalidProblemError(
            f"{name} has the amount {amounts[bad]:g} for {names.pair(rows[bad], cols[bad])}: give a finite number "
            "that is at least 0"
        )
    rows, cols, amounts = rows[amounts > 0], cols[amounts > 0], amounts[amounts > 0]
    _, firsts, counts = np.unique(pair_keys(rows, cols), return_index=True, return_counts=True)
    for twin in () if merge else firsts[counts > 1][:1]:
        raise InvalidProblemError(f"{name} lists {names.pair(rows[twin], cols[twin])} twice: keep one")
    return Pairs(*(read_only(part[firsts]) for part in (rows, cols, amounts)))


def _positions(values: Any, name: str, axis: int, names: Names) -> np.ndarray:
    """Numbers are positions, and strings are ids."""
    ids, count = names.ids[axis], names.shape[axis]
    if ids is not None and np.iterable(values) and any(isinstance(value, str) for value in values):
        position = dict(zip(ids, range(count), strict=True))
        for value in values:
            if isinstance(value, str) and value not in position:
                raise InvalidProblemError(f"{name} names {value!r:.60}, which is the id of no {SIDES[axis]}")
        values = [position[value] if isinstance(value, str) else value for value in values]
    positions = as_numbers(values, name)
    if positions.ndim != 1:
        raise InvalidProblemError(f"{name} must be a flat list of positions")
    for bad in np.flatnonzero(~((positions >= 0) & (positions < count) & (positions == np.floor(positions))))[
        :1
    ]:
        raise InvalidProblemError(
            f"{name}[{bad}] is {positions[bad]}, outside the {count} {SIDES[axis]}s: positions are whole numbers "
            "that count from 0"
        )
    return positions.astype(np.int64)
