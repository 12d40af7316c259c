"""What the client sends, applied by the service to its base, is the problem that was meant."""

import numpy as np
import pytest

from app.decoding import decode
from app.schemas.requests import SolveRequest
from app.service.editing import edit
from app.settings import Settings
from warmmatch import Edges, Points, Problem
from warmmatch.client.bodies import encode, fields_of
from warmmatch.client.changes import difference

POOL = 12


class World:
    """Each vertex of a pool has its own data. A problem takes some of them, and a step changes a little of it all."""

    def __init__(self, rng, form):
        self.rng, self.form, self.values = rng, form, {}
        self.present = [list(rng.permutation(POOL)[: rng.integers(1, 6)]) for _ in range(2)]
        self.cells = np.zeros((2, POOL, POOL))
        self.redraw(self.cells >= 0)

    def redraw(self, where):
        self.cells[where] = self.rng.choice([0.5, 1, 2, 3, np.inf, np.inf], where.sum())

    def value(self, name, draw):
        if name not in self.values or self.rng.random() < 0.1:
            self.values[name] = draw()
        return self.values[name]

    def maybe(self, name, draw):
        return self.value(name, lambda: draw() if self.rng.random() < 0.5 else None)

    def step(self):
        rng = self.rng
        self.redraw(rng.random(self.cells.shape) < 0.05)
        for side in self.present:
            absent = [each for each in rng.permutation(POOL) if each not in side]
            if (move := rng.integers(8)) == 0:
                side[:] = [each for each in side if rng.random() < 0.6] + absent[: rng.integers(5)]
            elif move == 1 and side and absent:
                side[rng.integers(len(side))] = absent[0]
            elif move == 2:
                side += absent[: rng.integers(4)]
        return self.problem()

    def problem(self):
        rng, fields = self.rng, {"maximize": self.value("sense", lambda: self.rng.random() < 0.2)}
        for side, ids, mass in zip(self.present, ("row_ids", "col_ids"), ("supply", "demand"), strict=True):
            naming = self.value(ids, lambda: rng.choice([None, int, "v{}".format]))
            fields[ids] = naming and list(map(naming, side))
            for name, low in ((mass, 1), (f"min_{mass}", 0)):
                each = self.maybe(name, lambda low=low: low + rng.random(POOL))
                fields[name] = None if each is None else each[side]
        costs, capacities = (each[np.ix_(*self.present)] for each in self.cells)
        allowed, costs = np.nonzero(np.isfinite(costs)), -costs if fields["maximize"] else costs
        if self.form == "edges":
            costs, capacities = Edges(costs.shape, *allowed, costs[allowed]), capacities[allowed]
        elif self.form == "points":
            places = self.value("places", lambda: rng.random((POOL, 2)))
            metric = self.value("metric", lambda: rng.choice(["euclidean", "cityblock"]))
            costs = Points(*(places[side] for side in self.present), str(metric))
        fields["pair_capacity"] = [None, 2, capacities][self.value("capacity", lambda: rng.integers(3))]
        for name in ("pinned", "keep"):
            if self.value(name, lambda: rng.random() < 0.2):
                fields[name] = allowed[0][:1], allowed[1][:1], 0.25
        fields |= {name: self.maybe(name, rng.random) for name in ("total", "cost_limit")}
        return Problem(costs, **fields, keep_bonus=1)


def contents(problem):
    block = problem.block(*map(np.arange, problem.shape))
    fields = {
        name: part for name, part in fields_of(problem).items() if name not in ("edges", "pair_capacity")
    }
    return fields | {"block": block, "capacities": problem.capacities_at(*np.nonzero(np.isfinite(block)))}


@pytest.mark.parametrize("form", ["costs", "edges", "points"])
def test_seeded_sequences_of_every_kind_of_change(form):
    settings, kinds = Settings(), set()
    for seed in range(25):
        world = World(np.random.default_rng(seed), form)
        old = held = None
        for _ in range(12):
            problem = world.step()
            new = fields_of(problem)
            if short := old and difference(old, new):
                request = decode(SolveRequest, encode(short | {"distribution": "d", "base": 1}), settings)
                edited = edit(held, request, settings)
                held, kinds = edited.request, kinds | set(short.get("changes", ()))
            else:
                held = decode(SolveRequest, encode(new), settings)
            np.testing.assert_equal(contents(held.problem()), contents(problem), f"seed {seed}")
            old = new
    assert kinds >= {"remove_rows", "remove_cols", "add_rows", "add_cols", "pair_capacity"}
