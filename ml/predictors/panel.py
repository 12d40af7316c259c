"""A history's duals lined up by vertex, with each instance's arbitrary shift taken out."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from ml.duals import COLS, ROWS, Duals, shift_between, shifted
from ml.predictors.base import usual
from ml.predictors.table import Table
from ml.records.observation import Keys, Observation


class Panel:
    """Each instance's duals, and the slot of each vertex. Memory is linear even if no id ever recurs."""

    def __init__(self, history: Sequence[Observation]) -> None:
        self.sides = _Slots(history, ROWS), _Slots(history, COLS)
        self.duals = levelled(history)
        self._masses = [tuple(side.features[:, 0] for side in seen.sides) for seen in history]
        # Levels are comparable only between instances with the same vertices, so refine on the shared ones.
        shared = [
            np.where(slots.sightings > 1, median, np.nan)
            for slots, median in zip(self.sides, self.median(range(len(history))), strict=True)
        ]
        self.duals = [
            shifted(duals, shift_between(duals, self.arranged((shared[ROWS], shared[COLS]), instance)))
            for instance, duals in enumerate(self.duals)
        ]

    def median(self, instances: Sequence[int]) -> Duals:
        """Each slot's median over `instances`: the vector with the least mean L1 distance to them."""
        return self._median(ROWS, self.duals, instances), self._median(COLS, self.duals, instances)

    def arranged(self, by_slot: Duals, instance: int) -> Duals:
        """Values by slot, in the order of one instance's vertices."""
        return by_slot[ROWS][self.sides[ROWS].of[instance]], by_slot[COLS][self.sides[COLS].of[instance]]

    def table(self, groups: Sequence[Sequence[int]]) -> Table:
        """A predictor with one guess for each group of instances: its median."""
        rows, cols = (
            slots.stored(
                np.array([self._median(side, self.duals, group) for group in groups]),
                np.array([self._median(side, self._masses, group) for group in groups]),
            )
            for side, slots in enumerate(self.sides)
        )
        return Table(rows, cols)

    def _median(
        self, side: int, values: Sequence[Sequence[np.ndarray]], instances: Sequence[int]
    ) -> np.ndarray:
        return _grouped_median(
            np.concatenate([self.sides[side].of[instance] for instance in instances]),
            np.concatenate([values[instance][side] for instance in instances]),
            len(self.sides[side].sightings),
        )


def levelled(history: Sequence[Observation]) -> list[Duals]:
    """Each instance's duals, shifted so that the distance between its two sides is the usual one."""
    levels = (
        np.array([np.nanmedian(seen.duals[ROWS]) - np.nanmedian(seen.duals[COLS]) for seen in history]) / 2
    )
    return [
        shifted(seen.duals, shift) for seen, shift in zip(history, levels - np.median(levels), strict=True)
    ]


class _Slots:
    """Numbers one side's vertices across a history. Slot 0 takes those that cannot be identified."""

    def __init__(self, history: Sequence[Observation], side: int) -> None:
        size, self._steady = usual(
            history, lambda seen: len(seen.duals[side]) if seen.sides[side].keys is None else None
        )
        slot_of: dict[str | int, int] = {}
        self.of = []
        for duals, _, keys in (seen.sides[side] for seen in history):
            if size is None and keys is not None:
                self.of.append(np.array([slot_of.setdefault(key, len(slot_of) + 1) for key in keys]))
            else:
                self.of.append(
                    np.arange(1, len(duals) + 1) if len(duals) == size else np.zeros(len(duals), int)
                )
        self._keys: Keys | None = tuple(slot_of) if size is None else None
        self.sightings = np.bincount(np.concatenate(self.of))

    def stored(self, duals: np.ndarray, masses: np.ndarray) -> dict[str, Any]:
        """The side as `Table` takes it, without the ids that came once and went."""
        keep = (self.sightings > 1) | (self._keys is None)
        keep[self.of[-1]], keep[0] = True, False
        keys = None if self._keys is None else tuple(compress(self._keys, keep[1:]))
        duals, masses = (np.ascontiguousarray(part[:, keep]) for part in (duals, masses))
        return {"duals": duals, "masses": masses, "keys": keys, "steady": self._steady}


def _grouped_median(slots: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    known = np.isfinite(values) & (slots > 0)
    slots, values = slots[known], values[known]
    ranked, counts = values[np.lexsort((values, slots))], np.bincount(slots, minlength=size)
    seen = counts > 0
    first, counts = (np.cumsum(counts) - counts)[seen], counts[seen]
    medians = np.full(size, np.nan)
    medians[seen] = ranked[first + (counts - 1) // 2] / 2 + ranked[first + counts // 2] / 2
    return medians
