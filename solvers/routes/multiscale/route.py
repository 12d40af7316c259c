"""Solving each level of a smooth network from the one below: by the simplex, until that takes too many pivots."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.costs.views import transposed
from solvers.network.network import Network, Outcome, Plan, Run
from solvers.network.renumbering import in_cell_order
from solvers.network.transforms import fit_rows
from solvers.routes.multiscale.forest import forest_of
from solvers.routes.multiscale.scaling import ROUGHLY_SETTLED, SETTLED, Fit, scaled
from solvers.routes.simplex.arcs import priced
from solvers.routes.simplex.primal import pivoted, simplex
from solvers.starts.coarse import Sketch, coarse_sketch

# On fewer vertices than the first of these the simplex wins. With even masses, it loses on more than the second.
_FEW_VERTICES, _MANY_VERTICES = 50_000, 600_000
# Otherwise it loses if the level below took more pivots than this for each vertex. Split masses take more bids.
_MANY_PIVOTS, _MANY_PIVOTS_IF_SPLIT = 7, 14
# Bids scan a vertex's pairs. So on average, a unit of mass must be at a vertex with no more partners than this.
_MOST_PARTNERS = 12


def coarse_to_fine(network: Network, run: Run, always_scale: bool = False) -> Outcome:
    """An optimal plan, from no start. With `always_scale`, every level that can be scaled is, however small."""
    return in_cell_order(network, run, _Ladder(always_scale).climb)


@dataclass(slots=True)
class _Ladder:
    """`effort` is the simplex's pivots for each vertex, on the latest level that it solved alone."""

    always_scale: bool
    effort: float = 0.0

    def climb(self, network: Network, run: Run) -> Outcome:
        return self._solve(network, coarse_sketch(network, run, partial(self._solve, rough=True)), run)

    def _solve(self, network: Network, sketch: Sketch, run: Run, rough: bool = False) -> Outcome:
        vertices, began = len(network.supply) + len(network.demand), run.stats.pivots
        if sketch.plan is None or not self._prefers_scaling(network, vertices):
            outcome = simplex(network, sketch.col_duals, run, rough)
            self.effort = (run.stats.pivots - began) / vertices
            return outcome
        fit = _scaled(network, sketch.plan(), sketch.col_duals, run, ROUGHLY_SETTLED if rough else SETTLED)
        if rough:
            return Outcome(*fit.plan, fit.row_duals, fit.col_duals)
        run.stats.reasons += ("pivots alone would take long, so cost scaling came near the optimum first",)
        arcs = priced(network, fit.pairs[0], len(network.supply) + fit.pairs[1])
        col_duals = np.rint(fit.col_duals) if network.integral else fit.col_duals
        return pivoted(
            network, arcs, col_duals, forest_of(network, fit.plan), run, rough=False, on_trial=False
        )

    def _prefers_scaling(self, network: Network, vertices: int) -> bool:
        source = network.source
        if not source.slack_pair_cost:  # a cost limit, which has two slack vertices
            return False
        if vertices < _FEW_VERTICES:
            return self.always_scale
        sides = network.supply[: source.real_rows], network.demand[: source.real_cols]
        typical = [np.square(masses, dtype=float).sum() / masses.sum() for masses in sides]
        if max(typical[0] / sides[1].mean(), typical[1] / sides[0].mean()) > _MOST_PARTNERS:
            return False
        if all(np.mean(masses == sides[0][0]) > 0.99 for masses in sides):
            return self.effort > _MANY_PIVOTS or vertices > _MANY_VERTICES
        return self.effort > _MANY_PIVOTS_IF_SPLIT


def _scaled(network: Network, plan: Plan, col_duals: np.ndarray, run: Run, settled: float) -> Fit:
    """`scaled`, on the network turned round if it has a slack column."""
    if len(network.demand) == network.source.real_cols:
        return scaled(network, plan, col_duals, run, settled)
    turned = network._replace(source=transposed(network.source), supply=network.demand, demand=network.supply)
    row_duals = fit_rows(network.source, col_duals, clock=run.clock)
    fit = scaled(turned, plan.turned(), row_duals, run, settled)
    return Fit(fit.plan.turned(), fit.col_duals, fit.row_duals, fit.pairs[::-1])
