"""Costs given as an edge list or as two sets of points."""

import operator
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from solvers.costs.arrays import as_finite, as_numbers, read_only, refuse_inexact_integers
from solvers.costs.source import CITYBLOCK, COSINE, EUCLIDEAN, HAVERSINE, SQEUCLIDEAN, CostSource
from solvers.costs.views import points_source, sparse_source
from solvers.errors import InvalidProblemError
from solvers.frames.labels import labels_of
from solvers.tolerances import LARGEST_EXACT_INTEGER

Metric = Literal["euclidean", "sqeuclidean", "cityblock", "cosine", "haversine"]
METRICS: tuple[Metric, ...] = get_args(Metric)
_KINDS = dict(zip(METRICS, (EUCLIDEAN, SQEUCLIDEAN, CITYBLOCK, COSINE, HAVERSINE), strict=True))

# Kernels number vertices with 32 bits, three numbers to a vertex.
_MOST_VERTICES = 2**29
# Squared distances must stay far below the largest double.
_LARGEST_COORDINATE = 1e140


class Edges:
    """The allowed pairs and their costs. Any pair that is not listed is forbidden; a cost of zero is an edge.

    The attributes `rows`, `cols` and `costs` hold the edges sorted by row, then by column. `order` has the
    place that each had in the lists given, or is None if they were sorted already.
    """

    __slots__ = ("cols", "costs", "order", "rows", "shape")

    def __init__(self, shape: tuple[int, int], rows: ArrayLike, cols: ArrayLike, costs: ArrayLike) -> None:
        self.shape = _checked_shape(shape)
        rows, cols = _positions(rows, "rows", self.shape[0]), _positions(cols, "cols", self.shape[1])
        costs = as_numbers(costs, "edges.costs")
        refuse_inexact_integers(costs, "edges.costs")
        if not rows.shape == cols.shape == costs.shape:
            raise InvalidProblemError(
                f"edges has {rows.size} rows, {cols.size} cols and {costs.size} costs: give one of each an edge"
            )
        keys = rows * self.shape[1] + cols
        self.order: np.ndarray | None = None
        if not (keys[1:] > keys[:-1]).all():
            self.order = order = np.argsort(keys, kind="stable")
            rows, cols, costs, keys = rows[order], cols[order], costs[order], keys[order]
            for twin in np.flatnonzero(keys[1:] == keys[:-1])[:1]:
                raise InvalidProblemError(
                    f"edges lists the pair ({rows[twin]}, {cols[twin]}) twice, at positions {order[twin]} and "
                    f"{order[twin + 1]}: keep one"
                )
        self.rows, self.cols = read_only(rows), read_only(cols)
        self.costs = read_only(np.ascontiguousarray(costs))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """Copies are built anew, so that their arrays are read-only too."""
        return type(self), (self.shape, self.rows, self.cols, self.costs)

    @classmethod
    def from_scipy(cls, matrix: Any) -> "Edges":
        """The stored entries of a SciPy sparse matrix or array, zeros included. Repeated entries add up."""
        if matrix.format == "dia":  # its own conversions drop stored zeros
            cols = np.broadcast_to(np.arange(matrix.data.shape[1]), matrix.data.shape)
            rows = cols - matrix.offsets[:, None]
            inside = (rows >= 0) & (rows < matrix.shape[0]) & (cols < matrix.shape[1])
            return cls(matrix.shape, rows[inside], cols[inside], matrix.data[inside])
        if matrix.format == "csr" and matrix.ndim == 2 and matrix.has_canonical_format:
            ends = matrix.indptr
            rows = np.arange(matrix.shape[0]).repeat(ends[1:] - ends[:-1])
            return cls(matrix.shape, rows, matrix.indices[: ends[-1]], matrix.data[: ends[-1]])
        entries = matrix.tocoo(copy=False)
        if not getattr(matrix, "has_canonical_format", True):
            entries = entries.copy()
            entries.sum_duplicates()
        return cls(matrix.shape, entries.row, entries.col, entries.data)

    def source(self, sign: float) -> CostSource:
        """These costs, for kernels."""
        return sparse_source(self.shape, self.rows, self.cols, self.costs, sign)


