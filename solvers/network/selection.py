"""Finding the cheapest few of a row's prices, a block at a time."""

from typing import NamedTuple

import numpy as np

from solvers.runtime.jit import as_int, inlined, subkernel
from solvers.runtime.simd import (
    BLOCK,
    aligned_doubles,
    bits_below,
    bits_equal,
    count_bits,
    least_in_block,
    lower_block,
    lowest_bit,
)


class Scratch(NamedTuple):
    """One thread's work space for scanning a row. Each array has a spare block at its end."""

    prices: np.ndarray
    picked: np.ndarray  # positions in `prices`
    lanes: np.ndarray


def new_scratch(n_cols: int) -> Scratch:
    """Work space for rows of up to `n_cols` edges."""
    size = (n_cols // BLOCK + 2) * BLOCK
    space = aligned_doubles(2 * size)
    return Scratch(space[:size], np.empty(size, np.int64), space[size:])


@subkernel
def least_price(scratch: Scratch, count: int) -> float:
    """The least of the first `count` prices."""
    _pad(scratch.prices, count)
    _fold(scratch.prices, count, scratch.lanes, as_int(BLOCK))
    return least_in_block(scratch.lanes, 0)


@inlined
def cheapest_position(scratch: Scratch, count: int) -> int:
    """Where the least of the first `count` prices is. There must be one."""
    least = least_price(scratch, count)
    for first in range(0, count, BLOCK):
        bits = bits_equal(scratch.prices, first, least)
        if bits:
            return first + lowest_bit(bits)
    return 0


@subkernel
def pick_below(scratch: Scratch, count: int, ceiling: float, most: int) -> int:
    """Put the positions of the prices below `ceiling` in `picked`, and return how many. It stops past `most`."""
    _pad(scratch.prices, count)
    found = np.uint64(0)
    for first in range(0, count, BLOCK):
        bits = bits_below(scratch.prices, first, ceiling)
        # Most blocks have at most two hits. Writing two blindly is cheaper than a mispredicted branch.
        cursor, found = found, found + np.uint64(count_bits(bits))
        while True:
            for _ in range(2):
                scratch.picked[cursor] = first + lowest_bit(bits)
                bits &= bits - 1
                cursor += np.uint64(1)
            if not bits:
                break
        if as_int(found) > most:
            break
    return as_int(found)


@subkernel
def pick_cheapest(scratch: Scratch, count: int, wanted: int, ceiling: float, salt: int) -> tuple[int, float]:
    """Put the positions of the `wanted` least prices below `ceiling` in `picked`. May overwrite those prices.

    Returns how many were picked, and a lower bound on the prices that were not. `salt` decides among equal
    prices, so that rows with the same costs do not all pick the same columns.
    """
    prices, picked, lanes = scratch
    threshold = ceiling
    width = (2 * wanted + BLOCK - 1) // BLOCK * BLOCK
    found = pick_below(scratch, count, ceiling, width) if ceiling < np.inf or count <= width else width + 1
    if found > width:
        # At least `wanted` prices, and seldom many more, lie below that many of the lanes' minima.
        _pad(prices, count)
        _fold(prices, count, lanes, width)
        threshold = _ranked(lanes, width, wanted, ceiling)
        found = pick_below(scratch, count, threshold, count)
    if found > wanted:
        for k in range(found):
            lanes[k] = prices[picked[k]]
        _pad(lanes, found)
        threshold = _ranked(lanes, found, wanted, threshold)
        gathered, found = found, 0
        for k in range(gathered):
            picked[found] = picked[k]
            found += lanes[k] < threshold
    if found < wanted and threshold < ceiling:
        found = _pick_ties(scratch, count, found, wanted, threshold, salt)
        if found < wanted:
            for k in range(found):
                prices[picked[k]] = np.inf
            threshold = least_price(scratch, count)
    return found, threshold


@subkernel
def keep_cheapest(scratch: Scratch, count: int, wanted: int, ceiling: float) -> float:
    """Cut aligned `prices` and `picked`, all below `ceiling`, to the `wanted` cheapest. Returns the next price."""
    prices, picked, _ = scratch
    _pad(prices, count)
    threshold = _ranked(prices, count, wanted, ceiling)
    ties, kept = wanted - _count_below(prices, count, threshold), np.uint64(0)
    for k in range(count):
        price = prices[k]
        prices[kept], picked[kept] = price, picked[k]
        tied = (price == threshold) & (ties > 0)
        kept += np.uint64((price < threshold) | tied)
        ties -= tied
    return threshold


@inlined
def _pad(values: np.ndarray, count: int) -> None:
    """Fill a block after the first `count` values with infinity."""
    tail = values[count:]
    for k in range(BLOCK):
        tail[k] = np.inf


@inlined
def _fold(prices: np.ndarray, count: int, lanes: np.ndarray, width: int) -> None:
    """Set `lanes[k]` to the least of every `width`-th price from the k-th on."""
    for lane in range(0, width, BLOCK):
        _pad(lanes, lane)
        for first in range(lane, count, width):
            lower_block(lanes, lane, prices, first)


@inlined
def _some_bit(bits: int) -> int:
    """The position of a set bit, scattered enough that sorted input is no worst case."""
    upper = bits & (-1 << (bits * 0x2545F4914F6CDD1D >> 58 & 63))
    return lowest_bit(upper if upper else bits)


@subkernel
def _ranked(values: np.ndarray, count: int, rank: int, ceiling: float) -> float:
    """The largest of `values` and `ceiling` that is at most `ceiling` and has at most `rank` values below it.

    This is quickselect, by counting instead of moving.
    """
    if _count_below(values, count, ceiling) <= rank:
        return ceiling
    low, high = -np.inf, ceiling
    for first in range(0, count, BLOCK):
        while True:
            between = bits_below(values, first, high) & ~(
                bits_below(values, first, low) | bits_equal(values, first, low)
            )
            if not between:
                break
            pivot = values[first + _some_bit(between)]
            below = _count_below(values, count, pivot)
            if below == rank:
                return pivot
            low, high = (pivot, high) if below < rank else (low, pivot)
    return low


@inlined
def _count_below(values: np.ndarray, count: int, level: float) -> int:
    below = 0
    for first in range(0, count, BLOCK):
        below += count_bits(bits_below(values, first, level))
    return below


@subkernel
def _pick_ties(scratch: Scratch, count: int, found: int, wanted: int, price: float, salt: int) -> int:
    """Add positions that cost exactly `price` to `picked`, going round from a place that `salt` sets."""
    origin = (salt * 2654435761 & 0xFFFFFFFF) * count >> 32
    for low, high in ((origin, count), (as_int(0), origin)):
        for first in range(low, high, BLOCK):
            bits = bits_equal(scratch.prices, first, price)
            while bits and first + lowest_bit(bits) < high:
                scratch.picked[found] = first + lowest_bit(bits)
                found += 1
                if found == wanted:
                    return found
                bits &= bits - 1
    return found
