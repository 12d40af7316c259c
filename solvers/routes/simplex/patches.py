"""Shifting a large subtree's potentials without visiting its nodes.

The tree is cut into connected patches of about the square root of its size. A node's potential is its own entry plus
its patch's `lift`. A subtree that moves splits at most one patch, and is then made of whole ones.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.routes.simplex.pivot import Move, shift_subtree
from solvers.routes.simplex.tree import Tree
from solvers.runtime.jit import as_index, as_int, inlined, subkernel

# Lifts slow pricing, which a tree of fewer nodes than this does not repay.
_MANY_NODES = 100_000
# A fresh cut makes at most 2 patches for each `size` nodes. There is room for this many.
_ROOM = 4
# Moving a subtree's nodes into another patch is quicker than a split, up to this share of `size`.
_SMALL = 0.25
_NONE = -1


class Patches(NamedTuple):
    """`of` is each node's patch. Those that hang from one are a chain, from `first` by `after`, and back by `before`.

    `used[0]` counts the patches. Each split adds one, and when there is no room the tree is cut afresh.
    """

    of: np.ndarray
    lift: np.ndarray
    above: np.ndarray
    first: np.ndarray
    after: np.ndarray
    before: np.ndarray
    used: np.ndarray
    size: int


def new_patches(nodes: int) -> Patches:
    """One patch and no room, so that the first large move cuts the tree. A small tree gets no patches at all."""
    return _one_patch(nodes) if nodes >= _MANY_NODES else _NO_PATCHES


def _one_patch(nodes: int) -> Patches:
    size = max(math.isqrt(nodes), 1)
    room = _ROOM * nodes // size
    above, first, after, before = np.full((4, room), _NONE, np.int32)
    return Patches(
        np.zeros(nodes, np.uint32), np.zeros(room), above, first, after, before, np.array([room]), size
    )


_NO_PATCHES = _one_patch(0)


@inlined
def potential_of(tree: Tree, patches: Patches, node: int) -> float:
    """The node's own entry, and its patch's lift if it has one."""
    return tree.potential[node] + patches.lift[patches.of[node]] if len(patches.of) else tree.potential[node]


@subkernel
def follow(tree: Tree, patches: Patches, move: Move, shift: float) -> int:
    """Shift the subtree that a pivot has moved, and mend the patches. Returns the steps that it took."""
    top, left = move.stem[0], as_int(patches.of[move.old_parent])
    if tree.size[top] <= _SMALL * patches.size:
        return _absorb(tree, patches, top, left, shift)
    if patches.used[0] == len(patches.lift):
        return shift_subtree(tree, top, shift) + _cut_afresh(tree, patches)
    steps = patch = as_int(0)
    for node in move.stem[::-1]:  # the patches along it now hang the other way
        patch, above = as_int(patches.of[node]), as_int(patches.of[tree.parent[node]])
        if node == top or above != patch:
            if patch == left:
                patch = patches.used[0]
                steps = _split_off(tree, patches, node)
            _hang(patches, patch, above)
    return steps + _raise(patches, patch, shift)


@inlined
def _absorb(tree: Tree, patches: Patches, top: int, left: int, shift: float) -> int:
    """Make a small subtree part of the patch that it now hangs from. `left` is the one that it came from."""
    node, home = as_index(top), patches.of[tree.parent[top]]
    shift -= patches.lift[home]
    for _ in range(tree.size[top]):
        patch = as_int(patches.of[node])
        if patch != left:
            _unhang(patches, patch)
        tree.potential[node] += patches.lift[patch] + shift
        patches.of[node], node = home, tree.after[node]
    return as_int(tree.size[top])


@inlined
def _split_off(tree: Tree, patches: Patches, top: int) -> int:
    """Make a new patch of what is below `top` in its own. Returns how many nodes that is."""
    old, new, count = patches.of[top], patches.used[0], 0
    patches.used[0], patches.lift[new] = new + 1, patches.lift[old]
    node, end = top, tree.after[tree.last[top]]
    while node != end:
        if patches.of[node] == old:
            patches.of[node], node, count = new, tree.after[node], count + 1
        else:
            _hang(patches, as_int(patches.of[node]), new)
            node = tree.after[tree.last[node]]
    return count


@inlined
def _raise(patches: Patches, top: int, shift: float) -> int:
    """Lift a patch and all below it. Returns how many they are."""
    patch, count = top, 0
    while True:
        patches.lift[patch] += shift
        count += 1
        if patches.first[patch] != _NONE:
            patch = as_int(patches.first[patch])
            continue
        while patch != top and patches.after[patch] == _NONE:
            patch = as_int(patches.above[patch])
        if patch == top:
            return count
        patch = as_int(patches.after[patch])


@inlined
def _cut_afresh(tree: Tree, patches: Patches) -> int:
    """Add in the lifts, and cut wherever a subtree's size passes a multiple of the patches'. Returns the steps."""
    root = len(tree.flow)
    for node in range(root + 1):
        tree.potential[node] = potential_of(tree, patches, node)
    for patch in range(len(patches.lift)):
        patches.lift[patch], patches.above[patch], patches.first[patch] = 0.0, _NONE, _NONE
    node, used = tree.after[root], as_int(1)
    while node != root:
        parent, size = tree.parent[node], tree.size[node]
        patches.of[node] = patches.of[parent]
        if size >= patches.size and size // patches.size != tree.size[parent] // patches.size:
            _hang(patches, used, as_int(patches.of[parent]))
            patches.of[node], used = used, used + 1
        node = tree.after[node]
    patches.used[0] = used
    return 2 * root


@subkernel
def _hang(patches: Patches, patch: int, above: int) -> None:
    _unhang(patches, patch)
    second = patches.first[above]
    patches.above[patch], patches.after[patch], patches.before[patch] = above, second, _NONE
    patches.first[above] = patch
    if second != _NONE:
        patches.before[second] = patch


@inlined
def _unhang(patches: Patches, patch: int) -> None:
    above, before, after = patches.above[patch], patches.before[patch], patches.after[patch]
    if above == _NONE:
        return
    patches.above[patch] = _NONE
    if before == _NONE:
        patches.first[above] = after
    else:
        patches.after[before] = after
    if after != _NONE:
        patches.before[after] = before
