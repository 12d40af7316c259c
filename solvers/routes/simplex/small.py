"""The network simplex on every pair, for networks so small that listing arcs would cost more than it saves."""

from functools import partial

import numpy as np

from solvers.costs.source import CostSource, edge_at, price_row
from solvers.network.network import Network, Outcome, Run
from solvers.network.selection import Scratch, cheapest_position, new_scratch
from solvers.routes.simplex.arcs import NO_ARCS, Arcs
from solvers.routes.simplex.pivot import STEPS_OF_PIVOT, pivot, shift_subtree
from solvers.routes.simplex.tree import (
    CURSOR,
    PIVOTS,
    WORK,
    Tree,
    close,
    graft,
    has_mass,
    new_tree,
    optimise,
    outcome_of,
    ship,
)
from solvers.runtime.jit import inlined, kernel

SMALL_NETWORK = "the network is small enough to price every pair"
_MOST_VERTICES = 400


def fits_small_simplex(network: Network) -> bool:
    """Whether the network is complete, and small enough."""
    return network.complete and len(network.supply) + len(network.demand) <= _MOST_VERTICES


def small_simplex(network: Network, col_duals: np.ndarray, run: Run, planted: Arcs = NO_ARCS) -> Outcome:
    """An optimal plan for a complete network, from the planted arcs and a greedy rest that the duals guide."""
    source, supply, demand = network[:3]
    tree, scratch = new_tree(supply, demand, np.zeros(len(supply) + len(demand))), new_scratch(len(demand))
    if len(planted.tails):  # the slack row ships last, or it may use up a real row's only way out
        real = planted.tails < source.real_rows
        graft(tree, Arcs(*(field[real] for field in planted)), None)
    bound = demand @ col_duals + _ship_greedily(source, tree, supply, col_duals.copy(), scratch)
    run.start_bound = float(bound) if run.start_bound is None else run.start_bound
    optimise(tree, network.integral, run, partial(_improve, source, tree, scratch))
    return outcome_of(tree, NO_ARCS, run)


@inlined
def _best_arc(
    source: CostSource, row: int, col_duals: np.ndarray, scratch: Scratch
) -> tuple[int, float, float]:
    """The column, cost and price of the row's cheapest arc."""
    position = cheapest_position(scratch, price_row(source, row, col_duals, scratch.prices))
    col, cost = edge_at(source, row, position)
    return col, cost, scratch.prices[position]


@kernel
def _ship_greedily(
    source: CostSource, tree: Tree, supply: np.ndarray, col_duals: np.ndarray, scratch: Scratch
) -> float:
    """Give each row its first choice where that is free, then the best that is left. Returns `supply.u`."""
    n_rows, bound = tree.n_rows, 0.0
    for row in range(n_rows):
        col, cost, price = _best_arc(source, row, col_duals, scratch)
        bound += price * supply[row]
        if tree.parent[row] == len(tree.flow):
            tree.cost[row] = price
        if row < source.real_rows and has_mass(tree, row) and has_mass(tree, n_rows + col):
            ship(tree, row, n_rows + col, cost)
    for col in range(len(col_duals)):
        col_duals[col] = col_duals[col] if has_mass(tree, n_rows + col) else -np.inf
    for row in range(n_rows):
        while has_mass(tree, row):
            col, cost, _ = _best_arc(source, row, col_duals, scratch)
            ship(tree, row, n_rows + col, cost)
            col_duals[col] = col_duals[col] if has_mass(tree, n_rows + col) else -np.inf
    close(tree)
    return bound


@kernel
def _improve(source: CostSource, tree: Tree, scratch: Scratch, tolerance: float, tally: np.ndarray) -> bool:
    """Pivot on the best arc of each row in turn. True once no arc improves the plan."""
    n_rows, clean = tree.n_rows, 0
    col_duals = tree.potential[n_rows:]
    while clean < n_rows and tally[WORK] < 0:
        row = tally[CURSOR]
        tally[CURSOR] = row + 1 if row + 1 < n_rows else 0
        tally[WORK] += source.real_cols
        col, cost, price = _best_arc(source, row, col_duals, scratch)
        clean += 1
        reduced = price + tree.potential[row]
        if reduced < -tolerance:
            move = pivot(tree, row, n_rows + col, cost, None, 0)
            tally[WORK] += STEPS_OF_PIVOT + shift_subtree(tree, move.stem[0], move.sign * reduced)
            tally[PIVOTS] += 1
            clean = 0
    return clean == n_rows
