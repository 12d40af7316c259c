"""The pivot: one arc enters the tree and one leaves, so that it stays strongly feasible."""

from typing import NamedTuple

import numpy as np

from solvers.routes.simplex.bounds import Bounds, turn_round
from solvers.routes.simplex.tree import Tree, link
from solvers.runtime.jit import as_index, as_int, inlined, subkernel

# A pivot takes as long as this many steps, besides the nodes that it visits.
STEPS_OF_PIVOT = 300


class Move(NamedTuple):
    """A subtree that now hangs by the first node of its `stem`, and hung by the last from `old_parent`.

    Its potentials must rise by `sign` times the entering arc's reduced cost. That is 0 if the tree stayed as it was.
    """

    stem: np.ndarray
    old_parent: int
    sign: float


@subkernel
def pivot(tree: Tree, tail: int, head: int, cost: float, bounds: Bounds | None, arc: int) -> Move:
    """Push flow round the cycle that an arc closes, and bring it into the tree unless it is the one that blocks.

    `arc` is its place in `bounds`. The potentials are left to the caller.
    """
    tail_side, head_side, on_tail_side, leaving, amount = _cycle(tree, tail, head, bounds)
    blocks = False
    if bounds is not None:
        blocks = bounds.capacities[arc] < amount + on_tail_side
        amount = min(amount, bounds.capacities[arc])
    if amount:
        for node in tail_side:
            tree.flow[node] += -amount if node < tree.n_rows else amount
        for node in head_side:
            tree.flow[node] += amount if node < tree.n_rows else -amount
    own, other, parent = (tail_side, head_side, head) if on_tail_side else (head_side, tail_side, tail)
    stem, old_top = own[: leaving + 1], own[leaving]
    if bounds is not None:
        if blocks or tail > head:
            turn_round(bounds.arcs, arc)
        if blocks:
            return Move(stem, tree.parent[old_top], 0.0)
        if tail > head:
            amount, cost = bounds.capacities[arc] - amount, -cost
        _exchange_arcs(tree, bounds, stem, arc)
    move, size = Move(stem, tree.parent[old_top], -1.0 if on_tail_side else 1.0), tree.size[old_top]
    for node in own[leaving + 1 :]:
        tree.size[node] -= size
    for node in other:
        tree.size[node] += size
    _cut(tree, old_top)
    _turn_over(tree, stem, amount, cost)
    _hang(tree, stem[0], as_index(parent))
    return move


@inlined
def _cycle(
    tree: Tree, tail: int, head: int, bounds: Bounds | None
) -> tuple[np.ndarray, np.ndarray, bool, int, int]:
    """The nodes from each end up to where they meet, which is left out. Later steps read these, and climb no more.

    Then the side and the place of the last node round the cycle whose arc runs dry or full, and the flow till then.
    """
    tail_side, head_side = tree.cycle, tree.cycle[len(tree.flow) :]
    tail_least = head_least = np.iinfo(np.int64).max
    tails = heads = tail_block = head_block = as_int(0)
    while tail != head:
        if tree.size[as_index(tail)] < tree.size[as_index(head)]:
            limited, room = _room(tree, bounds, tail, tail < tree.n_rows)
            if limited & (room < tail_least):
                tail_least, tail_block = room, tails
            tail_side[as_index(tails)], tails = tail, tails + 1
            tail = as_int(tree.parent[as_index(tail)])
        else:
            limited, room = _room(tree, bounds, head, head >= tree.n_rows)
            if limited & (room <= head_least):
                head_least, head_block = room, heads
            head_side[as_index(heads)], heads = head, heads + 1
            head = as_int(tree.parent[as_index(head)])
    on_tail_side = tail_least < head_least
    block = tail_block if on_tail_side else head_block
    return tail_side[:tails], head_side[:heads], on_tail_side, block, min(tail_least, head_least)


@inlined
def _room(tree: Tree, bounds: Bounds | None, node: int, draining: bool) -> tuple[bool, int]:
    """Whether there is a limit to the change in flow on the arc above a node, and that limit."""
    flow = tree.flow[np.uint32(node)]
    if bounds is None:
        return draining, flow
    return True, flow if draining else bounds.capacity_above[np.uint32(node)] - flow


@inlined
def _exchange_arcs(tree: Tree, bounds: Bounds, stem: np.ndarray, arc: int) -> None:
    """Do to the bounds what `_turn_over` is about to do to the flows. The arc above the stem leaves."""
    capacity = bounds.capacities[arc]
    for node in stem:
        bounds.arc_above[node], arc = arc, bounds.arc_above[node]
        bounds.capacity_above[node], capacity = capacity, bounds.capacity_above[node]
    if tree.flow[stem[-1]]:
        turn_round(bounds.arcs, arc)


@inlined
def _cut(tree: Tree, top: int) -> None:
    """Take a subtree out of the ring."""
    end, before = tree.last[top], tree.before[top]
    link(tree, as_int(before), as_int(tree.after[end]))
    _end_elsewhere(tree, tree.parent[top], end, before)


@inlined
def _hang(tree: Tree, top: int, parent: int) -> None:
    """Make a loose subtree the first child of `parent`."""
    tree.parent[top] = parent
    link(tree, as_int(tree.last[top]), as_int(tree.after[parent]))
    link(tree, as_int(parent), as_int(top))
    _end_elsewhere(tree, parent, parent, tree.last[top])


@inlined
def _end_elsewhere(tree: Tree, node: int, old_last: int, new_last: int) -> None:
    while tree.last[node] == old_last:
        tree.last[node] = new_last
        node = tree.parent[node]


@inlined
def _turn_over(tree: Tree, stem: np.ndarray, flow: int, cost: float) -> None:
    """Make the stem's first node the top of a loose subtree, with an arc of this flow and cost.

    The new preorder is that node's own subtree, then each old ancestor's subtree without the part already placed.
    """
    node, total = stem[0], tree.size[stem[-1]]
    tail = end = tree.last[node]
    before, after = tree.before[node], tree.after[end]
    tree.size[node], size = total, tree.size[node]
    tree.flow[node], flow = flow, tree.flow[node]
    tree.cost[node], cost = cost, tree.cost[node]
    for above in stem[1:]:
        next_before, next_end = tree.before[above], tree.last[above]
        link(tree, as_int(tail), as_int(above))
        tail = before
        if next_end != end:
            link(tree, as_int(tail), as_int(after))
            tail, after = next_end, tree.after[next_end]
        before, end = next_before, next_end
        tree.size[above], size = total - size, tree.size[above]
        tree.flow[above], flow = flow, tree.flow[above]
        tree.cost[above], cost = cost, tree.cost[above]
        tree.parent[above], node = node, above
    for node in stem:
        tree.last[node] = tail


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
