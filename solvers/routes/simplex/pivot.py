"""The pivot: one arc enters the tree and one leaves, so that it stays strongly feasible."""

from typing import NamedTuple

import numpy as np

from solvers.routes.simplex.bounds import Bounds, turn_round
from solvers.routes.simplex.tree import Tree, link
from solvers.runtime.jit import as_int, inlined, subkernel

# A pivot takes as long as this many steps, besides the nodes that it visits.
STEPS_OF_PIVOT = 300


class Move(NamedTuple):
    """A subtree that now hangs by `top`, and hung by `old_top` from `old_parent`.

    Its potentials must rise by `sign` times the entering arc's reduced cost. That is 0 if the tree stayed as it was.
    """

    top: int
    old_top: int
    old_parent: int
    sign: float


@subkernel
def pivot(tree: Tree, tail: int, head: int, cost: float, bounds: Bounds | None, arc: int) -> Move:
    """Push flow round the cycle that an arc closes, and bring it into the tree unless it is the one that blocks.

    `arc` is its place in `bounds`. The potentials are left to the caller.
    """
    join, leaving, on_tail_side, amount = _leaving_arc(tree, tail, head, bounds)
    blocks = False
    if bounds is not None:
        blocks = bounds.capacities[arc] < amount + on_tail_side
        amount = min(amount, bounds.capacities[arc])
    if amount:
        _push(tree, tail, join, amount)
        _push(tree, head, join, -amount)
    top, parent = (tail, head) if on_tail_side else (head, tail)
    old_parent = as_int(tree.parent[leaving])
    if bounds is not None:
        if blocks or tail > head:
            turn_round(bounds.arcs, arc)
        if blocks:
            return Move(top, leaving, old_parent, 0.0)
        if tail > head:
            amount, cost = bounds.capacities[arc] - amount, -cost
        _exchange_arcs(tree, bounds, top, leaving, arc)
    _cut(tree, leaving, join)
    _turn_over(tree, top, leaving, amount, cost)
    _hang(tree, top, parent, join)
    return Move(top, leaving, old_parent, -1.0 if on_tail_side else 1.0)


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
    link(tree, as_int(before), as_int(tree.after[end]))
    _amend_ancestors(tree, tree.parent[top], join, -as_int(tree.size[top]), end, before)


@inlined
def _hang(tree: Tree, top: int, parent: int, join: int) -> None:
    """Make a loose subtree the first child of `parent`."""
    tree.parent[top] = parent
    link(tree, as_int(tree.last[top]), as_int(tree.after[parent]))
    link(tree, parent, top)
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
        link(tree, as_int(tail), as_int(above))
        tail = before
        if next_end != end:
            link(tree, as_int(tail), as_int(after))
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
def shift_subtree(tree: Tree, top: int, shift: float) -> int:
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
