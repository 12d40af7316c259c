"""The same three edits for each form of costs. An edit returns new costs, and never writes to the old arrays.

An axis is 0 for the rows and 1 for the columns. `place` is the path of the field that an error should name.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from app.errors import InvalidRequestError
from app.limits import check_cells
from app.schemas.changes import Cells, NewEdges, NewVertices
from app.schemas.requests import EdgeList, PointSets, ProblemRequest
from app.settings import Settings

SIDES = ("rows", "cols")
NOUNS = ("rows", "columns")


@dataclass(frozen=True)
class Dense:
    """A matrix, masked where a pair is forbidden."""

    value: np.ndarray

    def with_cells(self, cells: Cells, place: str) -> Self:
        """Set some costs."""
        _check_pairs(cells, self.value.shape, place)
        return type(self)(_assigned(self.value, (cells.rows, cells.cols), cells.costs))

    def keeping(self, axis: int, kept: np.ndarray) -> Self:
        """Remove the vertices that are not marked in `kept`."""
        return type(self)(self.value.take(np.flatnonzero(kept), axis))

    def extended(self, axis: int, new: NewVertices, place: str, settings: Settings) -> Self:
        """Append vertices."""
        lines, across = cast(np.ndarray, new.costs), self.value.shape[1 - axis]
        if axis and lines.shape[1] != across == len(lines):
            lines = lines.T
        if not len(lines):
            return self
        if lines.shape[1] != across:
            raise InvalidRequestError(
                f"{place}.costs has lists of {lines.shape[1]}: give each new vertex a cost for each of the "
                f"{across} {NOUNS[1 - axis]} that there are by then"
            )
        check_cells(self.value.size + lines.size, settings)
        return type(self)(_joined(self.value, lines.T if axis else lines, axis))


@dataclass(frozen=True)
class Sparse:
    """An edge list. Edges keep their places where they can, so that most of its stored pieces recur."""

    value: EdgeList

    def with_cells(self, cells: Cells, place: str) -> Self:
        """Set some costs. A pair that had no edge gains one."""
        edges = self.value
        _check_pairs(cells, edges.shape, place)
        if not len(cells.rows):
            return self
        old, new = (each.rows * edges.shape[1] + each.cols for each in (edges, cells))
        order = np.argsort(new)
        cell_of_edge = order[np.searchsorted(new, old, sorter=order).clip(max=len(new) - 1)]
        found = np.flatnonzero(new[cell_of_edge] == old)
        fresh = ~np.ma.getmaskarray(cells.costs)
        fresh[cell_of_edge[found]] = False
        edges = edges.model_copy(
            update={"costs": _assigned(edges.costs, found, cells.costs[cell_of_edge[found]])}
        )
        return type(self)(
            _with_edges(edges, edges.shape, cells.rows[fresh], cells.cols[fresh], cells.costs[fresh])
        )

    def keeping(self, axis: int, kept: np.ndarray) -> Self:
        """Remove the vertices that are not marked in `kept`, and their edges."""
        edges, side = self.value, SIDES[axis]
        stays = kept[getattr(edges, side)] & ~np.ma.getmaskarray(edges.costs)
        fields = {name: getattr(edges, name)[stays] for name in (*SIDES, "costs")}
        fields[side] = (np.cumsum(kept) - 1)[fields[side]]
        return type(self)(EdgeList(shape=_resized(edges.shape, axis, int(kept.sum())), **fields))

    def extended(self, axis: int, new: NewVertices, place: str, settings: Settings) -> Self:
        """Append vertices."""
        edges, added, place = self.value, cast(NewEdges, new.edges), f"{place}.edges"
        old, own = edges.shape[axis], getattr(added, SIDES[axis])
        stated = next((len(each) for each in (new.ids, new.masses) if each is not None), None)
        # Positions may count the new vertices alone, or go on from the old ones.
        onward = len(own) > 0 and own.min() >= old and own.max() >= (stated or 0)
        if added.shape and stated is None:
            onward = onward and added.shape[axis] > old
        first = old if onward else 0
        if stated is None:
            stated = (added.shape[axis] if added.shape else int(own.max(initial=-1)) + 1) - first
        shape, block = (_resized(edges.shape, axis, size) for size in (old + stated, stated))
        if added.shape not in (None, shape, block):
            raise InvalidRequestError(f"{place}.shape must be {block}, the new block's, or be left out")
        _check_pairs(added, shape if onward else block, place)
        ends = [added.rows, added.cols]
        ends[axis] = own + (old - first)
        return type(self)(_with_edges(edges, shape, ends[0], ends[1], added.costs))


@dataclass(frozen=True)
class Spatial:
    """Two sets of points."""

    value: PointSets

    def with_cells(self, cells: Cells, place: str) -> Self:
        """Distances cannot be set."""
        raise InvalidRequestError(
            f"{place} cannot apply to points, whose costs are their distances: send new `points`, or use `costs`"
        )

    def keeping(self, axis: int, kept: np.ndarray) -> Self:
        """Remove the vertices that are not marked in `kept`."""
        return self._with(axis, lambda points: points[kept])

    def extended(self, axis: int, new: NewVertices, place: str, settings: Settings) -> Self:
        """Append vertices."""
        added = cast(np.ndarray, new.points)
        for points in (self.value.rows, self.value.cols):
            if len(points) and len(added) and points.shape[1] != added.shape[1]:
                raise InvalidRequestError(
                    f"{place}.points have {added.shape[1]} coordinates: give {points.shape[1]}, as the others have"
                )
        if not len(added):
            return self
        return self._with(axis, lambda points: _joined(points, added) if len(points) else added)

    def _with(self, axis: int, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        side = SIDES[axis]
        return type(self)(self.value.model_copy(update={side: change(getattr(self.value, side))}))


def form_of(problem: ProblemRequest) -> tuple[str, Dense | Sparse | Spatial]:
    """The name of the field that holds the problem's costs, and those costs."""
    if problem.edges is not None:
        return "edges", Sparse(problem.edges)
    if problem.points is not None:
        return "points", Spatial(problem.points)
    return "costs", Dense(cast(np.ndarray, problem.costs))


