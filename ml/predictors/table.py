"""Duals looked up by id, or by position where there are no ids."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from ml.duals import COLS, ROWS
from ml.errors import ModelMismatchError
from ml.predictors.base import Forecast
from ml.records.observation import Keys, keys_of
from solvers import Problem

_NOUNS = "row", "column"
# With fewer of its vertices known, a side cannot stand in for the rest by c-transform.
_LEAST_KNOWN = 0.25


@dataclass(frozen=True, eq=False)
class SideTable:
    """`duals[guess, slot]`, and the relative `masses` likewise. Slots follow `keys`, or else positions.

    A side that goes by position is `steady` if it kept its size in training. Another size then means
    another kind of problem, and not just a side whose vertices do not recur.
    """

    duals: np.ndarray
    masses: np.ndarray
    keys: Keys | None
    steady: bool

    @cached_property
    def _slot_of(self) -> dict[str | int, int]:
        return {key: slot for slot, key in enumerate(self.keys or ())}

    def look_up(self, problem: Problem, side: int) -> tuple[np.ndarray, np.ndarray]:
        """The duals and the masses for one side of `problem`, one line a guess."""
        size, (guesses, slots) = problem.shape[side], self.duals.shape
        ids = problem.row_ids if side == ROWS else problem.col_ids
        if self.keys is None and size != slots and self.steady:
            raise ModelMismatchError(
                f"the model learned {slots} {_NOUNS[side]}s by position, and this problem has {size}; "
                "give ids if the vertices come and go"
            )
        if size == slots and (self.keys is None or self.keys == ids):
            return self.duals, self.masses
        if ids is None or not self.keys:
            unknown = np.full((guesses, size), np.nan)
            return unknown, unknown
        found = np.fromiter(map(self._slot_of.get, keys_of(problem, side) or (), repeat(-1)), np.intp, size)
        duals, masses = (np.where(found < 0, np.nan, part[:, found]) for part in (self.duals, self.masses))
        return duals, masses


class Table:
    """The predictor behind `median`, `recent` and `portfolio`."""

    def __init__(self, rows: dict[str, Any], cols: dict[str, Any]) -> None:
        sides = SideTable(**rows), SideTable(**cols)
        self._sides = [side if side.keys is None else replace(side, keys=tuple(side.keys)) for side in sides]

    def forecast(self, problem: Problem) -> Forecast:
        """The stored guesses that know enough of one side, in the problem's order."""
        (u, supply), (v, demand) = (self._sides[side].look_up(problem, side) for side in (ROWS, COLS))
        usable = [line for line in range(len(u)) if _mostly_known(u[line]) or _mostly_known(v[line])]
        if not usable:
            raise ModelMismatchError(
                f"the model knows under {_LEAST_KNOWN:.0%} of this problem's rows and of its columns; "
                "give the ids that it was trained on, or train again"
            )
        masses = [(supply[line], demand[line]) for line in usable] if problem.is_transport else []
        return Forecast([(u[line], v[line]) for line in usable], masses)

    def state(self) -> dict[str, Any]:
        """The constructor's arguments."""
        rows, cols = ({part.name: getattr(side, part.name) for part in fields(side)} for side in self._sides)
        return {"rows": rows, "cols": cols}


def _mostly_known(duals: np.ndarray) -> bool:
    return bool(np.count_nonzero(np.isfinite(duals)) >= _LEAST_KNOWN * len(duals))
