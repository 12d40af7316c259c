"""Ordering points as the leaves of a k-d tree."""

import numpy as np

from solvers.runtime.jit import as_int, inlined, kernel

_SAMPLED = 16


def cell_order(places: np.ndarray, smallest: int) -> np.ndarray:
    """An order in which every aligned run of `smallest` points, or of a power of two times as many, is a cell."""
    order = np.arange(len(places))
    _sort_into_cells(np.array(places.T, order="C"), order, smallest, np.empty(len(order)))
    return order


@kernel
def _sort_into_cells(axes: np.ndarray, order: np.ndarray, smallest: int, keys: np.ndarray) -> None:
    cell = smallest
    while cell < len(order):
        cell *= 2
    while cell > smallest:
        for first in range(0, len(order) - cell // 2, cell):
            members = order[first : first + cell]
            axis = axes[_widest_axis(axes, members)]
            for k, member in enumerate(members):
                keys[k] = axis[np.uint64(member)]
            _select(members, keys, cell // 2)
        cell //= 2


@inlined
def _widest_axis(axes: np.ndarray, members: np.ndarray) -> int:
    widest, width = 0, 0.0
    for axis in range(len(axes)):
        low, high = np.inf, -np.inf
        for k in range(0, len(members), 1 + len(members) // _SAMPLED):
            low, high = min(low, axes[axis, members[k]]), max(high, axes[axis, members[k]])
        if high - low > width:
            widest, width = axis, high - low
    return widest


@inlined
def _select(members: np.ndarray, keys: np.ndarray, rank: int) -> None:
    """Move the `rank` members with the least keys to the front (quickselect)."""
    low, high = 0, len(members)
    while low < rank < high:
        first, second, third = keys[low], keys[(low + high) // 2], keys[high - 1]
        split = max(min(first, second), min(max(first, second), third))
        middle = _partition(members, keys, low, high, split)
        if middle == low:  # the split is the least key: set its equals aside
            low = max(_partition(members, keys, low, high, np.nextafter(split, np.inf)), low + 1)
        elif middle <= rank:
            low = middle
        else:
            high = middle


@inlined
def _partition(members: np.ndarray, keys: np.ndarray, low: int, high: int, split: float) -> int:
    """Move the keys below `split` to the front, without a branch. Returns where the others begin."""
    middle = np.uint64(low)
    for k in range(np.uint64(low), np.uint64(high)):
        key, member = keys[k], members[k]
        keys[k], members[k] = keys[middle], members[middle]
        keys[middle], members[middle] = key, member
        middle += np.uint64(key < split)
    return as_int(middle)
