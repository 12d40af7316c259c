"""Shifting a network's duals to where the caller expects them: at 0 on the vertices with spare capacity."""

import numpy as np

from solvers.network.network import Network, Outcome
from solvers.starts.given import spare_level


def normalised(network: Network, outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """The real duals, shifted so that the larger side's spare vertices are at 0, and none is higher.

    Cutting a dual down keeps it feasible, and moves only those that rounding or an approximation left too high.
    """
    source, supply, demand = network[:3]
    n_rows, n_cols = source.real_rows, source.real_cols
    row_duals, col_duals = outcome.row_duals[:n_rows], outcome.col_duals[:n_cols]
    spare_demand, spare_supply = supply[n_rows:].sum(), demand[n_cols:].sum()
    if network.limits is not None and (spare_demand or spare_supply):
        return _at_slack_levels(
            network, outcome, by_col=not source.slack_pair_cost or spare_supply > spare_demand
        )
    if not source.slack_pair_cost:  # a cost limit
        shift = outcome.col_duals[-1]
        return np.minimum(row_duals + shift, source.slack_col_cost), np.minimum(
            col_duals - shift, source.slack_row_cost
        )
    if spare_demand:
        col_duals = np.minimum(col_duals, spare_level(col_duals, demand, spare_demand))
    if spare_supply:
        row_duals = np.minimum(row_duals, spare_level(row_duals, supply, spare_supply))
    shift = -row_duals.max() if spare_supply > spare_demand else col_duals.max()
    return row_duals + shift, col_duals - shift


def _at_slack_levels(network: Network, outcome: Outcome, by_col: bool) -> tuple[np.ndarray, np.ndarray]:
    """`normalised` under limits, where the slack column's dual, or else the slack row's, says what the shift is."""
    source, shift = network.source, outcome.col_duals[-1] if by_col else -outcome.row_duals[-1]
    row_duals, col_duals = outcome.row_duals + shift, outcome.col_duals - shift
    levels = source.slack_col_cost - col_duals[-1], source.slack_row_cost - row_duals[-1]
    sides = row_duals[: source.real_rows], col_duals[: source.real_cols]
    for axis, (duals, masses) in enumerate(zip(sides, network[1:3], strict=True)):
        np.minimum(duals, levels[axis], out=duals, where=network.idle_room(axis) == masses[: len(duals)])
    return sides
