"""Seeded sequences of every kind of change, held against a plain matrix and an LP solver."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from app.decoding import validate
from app.schemas.requests import SolveRequest
from tests.app.support.storage import check_accounts
from tests.solvers.oracles import FORMS, distances, lp_optimum

SIDES, IDS, MASSES = ("rows", "cols"), ("row_ids", "col_ids"), ("supply", "demand")


@dataclass
class World:
    """A problem as its sender knows it. Each method makes one change, and returns how to send it."""

    rng: np.random.Generator
    form: str
    matrix: np.ndarray
    points: list
    ids: list
    masses: list

    @classmethod
    def random(cls, rng, form):
        shape = rng.integers(1, 8, 2)
        ids = [[f"v{at}" for at in range(count)] if rng.random() < 0.5 else None for count in shape]
        return cls(rng, form, np.zeros(shape), [None, None], ids, [None, None])

    def copy(self):
        lists = {name: list(getattr(self, name)) for name in ("points", "ids", "masses")}
        return replace(self, matrix=self.matrix.copy(), **lists)

    def draw(self, *shape):
        costs = self.rng.integers(-3, 20, shape) / self.rng.choice([1, 1, 3])
        return np.where(self.rng.random(shape) < 0.25, np.inf, costs)

    def new_costs(self):
        if self.form == "points":
            self.points = [self.rng.random((count, 2)) for count in self.matrix.shape]
            return {"points": dict(zip(SIDES, (side.tolist() for side in self.points), strict=True))}
        self.matrix = self.draw(*self.matrix.shape)
        return {"costs": nulled(self.matrix)} if self.form == "dense" else {"edges": edges_of(self.matrix)}

    def new_masses(self, axis):
        masses = self.rng.integers(0, 5, self.matrix.shape[axis]) / self.rng.choice([1, 1, 4])
        self.masses[axis] = masses.tolist() if self.rng.random() < 0.8 else None
        return {MASSES[axis]: self.masses[axis]}

    def set_cells(self):
        rows, cols = np.nonzero(self.rng.random(self.matrix.shape) < 0.2)
        self.matrix[rows, cols] = self.draw(len(rows))
        return {
            "costs": {"rows": rows.tolist(), "cols": cols.tolist(), "costs": nulled(self.matrix[rows, cols])}
        }

    def remove(self, axis):
        count, ids = self.matrix.shape[axis], self.ids[axis]
        gone = self.rng.permutation(count)[: self.rng.integers(min(count, 3))].tolist()
        self.matrix = np.delete(self.matrix, gone, axis)
        for sides in (self.points, self.ids, self.masses):
            if sides[axis] is not None:
                sides[axis] = [each for at, each in enumerate(sides[axis]) if at not in gone]
        return {f"remove_{SIDES[axis]}": [ids[at] for at in gone] if ids else gone}

    def add(self, axis):
        count, before = int(self.rng.integers(1, 3)), self.matrix.shape[axis]
        lines = self.draw(count, self.matrix.shape[1 - axis])
        block = lines.T if axis else lines
        self.matrix = np.concatenate([self.matrix, block], axis)
        new = {"costs": nulled(lines)} if self.form == "dense" else {"edges": edges_of(block)}
        if self.form == "points":
            new = {"points": self.rng.random((count, 2)).tolist()}
            self.points[axis] = [*self.points[axis], *new["points"]]
        if self.ids[axis]:
            new["ids"] = [f"v{number}" for number in self.rng.integers(2**60, size=count)]
            self.ids[axis] = self.ids[axis] + new["ids"]
        if self.masses[axis] or self.rng.random() < 0.2:
            new["masses"] = self.rng.integers(0, 4, count).tolist()
            self.masses[axis] = (self.masses[axis] or [1] * before) + new["masses"]
        return {f"add_{SIDES[axis]}": new}

    def step(self):
        def some(*edits):
            parts = [edit(*arguments) for edit, *arguments in edits if self.rng.random() < 0.3]
            return {name: value for part in parts for name, value in part.items()}

        fields = some((self.new_costs,), (self.new_masses, 0), (self.new_masses, 1))
        cells = [] if self.form == "points" else [(self.set_cells,)]
        return fields | {
            "changes": some(*cells, (self.remove, 0), (self.remove, 1), (self.add, 0), (self.add, 1))
        }

    def check(self, answer):
        matrix = distances(*self.points, "euclidean") if self.form == "points" else self.matrix
        masses = [
            np.array(side or [1] * count) for side, count in zip(self.masses, matrix.shape, strict=True)
        ]
        most, least = lp_optimum(matrix, *masses)
        assert answer.status == ("partial" if most < min(map(sum, masses)) - 1e-9 else "optimal")
        plan = answer.plan
        assert (answer.cost, matrix[plan.rows, plan.cols] @ plan.amounts) == pytest.approx((least, least))
        for ids, named, ends in zip(
            self.ids, (plan.row_ids, plan.col_ids), (plan.rows, plan.cols), strict=True
        ):
            assert named == (ids and [ids[at] for at in ends])


def nulled(costs):
    return np.where(np.isfinite(costs), costs, None).tolist()


def edges_of(matrix):
    rows, cols = np.nonzero(np.isfinite(matrix))
    ends = {"rows": rows.tolist(), "cols": cols.tolist()}
    return {"shape": list(matrix.shape), **ends, "costs": matrix[rows, cols].tolist()}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(4))
def test_every_step_is_optimal_whichever_replica_and_base_it_has(make_service, form, seed):
    rng = np.random.default_rng(seed)
    replicas = [make_service(retain_instances=6, cache_bytes=most) for most in (2**20, 2**20, 0)]
    world, worlds = World.random(rng, form), {}
    fields = world.new_costs() | dict(zip(IDS, world.ids, strict=True))
    for _ in range(30):
        options = {"distribution": "d", "allow_partial": True, "start": str(rng.choice(["auto", "previous"]))}
        answer = replicas[rng.choice(3, p=[0.7, 0.2, 0.1])].solve(validate(SolveRequest, fields | options))
        world.check(answer)
        worlds[answer.instance_id] = world
        base = "latest" if rng.random() < 0.7 else int(rng.choice(list(worlds)[-6:]))
        world = worlds.get(base, world).copy()
        fields = {"base": base, **world.step()}
    check_accounts(replicas[0])
