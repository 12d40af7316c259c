"""The network simplex's spanning tree, and the pivot that changes it.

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
def pivot(tree: Tree, tail: int, head: int, cost: float, bounds: Bounds | None, arc: int) -> int:
    """Push flow round the cycle that an arc closes, and bring it into the tree unless it is the one that blocks.

    `arc` is its place in `bounds`. Returns the steps that it took.
    """
    join, leaving, on_tail_side, amount = _leaving_arc(tree, tail, head, bounds)
    blocks = False
    if bounds is not None:
        blocks = bounds.capacities[arc] < amount + on_tail_side
        amount = min(amount, bounds.capacities[arc])
    if amount:
        _push(tree, tail, join, amount)
        _push(tree, head, join, -amount)
    reduced = cost + tree.potential[tail] - tree.potential[head]
    top, parent, shift = (tail, head, -reduced) if on_tail_side else (head, tail, reduced)
    if bounds is not None:
        if blocks or tail > head:
            turn_round(bounds.arcs, arc)
        if blocks:
            return _STEPS_OF_PIVOT
        if tail > head:
            amount, cost = bounds.capacities[arc] - amount, -cost
        _exchange_arcs(tree, bounds, top, leaving, arc)
    _cut(tree, leaving, join)
    _turn_over(tree, top, leaving, amount, cost)
    _hang(tree, top, parent, join)
    return _shift(tree, top, shift) + _STEPS_OF_PIVOT


@inlined
def _leaving_arc(tree: Tree, tail: int, head: int, bounds: Bounds | None) -> tuple[int, int, bool, int]:
    """The cycle's top; the last node round it whose arc runs dry or full; that node's side; and the flow till then."""
    tail_least = head_least = np.iinfo(np.int64).max
    tail_block = head_block = tail
    while tail != head:
        if tree.size[np.uint32(tail)] < tree.size[np.uint32(head)]:
            limited, room = _room(tree, bounds, tail, tail < tree.n_rows)
            if limited & (room < tail_least):
                tail_least, tail_block = room, tail
            tail = as_int(tree.parent[np.uint32(tail)])
        else:
            limited, room = _room(tree, bounds, head, head >= tree.n_rows)
            if limited & (room <= head_least):
                head_least, head_block = room, head
            head = as_int(tree.parent[np.uint32(head)])
    if tail_least < head_least:
        return tail, tail_block, True, tail_least
    return tail, head_block, False, head_least


@inlined
def _room(tree: Tree, bounds: Bounds | None, node: int, draining: bool) -> tuple[bool, int]:
    """Whether there is a limit to the change in flow on the arc above a node, and that limit."""
    flow = tree.flow[np.uint32(node)]
    if bounds is None:
        return draining, flow
    return True, flow if draining else bounds.capacity_above[np.uint32(node)] - flow


@inlined
def _exchange_arcs(tree: Tree, bounds: Bounds, top: int, old_top: int, arc: int) -> None:
    """Do to the bounds what `_turn_over` is about to do to the flows. The arc above `old_top` leaves."""
    node, capacity = np.uint32(top), bounds.capacities[arc]
    while True:
        bounds.arc_above[node], arc = arc, bounds.arc_above[node]
        bounds.capacity_above[node], capacity = capacity, bounds.capacity_above[node]
        if node == old_top:
            break
        node = tree.parent[node]
    if tree.flow[node]:
        turn_round(bounds.arcs, arc)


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
