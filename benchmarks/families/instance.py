"""One benchmark instance, as the plain arrays that any solver can take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from solvers import Points, Problem

EARTH_RADIUS = 6_371_008.8


@dataclass(frozen=True)
class Instance:
    """Costs as `matrix` (dense or `scipy.sparse`), or as `points` (rows, columns) and a `metric`."""

    matrix: Any = None
    points: tuple[np.ndarray, np.ndarray] | None = None
    metric: str = "euclidean"
    supply: np.ndarray | None = None
    demand: np.ndarray | None = None
    row_ids: list[int] | None = None
    col_ids: list[int] | None = None

    @cached_property
    def costs(self) -> Any:
        """The matrix, built from the points on first use."""
        if self.points is None:
            return self.matrix
        if self.metric == "haversine":
            return haversine(*self.points)
        return cdist(*self.points, self.metric)

    def arguments(self, *, as_points: bool = False) -> tuple[Any, ...]:
        """The arguments of `Problem`, over the matrix, or over the points where it has any."""
        costs = Points(*self.points, metric=self.metric) if as_points and self.points else self.costs
        return costs, self.supply, self.demand, self.row_ids, self.col_ids

    def problem(self, *, as_points: bool = False) -> Problem:
        """The instance as a `Problem`."""
        return Problem(*self.arguments(as_points=as_points))


def haversine(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
    """Great-circle distances in metres between two sets of [latitude, longitude] in degrees."""
    (lat, lon), (col_lat, col_lon) = np.radians(rows).T[:, :, None], np.radians(cols).T
    chord = (
        np.sin((lat - col_lat) / 2) ** 2 + np.cos(lat) * np.cos(col_lat) * np.sin((lon - col_lon) / 2) ** 2
    )
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(chord))


def normalised(masses: np.ndarray) -> np.ndarray:
    """The masses scaled to a total of 1."""
    return masses / masses.sum()
