"""What a few sampled rows say about a problem: enough to choose a route."""

from typing import NamedTuple

import numpy as np

from solvers.costs.source import SPARSE, CostSource, cost_at, price_row
from solvers.costs.views import block_of
from solvers.network.selection import Scratch, new_scratch, pick_cheapest
from solvers.routes.small.paths import PLATEAU
from solvers.runtime.jit import as_int, kernel

_SAMPLE = (np.arange(1, 17) * 0.6180339887) % 1
_SAMPLED_COLS = (np.arange(1, 65) * 0.7548776662) % 1
_PAIRS = np.triu_indices(len(_SAMPLE), 1)
_FAVOURITES = 16
_FEWEST_CELLS = 20_000
_SHARED, _AHEAD = range(2)


class Character(NamedTuple):
    """A row's *rival* is the best other row for its cheapest column.

    Attributes:
        smooth: Rivals like the same columns, as neighbouring points do. Augmenting paths are then long.
        crowded: Many rows come before the typical row at its cheapest column.
        contested: Some row comes before more than a few of them there.
    """

    smooth: bool = False
    crowded: bool = False
    contested: bool = False

    @property
    def long_paths(self) -> bool:
        """Whether augmenting paths are likely to be long."""
        return self.smooth or self.crowded


def probe(source: CostSource) -> Character:
    """The character of dense or points costs. Sparse and small ones have none."""
    if source.kind == SPARSE or source.size < _FEWEST_CELLS or min(source.real_rows, source.real_cols) < 2:
        return Character()
    real, n_rows, n_cols = source._replace(slack_col_cost=np.inf), source.real_rows, source.real_cols
    favourites = min(_FAVOURITES * max(n_cols // n_rows, 1), n_cols // 8 + 1)
    rows, findings = (_SAMPLE * n_rows).astype(np.int64), np.zeros((2, len(_SAMPLE)))
    _meet_rivals(real, rows, favourites, np.zeros(n_cols), np.full(n_cols, -1), findings, new_scratch(n_cols))
    shared, ahead = findings[_SHARED].mean(), np.sort(findings[_AHEAD])
    return Character(
        smooth=bool(shared >= 0.4) and rows_have_neighbours(source),
        crowded=bool(ahead[len(rows) // 2] >= 8 * max(n_rows // n_cols, 1)),
        contested=bool(np.count_nonzero(ahead) > len(rows) // 5),
    )


def rows_have_neighbours(source: CostSource) -> bool:
    """Whether some rows are much more alike than others. Rows that only agree on the cheap columns are not.

    Nor are they if most costs lie on a plateau at the top, since no path is then longer than one step onto it.
    """
    rows, cols = _SAMPLE * source.real_rows, _SAMPLED_COLS * source.real_cols
    block = block_of(source, rows.astype(np.int64), cols.astype(np.int64))
    least, middle, most = np.sort(block, axis=None)[[0, block.size // 2, -1]].tolist()
    if not most - middle > PLATEAU * (most - least):
        return most == np.inf
    block = block - block[0]
    block -= block.mean(axis=1, keepdims=True)
    apart = np.sort(np.abs(block[_PAIRS[0]] - block[_PAIRS[1]]).sum(axis=1))
    return bool(apart[0] <= 0.6 * apart[len(apart) // 2])


@kernel
def _meet_rivals(
    source: CostSource,
    rows: np.ndarray,
    favourites: int,
    zeros: np.ndarray,
    liked_by: np.ndarray,
    findings: np.ndarray,
    scratch: Scratch,
) -> None:
    """For each row, find the share of its favourites that its rival has too, and how many rows come before it."""
    step = max(source.real_rows // (8 * source.real_cols), 1)  # where rivals are plenty, some will do
    for k, row in enumerate(rows):
        found, _ = pick_cheapest(
            scratch, price_row(source, row, zeros, scratch.prices), favourites, np.inf, row
        )
        cheapest, least = as_int(0), np.inf
        for col in scratch.picked[:found]:
            liked_by[col], cost = k, cost_at(source, row, col)
            if cost < least:
                cheapest, least = col, cost
        rival, rival_cost = row, np.inf
        for other in range(0, source.real_rows, step):
            cost = cost_at(source, other, cheapest)
            findings[_AHEAD, k] += step * (cost < least)
            if other != row and (cost < rival_cost or (cost == rival_cost and other == row + 1)):
                rival, rival_cost = other, cost
        count = price_row(source, rival, zeros, scratch.prices)
        found, _ = pick_cheapest(scratch, count, favourites, np.inf, rival)
        for col in scratch.picked[:found]:
            findings[_SHARED, k] += (liked_by[col] == k) / favourites
