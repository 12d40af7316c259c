"""Why no full plan exists."""

from typing import NamedTuple

import numpy as np

from solvers.certificate.witness import weigh
from solvers.costs.views import transposed
from solvers.network.reduction import Reduction
from solvers.problem import Problem
from solvers.routes.thesis.max_flow import max_flow
from solvers.runtime.control import Clock
from solvers.solution import Witness
from solvers.tolerances import MASS_DUST, MASS_ROUNDING


class Shortfall(NamedTuple):
    """The most that the network can ship, and Hall's violator. There is none if only rounding stands in the way."""

    shipped: int
    witness: Witness | None


def find_shortfall(reduction: Reduction, clock: Clock) -> Shortfall:
    """Find a minimum cut, and read a witness off the side whose mass must all be shipped."""
    problem, network = reduction.problem, reduction.network()
    supply, demand = reduction.totals
    needy = int(supply > demand)
    if needy:
        source = network.source._replace(slack_col_cost=np.inf)
        network = network._replace(
            source=transposed(source), supply=reduction.demand, demand=reduction.supply
        )
    flow = max_flow(network, clock)
    if flow.shipped == min(supply, demand):
        return Shortfall(flow.shipped, None)
    axis = needy ^ reduction.turned
    witness = weigh(problem, axis, reduction.kept[axis][flow.crowded_rows], "full")
    if not beyond_rounding(problem, witness):
        return Shortfall(flow.shipped, None)
    if supply == demand and problem.whole_masses and (~flow.crowded_cols).sum() < len(witness.vertices):
        witness = weigh(
            problem, 1, reduction.kept[1][~flow.crowded_cols], "full"
        )  # the same cut, in fewer words
    return Shortfall(flow.shipped, witness)


def beyond_rounding(problem: Problem, witness: Witness) -> bool:
    """Whether the witness's vertices lack more than rounding the masses can explain."""
    need = problem.due if "total" in witness.limits else witness.need
    rounding = max(MASS_ROUNDING * need, MASS_DUST * min(problem.due, *problem.totals))
    return problem.whole_masses or witness.need - witness.available > rounding
