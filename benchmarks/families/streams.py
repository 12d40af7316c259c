"""Streams: sequences of instances in which each step follows from the one before."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.spatial.distance import cdist

from benchmarks.families import synthetic
from benchmarks.families.instance import EARTH_RADIUS, Instance
from benchmarks.families.public import columns_of, read_text, taxi_5, taxi_stops
from solvers import solve

STEPS = 25


def covid(first_day: str = "2020-08-20") -> Iterator[Instance]:
    """The new cases of the fortnight up to each day, by county, against hospital beds."""
    counties, hospitals, cases = (
        columns_of(f"covid/{name}") for name in ("counties.csv", "hospitals.csv", "cases.csv.gz")
    )
    rows, cols = (np.column_stack([side["lat"], side["lon"]]).astype(float) for side in (counties, hospitals))
    so_far = np.column_stack([cases[fips] for fips in counties["fips"]]).astype(float)
    daily, beds = np.maximum(np.diff(so_far, axis=0), 0), hospitals["beds"].astype(float)
    for day in range(cases["date"].tolist().index(first_day), len(so_far)):
        yield Instance(None, (rows, cols), "haversine", daily[day - 14 : day].sum(axis=0), beds)


def taxi_cells(first_minute: float = 15, degrees: float = 0.0035) -> Iterator[Instance]:
    """Twenty minutes of drop-offs against the same minutes' pickups, counted by grid cell, 10 s later each step."""
    (dropped, cabs), (hailed, riders) = taxi_stops("dropoff"), taxi_stops("pickup")
    cells, cell_of = np.unique(
        np.floor(np.concatenate([cabs, riders]) / degrees), axis=0, return_inverse=True
    )
    centres, sides = (
        (cells + 0.5) * degrees,
        ((dropped, cell_of[: len(cabs)]), (hailed, cell_of[len(cabs) :])),
    )
    for start in itertools.count(first_minute, 1 / 6):
        supply, demand = (
            np.bincount(cell[(minute >= start) & (minute < start + 20)], minlength=len(cells))
            for minute, cell in sides
        )
        yield Instance(None, (centres, centres), "haversine", supply, demand)


def dispatch(first_minute: float = 20, replaced: int = 3) -> Iterator[Instance]:
    """2,000 drop-offs against 2,100 pickups, by id. The oldest few of each leave, and as many arrive."""
    cabs, riders = (
        places[np.argsort(minutes, kind="stable")][np.sort(minutes) >= first_minute]
        for minutes, places in map(taxi_stops, ("dropoff", "pickup"))
    )
    for first in itertools.count(0, replaced):
        rows, cols = list(range(first, first + 2000)), list(range(first, first + 2100))
        yield Instance(None, (cabs[rows], riders[cols]), "haversine", row_ids=rows, col_ids=cols)


def edits(seed: int = 0) -> Iterator[Instance]:
    """Five minutes of taxis as a matrix. Five of the plan's cells get dearer each step, and five others cheaper."""
    rng, costs = np.random.default_rng(seed), next(itertools.islice(taxi_5(), 21, None)).costs
    while True:
        yield Instance(costs)
        plan, costs = solve(costs), costs.copy()
        used = rng.choice(len(plan.rows), 5, replace=False)
        costs[plan.rows[used], plan.cols[used]] += rng.uniform(500, 5000, 5)
        costs[tuple(rng.integers(costs.shape, size=(5, 2)).T)] *= rng.random(5)


def barycentre(seed: int = 0) -> Iterator[Instance]:
    """A free-support barycentre of 1,500 points over three samples of 2,000 pickups: the first sample's problems."""
    rng, pickups = np.random.default_rng(seed), pickups_in_km()
    support, *samples = (rng.choice(pickups, count, replace=False) for count in (1500, 2000, 2000, 2000))
    masses = np.full(1500, 1 / 1500), np.full(2000, 1 / 2000)
    while True:
        instances = [Instance(None, (support, sample), "sqeuclidean", *masses) for sample in samples]
        yield instances[0]
        support = 1500 * np.mean([_plan(one) @ one.points[1] for one in instances], axis=0)


