"""Numbering a network of points so that neighbours in space are neighbours in memory."""

from collections.abc import Callable

import numpy as np

from solvers.costs.views import points_of, points_source
from solvers.network.network import Network, Outcome, Run
from solvers.solution import Basis

# Below this many vertices, a route's arrays fit in the processor's cache in any order.
_MANY_VERTICES = 6000


def in_cell_order(network: Network, run: Run, route: Callable[[Network, Run], Outcome]) -> Outcome:
    """Run a route that needs no start on the renumbered network, and give its results in the first numbers."""
    source, supply, demand = network[:3]
    if not source.indexed or network.limits is not None or len(supply) + len(demand) < _MANY_VERTICES:
        return route(network, run)
    rows, cols = source.lookup[source.real_cols :], source.lookup[: source.real_cols]
    row_points, col_points = points_of(source)
    as_they_are = np.arange(len(rows)), np.arange(len(cols))
    moved = points_source(source.kind, row_points[rows], col_points[cols], source.sign, as_they_are)
    source = source._replace(cells=moved.cells, lookup=moved.lookup)
    rows, cols = (np.append(o, np.arange(len(o), len(side))) for o, side in ((rows, supply), (cols, demand)))
    found = route(network._replace(source=source, supply=supply[rows], demand=demand[cols]), run)
    if run.basis is not None:
        nodes = np.concatenate([rows, len(rows) + cols, [len(rows) + len(cols)]]).astype(np.uint32)
        parent, tails, heads, _ = run.basis
        run.basis = Basis(_put_back(nodes[parent], nodes[:-1]), nodes[tails], nodes[heads])
    duals = _put_back(found.row_duals, rows), _put_back(found.col_duals, cols)
    return Outcome(rows[found.rows], cols[found.cols], found.amounts, *duals)


def _put_back(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    result = np.empty_like(values)
    result[places] = values
    return result
