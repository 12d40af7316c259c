"""The network simplex's spanning tree, and the pivot that changes it.

Nodes are the rows, then the columns, then a root. Each holds the flow and cost of the arc to its parent, so the
tree does not depend on which other arcs are listed. Arcs run from rows to columns; artificial ones run from a
row to the root, or from the root to a column. Hence a row's arc always points up, and a column's down.

The tree is *strongly feasible*: every arc with no flow points up. The rule for the leaving arc keeps it so,
which rules out cycling (Cunningham, 1976).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.network.network import Outcome, Run
from solvers.routes.simplex.arcs import Arcs
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_int, inlined, kernel, subkernel
from solvers.solution import Basis
from solvers.tolerances import LARGEST_EXACT_INTEGER, PIVOT_ROUNDING

# Where pricing goes on; and the pivots and the steps of this slice. The steps count up to 0.
CURSOR, PIVOTS, WORK = range(3)
# A step prices an arc or visits a node, in the time of reading this many costs. A pivot has some steps of its own.
_WORK_OF_STEP, _STEPS_OF_PIVOT = 2, 300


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
    )


def refresh(tree: Tree, integral: bool) -> float:
    """Compute the potentials afresh, which sheds rounding error. Returns the error that reduced costs may have."""
    largest = _set_potentials(tree)
    return 0.0 if integral and largest < LARGEST_EXACT_INTEGER / 2 else PIVOT_ROUNDING * largest


def optimise(tree: Tree, integral: bool, run: Run, improve: Callable[[float, np.ndarray], bool]) -> float:
    """Call `improve(tolerance, tally)` until it finds no arc to pivot on. Returns the last tolerance."""
    tally, tolerance = np.zeros(WORK + 1, np.int64), refresh(tree, integral)
    while True:
        run.clock.check()
        tally[PIVOTS] = 0
        tally[WORK] = first = -int(min(4 * Clock.SLICE, (run.allowance - run.stats.work) / _WORK_OF_STEP + 1))
        done = improve(tolerance, tally)
        run.stats.phases += int(tally[PIVOTS])
        run.stats.pivots += int(tally[PIVOTS])
        run.spend(_WORK_OF_STEP * (tally[WORK] - first + len(tree.flow)))
        used, tolerance = tolerance, refresh(tree, integral)
        if done and used <= 1.5 * tolerance:
            return tolerance


def outcome_of(tree: Tree, arcs: Arcs, run: Run) -> Outcome:
    """The tree's plan and duals. The tree and the arcs are left in `run`, for the next solve."""
    n_rows, root = tree.n_rows, len(tree.flow)
    run.basis = Basis(tree.parent[:root].copy(), arcs.tails, arcs.heads)
    nodes = ((tree.parent[:root] != root) & (tree.flow > 0)).nonzero()[0]
    parents = tree.parent[nodes]
    rows, cols = np.minimum(nodes, parents), np.maximum(nodes, parents) - n_rows
    return Outcome(rows, cols, tree.flow[nodes], -tree.potential[:n_rows], tree.potential[n_rows:root])


@inlined
def has_mass(tree: Tree, node: int) -> bool:
    """Whether `ship` can still use the node."""
    return (tree.parent[node] == len(tree.flow)) & (tree.flow[node] > 0)


@inlined
def ship(tree: Tree, row: int, col: int, cost: float) -> None:
    """Ship all that two nodes can. The one that this exhausts becomes the child of the other."""
    child, parent = (row, col) if tree.flow[row] < tree.flow[col] else (col, row)
    tree.flow[parent] -= tree.flow[child]
    tree.cost[child] = cost
    _adopt(tree, parent, child)


@kernel
def graft(tree: Tree, arcs: Arcs) -> None:
    """`ship` over an earlier tree's arcs, lowest first, as far as today's masses allow.

    With the same masses this gives that tree again. A row with nothing left joins by an arc with no flow.
    """
    for arc, cost in enumerate(arcs.costs):
        row, col = as_int(arcs.tails[arc]), as_int(arcs.heads[arc])
        if tree.parent[row] == len(tree.flow) and has_mass(tree, col):
            ship(tree, row, col, cost)


@inlined
def close(tree: Tree) -> None:
    """Hang what `ship` left over from the root."""
    root = len(tree.flow)
    for node in range(root):
        if tree.parent[node] == root:
            _adopt(tree, root, node)
    _link(tree, as_int(tree.last[root]), root)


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


@subkernel
def pivot(tree: Tree, row: int, col: int, cost: float) -> int:
    """Bring an arc into the tree, and push flow round the cycle it closes. Returns the steps that it took."""
    join, leaving, on_row_side, amount = _leaving_arc(tree, row, col)
    if amount:
        _push(tree, row, join, amount)
        _push(tree, col, join, -amount)
    reduced = cost + tree.potential[row] - tree.potential[col]
    top, parent, shift = (row, col, -reduced) if on_row_side else (col, row, reduced)
    _cut(tree, leaving, join)
    _turn_over(tree, top, leaving, amount, cost)
    _hang(tree, top, parent, join)
    return _shift(tree, top, shift) + _STEPS_OF_PIVOT


