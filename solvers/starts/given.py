"""Column duals to start from, and the measurements of the costs that go into them."""

import numpy as np

from solvers.costs.source import SPARSE, CostSource, price_row
from solvers.costs.views import costs_of
from solvers.network.network import Network
from solvers.network.transforms import fit_rows, fit_some_cols, tightened
from solvers.runtime.control import Clock
from solvers.runtime.jit import kernel
from solvers.runtime.threads import in_parts

# A low-discrepancy sequence in the unit square, which no pattern in a matrix is likely to match.
_SAMPLE = np.outer([0.7548776662466927, 0.5698402909980532], np.arange(1, 129)) % 1


def usable_start(
    network: Network, row_duals: np.ndarray, col_duals: np.ndarray, clock: Clock
) -> np.ndarray | None:
    """Finite column duals of a sensible size from any guess for the real vertices, or None if it is empty."""
    source, known = network.source, np.isfinite(col_duals)
    col_duals = np.append(col_duals, np.zeros(len(network.demand) - len(col_duals)))
    if len(col_duals) > source.real_cols and source.slack_pair_cost and np.isfinite(row_duals).any():
        col_duals[-1] = -_row_level(network, row_duals)
    costs = sampled_costs(source)
    reach = sum(source.shape) * (float(np.abs(costs).max(initial=0)) or 1.0)
    if not known.all():
        if not known.any() and not np.isfinite(row_duals).any():
            return None
        unknown = np.flatnonzero(~known)
        fitted = _fitted_cols(
            source, row_duals, np.where(np.isfinite(col_duals), col_duals, -np.inf), unknown, clock
        )
        col_duals[unknown] = np.where(np.isfinite(fitted), fitted, 0.0)
    middle = np.partition(col_duals, len(col_duals) // 2)[len(col_duals) // 2]
    with np.errstate(over="ignore"):
        col_duals = np.clip(col_duals - middle, -reach, reach)
    if len(network.supply) > source.real_rows and source.slack_pair_cost:
        real = col_duals[: source.real_cols]
        room = network.idle_room(1)  # a column at its minimum may be above the level
        level = spare_level(real, room, network.supply[-1])
        np.minimum(real, level, out=real, where=room == network.demand[: len(real)])
    return np.rint(col_duals) if network.integral else col_duals


def _row_level(network: Network, row_duals: np.ndarray) -> float:
    """The dual of the rows that can spare mass."""
    known = np.isfinite(row_duals)
    if network.limits is None:
        return row_duals[known].max()
    return spare_level(row_duals[known], network.idle_room(0)[known], network.demand[-1])


def _fitted_cols(
    source: CostSource, row_duals: np.ndarray, col_duals: np.ndarray, cols: np.ndarray, clock: Clock
) -> np.ndarray:
    """Duals for `cols`, from those of the rows. If many of these are unknown, the known columns give them first."""
    unknown = np.flatnonzero(~np.isfinite(row_duals))
    if len(cols) < source.real_cols and len(unknown) > source.real_rows // 4:
        row_duals = row_duals.copy()
        row_duals[unknown] = fit_rows(source, col_duals, unknown, clock)
    return fit_some_cols(source, row_duals, cols, clock)


def reduced_start(network: Network, start: np.ndarray | None, clock: Clock) -> np.ndarray:
    """The start, or zeros, after row and column reduction. Under limits a start need not be feasible, and stays."""
    if network.limits is not None and start is not None:
        return start
    return tightened(network.source, np.zeros(len(network.demand)) if start is None else start, clock)


def spare_level(duals: np.ndarray, masses: np.ndarray, spare: int) -> float:
    """The dual of the last vertex needed to hold `spare` mass, taking the highest first.

    Cutting the duals down to it is the best that a slack vertex can do for the dual objective.
    """
    order = np.argsort(-duals)
    last = int(np.searchsorted(np.cumsum(masses[order]), spare))
    return float(duals[order[min(last, len(order) - 1)]])


def sampled_costs(source: CostSource) -> np.ndarray:
    """Some of the allowed pairs' costs."""
    if source.kind == SPARSE:
        costs = source.cells.view(np.float64)
        costs = source.sign * costs[:: 1 + len(costs) // _SAMPLE.shape[1]]
    else:
        costs = costs_of(source, _SAMPLE[0] * source.real_rows, _SAMPLE[1] * source.real_cols)
    return costs[costs < np.inf]


def cost_range(source: CostSource, clock: Clock | None = None) -> tuple[float, float]:
    """The least and the greatest cost of an allowed real pair, or zeros if there is none."""
    real, zeros = source._replace(slack_col_cost=np.inf), np.zeros(source.real_cols)

    def part(first: int, stop: int) -> tuple[float, float]:
        least, most, costs = np.full((3, source.real_cols), [[np.inf], [-np.inf], [0.0]])
        _extremes(real, first, stop, zeros, costs, least, most)
        return least.min(initial=np.inf), most.max(initial=-np.inf)

    leasts, mosts = zip(*in_parts(part, source.real_rows, source.size, clock), strict=True)
    return (float(min(leasts)), float(max(mosts))) if min(leasts) < np.inf else (0.0, 0.0)


@kernel
def _extremes(
    source: CostSource,
    first: int,
    stop: int,
    zeros: np.ndarray,
    costs: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
) -> None:
    for row in range(first, stop):
        for k in range(price_row(source, row, zeros, costs)):
            least[k] = costs[k] if costs[k] < least[k] else least[k]
            most[k] = costs[k] if (costs[k] > most[k]) & (costs[k] < np.inf) else most[k]
