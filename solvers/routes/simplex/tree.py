"""The network simplex's spanning tree: planting it, and reading a plan and duals from it.

Nodes are the rows, then the columns, then a root. Each holds the flow and cost of the arc to its parent, so the
tree does not depend on which other arcs are listed. Arcs run from rows to columns; artificial ones run from a
row to the root, or from the root to a column. Hence a row's arc always points up, and a column's down.

The tree is *strongly feasible*: every arc with no flow points up, and every full one down. The rule for the
leaving arc keeps it so, which rules out cycling (Cunningham, 1976).

Kernels that take `bounds` are compiled twice. Where these are None, Numba drops the lines that read them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.network.network import Outcome, Run
from solvers.routes.simplex.arcs import Arcs
from solvers.routes.simplex.bounds import Bounds, full_arcs, turn_round
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_int, inlined, kernel
from solvers.solution import Basis
from solvers.tolerances import LARGEST_EXACT_INTEGER, PIVOT_ROUNDING

# Where pricing goes on; and the pivots and the steps of this slice. The steps count up to 0.
CURSOR, PIVOTS, WORK = range(3)
# For pricing in blocks: a count of the changes to the potentials, and that count when the blocks were last woken; the
# blocks priced since then, found clean since the last change, and passed over since the last was priced.
CHANGES, WOKEN, PRICED, CLEAN, PASSED = range(3, 8)
# The potentials are computed afresh after this many steps for each node.
_STEPS_PER_REFRESH = 200
# A step prices an arc or visits a node, in the time of reading this many costs.
_WORK_OF_STEP = 2


class Tree(NamedTuple):
    """`after` and `before` link the nodes in a preorder ring; a subtree runs from its top to `last[top]`.

    An arc's reduced cost is `cost + potential[row] - potential[col]`, and is 0 in the tree. The root's parent
    is one more node, which is in no subtree and so ends every climb.
    """

    n_rows: int
    parent: np.ndarray
    after: np.ndarray
    before: np.ndarray
    last: np.ndarray
    size: np.ndarray
    flow: np.ndarray
    cost: np.ndarray
    potential: np.ndarray
    cycle: np.ndarray  # a pivot's work space


def new_tree(supply: np.ndarray, demand: np.ndarray, artificial_costs: np.ndarray) -> Tree:
    """Nodes that are each the top of their own subtree and hold their whole mass, ready for `ship`."""
    nodes = len(supply) + len(demand) + 1
    parent, after, before, last, size = np.empty((5, nodes + 1), np.uint32)
    parent[:], last[:], size[:] = nodes - 1, np.arange(nodes + 1), 1
    parent[nodes - 1] = nodes
    return Tree(
        len(supply),
        parent,
        after,
        before,
        last,
        size,
        np.concatenate([supply, demand]),
        artificial_costs,
        np.zeros(nodes),
        np.empty(2 * nodes, np.uint32),
    )


def refresh(tree: Tree, integral: bool) -> float:
    """Compute the potentials afresh, which sheds rounding error. Returns the error that reduced costs may have."""
    largest = _set_potentials(tree)
    return 0.0 if integral and largest < LARGEST_EXACT_INTEGER / 2 else PIVOT_ROUNDING * largest


def optimise(
    tree: Tree,
    integral: bool,
    run: Run,
    improve: Callable[[float, np.ndarray], bool],
    lifts: np.ndarray | None = None,
) -> float:
    """Call `improve(tolerance, tally)` until it finds no arc to pivot on. Returns the last tolerance.

    `lifts` are where it keeps a part of the potentials.
    """
    tally, tolerance = np.zeros(PASSED + 1, np.int64), refresh(tree, integral)
    steps = 0
    while True:
        run.clock.check()
        tally[PIVOTS] = 0
        tally[WORK] = first = -int(min(4 * Clock.SLICE, (run.allowance - run.stats.work) / _WORK_OF_STEP + 1))
        done = improve(tolerance, tally)
        run.stats.phases += int(tally[PIVOTS])
        run.stats.pivots += int(tally[PIVOTS])
        run.spend(_WORK_OF_STEP * (tally[WORK] - first + len(tree.flow)))
        steps += tally[WORK] - first
        if done or steps > _STEPS_PER_REFRESH * len(tree.flow):
            used, tolerance, steps = tolerance, refresh(tree, integral), 0
            if lifts is not None:
                lifts[:] = 0.0
            if done and used <= 1.5 * tolerance:
                return tolerance
            tally[CHANGES], tally[CLEAN] = tally[CHANGES] + 1, 0


def outcome_of(tree: Tree, arcs: Arcs, run: Run, bounds: Bounds | None = None) -> Outcome:
    """The tree's plan and duals. The tree and the arcs are left in `run`, for the next solve."""
    n_rows, root = tree.n_rows, len(tree.flow)
    run.basis = Basis(tree.parent[:root].copy(), arcs.tails, arcs.heads)
    nodes = ((tree.parent[:root] != root) & (tree.flow > 0)).nonzero()[0]
    parents, amounts = tree.parent[nodes], tree.flow[nodes]
    if bounds is not None:
        full = full_arcs(bounds)
        nodes, parents = np.append(nodes, arcs.tails[full]), np.append(parents, arcs.heads[full])
        amounts = np.append(amounts, bounds.capacities[full])
    rows, cols = np.minimum(nodes, parents), np.maximum(nodes, parents) - n_rows
    return Outcome(rows, cols, amounts, -tree.potential[:n_rows], tree.potential[n_rows:root])


