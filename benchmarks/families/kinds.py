"""The sweep's cases: kinds of cost, crossed with shapes, masses and the form in which costs are given."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from benchmarks.families.instance import Instance, normalised

Shape = tuple[int, int]
Random = np.random.Generator

# The two sides, as multiples of a case's size.
SHAPES = {"square": (1, 1), "nearly square": (1, 1.05), "tall": (8, 1 / 8), "wide": (1 / 2, 2)}
_BLOCKS = 4


def _nearness(rng: Random, shape: Shape) -> np.ndarray:
    """Distances between objects and their next sightings, in units of the objects' spacing."""
    places = rng.random((max(shape), 2)) * max(shape) ** 0.5
    return cdist(places[: shape[0]], rng.permutation(places + rng.normal(0, 0.3, places.shape))[: shape[1]])


def _gated(rng: Random, shape: Shape) -> Instance:
    distances = _nearness(rng, shape)
    return Instance(np.where(distances < 1, distances, 1e5))


def _triangular(rng: Random, shape: Shape) -> Instance:
    above = np.less_equal.outer(*(np.arange(side) / side for side in shape))
    return Instance(rng.random(shape) * above)


def _blocks(rng: Random, shape: Shape) -> Instance:
    same = np.equal.outer(*(np.arange(side) % _BLOCKS for side in shape))
    return Instance(np.where(same, rng.random(shape), np.inf))


def random_edges(rng: Random, shape: Shape, degree: int = 10) -> Instance:
    """Whole costs on `degree` random edges for each vertex of the longer side, and one that makes it feasible."""
    count = max(shape)
    ends = [rng.integers(side, size=(degree + 1, count)) for side in shape]
    ends[shape[1] > shape[0]][:] = np.arange(count)
    ends[shape[1] <= shape[0]][0] = rng.permutation(count) % min(shape)
    pairs = np.divmod(np.unique(ends[0] * shape[1] + ends[1]), shape[1])
    return Instance(sparse.csr_array((rng.integers(1, 10**6, len(pairs[0])).astype(float), pairs), shape))


def points(rng: Random, shape: Shape, dims: int, like: bool) -> Instance:
    """Squared distances from the unit cube to itself, or to a noisy sphere of radius 1."""
    rows, cols = (rng.random((side, dims)) for side in shape)
    if not like:
        rows = rng.normal(size=rows.shape)
        rows = rows / np.linalg.norm(rows, axis=1, keepdims=True) + rng.normal(0, 0.05, rows.shape)
    return Instance(points=(rows, cols), metric="sqeuclidean")


KINDS: dict[str, Callable[[Random, Shape], Instance]] = {
    "random": lambda rng, shape: Instance(rng.random(shape)),
    "tied": lambda rng, shape: Instance(rng.integers(0, 20, shape).astype(float)),
    "low-rank": lambda rng, shape: Instance(rng.random((shape[0], 4)) @ rng.random((4, shape[1]))),
    "gated": _gated,
    "mostly constant": lambda rng, shape: Instance(np.minimum(_nearness(rng, shape), 1)),
    "affinities": lambda rng, shape: Instance(-np.exp(-(_nearness(rng, shape) ** 2))),
    "triangular": _triangular,
    "blocks": _blocks,
    "sparse": random_edges,
    **{
        f"{'like' if like else 'unlike'} {dims}-d": partial(points, dims=dims, like=like)
        for dims in (1, 2, 3, 64)
        for like in (True, False)
    },
}
_FORMS = {"random": ("C", "Fortran"), "low-rank": ("C", "Fortran")} | {
    f"{likeness} 2-d": ("C", "points") for likeness in ("like", "unlike")
}


class Case(NamedTuple):
    """One line of the sweep, at any size. `form` is a memory order, or "points"."""

    kind: str
    shape: str
    masses: bool
    form: str

    def __str__(self) -> str:
        form = "" if self.form == "C" else f", {self.form}"
        return f"{self.kind}, {self.shape}, {'transport' if self.masses else 'assignment'}{form}"

    def instance(self, size: int, seed: int = 0) -> Instance:
        """The case with about `size` squared pairs."""
        rng, (tall, wide) = np.random.default_rng([size, seed]), SHAPES[self.shape]
        instance = KINDS[self.kind](rng, (round(size * tall), round(size * wide)))
        if self.form == "Fortran":
            instance = replace(instance, matrix=np.asfortranarray(instance.matrix))
        return _with_masses(rng, instance) if self.masses else instance


def cases() -> Iterator[Case]:
    """Every combination."""
    for kind in KINDS:
        for form in _FORMS.get(kind, ("C",)):
            yield from (Case(kind, shape, masses, form) for masses in (False, True) for shape in SHAPES)


def _with_masses(rng: Random, instance: Instance) -> Instance:
    """Real masses, or where pairs are forbidden the whole ones that some plan meets."""
    costs = instance.costs
    if sparse.issparse(costs):
        allowed = costs.tocoo().coords
    elif costs.max() == np.inf:
        allowed = np.nonzero(costs < np.inf)
    else:
        supply, demand = (normalised(rng.random(side)) for side in costs.shape)
        return replace(instance, supply=supply, demand=demand)
    used = rng.integers(len(allowed[0]), size=8 * max(costs.shape))
    supply, demand = (
        np.bincount(ends[used], minlength=side) for ends, side in zip(allowed, costs.shape, strict=True)
    )
    return replace(instance, supply=supply, demand=demand)
