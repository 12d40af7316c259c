"""The exacting audit for a stack of small dense assignments, in one call.

Each row is merged with its column, so the residual graph's nodes are the columns, and a hub for the free ones.
"""

import numpy as np

from solvers.certificate.cycles import Graph, forgiven, settle, slack_of, two_sum
from solvers.runtime.jit import inlined, kernel, subkernel
from solvers.runtime.simd import BLOCK, bits_below, lowest_bit, price_block
from solvers.tolerances import (
    CERTIFIED_ROUNDING,
    DUAL_ROUNDING,
    DWARFED,
    LARGEST_EXACT_INTEGER,
    OPTIMAL_ROUNDING,
)

_ARC_FIELDS, _NODE_FIELDS = 4, 5


def audit_size(n_rows: int, n_cols: int) -> int:
    """How many doubles of work space `audit_stack` needs."""
    return _ARC_FIELDS * (n_rows + 1) * n_cols + _NODE_FIELDS * (n_cols + 1) + n_cols + BLOCK


@kernel
def audit_stack(
    stack: np.ndarray,
    integral: bool,
    plans: np.ndarray,
    duals: np.ndarray,
    results: np.ndarray,
    space: np.ndarray,
) -> int:
    """Set each `results[k]` to the cost and gap if plan k is proved optimal, or to NaN. Returns how many are not.

    The matrices are minimised, and not tall. `plans[k]` begins with each row's column and then each column's row,
    or -1. `duals[k]` holds the row duals and then the column duals. The proof is that of `audit`.
    """
    n_rows, n_cols = stack.shape[1:]
    graph, prices = _carved(space, (n_rows + 1) * n_cols, n_cols + 1)
    unproved = 0
    for k, costs in enumerate(stack):
        plan, row_duals, col_duals = plans[k], duals[k], duals[k, n_rows:]
        total = error = magnitude = gap = scale = size = 0.0
        grain, holds, whole = 1.0, True, integral
        for row in range(n_rows):
            col = plan[row]
            holds = holds and 0 <= col < n_cols and plan[n_rows + col] == row
            if holds:
                cost = costs[row, col]
                total, lost = two_sum(total, cost)
                error, magnitude = error + lost, magnitude + abs(cost)
                gap += cost - (row_duals[row] + col_duals[col])
                scale, grain = max(scale, abs(cost)), min(grain, abs(cost) if cost else 1.0)
        for col in range(n_cols):
            owner = plan[n_rows + col]
            holds &= (
                -np.inf < col_duals[col] <= 0
                if 0 <= owner < n_rows and plan[owner] == col
                else col_duals[col] == 0
            )
        for dual in row_duals:
            holds &= abs(dual) < np.inf
            whole &= dual == np.floor(dual)
            size = max(size, abs(dual))
        size = max(size, scale)
        holds &= magnitude < np.inf and abs(gap) <= CERTIFIED_ROUNDING * scale * n_rows
        if integral:
            holds &= whole and gap == 0 and max(magnitude, 4 * size) < LARGEST_EXACT_INTEGER
        mean, margin = magnitude / n_rows, DWARFED * size
        discount = forgiven(n_rows, grain < margin) * mean
        if integral:
            holds = holds and _is_clear(costs, row_duals, 0.0, 0.0, 0.0, prices)
        elif holds and not (
            grain >= margin
            and 8 * gap <= discount * n_rows
            and _is_clear(costs, row_duals, 0.75 * discount, DUAL_ROUNDING * size, margin, prices)
        ):
            count, worst, finest = _list_arcs(
                costs, plan, row_duals, margin, DUAL_ROUNDING * size, graph, prices
            )
            holds = worst <= min(CERTIFIED_ROUNDING * scale, margin / 4)
            if min(grain, finest) < margin:
                discount = OPTIMAL_ROUNDING * min(grain, finest, mean)
            if holds and worst:
                for arc in range(count):
                    graph.slacks[arc] += discount if graph.tails[arc] < n_cols else 0.0
                holds, unit = settle(graph, count)
                holds &= discount > size * 2.0**-100  # merging rounds an arc's slack about that much
                for label in graph.labels:
                    holds &= -label * unit <= margin / 4
        gap = min(max(gap, 0.0), OPTIMAL_ROUNDING * magnitude)
        results[k, 0], results[k, 1] = (total + error, gap) if holds else (np.nan, np.nan)
        unproved += not holds
    return unproved


