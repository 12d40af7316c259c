"""A capacity for each pair, carried through the edits that its costs go through."""

from typing import cast

import numpy as np

from app.errors import InvalidRequestError
from app.limits import check_cells
from app.schemas.changes import Cells, NewEdges, NewVertices
from app.schemas.pairs import PairCapacities
from app.schemas.requests import EdgeList, ProblemRequest
from app.service.editing.forms import NOUNS, Dense, Sparse
from app.settings import Settings
from solvers.constraints import Names, pair_keys


class CapacityTable:
    """Capacities as a matrix or an edge list of their own, in which NaN is one that nobody has given.

    Where the problem has one capacity for all its pairs, or none, that is the default for new pairs.
    """

    def __init__(self, problem: ProblemRequest, settings: Settings) -> None:
        given, edges, shape = problem.pair_capacity, problem.edges, problem.shape()
        values = _unmasked(np.inf if given is None else given)
        self._default = np.nan if values.ndim else float(values)
        self._form: Dense | Sparse
        if edges is not None and values.shape in ((), edges.rows.shape):
            self._form = Sparse(edges.model_copy(update={"costs": np.broadcast_to(values, edges.rows.shape)}))
        elif values.shape in ((), shape):
            check_cells(shape[0] * shape[1], settings)
            self._form = Dense(np.broadcast_to(values, shape))
        else:
            each = "" if edges is None else f", or one for each of the {len(edges.rows)} edges"
            raise InvalidRequestError(
                f"pair_capacity has shape {values.shape}: give a number or a matrix of shape {shape}{each}, as the "
                "problem is before `changes` apply"
            )

    def set(self, cells: PairCapacities) -> None:
        """Change some capacities."""
        amounts = _unmasked(cells.amounts)
        self._form = self._form.with_cells(
            Cells(rows=cells.rows, cols=cells.cols, costs=amounts), "changes.pair_capacity"
        )

    def remove(self, axis: int, kept: np.ndarray) -> None:
        """Remove the vertices that are not marked in `kept`."""
        self._form = self._form.keeping(axis, kept)

    def add(self, axis: int, new: NewVertices, count: int, place: str, settings: Settings) -> None:
        """Append `count` vertices, which the costs have taken already."""
        given = _unmasked(self._default if new.pair_capacity is None else new.pair_capacity)
        if isinstance(self._form, Sparse):
            edges = cast(NewEdges, new.edges)
            wanted, each = edges.rows.shape, f"one for each of the {len(edges.rows)} new edges"
        else:
            across = self._form.value.shape[1 - axis]
            wanted, each = (count, across), f"a list for each new vertex, over the {across} {NOUNS[1 - axis]}"
            given = given.T if axis and given.shape != wanted else given
        if given.shape not in ((), wanted):
            raise InvalidRequestError(f"{place}.pair_capacity does not fit: give a number, or {each}")
        values = np.broadcast_to(given, wanted)
        parts = (
            {"costs": values} if values.ndim == 2 else {"edges": edges.model_copy(update={"costs": values})}
        )
        self._form = self._form.extended(axis, new.model_copy(update=parts), place, settings)

    def for_pairs_of(self, problem: ProblemRequest) -> np.ndarray:
        """The field `pair_capacity` of the edited problem. No pair may be left without one."""
        edges, table = problem.edges, self._form.value
        if isinstance(table, np.ndarray):
            values = table
        elif edges is None:
            raise InvalidRequestError("the base has a pair_capacity for each edge: give it anew, or null")
        else:
            values = _looked_up(table, edges, self._default)
        unknown = np.isnan(values)
        if not unknown.any():
            return values
        cell = np.unravel_index(unknown.argmax(), unknown.shape)
        pair = (edges.rows[cell], edges.cols[cell]) if edges and len(cell) == 1 else cell
        rows, cols = (None if ids is None else tuple(ids) for ids in (problem.row_ids, problem.col_ids))
        raise InvalidRequestError(
            f"{Names(problem.shape(), (rows, cols)).pair(*pair)} has no pair_capacity, where each other pair has its "
            "own: give one, or null in a list for no limit"
        )


def _unmasked(capacities: float | np.ndarray) -> np.ndarray:
    return (
        np.ma.filled(np.ma.asarray(capacities), np.inf)
        if np.ma.is_masked(capacities)
        else np.asarray(capacities)
    )


def _looked_up(table: EdgeList, edges: EdgeList, default: float) -> np.ndarray:
    known, wanted = pair_keys(table.rows, table.cols), pair_keys(edges.rows, edges.cols)
    if np.array_equal(known, wanted):
        return table.costs
    if not len(known):
        return np.full(len(wanted), default)
    order = np.argsort(known)
    at = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
    return np.where(known[at] == wanted, table.costs[at], default)