def check_ends(cells: Cells | EdgeList, shape: Sequence[int], place: str) -> None:
    """Refuse lists of different lengths, and a position outside `shape`."""
    if not len(cells.rows) == len(cells.cols) == len(cells.costs):
        raise InvalidRequestError(
            f"{place} has {len(cells.rows)} rows, {len(cells.cols)} cols and {len(cells.costs)} costs: "
            "give one of each for a pair"
        )
    for side, noun, count in zip(SIDES, NOUNS, shape, strict=True):
        ends = getattr(cells, side)
        for at in np.flatnonzero(ends >= count)[:1]:
            raise InvalidRequestError(
                f"{place}.{side}[{at}] is {ends[at]}, outside the {count} {noun}: positions count from 0"
            )


def _check_pairs(cells: Cells, shape: Sequence[int], place: str) -> None:
    check_ends(cells, shape, place)
    order = np.lexsort((cells.cols, cells.rows))
    for at in order[1:][(np.diff(cells.rows[order]) == 0) & (np.diff(cells.cols[order]) == 0)][:1]:
        raise InvalidRequestError(
            f"{place} lists the pair ({cells.rows[at]}, {cells.cols[at]}) twice: keep one"
        )


def _resized(shape: list[int], axis: int, size: int) -> list[int]:
    return [shape[0], size] if axis else [size, shape[1]]


def _with_edges(
    edges: EdgeList, shape: list[int], rows: np.ndarray, cols: np.ndarray, costs: np.ndarray
) -> EdgeList:
    ends = {"rows": np.concatenate([edges.rows, rows]), "cols": np.concatenate([edges.cols, cols])}
    return edges.model_copy(update=ends | {"shape": shape, "costs": _joined(edges.costs, costs)})


def _common_type(old: np.ndarray, new: np.ndarray) -> np.dtype:
    """The old array's type if it holds the new numbers exactly, since another type would share no pieces."""
    numbers = np.ma.compressed(new)
    with np.errstate(invalid="ignore", over="ignore"):
        return old.dtype if (numbers.astype(old.dtype) == numbers).all() else np.dtype(np.float64)


def _assigned(old: np.ndarray, at: np.ndarray | tuple[np.ndarray, ...], new: np.ndarray) -> np.ndarray:
    values = np.ma.getdata(old).astype(_common_type(old, new), order="C")
    values[at] = np.ma.filled(new, 0)
    if not (np.ma.is_masked(old) or np.ma.is_masked(new)):
        return values
    nulls = np.ma.getmaskarray(old).copy()
    nulls[at] = np.ma.getmaskarray(new)
    return np.ma.MaskedArray(values, nulls)


def _joined(old: np.ndarray, new: np.ndarray, axis: int = 0) -> np.ndarray:
    parts = np.ma.getdata(old), np.ma.filled(new, 0)
    values = np.concatenate(parts, axis, dtype=_common_type(old, new), casting="unsafe")
    if not (np.ma.is_masked(old) or np.ma.is_masked(new)):
        return values
    return np.ma.MaskedArray(values, np.concatenate([np.ma.getmaskarray(old), np.ma.getmaskarray(new)], axis))