def gromov(seed: int = 0) -> Iterator[Instance]:
    """The linear problems of Frank-Wolfe on Gromov-Wasserstein, between 1,000 and 1,200 MNIST digits."""
    left, right = digit_distances(1000, 1200, seed)
    supply, demand = np.full(1000, 1 / 1000), np.full(1200, 1 / 1200)
    fixed, plan = np.add.outer(left**2 @ supply, right**2 @ demand), np.outer(supply, demand)
    while True:
        instance = Instance(2 * (fixed - 2 * left @ plan @ right), supply=supply, demand=demand)
        yield instance
        move = _plan(instance) - plan
        plan = plan + move * _best_step(
            -2 * np.vdot(left @ move @ right, move), np.vdot(instance.costs, move)
        )


def k_means(seed: int = 0) -> Iterator[Instance]:
    """The assignment steps of k-means on 30,000 pickups, in 50 clusters of equal size."""
    rng = np.random.default_rng(seed)
    places = rng.choice(pickups_in_km(), 30_000, replace=False)
    centres = rng.choice(places, 50, replace=False)
    while True:
        instance = Instance(None, (places, centres), "sqeuclidean", np.ones(30_000), np.full(50, 600))
        yield instance
        centres = _plan(instance).T @ places / 600


def graph_match() -> Iterator[Instance]:
    """The linear problems of the FAQ algorithm, between the two halves of a fly larva's brain."""
    left, right = hemispheres()
    plan = np.full(left.shape, 1 / 1506)
    while True:
        instance = Instance(-(left @ plan @ right.T + left.T @ plan @ right))
        yield instance
        move = _plan(instance) - plan
        plan = plan + move * _best_step(-np.vdot(left @ move @ right.T, move), np.vdot(instance.costs, move))


class StreamFamily(NamedTuple):
    """A stream, what changes from step to step, and whether it counts towards the headline figures."""

    steps: Callable[[], Iterator[Instance]]
    changes: str
    headline: bool = True


STREAMS = {
    "covid": StreamFamily(covid, "masses"),
    "taxi-cells": StreamFamily(taxi_cells, "masses"),
    "dispatch": StreamFamily(dispatch, "vertices"),
    "edits": StreamFamily(edits, "a few costs"),
    "barycentre": StreamFamily(barycentre, "all costs"),
    "gromov": StreamFamily(gromov, "all costs"),
    "k-means": StreamFamily(k_means, "all costs", headline=False),
    "graph-match": StreamFamily(graph_match, "all costs", headline=False),
    "unrelated": StreamFamily(synthetic.square, "everything", headline=False),
}


def _plan(instance: Instance) -> csr_array:
    solution = solve(instance.problem(as_points=True))
    shape = len(solution.row_duals), len(solution.col_duals)
    return csr_array((solution.amounts, (solution.rows, solution.cols)), shape=shape)


def _best_step(curvature: float, slope: float) -> float:
    """The t in [0, 1] at which `curvature * t**2 + slope * t` is least."""
    return float(np.clip(-slope / (2 * curvature), 0, 1) if curvature > 0 else curvature + slope < 0)


def pickups_in_km() -> np.ndarray:
    """The taxi pickups on a flat map."""
    places = np.radians(taxi_stops("pickup")[1])
    centre = places.mean(axis=0)
    return (places - centre) * [1, np.cos(centre[0])] * EARTH_RADIUS / 1000


def digit_distances(first: int, second: int, seed: int = 0) -> list[np.ndarray]:
    """The distances within two samples of MNIST digits, each scaled to at most 1."""
    lines = read_text("mnist/mnist_5k.csv.gz").splitlines()
    digits = np.loadtxt(np.random.default_rng(seed).choice(lines, first + second, False), delimiter=",")[
        :, :-1
    ]
    return [within / within.max() for within in (cdist(side, side) for side in np.split(digits, [first]))]


def hemispheres() -> list[csr_array]:
    """The two halves of a fly larva's brain, as weighted graphs."""
    return [_graph(f"connectome/{side}.csv.gz", 1506) for side in ("left", "right")]


def _graph(name: str, size: int) -> csr_array:
    edges = columns_of(name)
    ends = edges["source"].astype(int), edges["target"].astype(int)
    return coo_array((edges["weight"].astype(float), ends), shape=(size, size)).tocsr()
