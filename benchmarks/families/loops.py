"""Whole calls into POT and SciPy, each of which solves many similar problems."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import ot
from scipy.optimize import quadratic_assignment

from benchmarks.families.streams import digit_distances, hemispheres, pickups_in_km

# POT's default stops its simplex short of the optimum at these sizes.
_PIVOTS = 10**8


class Loop(NamedTuple):
    """A call, and how good its result is."""

    call: Callable[[], Any]
    objective: Callable[[Any], float]


def barycentre(quick: bool) -> Loop:
    """1,500 points over three samples of 2,000 pickups, for up to 20 rounds. The objective is their mean distance."""
    rng, pickups = np.random.default_rng(0), pickups_in_km()
    counts = np.array([1500, 2000, 2000, 2000]) // (5 if quick else 1)
    start, *samples = (rng.choice(pickups, count, replace=False) for count in counts)
    masses = [ot.unif(len(sample)) for sample in samples]
    return Loop(
        lambda: ot.lp.free_support_barycenter(samples, masses, start, numItermax=20),
        lambda support: np.mean(
            [ot.emd2([], [], ot.dist(support, one), numItermax=_PIVOTS) for one in samples]
        ),
    )


def gromov(quick: bool) -> Loop:
    """1,000 against 1,200 MNIST digits."""
    left, right = digit_distances(*((200, 240) if quick else (1000, 1200)))
    return Loop(lambda: ot.gromov.gromov_wasserstein2(left, right, numItermaxEmd=_PIVOTS), float)


def graph_match(quick: bool) -> Loop:
    """The two halves of a fly larva's brain. The objective is the overlap of their edges, and more is better."""
    size = 300 if quick else None
    left, right = (graph[:size, :size].toarray() for graph in hemispheres())
    return Loop(
        lambda: quadratic_assignment(left, right, options={"maximize": True}), lambda found: found.fun
    )


LOOPS = {"free-support barycentre": barycentre, "Gromov-Wasserstein": gromov, "FAQ (maximised)": graph_match}
