"""What is kept of a solved instance: a few numbers a vertex, and no matrix."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple, Self

import numpy as np

from ml.duals import COLS, ROWS, Duals, masses_of
from ml.records import codec
from ml.records.features import feature_kind, features
from ml.refining.centring import centred
from solvers import Problem, Solution

Keys = tuple[str | int, ...]


class Side(NamedTuple):
    """The rows or the columns of a solved instance. A dual is NaN where the solution says nothing of it."""

    duals: np.ndarray
    features: np.ndarray
    keys: Keys | None


@dataclass(frozen=True, eq=False)
class Observation:
    """The duals, ids and features of one solved instance."""

    sides: tuple[Side, Side]
    maximize: bool
    feature_kind: str

    @property
    def duals(self) -> Duals:
        """The row duals and the column duals."""
        return self.sides[ROWS].duals, self.sides[COLS].duals

    def to_bytes(self) -> bytes:
        """The stored form, which every later version will read."""
        return codec.pack("observation", vars(self))

    @classmethod
    def from_bytes(cls, stored: bytes) -> Self:
        """The inverse of `to_bytes`. Raises `FormatError` on anything else."""
        tree = codec.unpack("observation", stored)
        sides = (Side(*fields) for fields in tree["sides"])
        rows, cols = (side if side.keys is None else side._replace(keys=tuple(side.keys)) for side in sides)
        return cls((rows, cols), tree["maximize"], tree["feature_kind"])


def observe(problem: Problem, solution: Solution) -> Observation:
    """Keep what learning needs of `solution`. One with no full plan gives an observation training skips."""
    duals = np.full(problem.shape[ROWS], np.nan), np.full(problem.shape[COLS], np.nan)
    u, v = solution.row_duals, solution.col_duals
    if u is not None and v is not None and solution.status in ("optimal", "approximate"):
        duals = centred(problem, solution, (np.asarray(u, np.float64), np.asarray(v, np.float64)))
    # A vertex with no mass has no part in the bound, so its dual is arbitrary.
    rows, cols = (
        Side(np.where(masses > 0, duals[side], np.nan), features(problem, side), keys_of(problem, side))
        for side, masses in enumerate(masses_of(problem))
    )
    return Observation((rows, cols), bool(problem.maximize), feature_kind(problem))


def keys_of(problem: Problem, side: int) -> Keys | None:
    """One side's ids as they are stored: strings and integers as they are, anything else as its text."""
    ids: Sequence[Hashable] | None = problem.row_ids if side == ROWS else problem.col_ids
    if ids is None or set(map(type, ids)) <= {str, int}:
        return ids  # type: ignore[return-value]
    return tuple(int(name) if isinstance(name, Integral) else str(name) for name in ids)
