"""Why no plan meets a problem's constraints.

By the theorem of Mendelsohn and Dulmage, the two sides' minimums can be met together if each can be met alone. So
a plan exists exactly if four largest flows are large enough: each side's minimums against the other's masses, the
minimums against each other, which gives the least that a plan can ship, and the masses, which gives the most.
"""

import numpy as np

from solvers.certificate.witness import weigh
from solvers.costs.views import quick_to_scan, restricted, transposed
from solvers.network.limits import Limits, no_minimums
from solvers.network.network import Network
from solvers.network.reduction import Reduction
from solvers.routes.shortfall import Shortfall, beyond_rounding
from solvers.routes.simplex.largest import Largest, largest_flow
from solvers.runtime.control import Clock
from solvers.solution import Witness, WitnessKind


def find_conflict(reduction: Reduction, clock: Clock) -> Shortfall:
    """The amount nearest to what is due that a plan can ship, and a witness if none will do.

    A minimum that only rounding puts out of reach is lowered in the reduction.
    """
    masses, minimums, due = (reduction.supply, reduction.demand), reduction.minimums, reduction.due

    def witness(side: int, starved: np.ndarray, kind: WitnessKind) -> Witness | None:
        axis = side ^ reduction.turned
        found = weigh(reduction.problem, axis, reduction.kept[axis][starved], kind)
        return found if beyond_rounding(reduction.problem, found) else None

    for side in (0, 1):
        lacking, starved = _largest(reduction, side, minimums[side], masses[1 - side], clock)
        if lacking.any() and (found := witness(side, starved, "minimum")):
            return Shortfall(0, found)
        minimums[side][:] -= lacking
    if reduction.problem.idle_cost is not None:
        return Shortfall(due, None)
    if due < minimums[0].sum() + minimums[1].sum():
        side = int(minimums[1].sum() >= minimums[0].sum())
        lacking, starved = _largest(reduction, side, minimums[side], minimums[1 - side], clock)
        if (fewest := int(minimums[1 - side].sum() + lacking.sum())) > due:
            return Shortfall(fewest, witness(side, starved, "excess"))
    side = int(reduction.totals[1] <= reduction.totals[0])
    lacking, starved = _largest(reduction, side, masses[side], masses[1 - side], clock)
    most = reduction.totals[side] - int(lacking.sum())
    return Shortfall(most, witness(side, starved, "full")) if most < due else Shortfall(due, None)


def _largest(reduction: Reduction, side: int, needs: np.ndarray, offers: np.ndarray, clock: Clock) -> Largest:
    """A largest flow to the `needs` of the network's rows (side 0) or columns, from the other side's `offers`."""
    needy, offering = needs.nonzero()[0], offers.nonzero()[0]
    lacking, starved = np.zeros(len(needs), np.int64), np.zeros(len(needs), bool)
    if reduction.unobstructed or not len(needy) or not len(offering):
        short = max(int(needs.sum() - offers.sum()), 0)
        largest_first = np.argsort(-needs)
        lacking[largest_first] = np.diff(np.minimum(needs[largest_first].cumsum(), short), prepend=0)
        return Largest(lacking, (needs > 0) & (short > 0))

    def capacities(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        ends = offering[rows], needy[cols]
        return reduction.pair_capacities(*(ends if side else ends[::-1]))

    source = restricted(reduction.source if side else transposed(reduction.source), offering, needy)
    limits = Limits(no_minimums(len(offering), len(needy)), capacities, reduction.usual_capacity)
    network = Network(quick_to_scan(source), offers[offering], needs[needy], True, False, limits=limits)
    lacking[needy], starved[needy] = largest_flow(network, clock)
    return Largest(lacking, starved)
