"""The problem as a caller states it."""

import copy
import math
from collections.abc import Hashable, Iterable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.costs.arrays import (
    as_finite,
    as_numbers,
    cell_name,
    first_cell,
    read_only,
    refuse_inexact_integers,
)
from solvers.costs.forms import Edges, Points
from solvers.costs.source import CostSource
from solvers.costs.survey import FORBIDDEN, FRACTIONAL, HUGE, INVALID, LARGEST_COST, survey
from solvers.costs.views import block_of, costs_of, dense_source
from solvers.errors import InvalidProblemError, PrecisionError
from solvers.frames.labels import Axis, axes_of, has_labels
from solvers.tolerances import LARGEST_EXACT_INTEGER


class Problem:
    """An assignment or transport problem. Rows are suppliers, and columns are demanders.

    Args:
        costs: A matrix, a SciPy sparse matrix, `Edges` or `Points`. A forbidden pair is None or +inf (-inf when
            maximising), or an absent edge. A matrix is read in place, so do not change it while it is in use.
            A DataFrame's labels become the ids, and a Series given for another argument is aligned with them.
        supply: Each row's mass.
        demand: Each column's mass. With neither, the problem is an assignment; with one, the other side has 1
            everywhere. The smaller total is shipped in full, and the other side's masses are capacities.
        row_ids: A distinct name for each row.
        col_ids: A distinct name for each column.
        maximize: Whether `costs` are scores, to be made as large as possible.
        cost_limit: Make a pair only where it pays: minimise the sum of `cost - cost_limit` over plans of any
            size. When maximising, it is the least useful score.

    Attributes:
        integral: Whether every cost is an integer below 2**53.
        complete: Whether every pair is allowed.

    Raises:
        InvalidProblemError: If anything is malformed. The message names the cell.
    """

    def __init__(
        self,
        costs: Any,
        supply: ArrayLike | None = None,
        demand: ArrayLike | None = None,
        row_ids: Iterable[Hashable] | None = None,
        col_ids: Iterable[Hashable] | None = None,
        maximize: bool = False,
        cost_limit: float | None = None,
    ) -> None:
        if has_labels(costs, supply, demand):
            rows, cols = axes_of(costs, (row_ids, col_ids), (supply, demand))
            supply, row_ids = rows.aligned(supply, "supply"), rows.ids
            demand, col_ids = cols.aligned(demand, "demand"), cols.ids
        self.maximize = bool(maximize)
        self.sign = -1.0 if maximize else 1.0
        self.costs = _as_form(costs, self.sign)
        self.shape: tuple[int, int] = self.costs.shape
        flags = _checked_costs(self.costs, self.sign)
        self.integral = not flags & (FRACTIONAL | HUGE)
        self.complete = not flags & FORBIDDEN
        n_rows, n_cols = self.shape
        self.supply = None if supply is None else _masses(supply, "supply", n_rows, "rows")
        self.demand = None if demand is None else _masses(demand, "demand", n_cols, "columns")
        self.is_transport = supply is not None or demand is not None
        self.row_ids = None if row_ids is None else _ids(row_ids, "row_ids", n_rows, "rows")
        self.col_ids = None if col_ids is None else _ids(col_ids, "col_ids", n_cols, "columns")
        self.cost_limit = None if cost_limit is None else _limit(cost_limit)

    def __repr__(self) -> str:
        kind = "transport" if self.is_transport else "assignment"
        return f"<Problem: {self.shape[0]} x {self.shape[1]} {kind}>"

    def __getstate__(self) -> dict[str, Any]:
        """A copy leaves out what is cached."""
        cached = {name for name, member in vars(Problem).items() if isinstance(member, cached_property)}
        return {name: value for name, value in vars(self).items() if name not in cached}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Copied arrays can be written to, and Numba would compile every kernel again for such a type."""
        for name, value in state.items():
            setattr(
                self, name, read_only(np.require(value, None, "A")) if type(value) is np.ndarray else value
            )

    def with_masses(self, supply: ArrayLike, demand: ArrayLike) -> "Problem":
        """The transport problem with these masses and the same costs, which are not checked again."""
        other = copy.copy(self)
        rows, cols = Axis("rows", self.row_ids), Axis("columns", self.col_ids)
        other.supply = _masses(rows.aligned(supply, "supply"), "supply", self.shape[0], "rows")
        other.demand = _masses(cols.aligned(demand, "demand"), "demand", self.shape[1], "columns")
        other.is_transport, other.source = True, self.source
        return other

    @cached_property
    def row_masses(self) -> np.ndarray:
        """The supply, or ones."""
        return read_only(np.ones(self.shape[0])) if self.supply is None else self.supply

    @cached_property
    def col_masses(self) -> np.ndarray:
        """The demand, or ones."""
        return read_only(np.ones(self.shape[1])) if self.demand is None else self.demand

    @cached_property
    def totals(self) -> tuple[float, float]:
        """All the supply, and all the demand."""
        return float(self.row_masses.sum()), float(self.col_masses.sum())

    @cached_property
    def whole_masses(self) -> bool:
        """Whether the masses are integers, with totals that doubles hold exactly."""
        given = [masses for masses in (self.supply, self.demand) if masses is not None]
        whole = not any(survey(masses, 1.0) & FRACTIONAL for masses in given)
        return whole and max(self.totals) < LARGEST_EXACT_INTEGER

    @cached_property
    def source(self) -> CostSource:
        """The costs as kernels read them: negated when maximising."""
        if isinstance(self.costs, np.ndarray):
            return dense_source(self.costs, self.sign)
        return self.costs.source(self.sign)

    def block(self, rows: ArrayLike, cols: ArrayLike) -> np.ndarray:
        """The dense matrix of costs among some rows and columns, infinite where a pair is forbidden."""
        return self.sign * block_of(self.source, self.positions(rows, 0), self.positions(cols, 1))

    def costs_at(self, rows: ArrayLike, cols: ArrayLike) -> np.ndarray:
        """The costs of aligned pairs, infinite where a pair is forbidden."""
        rows, cols = np.broadcast_arrays(self.positions(rows, 0), self.positions(cols, 1))
        return self.sign * costs_of(self.source, rows, cols)

    def positions(self, positions: ArrayLike, axis: int) -> np.ndarray:
        """Positions of rows (axis 0) or columns (axis 1) as a flat array, checked against the shape."""
        positions = np.array(positions, np.int64).reshape(-1)
        if len(positions) and not 0 <= positions.min() <= positions.max() < self.shape[axis]:
            raise InvalidProblemError(f"a position lies outside the problem's shape, {self.shape}")
        return positions


def _as_form(costs: Any, sign: float) -> np.ndarray | Edges | Points:
    if type(costs) is not np.ndarray:
        if isinstance(costs, Edges | Points):
            return costs
        if hasattr(costs, "tocoo"):
            return Edges.from_scipy(costs)
    matrix = as_numbers(costs, "costs", missing=sign * math.inf)
    if matrix.ndim != 2:
        if matrix.shape != (0,):
            raise InvalidProblemError(f"costs has shape {matrix.shape}: give a matrix, as a list of rows")
        matrix = matrix.reshape(0, 0)
    flags = matrix.flags
    return read_only(matrix if flags.forc and flags.aligned else matrix.copy())


def _checked_costs(costs: np.ndarray | Edges | Points, sign: float) -> int:
    """The survey's flags, once every cost is known to be valid."""
    if isinstance(costs, np.ndarray):
        cells, flags = costs, survey(costs.ravel("K"), sign)
    elif isinstance(costs, Edges):
        cells = costs.costs
        flags = survey(cells, sign) | (FORBIDDEN if len(cells) < math.prod(costs.shape) else 0)
    else:
        return 0 if costs.integral else FRACTIONAL
    if flags & HUGE:
        refuse_inexact_integers(cells, "costs")
    if flags & INVALID:
        cell = first_cell(~(np.abs(cells) <= np.float64(LARGEST_COST)) & (cells != sign * np.inf))
        pair = (costs.rows[cell], costs.cols[cell]) if isinstance(costs, Edges) else cell
        raise InvalidProblemError(
            f"{cell_name('costs', pair)} is {cells[cell]}: give a number within +-{LARGEST_COST:g}, or forbid the "
            f"pair with {sign * math.inf:+} (null in JSON)"
        )
    return flags


