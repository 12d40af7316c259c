"""Generated families. Each is an endless stream, fixed by its size and seed."""

from collections.abc import Iterator

import numpy as np

from benchmarks.families.instance import Instance, normalised


def drift(n: int = 2000, seed: int = 0) -> Iterator[Instance]:
    """A fixed U[0, 1] matrix plus N(0, 0.002^2) noise."""
    rng = np.random.default_rng(seed)
    base = rng.random((n, n))
    while True:
        yield Instance(base + rng.normal(0, 0.002, (n, n)))


def types(n: int = 2000, seed: int = 0, groups: int = 50) -> Iterator[Instance]:
    """Each pair of groups has a Geometric(1/250) mean; the integer noise has variance 200."""
    rng = np.random.default_rng(seed)
    group = np.arange(n) * groups // n
    base = rng.geometric(1 / 250, (groups, groups))[np.ix_(group, group)]
    while True:
        yield Instance(base + np.rint(rng.normal(0, 200**0.5, (n, n))).astype(np.int64))


def fleet(n: int = 2000, seed: int = 0) -> Iterator[Instance]:
    """Fixed points in 8 Gaussian clusters, weighted differently on each side, moved by N(0, 0.003^2)."""
    rng = np.random.default_rng(seed)
    centres = rng.random((8, 2))
    rows, cols = (
        centres[rng.choice(8, n, p=rng.dirichlet(np.full(8, 2.0)))] + rng.normal(0, 0.05, (n, 2))
        for _ in range(2)
    )
    ids = list(range(n))
    while True:
        moves = rng.normal(0, 0.003, (2, n, 2))
        yield Instance(points=(rows + moves[0], cols + moves[1]), row_ids=ids, col_ids=ids)


def square(n: int = 2000, seed: int = 0, metric: str = "euclidean") -> Iterator[Instance]:
    """Fresh points in the unit square."""
    rng = np.random.default_rng(seed)
    while True:
        yield Instance(points=(rng.random((n, 2)), rng.random((n, 2))), metric=metric)


def square_mass(n: int = 1000, seed: int = 0) -> Iterator[Instance]:
    """Fresh points in the unit square, with U[0, 1] masses."""
    rng = np.random.default_rng(seed)
    while True:
        points = rng.random((n, 2)), rng.random((n, 2))
        yield Instance(points=points, supply=normalised(rng.random(n)), demand=normalised(rng.random(n)))


def depots(n: int = 5000, seed: int = 0) -> Iterator[Instance]:
    """n / 25 fixed depots and n fixed customers, whose U[0.5, 1.5] masses each vary by 5%."""
    rng = np.random.default_rng(seed)
    sizes = max(n // 25, 2), n
    points = rng.random((sizes[0], 2)), rng.random((n, 2))
    usual = [rng.uniform(0.5, 1.5, size) for size in sizes]
    row_ids, col_ids = (list(range(size)) for size in sizes)
    while True:
        supply, demand = (normalised(mass * rng.normal(1, 0.05, len(mass))) for mass in usual)
        yield Instance(points=points, supply=supply, demand=demand, row_ids=row_ids, col_ids=col_ids)


def uniform(n: int = 30, seed: int = 0) -> Iterator[Instance]:
    """Fresh U[0, 1] matrices."""
    rng = np.random.default_rng(seed)
    while True:
        yield Instance(rng.random((n, n)))


def shuffled(stream: Iterator[Instance], replaced: float = 0.05, seed: int = 0) -> Iterator[Instance]:
    """A dense stream with both sides in a new order each time, and a share of the ids never seen before."""
    rng = np.random.default_rng(seed)
    for number, instance in enumerate(stream, 1):
        rows, cols = (rng.permutation(size) for size in instance.costs.shape)
        row_ids, col_ids = (
            np.where(rng.random(len(order)) < replaced, order + number * len(order), order).tolist()
            for order in (rows, cols)
        )
        yield Instance(
            instance.costs[np.ix_(rows, cols)],
            supply=None if instance.supply is None else instance.supply[rows],
            demand=None if instance.demand is None else instance.demand[cols],
            row_ids=row_ids,
            col_ids=col_ids,
        )
