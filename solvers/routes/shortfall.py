"""Why no full plan exists."""

from typing import NamedTuple

import numpy as np

from solvers.certificate.witness import weigh
from solvers.costs.views import transposed
from solvers.network.network import Cut, NoFullPlanError
from solvers.network.parts import Parts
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


def check_parts(reduction: Reduction, parts: Parts) -> None:
    """Raise `NoFullPlanError` if closed regions do not balance, which saves running a route."""
    supply, demand = parts.totals(reduction.supply, reduction.demand)
    most = int(np.minimum(supply, demand).sum())
    if min(reduction.totals) - most > reduction.masses.dust:
        short = supply > demand if reduction.totals[0] <= reduction.totals[1] else supply >= demand
        raise NoFullPlanError(Cut(most, short[parts.of_row], short[parts.of_col]) if parts.complete else None)


def find_shortfall(reduction: Reduction, clock: Clock, cut: Cut | None = None) -> Shortfall:
    """Read a witness off a minimum cut, on the side whose mass must all be shipped. Finds one if none is given."""
    problem, (supply, demand) = reduction.problem, reduction.totals
    shipped, crowded_rows, crowded_cols = cut or _minimum_cut(reduction, clock)
    if shipped == min(supply, demand):
        return Shortfall(shipped, None)
    sides, needy = (crowded_rows, ~crowded_cols), int(supply > demand)

    def witness_of(side: int) -> Witness:
        axis = side ^ reduction.turned
        return weigh(problem, axis, reduction.kept[axis][sides[side]], "full")

    witness = witness_of(needy)
    if not beyond_rounding(problem, witness):
        return Shortfall(shipped, None)
    if supply == demand and problem.whole_masses and sides[1].sum() < len(witness.vertices):
        witness = witness_of(1)  # the same cut, in fewer words
    return Shortfall(shipped, witness)


def _minimum_cut(reduction: Reduction, clock: Clock) -> Cut:
    """The one that blames the fewest vertices of the side with less mass."""
    network = reduction.network()
    if reduction.totals[0] <= reduction.totals[1]:
        return Cut(*max_flow(network, clock)[1:])
    source = transposed(network.source._replace(slack_col_cost=np.inf))
    flow = max_flow(network._replace(source=source, supply=reduction.demand, demand=reduction.supply), clock)
    return Cut(flow.shipped, ~flow.crowded_cols, ~flow.crowded_rows)


def beyond_rounding(problem: Problem, witness: Witness) -> bool:
    """Whether the witness's vertices lack more than rounding the masses can explain."""
    need = problem.due if "total" in witness.limits else witness.need
    rounding = max(MASS_ROUNDING * need, MASS_DUST * min(problem.due, *problem.totals))
    return problem.whole_masses or witness.need - witness.available > rounding