def _masses(values: ArrayLike, name: str, count: int, side: str) -> np.ndarray:
    masses = as_finite(values, name)
    if masses.shape != (count,):
        raise InvalidProblemError(
            f"{name} has shape {masses.shape}: give one mass for each of the {count} {side}"
        )
    if count and not 0 <= masses.min() <= masses.max() <= LARGEST_COST:
        vertex = np.argmax((masses < 0) | (masses > LARGEST_COST))
        raise InvalidProblemError(
            f"{name}[{vertex}] is {masses[vertex]:g}: a mass runs from 0 to {LARGEST_COST:g}"
        )
    return masses


def _ids(values: Iterable[Hashable], name: str, count: int, side: str) -> tuple[Hashable, ...]:
    try:
        ids = tuple(values.tolist() if isinstance(values, np.ndarray) else values)
        distinct = len(set(ids))
    except TypeError:
        raise InvalidProblemError(f"{name} must be a list of names or numbers") from None
    if len(ids) != count:
        raise InvalidProblemError(f"{name} has {len(ids)} entries: give one for each of the {count} {side}")
    if distinct < count:
        seen: dict[Hashable, int] = {}
        for position, vertex in enumerate(ids):
            if seen.setdefault(vertex, position) != position:
                raise InvalidProblemError(
                    f"{name}[{position}] repeats {vertex!r:.60} from {name}[{seen[vertex]}]: make each id distinct"
                )
    return ids


def _limit(value: float) -> float:
    if isinstance(value, int | np.integer) and abs(int(value)) > LARGEST_EXACT_INTEGER:
        raise PrecisionError("cost_limit is an integer beyond 2**53, too large to handle exactly: lower it")
    if not isinstance(value, Real) or not abs(float(value)) <= LARGEST_COST:
        raise InvalidProblemError(f"cost_limit is {value!r:.40}: give a finite number, or leave it out")
    return float(value)
