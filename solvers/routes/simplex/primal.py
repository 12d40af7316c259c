"""A network simplex that prices a short list of arcs, and adds to it until no pair violates the duals.

It starts from a greedy plan on the arcs that the starting duals favour. Demand that is still unmet comes from an
artificial arc, at the starting dual plus a penalty. The penalty begins small and grows: a big one would throw the
duals far from the start, where the list says nothing, and would cost their precision.
"""

import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.costs.survey import LARGEST_COST
from solvers.network.candidates import Candidates, find_candidates, least_prices, list_lengths
from solvers.network.network import Network, NoFullPlanError, Outcome, PoorStartError, Run
from solvers.routes.simplex.small import fits_small_simplex, small_simplex
from solvers.routes.simplex.tree import (
    CURSOR,
    PIVOTS,
    WORK,
    Tree,
    close,
    has_mass,
    loosen,
    new_tree,
    optimise,
    outcome_of,
    pivot,
    ship,
)
from solvers.routes.thesis.max_flow import max_flow
from solvers.runtime.jit import as_index, as_int, kernel

# Arcs listed for each row: at first, and in each later pass over the costs.
_FIRST_LISTED, _ADDED = 32, 16
# A rough solve stops once no more than this share of the rows has a violated pair.
_ROUGH_SHARE = 0.05
# The share of the demand that duals on trial may leave unmet: after the greedy plan, and after the first round.
_MOST_UNMET = 0.45, 0.1
# Demand that is still unmet after this many rounds may be impossible to meet.
_ROUNDS_BEFORE_DOUBT = 6


class _Arcs(NamedTuple):
    """Each arc's two nodes in the tree, and its cost."""

    tails: np.ndarray
    heads: np.ndarray
    costs: np.ndarray


_NO_ARCS = _Arcs(np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0))


