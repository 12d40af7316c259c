"""The pass over every pair: whether duals are feasible, and which pairs they leave nearly tight.

Stored costs are all read, in memory order. Points are searched in an index that is built here, from the problem's own
coordinates and the duals under test, so a pair is skipped only where a floor proves it feasible.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.certificate.cycles import slack_of
from solvers.constraints import pair_keys
from solvers.costs.index import (
    Index,
    Trail,
    begin_search,
    build_index,
    new_trail,
    next_leaf,
    pass_size,
    row_at,
)
from solvers.costs.source import CostSource, cost_at, edge_at, price_row
from solvers.costs.views import by_columns, restricted, transposed
from solvers.problem import Problem
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_int, inlined, kernel
from solvers.runtime.simd import BLOCK, aligned_copy, aligned_doubles, bits_below, lowest_bit
from solvers.runtime.threads import in_parts
from solvers.tolerances import DUAL_ROUNDING

# Optimal duals leave about one pair tight for each vertex, unless costs tie.
PAIRS_PER_VERTEX = 8


class TightPairs(NamedTuple):
    """The pairs whose slack is below their row's margin, as far as there was room for them.

    Attributes:
        lists: Their rows, columns and costs, as each thread found them.
        excess: For each row, a bound on how far the duals exceed its costs.
        violated: A pair on which they do so by more than the tolerance and their own rounding.
        finest: The least slack met that is more than rounding. `near_ties` counts those slacks.
    """

    lists: list[tuple[np.ndarray, np.ndarray, np.ndarray]]
    complete: bool
    excess: np.ndarray
    violated: tuple[int, int] | None
    finest: float
    near_ties: int


class Exceptions(NamedTuple):
    """The sorted keys of the pairs that can carry no more, and the rows, columns and costs of those with a bonus."""

    full: np.ndarray
    kept: tuple[np.ndarray, np.ndarray, np.ndarray] | None


NO_EXCEPTIONS = Exceptions(np.empty(0, np.int64), None)


def exceptions_of(problem: Problem, full_rows: np.ndarray, full_cols: np.ndarray) -> Exceptions:
    """The pairs that the problem's source does not tell all about."""
    keep = problem.keep
    kept = keep and (keep.rows.copy(), keep.cols.copy(), problem.counted_costs(keep.rows, keep.cols))
    return Exceptions(np.sort(pair_keys(full_rows, full_cols)), kept)


class _Test(NamedTuple):
    row_duals: np.ndarray
    col_duals: np.ndarray
    margins: np.ndarray
    excess: np.ndarray
    tolerance: float
    noise: float
    full: np.ndarray


class _Notes(NamedTuple):
    """One thread's pairs. `tally` has how many it kept, a violated row and column, and its near ties."""

    rows: np.ndarray
    cols: np.ndarray
    costs: np.ndarray
    tally: np.ndarray
    finest: np.ndarray


def tight_pairs(
    source: CostSource,
    duals: tuple[np.ndarray, np.ndarray],
    margins: np.ndarray,
    tolerance: float,
    noise: float,
    clock: Clock | None = None,
    per_vertex: int = PAIRS_PER_VERTEX,
    exceptions: Exceptions = NO_EXCEPTIONS,
) -> TightPairs:
    """Test finite duals on every pair. A slack below `noise` counts as rounding.

    A margin must be well above the rounding of its row's dual, or may be 0 where arithmetic is exact.
    """
    test = _Test(
        duals[0], aligned_copy(duals[1]), margins, np.zeros(len(margins)), tolerance, noise, exceptions.full
    )
    index = build_index(source, duals[1]) if source.indexed and _lists_everyone(source) else None
    turned = transposed(source) if by_columns(source) else None

    def part(first: int, stop: int) -> _Notes:
        notes = _new_notes(per_vertex * (stop - first + source.real_cols))
        if turned is not None:
            some = restricted(turned, np.arange(source.real_cols), np.arange(first, stop))
            prices, ceilings = (aligned_doubles(stop - first + BLOCK) for _ in range(2))
            _scan_columns(some, first, test, notes, np.zeros(stop - first), prices, ceilings)
        elif index is None:
            _scan(source, first, stop, test, notes, aligned_doubles(source.real_cols + BLOCK))
        else:
            _search(source, first, stop, test, notes, index, new_trail())
        return notes

    parts = in_parts(part, source.real_rows, pass_size(source), clock)
    if exceptions.kept is not None:
        parts = [*parts, _new_notes(len(exceptions.kept[0]) + 1)]
        _note_each(test, parts[-1], *exceptions.kept)
    found = TightPairs([], True, test.excess, None, math.inf, 0)
    for notes in parts:
        count, row, col, near_ties = notes.tally.tolist()
        found = TightPairs(
            [*found.lists, (notes.rows[:count], notes.cols[:count], notes.costs[:count])],
            found.complete and count < len(notes.rows),
            test.excess,
            found.violated or ((row, col) if row >= 0 else None),
            min(found.finest, notes.finest.item()),
            found.near_ties + near_ties,
        )
    return found


