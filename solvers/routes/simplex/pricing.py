"""The steps of a simplex on listed arcs: plant a tree, pivot on them, and list those that the duals violate."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.network.candidates import find_candidates
from solvers.network.network import Network, Run
from solvers.routes.simplex.arcs import NO_ARCS, Arcs, extended
from solvers.routes.simplex.bounds import Bounds, count_blocked, with_more_arcs
from solvers.routes.simplex.patches import Patches, follow, new_patches, potential_of
from solvers.routes.simplex.pivot import STEPS_OF_PIVOT, pivot, shift_subtree
from solvers.routes.simplex.tree import (
    CHANGES,
    CLEAN,
    CURSOR,
    PASSED,
    PIVOTS,
    PRICED,
    WOKEN,
    WORK,
    Tree,
    close,
    has_mass,
    load,
    optimise,
)
from solvers.runtime.jit import as_int, inlined, kernel


@dataclass(slots=True)
class Pricing:
    """A tree, and the arcs that may enter it. A network with limits has `bounds`, which hold the same arcs."""

    network: Network
    tree: Tree
    arcs: Arcs
    bounds: Bounds | None
    run: Run

    def optimise(self, resumed: bool = False) -> float:
        """Pivot until no listed arc improves the plan. Returns the error that reduced costs may have."""
        count = len(self.arcs.costs)
        block = max(10, math.isqrt(count) // (2 if resumed else 4))  # improving arcs are then rare
        clean_at = np.full(-(-count // block), -1)
        patches = new_patches(len(self.tree.potential))
        improve = partial(_improve, self.tree, patches, self.arcs, self.bounds, block, clean_at)
        return optimise(self.tree, self.network.integral, self.run, improve, patches.lift)

    def add_violated(self, room: np.ndarray, tolerance: float) -> int:
        """List up to `room` more arcs for each row, from a pass over every pair. Returns how many rows had any."""
        network, n_rows, potential = self.network, self.tree.n_rows, self.tree.potential
        if self.bounds is not None:
            room = np.minimum(room + count_blocked(self.bounds, n_rows), len(network.demand))
        ceilings = -potential[:n_rows] - 2 * tolerance
        violated = find_candidates(network.source, potential[n_rows:-1], room, self.run.clock, ceilings)
        self.run.note_pass(network.source, n_rows, violated.length.sum())
        if not violated.length.any():
            return 0
        if self.bounds is None:
            self.arcs = extended(self.arcs, violated)
            return int(np.count_nonzero(violated.length))
        self.bounds = with_more_arcs(network, self.bounds, extended(NO_ARCS, violated))
        added, self.arcs = len(self.bounds.capacities) - len(self.arcs.costs), self.bounds.arcs
        return int(np.count_nonzero(np.bincount(self.arcs.tails[:added])))


def unmet(tree: Tree) -> np.ndarray:
    """The columns that still draw on the root."""
    root = len(tree.flow)
    return tree.n_rows + (tree.parent[tree.n_rows : root] == root).nonzero()[0]


@kernel
def plant(tree: Tree, arcs: Arcs, bounds: Bounds | None, order: np.ndarray) -> None:
    """Ship greedily over the arcs in `order`, and hang what is left from the root."""
    for arc in order:
        if has_mass(tree, as_int(arcs.tails[arc])) and has_mass(tree, as_int(arcs.heads[arc])):
            load(tree, arcs, bounds, arc)
    close(tree)


@kernel
def _improve(
    tree: Tree,
    patches: Patches,
    arcs: Arcs,
    bounds: Bounds | None,
    block: int,
    clean_at: np.ndarray,
    tolerance: float,
    tally: np.ndarray,
) -> bool:
    """Pivot on the best arc of each block in turn. True once no listed arc improves the plan.

    A block with no such arc sleeps, so that a few busy ones do not wait for sweeps over all the others. All are woken
    after two sweeps' worth of blocks, or when none is busy. `clean_at` has the `CHANGES` at which each fell asleep.
    """
    count, blocks = len(arcs.costs), len(clean_at)
    while tally[CLEAN] < blocks and tally[WORK] < 0:
        if tally[PASSED] >= blocks or tally[PRICED] >= 2 * blocks:
            tally[WOKEN], tally[PRICED], tally[PASSED] = tally[CHANGES], 0, 0
        turn = tally[CURSOR]
        tally[CURSOR] = turn + 1 if turn + 1 < blocks else 0
        if clean_at[turn] >= tally[WOKEN]:
            tally[PASSED] += 1
            continue
        least, best = _best_arc(
            tree, patches, arcs, turn * block, min(turn * block + block, count), -tolerance
        )
        tally[WORK], tally[PRICED], tally[PASSED] = tally[WORK] + block, tally[PRICED] + 1, 0
        if least < -tolerance:
            tail, head = as_int(arcs.tails[best]), as_int(arcs.heads[best])
            move = pivot(tree, tail, head, arcs.costs[best], bounds, best)
            tally[WORK] += STEPS_OF_PIVOT
            if move.sign and len(patches.of):
                tally[WORK] += follow(tree, patches, move, move.sign * least)
            elif move.sign:
                tally[WORK] += shift_subtree(tree, move.stem[0], move.sign * least)
            tally[PIVOTS], tally[CHANGES], tally[CLEAN] = tally[PIVOTS] + 1, tally[CHANGES] + 1, 0
        else:
            clean_at[turn] = tally[CHANGES]
            tally[CLEAN] += 1
    return tally[CLEAN] >= blocks


@inlined
def _best_arc(
    tree: Tree, patches: Patches, arcs: Arcs, first: int, stop: int, least: float
) -> tuple[float, int]:
    """The least reduced cost in a block, if it is below `least`, and its arc."""
    best = first
    for arc in range(np.uint64(first), np.uint64(stop)):
        tail = potential_of(tree, patches, arcs.tails[arc])
        head = potential_of(tree, patches, arcs.heads[arc])
        reduced = arcs.costs[arc] + tail - head
        if reduced < least:
            least, best = reduced, as_int(arc)
    return least, best