class Points:
    """Two sets of points, one to a line, whose distances are the costs.

    `haversine` takes [latitude, longitude] in degrees, and gives metres on a sphere of radius 6,371,008.8 m.
    The index of a DataFrame of coordinates becomes the problem's ids.
    """

    __slots__ = ("axis_labels", "cols", "metric", "rows")

    def __init__(self, rows: ArrayLike, cols: ArrayLike, metric: Metric = "euclidean") -> None:
        if metric not in METRICS:
            raise InvalidProblemError(f"metric is {metric!r:.40}: choose one of {', '.join(METRICS)}")
        self.axis_labels = labels_of(rows), labels_of(cols)
        rows, cols = _coordinates(rows, "points.rows", metric), _coordinates(cols, "points.cols", metric)
        if len(rows) and len(cols) and rows.shape[1] != cols.shape[1]:
            raise InvalidProblemError(
                f"points.rows have {rows.shape[1]} coordinates and points.cols have {cols.shape[1]}: "
                "give both the same number"
            )
        dims = rows.shape[1] if len(rows) else cols.shape[1]
        self.rows, self.cols = rows.reshape(len(rows), dims), cols.reshape(len(cols), dims)
        self.metric = metric

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of the matrix that these points stand for."""
        return len(self.rows), len(self.cols)

    @property
    def integral(self) -> bool:
        """Whether every distance is an integer that doubles hold exactly."""
        if self.metric not in ("sqeuclidean", "cityblock"):
            return False
        both = np.concatenate([self.rows, self.cols])
        if not len(both) or (both != np.floor(both)).any():
            return not len(both)
        spans = np.ptp(both, axis=0)
        return bool((spans**2 if self.metric == "sqeuclidean" else spans).sum() < LARGEST_EXACT_INTEGER)

    def source(self, sign: float) -> CostSource:
        """These costs, for kernels."""
        return points_source(_KINDS[self.metric], self._embedded(self.rows), self._embedded(self.cols), sign)

    def _embedded(self, points: np.ndarray) -> np.ndarray:
        if self.metric == "cosine":
            points = points / np.abs(points).max(axis=1, keepdims=True, initial=0)
            return points / np.linalg.norm(points, axis=1, keepdims=True)
        if self.metric == "haversine":
            latitude, longitude = np.radians(points).T
            ring = np.cos(latitude)
            return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
        return points


def _checked_shape(shape: Any) -> tuple[int, int]:
    try:
        n_rows, n_cols = map(operator.index, shape)
    except (TypeError, ValueError):
        raise InvalidProblemError("edges.shape must be two whole numbers: rows and columns") from None
    if not (0 <= n_rows <= _MOST_VERTICES and 0 <= n_cols <= _MOST_VERTICES):
        raise InvalidProblemError(
            f"edges.shape is ({n_rows}, {n_cols}): each must be from 0 to {_MOST_VERTICES}"
        )
    return n_rows, n_cols


def _positions(values: ArrayLike, side: str, count: int) -> np.ndarray:
    positions = as_numbers(values, f"edges.{side}")
    if positions.ndim != 1:
        raise InvalidProblemError(f"edges.{side} must be a flat list of positions")
    inside = (positions >= 0) & (positions < count)
    if positions.dtype.kind == "f":
        inside &= positions == np.floor(positions)
    if not inside.all():
        edge = np.argmin(inside)
        raise InvalidProblemError(
            f"edges.{side}[{edge}] is {positions[edge]}, outside the shape's {count} {side}: "
            "positions are whole numbers that count from 0"
        )
    return positions.astype(np.int64)


def _coordinates(values: ArrayLike, name: str, metric: Metric) -> np.ndarray:
    points = as_finite(values, name)
    if points.ndim in (1, 2) and not len(points):
        return points.reshape(0, 2)
    if points.ndim != 2 or not points.shape[1]:
        raise InvalidProblemError(
            f"{name} has shape {points.shape}: give a list of coordinates for each point"
        )
    if metric == "haversine" and points.shape[1] != 2:
        raise InvalidProblemError(
            f"{name} have {points.shape[1]} coordinates: haversine takes [latitude, longitude]"
        )
    if metric == "haversine":
        bad, why = np.abs(points[:, 0]) > 90, "has a latitude beyond 90 degrees: give [latitude, longitude]"
    elif metric == "cosine":
        bad, why = ~points.any(axis=1), "is all zeros, which has no direction: drop it or use another metric"
    else:
        bad, why = (np.abs(points) > _LARGEST_COORDINATE).any(axis=1), "is too far out: use larger units"
    if bad.any():
        raise InvalidProblemError(f"{name}[{np.argmax(bad)}] {why}")
    return points
