"""Why no full plan exists."""

from typing import Literal, NamedTuple

import numpy as np

from solvers.costs.views import neighbours_of, transposed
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
    witness = _witness(problem, axis, reduction.kept[axis][flow.crowded_rows])
    rounding = max(MASS_ROUNDING * witness.need, MASS_DUST * min(problem.totals))
    if not problem.whole_masses and witness.need - witness.available <= rounding:
        return Shortfall(flow.shipped, None)
    if supply == demand and problem.whole_masses and (~flow.crowded_cols).sum() < len(witness.vertices):
        witness = _witness(problem, 1, reduction.kept[1][~flow.crowded_cols])  # the same cut, in fewer words
    return Shortfall(flow.shipped, witness)


def _witness(problem: Problem, axis: int, vertices: np.ndarray) -> Witness:
    neighbours = neighbours_of(transposed(problem.source) if axis else problem.source, vertices)
    masses, ids = (problem.row_masses, problem.col_masses), (problem.row_ids, problem.col_ids)
    number, own_ids, other_ids = int if problem.whole_masses else float, ids[axis], ids[1 - axis]
    side: Literal["rows", "cols"] = "cols" if axis else "rows"
    return Witness(
        side,
        vertices,
        neighbours,
        need=number(masses[axis][vertices].sum()),
        available=number(masses[1 - axis][neighbours].sum()),
        vertex_ids=None if own_ids is None else tuple(own_ids[vertex] for vertex in vertices),
        neighbour_ids=None if other_ids is None else tuple(other_ids[vertex] for vertex in neighbours),
    )
