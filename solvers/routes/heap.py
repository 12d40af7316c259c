"""The frontier of a shortest-path search: a binary heap that can lower an item's key."""

from typing import NamedTuple

import numpy as np

from solvers.runtime.jit import as_int, inlined, subkernel


class Heap(NamedTuple):
    """`keys` and `items` are in heap order from position 1. `place[item]` is its position, or 0."""

    keys: np.ndarray
    items: np.ndarray
    place: np.ndarray
    size: np.ndarray


def new_heap(items: int) -> Heap:
    """An empty heap for the items from 0 to `items - 1`. Its key at position 0 stops every climb."""
    keys = np.empty(items + 2)
    keys[0] = -np.inf
    return Heap(keys, np.empty(items + 2, np.uint32), np.zeros(items, np.uint32), np.zeros(1, np.uint32))


@inlined
def least_key(heap: Heap) -> float:
    """The least key, or infinity if the heap is empty."""
    return heap.keys[1] if heap.size[0] else np.inf


@inlined
def push(heap: Heap, item: int, key: float) -> None:
    """Add an item, or lower its key."""
    place = np.uint64(heap.place[item])
    if not place:
        heap.size[0] += 1
        place = np.uint64(heap.size[0])
    _climb(heap, place, np.uint32(item), key)


@inlined
def push_behind(heap: Heap, item: int, key: float) -> None:
    """Add an item that must come out after all others with this key. Its own key is a hair larger."""
    push(heap, item, key + max(abs(key) * 2.0**-52, 2.0**-1022))


@subkernel
def pop(heap: Heap) -> int:
    """Remove and return the item with the least key."""
    keys, items, one = heap.keys, heap.items, np.uint64(1)
    top, size = items[1], np.uint64(heap.size[0])
    heap.size[0] -= 1
    # The hole sinks to a leaf with no unpredictable branch. The last item seldom climbs far from there.
    hole = one
    while hole + hole < size:
        child = hole + hole
        child += np.uint64(keys[child + one] < keys[child])
        _put(heap, hole, items[child], keys[child])
        hole = child
    if hole < size:
        _climb(heap, hole, items[size], keys[size])
    heap.place[top] = 0
    return as_int(top)


@inlined
def clear(heap: Heap) -> None:
    """Remove every item."""
    for place in range(1, heap.size[0] + 1):
        heap.place[heap.items[place]] = 0
    heap.size[0] = 0


@inlined
def _climb(heap: Heap, place: np.uint64, item: np.uint32, key: float) -> None:
    above = place >> np.uint64(1)
    while key < heap.keys[above]:
        _put(heap, place, heap.items[above], heap.keys[above])
        place, above = above, above >> np.uint64(1)
    _put(heap, place, item, key)


@inlined
def _put(heap: Heap, place: np.uint64, item: np.uint32, key: float) -> None:
    heap.keys[place], heap.items[place], heap.place[item] = key, item, place
