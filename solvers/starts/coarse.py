"""Duals for a problem from a smaller likeness of it.

Where neighbouring rows have nearly the same costs, and columns too, one vertex can stand for four. The small
problem's duals, carried over by a c-transform, are near the true ones. A matrix has no coordinates, so a vertex is
placed by its costs to a few landmarks on the other side.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solvers.costs.cells import cell_order
from solvers.costs.source import SPARSE, CostSource
from solvers.costs.views import block_of, points_of, quick_to_scan, restricted
from solvers.network.limits import Limits
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.network.transforms import fit_cols
from solvers.routes.probe import probe
from solvers.runtime.jit import kernel
from solvers.starts.given import reduced_start

_GROUP = 4
_LANDMARKS = 8
_SMALLEST_SIDE = 200
_MANY_CELLS = 2**21


class Layout(NamedTuple):
    """Coordinates for one side's vertices, and an order in which every aligned run of 4**k is a cluster."""

    places: np.ndarray
    order: np.ndarray


Solver = Callable[[Network, np.ndarray, Run], Outcome]


def wants_coarse_start(network: Network) -> bool:
    """Whether the network is large and smooth. From plain reduction, searches would then scan it over and over."""
    return network.source.size > _MANY_CELLS and probe(network.source).smooth


def coarse_duals(network: Network, run: Run, solve: Solver) -> np.ndarray:
    """Column duals from ever smaller copies of the network, each solved by `solve` from the duals of the next."""
    source = network.source
    if source.kind != SPARSE and max(source.real_rows, source.real_cols) > _SMALLEST_SIDE:
        # A copy's bound says nothing of the network's. With forbidden pairs, a copy may have no full plan.
        with suppress(NoFullPlanError):
            return _from_copy(network, *_layouts(source), Run(run.clock, run.stats), solve)
    return reduced_start(network, None, run.clock)


def _from_copy(network: Network, rows: Layout, cols: Layout, run: Run, solve: Solver) -> np.ndarray:
    source, longest = network.source, max(len(rows.order), len(cols.order))
    if longest <= _SMALLEST_SIDE:
        return reduced_start(network, None, run.clock)
    shortest = max(_SMALLEST_SIDE // 2, longest // _GROUP)
    limits = network.limits and Limits(
        (_merged_room(network, 0, rows, shortest), _merged_room(network, 1, cols, shortest))
    )
    kept_rows, supply, small_rows = _merged(rows, network.supply, shortest)
    kept_cols, demand, small_cols = _merged(cols, network.demand, shortest)
    small_source = quick_to_scan(restricted(source, kept_rows, kept_cols))
    small = network._replace(source=small_source, supply=supply, demand=demand, matching=False, limits=limits)
    outcome = solve(small, _from_copy(small, small_rows, small_cols, run, solve), run)
    if limits is None:
        kept_rows = np.append(kept_rows, np.arange(source.real_rows, len(network.supply)))
    col_duals = _finite(fit_cols(source, kept_rows, outcome.row_duals[: len(kept_rows)], run.clock))
    if limits is not None:  # the slack vertices do not bound the duals of vertices at their minimums
        col_duals[source.real_cols :] = outcome.col_duals[len(kept_cols) :]
    return np.floor(col_duals) if network.integral else col_duals


def _layouts(source: CostSource) -> tuple[Layout, Layout]:
    if source.kind > SPARSE and source.dims <= _LANDMARKS:
        row_places, col_places = points_of(source)
    else:
        rows, cols = np.arange(source.real_rows), np.arange(source.real_cols)
        sides = block_of(source, rows, _landmarks(cols)), block_of(source, _landmarks(rows), cols).T
        row_places, col_places = (side - side.mean(axis=1, keepdims=True) for side in map(_finite, sides))
    return _arranged(row_places), _arranged(col_places)


def _finite(values: np.ndarray) -> np.ndarray:
    """The values, with the largest finite one in place of infinity."""
    known = values < np.inf
    return values if known.all() else np.where(known, values, values[known].max() if known.any() else 0.0)


def _landmarks(vertices: np.ndarray) -> np.ndarray:
    """A few vertices, spaced by the golden ratio so that no period in the data can match them."""
    return ((np.arange(1, _LANDMARKS + 1) * 0.6180339887) % 1 * len(vertices)).astype(np.int64)


def _arranged(places: np.ndarray) -> Layout:
    return Layout(np.array(places, order="C"), cell_order(places, _GROUP))


def _merged(layout: Layout, masses: np.ndarray, shortest: int) -> tuple[np.ndarray, np.ndarray, Layout]:
    """One vertex for each group, the groups' masses, and their layout. A short side stays as it is."""
    count = len(layout.order)
    if count <= shortest:
        return np.arange(count), masses, layout
    starts = np.arange(0, count, _GROUP)
    kept = np.empty(len(starts), np.int64)
    _pick_central(layout, masses, kept)
    merged = np.append(np.add.reduceat(masses[layout.order], starts), masses[count:])
    return kept, merged, Layout(layout.places[kept], np.arange(len(kept)))


def _merged_room(network: Network, axis: int, layout: Layout, shortest: int) -> np.ndarray:
    """What each of `_merged`'s groups may leave idle. A copy keeps the minimums, and no other limit."""
    room = network.idle_room(axis)
    return (
        room
        if len(room) <= shortest
        else np.add.reduceat(room[layout.order], np.arange(0, len(room), _GROUP))
    )


@kernel
def _pick_central(layout: Layout, masses: np.ndarray, kept: np.ndarray) -> None:
    """Choose from each group the member nearest to its centre of mass."""
    places, order = layout
    for group in range(len(kept)):
        members = order[group * _GROUP : (group + 1) * _GROUP]
        kept[group], least = members[0], np.inf
        for member in members:
            spread = 0.0
            for other in members:
                for axis in range(places.shape[1]):
                    spread += masses[other] * (places[member, axis] - places[other, axis]) ** 2
            if spread < least:
                kept[group], least = member, spread