def _new_notes(room: int) -> _Notes:
    ends = np.empty((2, room), np.int64)
    return _Notes(ends[0], ends[1], np.empty(room), np.array([0, -1, -1, 0]), np.array([np.inf]))


def _lists_everyone(source: CostSource) -> bool:
    """Whether the index's orders leave out no row and no column."""
    orders = np.split(source.lookup, [source.real_cols])
    return all(np.bincount(order, minlength=len(order)).all() for order in orders)


@inlined
def _ceiling(test: _Test, notes: _Notes, row: int) -> float:
    """The price below which a pair is looked at. With no room left, ties are skipped and counted as excess."""
    dual = test.row_duals[row]
    if notes.tally[0] < len(notes.rows) or not test.margins[row]:
        return dual + test.margins[row]
    test.excess[row] = max(test.excess[row], abs(dual) * 2.0**-51)
    return dual - abs(dual) * 2.0**-52


@inlined
def _note(test: _Test, notes: _Notes, row: int, col: int, cost: float) -> None:
    slack, count = slack_of(cost, test.row_duals[row], test.col_duals[col]), notes.tally[0]
    if slack >= test.margins[row] or (len(test.full) and _is_among(test.full, row << 32 | col)):
        return
    test.excess[row] = max(test.excess[row], -slack)
    if -slack > test.tolerance + DUAL_ROUNDING * (abs(cost) + abs(test.row_duals[row])):
        notes.tally[1], notes.tally[2] = row, col
    if slack > test.noise:
        notes.finest[0] = min(notes.finest[0], slack)
        notes.tally[3] += 1
    if count < len(notes.rows):
        notes.rows[count], notes.cols[count], notes.costs[count] = row, col, cost
        notes.tally[0] += 1


@inlined
def _is_among(keys: np.ndarray, key: int) -> bool:
    low, count = 0, len(keys)
    while count > 1:
        low += count // 2 if keys[low + count // 2] <= key else 0
        count -= count // 2
    return keys[low] == key


@kernel
def _note_each(test: _Test, notes: _Notes, rows: np.ndarray, cols: np.ndarray, costs: np.ndarray) -> None:
    for k, cost in enumerate(costs):
        if cost < np.inf:
            _note(test, notes, rows[k], cols[k], cost)


@kernel
def _scan(source: CostSource, first: int, stop: int, test: _Test, notes: _Notes, prices: np.ndarray) -> None:
    for row in range(first, stop):
        count, ceiling = price_row(source, row, test.col_duals, prices), _ceiling(test, notes, row)
        for block in range(0, count, BLOCK):
            bits = bits_below(prices, block, ceiling)
            while bits and block + lowest_bit(bits) < count:
                col, cost = edge_at(source, row, block + lowest_bit(bits))
                _note(test, notes, row, col, cost)
                bits &= bits - 1


@kernel
def _scan_columns(
    turned: CostSource,
    first: int,
    test: _Test,
    notes: _Notes,
    zeros: np.ndarray,
    prices: np.ndarray,
    ceilings: np.ndarray,
) -> None:
    """`_scan` on the transpose of the rows from `first` on. It rounds alike, and so looks at the same pairs."""
    count, had_room = turned.real_cols, False
    for col in range(turned.real_rows):
        has_room, dual = notes.tally[0] < len(notes.rows), test.col_duals[col]
        if has_room != had_room:
            for k in range(count):
                ceilings[k] = _ceiling(test, notes, first + k)
        had_room = has_room
        price_row(turned, col, zeros, prices)
        for k in range(count):
            prices[k] = (prices[k] - dual) - ceilings[k]
        for block in range(0, count, BLOCK):
            bits = bits_below(prices, block, 0.0)
            while bits and block + lowest_bit(bits) < count:
                k = block + lowest_bit(bits)
                _note(test, notes, first + k, col, cost_at(turned, col, k))
                bits &= bits - 1


@kernel
def _search(
    source: CostSource, first: int, stop: int, test: _Test, notes: _Notes, index: Index, trail: Trail
) -> None:
    for turn in range(first, stop):
        row = as_int(row_at(source, turn))
        ceiling, depth = _ceiling(test, notes, row), begin_search(index, trail)
        while depth:
            place, bits, depth = next_leaf(source, index, row, ceiling, trail, depth)
            while bits:
                col = source.lookup[min(place + lowest_bit(bits), source.real_cols - 1)]
                bits &= bits - 1
                _note(test, notes, row, col, cost_at(source, row, col))
