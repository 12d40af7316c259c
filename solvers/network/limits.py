"""What a cost source cannot say of a network's pairs: how much they may carry, and which ones are kept."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.constraints import NO_PAIRS, Pairs

# The capacity of a pair that has none. No network holds this much.
UNLIMITED = 2**62

PairCapacities = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Limits(NamedTuple):
    """A network's capacities and bonuses. Only the network simplex honours them.

    A minimum load is a capacity too: it limits what a vertex may send to its slack vertex.

    Attributes:
        spare: The most that each real row, and each real column, may leave idle.
        pairs: Gives the capacities of aligned real pairs, if they have any.
        usual: A typical capacity among those.
        kept: The pairs that cost less than the source says, each with its bonus as the amount.
    """

    spare: tuple[np.ndarray, np.ndarray]
    pairs: PairCapacities | None = None
    usual: int = UNLIMITED
    kept: Pairs = NO_PAIRS

    def capacities(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """The most that aligned rows and columns may carry, slack ones included."""
        real_rows, real_cols = rows < len(self.spare[0]), cols < len(self.spare[1])
        capacities = np.full(len(rows), UNLIMITED)
        if self.pairs is not None:
            real = real_rows & real_cols
            capacities[real] = self.pairs(rows[real], cols[real])
        for spare, ends, idle in (
            (self.spare[0], rows, real_rows > real_cols),
            (self.spare[1], cols, real_cols > real_rows),
        ):
            capacities[idle] = spare[ends[idle]]
        return capacities


def no_minimums(n_rows: int, n_cols: int) -> tuple[np.ndarray, np.ndarray]:
    """`Limits.spare` where any vertex may stay idle."""
    return np.full(n_rows, UNLIMITED), np.full(n_cols, UNLIMITED)
