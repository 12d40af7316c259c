"""The exact optimum of a network, from any full plan: solve over a few edges, and add those that are violated."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.network.candidates import find_candidates, list_lengths, listed_edges
from solvers.network.network import Network, Outcome
from solvers.refinement.digits import Exact, solve_exactly
from solvers.runtime.control import Clock
from solvers.tolerances import DWARFED

# Edges listed for each row at first. Each later round may add twice as many as the one before.
_FIRST_LISTED = 24
# Pairs are priced exactly about this many at a time.
_PAIRS_AT_ONCE = 1 << 20

Edges = tuple[np.ndarray, np.ndarray, np.ndarray]


def refined(network: Network, outcome: Outcome, clock: Clock) -> Outcome:
    """An exactly optimal plan. Its duals are exact ones rounded down, and need no shift."""
    source, n_cols, listed = network.source, len(network.demand), _FIRST_LISTED
    room = list_lengths(network, listed, listed / 4)
    pairs = [outcome.rows.astype(np.int64) * n_cols + outcome.cols]
    if network.limits is not None:
        pairs.append(network.limits.kept.rows * n_cols + network.limits.kept.cols)
    for col_duals in (np.zeros(n_cols), outcome.col_duals):  # the second may be too blurred to tell much
        rows, cols, _ = listed_edges(find_candidates(source, col_duals, room, clock))
        pairs.append(rows * n_cols + cols)
    known, guess = np.unique(np.concatenate(pairs)), _guess(network, outcome)
    while True:
        rows, cols = np.divmod(known, n_cols)
        exact = solve_exactly(network, rows, cols, network.costs_at(rows, cols), guess, clock)
        exact = _levelled(network, exact)
        duals = _rounded_down(exact.row_digits), _rounded_down(exact.col_digits)
        room = list_lengths(network, listed, listed / 4)
        suspects = _suspects(network, duals, room, clock)
        if network.limits is not None:  # full pairs are violated by right, and would crowd out new ones
            suspects = (_unknown(edges, known, n_cols) for edges in suspects)
        pairs = [_most_violated(edges, exact, room) for edges in suspects]
        before, known = len(known), np.unique(np.concatenate([known, *pairs]))
        if len(known) == before:
            return Outcome(*exact[:3], *duals)
        listed *= 2


def _guess(network: Network, outcome: Outcome) -> np.ndarray:
    """The route's column duals, or zeros if they dwarf most of the plan's costs and would pass their size on."""
    paid = np.abs(network.costs_at(outcome.rows, outcome.cols))
    duals = outcome.col_duals - outcome.col_duals.max()
    return duals if DWARFED * -duals.min() < np.median(paid) else np.zeros(len(duals))


def _levelled(network: Network, exact: Exact) -> Exact:
    """Shift the duals so that the slack vertex which serves the larger side has 0, or else a middling column."""
    source, supply, demand = network[:3]
    if not source.slack_pair_cost or demand[source.real_cols :].sum() > supply[source.real_rows :].sum():
        shift = exact.col_digits[:, -1:]
    elif len(supply) > source.real_rows:
        shift = -exact.row_digits[:, -1:]
    else:
        order = np.argsort(exact.col_digits.sum(axis=0))
        shift = exact.col_digits[:, order[np.searchsorted(demand[order].cumsum(), demand.sum() // 2)], None]
    return exact._replace(row_digits=exact.row_digits + shift, col_digits=exact.col_digits - shift)


def _rounded_down(digits: np.ndarray) -> np.ndarray:
    """The largest double that is at most each column's sum."""
    columns = digits.T.tolist()
    sums = np.array([math.fsum(column) for column in columns])
    over = [math.fsum([*column, -total]) < 0 for column, total in zip(columns, sums.tolist(), strict=True)]
    return np.where(over, np.nextafter(sums, -np.inf), sums)


def _suspects(
    network: Network, duals: tuple[np.ndarray, np.ndarray], room: np.ndarray, clock: Clock
) -> Iterator[Edges]:
    """Every pair that the exact duals may violate. Rows that have more than their `room` are listed again."""
    ceilings, col_duals = (side + np.abs(side) * 2.0**-50 for side in duals)
    lists = find_candidates(network.source, col_duals, room, clock, ceilings.copy())
    widths = list_lengths(network, len(col_duals), 0)
    crowded = ((lists.length == room) & (room < widths)).nonzero()[0]
    lists.length[crowded] = 0
    yield listed_edges(lists)
    for rows in np.array_split(crowded, 1 + widths[crowded].sum() // _PAIRS_AT_ONCE) if len(crowded) else ():
        clock.check()
        some_room, some_ceilings = np.zeros_like(room), np.full(len(room), -np.inf)
        some_room[rows], some_ceilings[rows] = widths[rows], ceilings[rows]
        yield listed_edges(find_candidates(network.source, col_duals, some_room, clock, some_ceilings))


def _unknown(edges: Edges, known: np.ndarray, n_cols: int) -> Edges:
    rows, cols, costs = edges
    new = ~np.isin(rows * n_cols + cols, known)
    return rows[new], cols[new], costs[new]


def _most_violated(edges: Edges, exact: Exact, room: np.ndarray) -> np.ndarray:
    """Up to `room` pairs of negative slack in each row, each as `row * n_cols + col`."""
    rows, cols, high = edges
    low, n_cols = np.zeros(len(high)), exact.col_digits.shape[1]
    for row_digit, col_digit in zip(exact.row_digits, exact.col_digits, strict=True):
        digit = row_digit[rows] + col_digit[cols]
        rest = high - digit
        taken = high - rest
        high, low = rest, low + ((high - (rest + taken)) + (taken - digit))  # what rounding lost
    slacks = high + low
    violated = np.random.default_rng(0).permutation(
        np.flatnonzero(slacks < 0)
    )  # so that rows break ties apart
    violated = violated[np.lexsort((slacks[violated], rows[violated]))]
    rows, cols = rows[violated], cols[violated]
    return (rows * n_cols + cols)[np.arange(len(rows)) - np.searchsorted(rows, rows) < room[rows]]
