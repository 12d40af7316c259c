"""Constraints on pairs, given as a DataFrame or a Series."""

import sys
from typing import Any

import numpy as np

from solvers.errors import InvalidProblemError
from solvers.frames.labels import Axis, labels_of


def aligned_capacity(capacity: Any, rows: Axis, cols: Axis) -> Any:
    """A DataFrame in the order of the costs. Anything without labels is returned as it is."""
    index = labels_of(capacity)
    if index is None or (capacity.ndim == 1 and index.nlevels == 1):
        return capacity
    if capacity.ndim == 1:
        capacity = capacity.astype(float).unstack(fill_value=np.inf)
    return cols.aligned(rows.aligned(capacity, "pair_capacity").T, "pair_capacity").T


def located_pairs(pairs: Any, name: str, rows: Axis, cols: Axis, lenient: bool) -> Any:
    """Positions and amounts, from a table like `to_frame`'s or a Series that gives each row's column.

    If `lenient`, a pair with an unknown label is left out. Anything without labels is returned as it is.
    """
    if labels_of(pairs) is None:
        return pairs
    if pairs.ndim == 1:
        pairs = pairs.dropna()
        ends, amounts = (pairs.index, pairs), np.ones(len(pairs))
    elif "row" in pairs and "column" in pairs:
        ends = pairs["row"], pairs["column"]
        amounts = pairs["amount"].to_numpy() if "amount" in pairs else np.ones(len(pairs))
    else:
        raise InvalidProblemError(f"{name} is a DataFrame, so it needs the columns `row` and `column`")
    known, positions = np.ones(len(pairs), np.bool_), []
    for axis, end in zip((rows, cols), ends, strict=True):
        labels = sys.modules["pandas"].Index(end.tolist())
        if axis.ids is None and axis.labels is None:
            positions.append(labels.to_numpy())
            continue
        positions.append(axis.positions(labels))
        known &= positions[-1] >= 0
        if not lenient and not known.all():
            unknown = labels.tolist()[np.argmin(known)]
            raise InvalidProblemError(f"{name} names {unknown!r:.60}, which is not among the {axis.side}")
    return positions[0][known], positions[1][known], amounts[known]
