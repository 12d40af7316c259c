"""The parts that forbidden pairs cut a problem into. No allowed pair joins two of them."""

from typing import NamedTuple

import numpy as np

from solvers.costs.source import SPARSE, CostSource, price_row
from solvers.runtime.control import Clock
from solvers.runtime.jit import as_int, inlined, kernel
from solvers.runtime.simd import BLOCK, aligned_doubles, bits_below, lowest_bit

_PARTS, _PAIRS = range(2)


class Parts(NamedTuple):
    """A number for each row's part and each column's, and whether every pair within a part is allowed."""

    of_row: np.ndarray
    of_col: np.ndarray
    complete: bool

    def totals(self, supply: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """The supply and the demand under each number, without those of slack vertices."""
        totals = np.zeros((2, len(self.of_row) + len(self.of_col)), np.int64)
        np.add.at(totals[0], self.of_row, supply[: len(self.of_row)])
        np.add.at(totals[1], self.of_col, demand[: len(self.of_col)])
        return totals


def find_parts(source: CostSource, clock: Clock) -> Parts | None:
    """The parts of a source with no slack, or None as soon as its columns are seen to be all in one."""
    n_rows, n_cols = source.real_rows, source.real_cols
    parent, tally = np.arange(n_cols + n_rows), np.array([n_cols, 0])
    zeros, prices = np.zeros(n_cols), aligned_doubles(n_cols + BLOCK)
    step = 1 + Clock.SLICE * n_rows // (source.size + 1)
    for first in range(0, n_rows, step):
        _join_rows(source, first, min(first + step, n_rows), parent, tally, zeros, prices)
        if tally[_PARTS] == 1:
            return None
        clock.check()
    while not np.array_equal(above := parent[parent], parent):
        parent = above
    of_col, of_row = np.split(parent, [n_cols])
    return Parts(of_row, of_col, np.bincount(of_col, minlength=len(parent))[of_row].sum() == tally[_PAIRS])


@kernel
def _join_rows(
    source: CostSource,
    first: int,
    stop: int,
    parent: np.ndarray,
    tally: np.ndarray,
    zeros: np.ndarray,
    prices: np.ndarray,
) -> None:
    """Union-find over the columns and then the rows: put each row in one set with all that it may pair with."""
    for row in range(first, stop):
        count, own, pairs = price_row(source, row, zeros, prices), as_int(-1), 0
        sparse = source.kind == SPARSE
        cols = source.lookup[source.real_rows + 1 + source.lookup[row] if sparse else 0 :]
        for block in range(0, count, BLOCK):
            bits = bits_below(prices, block, np.inf)
            while bits and block + lowest_bit(bits) < count:
                col = cols[block + lowest_bit(bits)] if sparse else block + lowest_bit(bits)
                bits, pairs = bits & (bits - 1), pairs + 1
                if parent[col] != own:
                    root = _root(parent, col)
                    own = root if own < 0 else own
                    tally[_PARTS] -= root != own
                    parent[max(root, own)] = own = min(root, own)
        tally[_PAIRS] += pairs
        if tally[_PARTS] == 1:
            return
        if pairs:
            parent[source.real_cols + row] = own


@inlined
def _root(parent: np.ndarray, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
