"""Large sets of points, of like and unlike shapes."""

import numpy as np

from benchmarks.families.instance import Instance, normalised

# The corners of a region the size of a continent, as latitude and longitude.
_SOUTH_WEST, _NORTH_EAST = (25, -124), (49, -67)


def square(n: int, metric: str = "sqeuclidean") -> Instance:
    """Both sides even in the unit square."""
    rows, cols = np.random.default_rng(0).random((2, n, 2))
    return Instance(points=(rows, cols), metric=metric)


def weighted_square(n: int) -> Instance:
    """The same with U[0, 1] masses."""
    rng = np.random.default_rng(0)
    (rows, cols), masses = rng.random((2, n, 2)), rng.random((2, n))
    return Instance(None, (rows, cols), "sqeuclidean", normalised(masses[0]), normalised(masses[1]))


def ring(n: int) -> Instance:
    """A noisy ring of radius 1 against the unit square."""
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, n)
    rows = np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.02, (n, 2))
    return Instance(points=(rows, rng.random((n, 2))), metric="sqeuclidean")


def globe(n: int, crowded: float = 0.0) -> Instance:
    """A tenth more columns than rows, spread over a continent. A share of the rows is crowded into one part."""
    rng = np.random.default_rng(0)
    rows, cols = (rng.uniform(_SOUTH_WEST, _NORTH_EAST, (count, 2)) for count in (n, n + n // 10))
    rows[: int(crowded * n)] = rng.normal((40, -80), (3, 5), (int(crowded * n), 2))
    return Instance(points=(rows, cols), metric="haversine")


CLOUDS = {
    "square, squared distance": square,
    "square, plain distance": lambda n: square(n, "euclidean"),
    "square with masses, squared": weighted_square,
    "ring against square, squared": ring,
    "globe, a tenth more columns": globe,
    "the same, half the rows crowded": lambda n: globe(n, 0.5),
}
