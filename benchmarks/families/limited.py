"""Problems with constraints, as the arguments of `Problem`."""

from typing import Any

import numpy as np

from benchmarks.families.public import read_text

Arguments = dict[str, Any]


def reviewers() -> Arguments:
    """The bids of AAMAS 2021: 3 reviews a paper, 2 to 4 papers a reviewer, and no conflict of interest."""
    lines = read_text("reviewers/aamas_2021_bids.csv.gz").splitlines()[1:]
    bids = np.array([line.split(",")[1:] for line in lines], float)
    return _reviewing(np.where(bids < 0, -np.inf, bids), least=2, most=4)


def affinities(n_reviewers: int, n_papers: int, seed: int = 0) -> Arguments:
    """Generated scores: the cosine of two mixtures of 40 topics, some of them far more popular than others."""
    rng = np.random.default_rng(seed)
    popularity = 4 * rng.dirichlet(np.full(40, 2.0))
    people, papers = (rng.dirichlet(popularity, count) for count in (n_reviewers, n_papers))
    people, papers = (side / np.linalg.norm(side, axis=1, keepdims=True) for side in (people, papers))
    load = round(3 * n_papers / n_reviewers)
    return _reviewing(people @ papers.T, least=load - 2, most=load + 2)


def _reviewing(scores: np.ndarray, least: int, most: int) -> Arguments:
    n_reviewers, n_papers = scores.shape
    masses = {"supply": np.full(n_reviewers, most), "demand": np.full(n_papers, 3)}
    return {"costs": scores, **masses, "maximize": True, "min_supply": least, "pair_capacity": 1}
