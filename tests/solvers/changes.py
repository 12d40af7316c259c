"""Seeded sequences of problems, each a random change of the one before."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from solvers import Edges, Points, Problem
from tests.solvers.oracles import Case, distances

_names = count()


@dataclass
class World:
    """A problem's parts, as arrays that are easy to change. `matrix` is minimised, and unused for points."""

    form: str
    metric: str
    whole: bool
    places: list
    matrix: np.ndarray
    masses: list | None
    ids: list | None
    maximize: bool = False
    limit: float | None = None

    def case(self):
        sign = -1 if self.maximize else 1
        matrix, costs = self.matrix, sign * self.matrix
        if self.form == "points":
            matrix, costs = sign * distances(*self.places, self.metric), Points(*self.places, self.metric)
        elif self.form == "sparse":
            rows, cols = np.nonzero(np.isfinite(matrix))
            costs = Edges(matrix.shape, rows, cols, costs[rows, cols])
        masses, ids = self.masses or (None, None), self.ids or (None, None)
        return Case(Problem(costs, *masses, *ids, maximize=self.maximize, cost_limit=self.limit), matrix, 1.0)


def new_world(rng, form, shape, transport):
    metric = str(rng.choice(["euclidean", "sqeuclidean", "cityblock", "haversine"]))
    world = World(form, metric, rng.random() < 0.4, [], np.empty(shape), None, None)
    world.places, world.matrix = [_places(rng, world, size) for size in shape], _costs(rng, world, shape)
    world.masses = [_masses(rng, world, size) for size in shape] if transport else None
    world.ids = [[next(_names) for _ in range(size)] for size in shape] if rng.random() < 0.7 else None
    return world


def changed(rng, world):
    """The world after one change or several."""
    world = replace(world, places=list(world.places), matrix=world.matrix.copy())
    for change in rng.choice(CHANGES, rng.choice([1, 1, 2, 4])):
        change(rng, world)
    return world


def _nothing(rng, world):
    pass


def _some_masses(rng, world):
    if world.masses:
        world.masses = [
            np.where(rng.random(len(side)) < 0.2, _masses(rng, world, len(side)), side)
            for side in world.masses
        ]


def _which_total_is_larger(rng, world):
    if world.masses:
        side = int(world.masses[0].sum() > world.masses[1].sum())
        world.masses = [masses * (2 if end == side else 1) for end, masses in enumerate(world.masses)]


def _all_costs_a_little(rng, world):
    def noise(shape):
        return rng.integers(-1, 2, shape) if world.whole else rng.normal(0, 0.05, shape)

    world.matrix += noise(world.matrix.shape)
    world.places = [side + noise(side.shape) for side in world.places]


def _a_few_costs_a_lot(rng, world):
    cells = tuple(rng.integers(world.matrix.shape, size=(5, 2)).T)
    world.matrix[cells] = rng.choice([-40, 0, 500, np.inf], 5)
    world.places[0] = np.where(rng.random((len(world.matrix), 1)) < 0.1, 30, world.places[0])


def _vertices_come_and_go(rng, world):
    for side in (0, 1):
        size, added = world.matrix.shape[side], rng.integers(4)
        kept = rng.permutation(size) if world.ids and rng.random() < 0.5 else np.arange(size)
        kept = kept[min(rng.integers(4), size - 1) :]
        shape = np.where(np.arange(2) == side, added, world.matrix.shape)
        world.matrix = np.concatenate([world.matrix.take(kept, side), _costs(rng, world, shape)], side)
        world.places[side] = np.concatenate([world.places[side][kept], _places(rng, world, added)])
        if world.masses:
            world.masses = list(world.masses)
            world.masses[side] = np.append(world.masses[side][kept], _masses(rng, world, added))
        if world.ids:
            world.ids = list(world.ids)
            world.ids[side] = [world.ids[side][k] for k in kept] + [next(_names) for _ in range(added)]


def _an_option(rng, world):
    if rng.random() < 0.3:
        world.maximize = not world.maximize
    else:
        world.limit = (
            None if world.limit else float(rng.choice([1, 6])) * (1e5 if world.metric == "haversine" else 1)
        )


CHANGES = (
    _nothing,
    _some_masses,
    _which_total_is_larger,
    _all_costs_a_little,
    _a_few_costs_a_lot,
    _vertices_come_and_go,
    _an_option,
)


def _places(rng, world, size):
    return rng.integers(0, 20, (size, 2)).astype(float) if world.whole else rng.uniform(0, 20, (size, 2))


def _costs(rng, world, shape):
    costs = rng.integers(0, 12, shape).astype(float) if world.whole else rng.uniform(0, 12, shape)
    return np.where(rng.random(shape) < (0.7 if world.form == "sparse" else 0), np.inf, costs)


def _masses(rng, world, size):
    return rng.integers(0, 5, size) if world.whole else rng.random(size) * (rng.random(size) < 0.8)
