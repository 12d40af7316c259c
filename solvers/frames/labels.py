"""The labels of DataFrames and Series: they become ids, and line one argument up with another."""

import sys
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from solvers.errors import InvalidProblemError


def labels_of(values: Any) -> Any:
    """The index of a DataFrame or a Series, and None for anything else."""
    if values is None or type(values) is np.ndarray or (pandas := sys.modules.get("pandas")) is None:
        return None
    return values.index if isinstance(values, pandas.Series | pandas.DataFrame) else None


def has_labels(costs: Any, *others: Any) -> bool:
    """Whether the costs, or any of the other arguments, came with labels."""
    if type(costs) is not np.ndarray and (labels_of(costs) is not None or hasattr(costs, "axis_labels")):
        return True
    for values in others:  # noqa: SIM110 - a generator would add a tenth to the time of a small Problem
        if values is not None and labels_of(values) is not None:
            return True
    return False


class Axis(NamedTuple):
    """The rows or the columns of a problem.

    Attributes:
        side: What messages call them.
        ids: Their ids.
        labels: The index that came with the costs, or else with the first Series.
    """

    side: str
    ids: Any
    labels: Any = None

    def aligned(self, values: Any, name: str) -> Any:
        """A Series or a DataFrame in this axis's order. Anything else is returned as it is."""
        index = labels_of(values)
        if index is None or (self.labels is not None and index.equals(self.labels)):
            return values
        known = self._known()
        for labels in known:
            if labels.is_unique and index.is_unique and len(labels) == len(index):
                order = index.get_indexer(labels)
                if (order >= 0).all() and (labels is self.labels or not _is_default(index)):
                    return values.iloc[order]
        unlabelled = self.labels is None or _is_default(self.labels)
        if _is_default(index) or (unlabelled and not any(index.isin(labels).any() for labels in known)):
            return values
        raise InvalidProblemError(
            f"{name} {_mismatch(index, self._nearest(index), self.side)}: give it the labels of the "
            f"{self.side}, or pass {name}.to_numpy() to go by position"
        )

    def positions(self, labels: Any) -> np.ndarray:
        """The position of each label, or -1."""
        known = self._nearest(labels)
        if not known.is_unique:
            raise InvalidProblemError(
                f"the {self.side} repeat the label {_first(known[known.duplicated()])}: make each distinct"
            )
        return known.get_indexer(labels)

    def _known(self) -> list[Any]:
        known = [] if self.labels is None else [self.labels]
        return known if self.ids is None else [*known, sys.modules["pandas"].Index(list(self.ids))]

    def _nearest(self, index: Any) -> Any:
        """The ids, unless the labels account for more of `index`."""
        return max(reversed(self._known()), key=lambda labels: index.isin(labels).sum())


def axes_of(costs: Any, ids: tuple[Any, Any], masses: tuple[Any, Any]) -> tuple[Axis, Axis]:
    """The rows and the columns. Where no ids are given, distinct labels serve as ids."""
    if hasattr(costs, "columns") and labels_of(costs) is not None:
        own = costs.index, costs.columns
    else:
        own = getattr(costs, "axis_labels", (None, None))
    return _axis("rows", own[0], ids[0], masses[0]), _axis("columns", own[1], ids[1], masses[1])


def _axis(side: str, labels: Any, ids: Iterable[Hashable] | None, masses: Any) -> Axis:
    if ids is not None:
        labels = labels_of(ids) if labels is None else labels
        return Axis(side, ids if hasattr(ids, "__len__") or not np.iterable(ids) else tuple(ids), labels)
    if labels is None and (index := labels_of(masses)) is not None and not _is_default(index):
        labels = index
    return Axis(side, labels.tolist() if labels is not None and labels.is_unique else None, labels)


def _is_default(index: Any) -> bool:
    """Whether the labels only count from 0, as pandas makes them when it is given none."""
    return index.dtype.kind in "iu" and index.equals(sys.modules["pandas"].RangeIndex(len(index)))


def _mismatch(index: Any, labels: Any, side: str) -> str:
    if len(missing := labels[~labels.isin(index)]):
        return f"has no entry for {_first(missing)}"
    if len(extra := index[~index.isin(labels)]):
        return f"has an entry for {_first(extra)}, which is not among the {side}"
    repeated = labels if index.is_unique else index
    return f"cannot be lined up, since the label {_first(repeated[repeated.duplicated()])} repeats"


def _first(labels: Any) -> str:
    return f"{labels[:1].tolist()[0]!r:.60}"