@subkernel
def _is_clear(
    costs: np.ndarray, duals: np.ndarray, excess: float, noise: float, margin: float, prices: np.ndarray
) -> bool:
    """Whether no slack is below `-excess`, or lies between `noise` and `margin`.

    The margin is far above the duals' rounding, or is 0 where sums are exact. So rounded prices can pass most blocks.
    """
    (n_rows, n_cols), col_duals = costs.shape, duals[len(costs) :]
    for row in range(n_rows):
        line, row_dual, unclear = costs[row], duals[row], 0
        for block in range(0, n_cols, BLOCK):
            first = max(min(block, n_cols - BLOCK), 0)  # the last block overlaps the one before
            if n_cols >= BLOCK:
                price_block(prices, line, col_duals, first, 1.0)
                if not bits_below(prices, first, row_dual + margin):
                    continue
            for col in range(np.uint64(first), np.uint64(min(first + BLOCK, n_cols))):
                slack = slack_of(line[col], row_dual, col_duals[col])
                unclear += not ((slack >= -excess) & ((slack <= noise) | (slack >= margin)))
        if unclear:
            return False
    return True


@inlined
def _carved(space: np.ndarray, arcs: int, nodes: int) -> tuple[Graph, np.ndarray]:
    """A graph in `space`, and what is left of it."""
    rest = space[_ARC_FIELDS * arcs :]
    by_arc, by_node = space.view(np.int64), rest.view(np.int64)
    graph = Graph(
        by_arc[:arcs],
        by_arc[arcs : 2 * arcs],
        space[2 * arcs : 3 * arcs],
        by_arc[3 * arcs : 4 * arcs],
        by_node[:nodes],
        by_node[nodes : 2 * nodes],
        by_node[2 * nodes : 3 * nodes],
        by_node[3 * nodes : 4 * nodes],
        rest[4 * nodes : 5 * nodes],
    )
    return graph, rest[_NODE_FIELDS * nodes :]


@inlined
def _list_arcs(
    costs: np.ndarray,
    plan: np.ndarray,
    duals: np.ndarray,
    margin: float,
    noise: float,
    graph: Graph,
    prices: np.ndarray,
) -> tuple[int, float, float]:
    """List the arcs of less slack than `margin`. Returns their number, the worst error, and the finest slack."""
    (n_rows, n_cols), count, worst, finest = costs.shape, 0, 0.0, np.inf
    col_duals = duals[n_rows:]
    for row in range(n_rows):
        line, own = costs[row], plan[row]
        for col in range(n_cols):
            prices[col] = line[col] - col_duals[col]
        own_slack = slack_of(line[own], duals[row], col_duals[own])
        worst = max(worst, abs(own_slack))
        for first in range(0, n_cols, BLOCK):
            bits = bits_below(prices, first, duals[row] + margin)
            while bits and first + lowest_bit(bits) < n_cols:
                col = first + lowest_bit(bits)
                bits &= bits - 1
                if col != own:
                    slack = slack_of(line[col], duals[row], col_duals[col])
                    worst, finest = max(worst, -slack), min(finest, slack if slack > noise else np.inf)
                    taken = 0 <= plan[n_rows + col] < n_rows and plan[plan[n_rows + col]] == col
                    graph.tails[count], graph.heads[count] = own, col if taken else n_cols
                    graph.slacks[count] = slack - own_slack
                    count += 1
    for row in range(n_rows if n_rows < n_cols else 0):
        if -col_duals[plan[row]] < margin:
            graph.tails[count], graph.heads[count], graph.slacks[count] = (
                n_cols,
                plan[row],
                -col_duals[plan[row]],
            )
            count += 1
    return count, worst, finest
