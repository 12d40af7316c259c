"""A partial plan with its duals, on costs that may be rounded.

With r the rounded cost and b the grid's bias, the duals are *b-feasible*:

    u[i] + v[j] <= r[i, j] + b    on every pair,
    u[i] + v[j] >= r[i, j]        on every pair with flow.

With no bias this is complementary slackness. With a bias of one step it is the 1-feasibility of Gabow-Tarjan and
LMR. A pair's *slack* is the room in the first inequality going forward, and in the second going back.
"""

from typing import NamedTuple

import numpy as np

from solvers.costs.source import CostSource, cost_at
from solvers.network.candidates import Candidates, edges_of
from solvers.runtime.jit import inlined, kernel, subkernel
from solvers.tolerances import SLACK_ROUNDING

NONE = -1
UNUSED_ENTRY, ENTRIES_LEFT = range(2)


class Grid(NamedTuple):
    """Costs are rounded down to multiples of `step`, unless it is 0. Sums below `exact_below` have no error."""

    step: float
    bias: float
    exact_below: float


class Flow(NamedTuple):
    """Each column has a linked list of *entries*, one for each row that ships to it. Unused ones are linked too."""

    excess: np.ndarray
    deficit: np.ndarray
    row_duals: np.ndarray
    col_duals: np.ndarray
    first_entry: np.ndarray
    next_entry: np.ndarray
    rows: np.ndarray
    cols: np.ndarray
    amounts: np.ndarray
    costs: np.ndarray
    tally: np.ndarray  # indexed by UNUSED_ENTRY and ENTRIES_LEFT


def new_flow(supply: np.ndarray, demand: np.ndarray, col_duals: np.ndarray) -> Flow:
    """Nothing shipped yet. The row duals are left for `adjust`."""
    entries = np.empty(0, np.int64)
    ends = supply.copy(), demand.copy(), np.empty(len(supply)), col_duals.copy(), np.full(len(demand), NONE)
    return with_more_entries(
        Flow(*ends, entries, entries, entries, entries, np.empty(0), np.array([NONE, 0]))
    )


def with_more_entries(flow: Flow) -> Flow:
    """The same flow, with room for at least two more paths of any length."""
    old = len(flow.rows)
    added = old + 2 * (len(flow.excess) + len(flow.deficit))
    chain = np.append(np.arange(old + 1, old + added), flow.tally[UNUSED_ENTRY])
    flow.tally[UNUSED_ENTRY], flow.tally[ENTRIES_LEFT] = old, flow.tally[ENTRIES_LEFT] + added
    grown = (
        np.append(field, np.zeros(added, field.dtype))
        for field in (flow.rows, flow.cols, flow.amounts, flow.costs)
    )
    return Flow(*flow[:5], np.append(flow.next_entry, chain), *grown, flow.tally)  # type: ignore[call-arg]


@inlined
def rounded(grid: Grid, cost: float) -> float:
    """The cost on the grid."""
    return np.floor(cost / grid.step) * grid.step if grid.step else cost


@inlined
def forward_slack(grid: Grid, cost: float, row_dual: float, col_dual: float) -> float:
    """How far the duals may rise before this pair can take flow."""
    return _beyond_error(grid, rounded(grid, cost) - col_dual + grid.bias - row_dual, row_dual, col_dual)


@inlined
def backward_slack(grid: Grid, cost: float, row_dual: float, col_dual: float) -> float:
    """How far the duals may fall before this pair can give its flow up."""
    if not grid.bias:
        return 0.0
    return _beyond_error(grid, row_dual + col_dual - rounded(grid, cost), row_dual, col_dual)


@inlined
def _beyond_error(grid: Grid, slack: float, row_dual: float, col_dual: float) -> float:
    size = abs(row_dual) + abs(col_dual)
    return slack if slack > (0.0 if size < grid.exact_below else SLACK_ROUNDING * size) else 0.0


@subkernel
def ship(flow: Flow, row: int, col: int, cost: float, amount: int) -> None:
    """Add flow on a pair. The caller sees to the excess, the deficit, and that an entry is left."""
    entry = flow.first_entry[col]
    while entry != NONE and flow.rows[entry] != row:
        entry = flow.next_entry[entry]
    if entry == NONE:
        entry = flow.tally[UNUSED_ENTRY]
        flow.tally[UNUSED_ENTRY] = flow.next_entry[entry]
        flow.tally[ENTRIES_LEFT] -= 1
        flow.next_entry[entry], flow.first_entry[col] = flow.first_entry[col], entry
        flow.rows[entry], flow.cols[entry], flow.costs[entry] = row, col, cost
    flow.amounts[entry] += amount


@subkernel
def drop_empty_entries(flow: Flow) -> None:
    """Move entries that have lost their flow to the unused list."""
    for col in range(len(flow.deficit)):
        previous, entry = NONE, flow.first_entry[col]
        while entry != NONE:
            following = flow.next_entry[entry]
            if flow.amounts[entry]:
                previous = entry
            else:
                if previous == NONE:
                    flow.first_entry[col] = following
                else:
                    flow.next_entry[previous] = following
                flow.next_entry[entry], flow.tally[UNUSED_ENTRY] = flow.tally[UNUSED_ENTRY], entry
                flow.tally[ENTRIES_LEFT] += 1
            entry = following


@kernel
def adjust(flow: Flow, lists: Candidates, grid: Grid) -> None:
    """The adjustment step between scales: restore feasibility on a new grid. The lists must be fresh.

    Each row's dual becomes the largest that is feasible, and flow stays only on the pairs that still allow it.
    """
    for row in range(len(flow.excess)):
        least = np.inf
        for edge in edges_of(lists, row):
            least = min(least, rounded(grid, lists.costs[edge]) - flow.col_duals[lists.cols[edge]])
        flow.row_duals[row] = least + grid.bias if least < np.inf else 0.0
    for entry, amount in enumerate(flow.amounts):
        row, col = flow.rows[entry], flow.cols[entry]
        if (
            amount
            and forward_slack(grid, flow.costs[entry], flow.row_duals[row], flow.col_duals[col]) > grid.bias
        ):
            flow.excess[row] += amount
            flow.deficit[col] += amount
            flow.amounts[entry] = 0
    drop_empty_entries(flow)


@kernel
def ship_anywhere(source: CostSource, flow: Flow) -> None:
    """Ship all that is left by the north-west corner rule, whatever it costs. Every pair must be allowed."""
    col = 0
    for row in range(len(flow.excess)):
        while flow.excess[row]:
            while not flow.deficit[col]:
                col += 1
            amount = min(flow.excess[row], flow.deficit[col])
            ship(flow, row, col, cost_at(source, row, col), amount)
            flow.excess[row] -= amount
            flow.deficit[col] -= amount