@inlined
def _leaving_arc(tree: Tree, row: int, col: int) -> tuple[int, int, bool, int]:
    """The cycle's top; the last node round it whose arc runs dry; that node's side; and the flow that it had."""
    row_least = col_least = np.iinfo(np.int64).max
    row_block = col_block = row
    while row != col:
        if tree.size[np.uint32(row)] < tree.size[np.uint32(col)]:
            flow = tree.flow[np.uint32(row)]
            if (row < tree.n_rows) & (flow < row_least):
                row_least, row_block = flow, row
            row = as_int(tree.parent[np.uint32(row)])
        else:
            flow = tree.flow[np.uint32(col)]
            if (col >= tree.n_rows) & (flow <= col_least):
                col_least, col_block = flow, col
            col = as_int(tree.parent[np.uint32(col)])
    if row_least < col_least:
        return row, row_block, True, row_least
    return row, col_block, False, col_least


@inlined
def _push(tree: Tree, node: int, join: int, amount: int) -> None:
    """Send `amount` down from `join` to `node`."""
    while node != join:
        tree.flow[np.uint32(node)] += -amount if node < tree.n_rows else amount
        node = as_int(tree.parent[np.uint32(node)])


@inlined
def _cut(tree: Tree, top: int, join: int) -> None:
    """Take a subtree out of the ring. Sizes from `join` up stay, since it will hang below there again."""
    end, before = tree.last[top], tree.before[top]
    _link(tree, as_int(before), as_int(tree.after[end]))
    _amend_ancestors(tree, tree.parent[top], join, -as_int(tree.size[top]), end, before)


@inlined
def _hang(tree: Tree, top: int, parent: int, join: int) -> None:
    """Make a loose subtree the first child of `parent`."""
    tree.parent[top] = parent
    _link(tree, as_int(tree.last[top]), as_int(tree.after[parent]))
    _link(tree, parent, top)
    _amend_ancestors(tree, np.uint32(parent), join, as_int(tree.size[top]), np.uint32(parent), tree.last[top])


@inlined
def _amend_ancestors(
    tree: Tree, lowest: np.uint32, join: int, growth: int, old_last: np.uint32, new_last: np.uint32
) -> None:
    node = lowest
    while node != join:
        tree.size[node] += growth
        node = tree.parent[node]
    node = lowest
    while tree.last[node] == old_last:
        tree.last[node] = new_last
        node = tree.parent[node]


@inlined
def _turn_over(tree: Tree, top: int, old_top: int, flow: int, cost: float) -> None:
    """Make `top` the top of a loose subtree, with an arc of this flow and cost.

    The new preorder is `top`'s own subtree, then each old ancestor's subtree without the part already placed.
    """
    node, above = np.uint32(top), tree.parent[top]
    total, size = tree.size[old_top], tree.size[top]
    tail = end = tree.last[node]
    before, after = tree.before[node], tree.after[end]
    tree.size[node] = total
    while True:
        tree.flow[node], flow = flow, tree.flow[node]
        tree.cost[node], cost = cost, tree.cost[node]
        if node == old_top:
            break
        next_before, next_end = tree.before[above], tree.last[above]
        _link(tree, as_int(tail), as_int(above))
        tail = before
        if next_end != end:
            _link(tree, as_int(tail), as_int(after))
            tail, after = next_end, tree.after[next_end]
        before, end = next_before, next_end
        tree.size[above], size = total - size, tree.size[above]
        next_above, tree.parent[above] = tree.parent[above], node
        node, above = above, next_above
    while node != top:
        tree.last[node] = tail
        node = tree.parent[node]
    tree.last[top] = tail


@inlined
def _shift(tree: Tree, top: int, shift: float) -> int:
    """Raise a subtree's potentials, or lower all the others if they are fewer. Returns how many changed."""
    first, last, count = np.uint32(top), tree.last[top], as_int(tree.size[top])
    if 2 * count > len(tree.potential):
        first, last, count, shift = tree.after[last], tree.before[first], len(tree.potential) - count, -shift
    for _ in range(count // 2):  # from both ends, so that two chains of loads overlap
        tree.potential[first] += shift
        tree.potential[last] += shift
        first, last = tree.after[first], tree.before[last]
    if count % 2:
        tree.potential[first] += shift
    return count


@inlined
def _adopt(tree: Tree, parent: int, child: int) -> None:
    """Make a loose subtree the last child of another's top."""
    tree.parent[child] = parent
    _link(tree, as_int(tree.last[parent]), child)
    tree.last[parent] = tree.last[child]
    tree.size[parent] += tree.size[child]


@inlined
def _link(tree: Tree, first: int, second: int) -> None:
    tree.after[np.uint32(first)], tree.before[np.uint32(second)] = second, first