@inlined
def has_mass(tree: Tree, node: int) -> bool:
    """Whether `ship` can still use the node."""
    return (tree.parent[node] == len(tree.flow)) & (tree.flow[node] > 0)


@inlined
def ship(tree: Tree, row: int, col: int, cost: float) -> int:
    """Ship all that two nodes can. The one that this exhausts becomes the child of the other, and is returned."""
    child, parent = (row, col) if tree.flow[row] < tree.flow[col] else (col, row)
    tree.flow[parent] -= tree.flow[child]
    tree.cost[child] = cost
    _adopt(tree, parent, child)
    return child


@inlined
def load(tree: Tree, arcs: Arcs, bounds: Bounds | None, arc: int) -> None:
    """`ship` over a listed arc, or fill it if its capacity runs out first."""
    row, col = as_int(arcs.tails[arc]), as_int(arcs.heads[arc])
    if bounds is None:
        ship(tree, row, col, arcs.costs[arc])
    elif row < col and bounds.capacities[arc]:
        capacity = bounds.capacities[arc]
        if tree.flow[col] > capacity and tree.flow[row] >= capacity:
            tree.flow[row] -= capacity
            tree.flow[col] -= capacity
            turn_round(arcs, arc)
        else:
            child = ship(tree, row, col, arcs.costs[arc])
            bounds.arc_above[child], bounds.capacity_above[child] = arc, capacity


@kernel
def graft(tree: Tree, arcs: Arcs, bounds: Bounds | None) -> None:
    """`load` an earlier plan's full arcs and then its tree's, lowest first, as far as today's masses allow.

    With the same masses this gives that tree again. A row with nothing left joins by an arc with no flow.
    """
    for arc in range(len(arcs.costs)):
        if tree.parent[arcs.tails[arc]] == len(tree.flow) and has_mass(tree, as_int(arcs.heads[arc])):
            load(tree, arcs, bounds, arc)


@inlined
def close(tree: Tree) -> None:
    """Hang what `ship` left over from the root."""
    root = len(tree.flow)
    for node in range(root):
        if tree.parent[node] == root:
            _adopt(tree, root, node)
    link(tree, as_int(tree.last[root]), root)


@kernel
def _set_potentials(tree: Tree) -> float:
    """Returns the largest in magnitude."""
    root = len(tree.flow)
    tree.potential[root] = largest = 0.0
    node = tree.after[root]
    while node != root:
        rise = -tree.cost[node] if node < tree.n_rows else tree.cost[node]
        tree.potential[node] = tree.potential[tree.parent[node]] + rise
        largest = max(largest, abs(tree.potential[node]))
        node = tree.after[node]
    return largest


@inlined
def _adopt(tree: Tree, parent: int, child: int) -> None:
    """Make a loose subtree the last child of another's top."""
    tree.parent[child] = parent
    link(tree, as_int(tree.last[parent]), child)
    tree.last[parent] = tree.last[child]
    tree.size[parent] += tree.size[child]


@inlined
def link(tree: Tree, first: int, second: int) -> None:
    """Make two nodes neighbours in the ring."""
    tree.after[np.uint32(first)], tree.before[np.uint32(second)] = second, first
