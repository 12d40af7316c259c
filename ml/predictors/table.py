"""Duals looked up by id, or by position where there are no ids."""

from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from ml.duals import COLS, ROWS, Duals
from ml.errors import ModelMismatchError
from ml.observation import Keys, keys_of
from solvers import Problem

_NOUNS = "row", "column"
# With fewer of its vertices known, a side cannot stand in for the rest by c-transform.
_LEAST_KNOWN = 0.25


@dataclass(frozen=True, eq=False)
class SideTable:
    """`duals[guess, slot]`. Slots follow `keys`, or positions if there are none.

    A side that goes by position is `steady` if it kept its size in training. Another size then means
    another kind of problem, and not just a side whose vertices do not recur.
    """

    duals: np.ndarray
    keys: Keys | None
    steady: bool

    @cached_property
    def _slot_of(self) -> dict[str | int, int]:
        return {key: slot for slot, key in enumerate(self.keys or ())}

    def look_up(self, problem: Problem, side: int) -> np.ndarray:
        """The duals of one side of `problem`, one line a guess."""
        size, (guesses, slots) = problem.shape[side], self.duals.shape
        if self.keys is None:
            if size == slots:
                return self.duals
            if self.steady:
                raise ModelMismatchError(
                    f"the model learned {slots} {_NOUNS[side]}s by position, and this problem has {size}; "
                    "give ids if the vertices come and go"
                )
        keys = keys_of(problem, side)
        if keys is None or not self.keys:
            return np.full((guesses, size), np.nan)
        if keys == self.keys:
            return self.duals
        found = np.fromiter(map(self._slot_of.get, keys, repeat(-1)), np.intp, size)
        return np.where(found < 0, np.nan, self.duals[:, found])


class Table:
    """The predictor behind `median`, `recent` and `portfolio`."""

    def __init__(self, rows: dict[str, Any], cols: dict[str, Any]) -> None:
        self._sides = [
            SideTable(side["duals"], None if side["keys"] is None else tuple(side["keys"]), side["steady"])
            for side in (rows, cols)
        ]

    def guesses(self, problem: Problem) -> list[Duals]:
        """The stored guesses that know enough of one side, in the problem's order."""
        u, v = (self._sides[side].look_up(problem, side) for side in (ROWS, COLS))
        guesses = [guess for guess in zip(u, v, strict=True) if any(map(_mostly_known, guess))]
        if not guesses:
            raise ModelMismatchError(
                f"the model knows under {_LEAST_KNOWN:.0%} of this problem's rows and of its columns; "
                "give the ids that it was trained on, or train again"
            )
        return guesses

    def state(self) -> dict[str, Any]:
        """The constructor's arguments."""
        rows, cols = ({"duals": side.duals, "keys": side.keys, "steady": side.steady} for side in self._sides)
        return {"rows": rows, "cols": cols}


def _mostly_known(duals: np.ndarray) -> bool:
    return np.count_nonzero(np.isfinite(duals)) >= _LEAST_KNOWN * len(duals)