def simplex(
    network: Network, col_duals: np.ndarray, run: Run, rough: bool = False, on_trial: bool = False
) -> Outcome:
    """An optimal plan, found from these column duals. If `rough`, a few rows' duals may stay too high.

    Duals that are `on_trial` raise `PoorStartError` if they leave much of the demand unmet at first.
    """
    if fits_small_simplex(network):
        return small_simplex(network, col_duals, run)
    n_rows, root = len(network.supply), len(network.supply) + len(network.demand)
    tree, arcs, penalty = _first_basis(network, col_duals, run)
    room, growth = _lengths(network, _ADDED), 2
    unmet = _unmet(tree)
    short, doubtful = tree.flow[unmet].sum(), not network.complete
    for rounds in itertools.count():
        if on_trial and rounds < 2 and short > _MOST_UNMET[rounds] * network.demand.sum():
            raise PoorStartError
        tree.cost[unmet] += penalty
        block = max(10, math.isqrt(len(arcs.costs)) // 4)
        tolerance = optimise(tree, network.integral, run, partial(_improve, tree, arcs, block))
        unmet = _unmet(tree)
        was_short, short = short, tree.flow[unmet].sum()
        if network.dust < short <= was_short / 2:  # the listed arcs are still doing well
            penalty *= 2
            continue
        row_duals, col_duals = -tree.potential[:n_rows], tree.potential[n_rows:root]
        violated = find_candidates(network.source, col_duals, room, run.clock, row_duals - 2 * tolerance)
        run.stats.rows_scanned += n_rows
        violators = np.count_nonzero(violated.length)
        if short <= network.dust and violators <= rough * _ROUGH_SHARE * n_rows:
            break
        if violators:
            arcs, growth = _extended(arcs, violated), 2
        else:
            growth = min(2 * growth, 1024)
        if short > network.dust and doubtful and rounds >= _ROUNDS_BEFORE_DOUBT:
            _require_full_plan(network, run)
            doubtful = False
        penalty *= growth
        if not penalty < LARGEST_COST * 1e10:
            raise NoFullPlanError
    return outcome_of(tree)


def _first_basis(network: Network, col_duals: np.ndarray, run: Run) -> tuple[Tree, _Arcs, float]:
    """A greedy tree on each row's cheapest arcs, those arcs, and a penalty as large as their slacks."""
    lists = find_candidates(network.source, col_duals, _lengths(network, _FIRST_LISTED), run.clock)
    if not lists.length.all():
        raise NoFullPlanError
    row_duals = least_prices(lists, col_duals)
    run.note_start(network, row_duals, col_duals)
    run.stats.rows_scanned += len(row_duals)
    arcs, duals = _extended(_NO_ARCS, lists), np.concatenate([row_duals, col_duals])
    slacks = arcs.costs - duals[arcs.tails] - duals[arcs.heads]
    positive = slacks[:: 1 + len(slacks) // 512]
    positive = np.sort(positive[positive > 0])
    penalty = positive[len(positive) // 2] if len(positive) else float(np.abs(duals).max()) or 1.0
    tree = new_tree(network.supply, network.demand, duals)
    near = (slacks <= penalty / 2).nonzero()[0]
    _plant(tree, arcs, near[np.argsort(slacks[near])])
    return tree, arcs, penalty


def _lengths(network: Network, listed: int) -> np.ndarray:
    """Where rows outnumber columns, each has fewer columns near it."""
    listed = max(4, round(listed * math.sqrt(min(len(network.demand) / len(network.supply), 1))))
    return list_lengths(network, listed, listed / 10)


def _unmet(tree: Tree) -> np.ndarray:
    """The columns that still draw on the root."""
    root = len(tree.flow)
    return tree.n_rows + (tree.parent[tree.n_rows : root] == root).nonzero()[0]


def _require_full_plan(network: Network, run: Run) -> None:
    source = network.source
    needed = network.supply[: source.real_rows].sum() - network.demand[source.real_cols :].sum()
    if max_flow(network, run.clock).shipped < needed - network.dust:
        raise NoFullPlanError


def _extended(arcs: _Arcs, lists: Candidates) -> _Arcs:
    added = int(lists.length.sum())
    longer = _Arcs(*(np.concatenate([np.empty(added, old.dtype), old]) for old in arcs))
    _copy_edges(lists, longer, np.flatnonzero(lists.length))
    return longer


@kernel
def _copy_edges(lists: Candidates, arcs: _Arcs, rows: np.ndarray) -> None:
    """Write the listed edges of `rows` as the first arcs, one from each row in turn."""
    arc, rank, left = 0, 0, len(rows)
    while left:
        active, left = rows[:left], 0
        for row in active:
            edge = lists.start[row] + rank
            arcs.tails[arc], arcs.heads[arc] = row, len(lists.length) + lists.cols[edge]
            arcs.costs[arc] = lists.costs[edge]
            arc += 1
            rows[left] = row
            left += rank + 1 < lists.length[row]
        rank += 1


@kernel
def _plant(tree: Tree, arcs: _Arcs, order: np.ndarray) -> None:
    """Ship greedily over the arcs in `order`."""
    loosen(tree)
    for arc in order:
        row, col = as_int(arcs.tails[arc]), as_int(arcs.heads[arc])
        if has_mass(tree, row) and has_mass(tree, col):
            ship(tree, row, col, arcs.costs[arc])
    close(tree)


@kernel
def _improve(tree: Tree, arcs: _Arcs, block: int, tolerance: float, tally: np.ndarray) -> bool:
    """Pivot on the best arc of each block in turn. True once no listed arc improves the plan."""
    count, potential = len(arcs.costs), tree.potential
    first, clean = tally[CURSOR], 0
    while clean < count and tally[WORK] < 0:
        stop = min(first + block, count)
        least, best = -tolerance, as_index(count)
        for arc in range(np.uint64(first), np.uint64(stop)):
            reduced = arcs.costs[arc] + potential[arcs.tails[arc]] - potential[arcs.heads[arc]]
            if reduced < least:
                least, best = reduced, arc
        clean += stop - first
        tally[WORK] += stop - first
        if least < -tolerance:
            tally[WORK] += pivot(tree, as_int(arcs.tails[best]), as_int(arcs.heads[best]), arcs.costs[best])
            tally[PIVOTS] += 1
            clean = 0
        first = stop if stop < count else 0
    tally[CURSOR] = first
    return clean >= count
