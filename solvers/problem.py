"""The problem as a caller states it."""

import copy
import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solvers.constraints import (
    CONSTRAINTS,
    Names,
    Pairs,
    read_amount,
    read_capacity,
    read_minimums,
    read_pairs,
)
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
from solvers.costs.views import block_of, costs_of, dense_source, matrix_of, sparse_source
from solvers.errors import InvalidProblemError, PrecisionError
from solvers.frames.labels import Axis, axes_of, has_labels
from solvers.frames.pairs import aligned_capacity, located_pairs
from solvers.tolerances import LARGEST_EXACT_INTEGER, MASS_DUST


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
        min_supply: The least that each row ships: a number, or one for each row.
        min_demand: The least that each column receives. Minimums hold under `cost_limit` and `allow_partial` too.
        pair_capacity: The most on one pair: a number, a matrix, or one for each edge in the order given. None or
            inf is no limit, and 0 forbids the pair.
        total: Ship exactly this much, instead of the smaller total. A `cost_limit` then decides nothing.
        pinned: `(rows, cols)` or `(rows, cols, amounts)`: pairs that carry at least that much, by default 1.
            Numbers are positions, and strings are ids.
        keep: Pairs in the same form, whose costs count as `keep_bonus` better for all that they carry. A forbidden
            one stays forbidden. A solution's `cost` is still the real cost.
        keep_bonus: What keeping a pair is worth, for each unit. `keep` needs it.

    Attributes:
        integral: Whether every cost is an integer below 2**53.
        complete: Whether every pair is allowed.
        constraints: The names of the constraints that were given. Each is also an attribute, and None if it was not
            given. Minimums are arrays. `pinned` and `keep` are `Pairs`. `pair_capacity` is a float, a matrix, or for
            sparse costs an array in the order of `costs.rows`. Passing them to `Problem` again changes nothing.

    Raises:
        InvalidProblemError: If anything is malformed, or the limits of one vertex or pair contradict each other.
            The message names it. Limits that only conflict as a whole give the status `infeasible`.
    """

    constraints: tuple[str, ...] = ()
    min_supply: np.ndarray | None = None
    min_demand: np.ndarray | None = None
    pair_capacity: float | np.ndarray | None = None
    total: float | None = None
    pinned: Pairs | None = None
    keep: Pairs | None = None
    keep_bonus: float | None = None

    def __init__(
        self,
        costs: Any,
        supply: ArrayLike | None = None,
        demand: ArrayLike | None = None,
        row_ids: Iterable[Hashable] | None = None,
        col_ids: Iterable[Hashable] | None = None,
        maximize: bool = False,
        cost_limit: float | None = None,
        *,
        min_supply: ArrayLike | None = None,
        min_demand: ArrayLike | None = None,
        pair_capacity: Any = None,
        total: float | None = None,
        pinned: Sequence[Any] | None = None,
        keep: Sequence[Any] | None = None,
        keep_bonus: float | None = None,
    ) -> None:
        if has_labels(costs, supply, demand, min_supply, min_demand, pair_capacity, pinned, keep):
            rows, cols = axes_of(costs, (row_ids, col_ids), (supply, demand))
            supply, row_ids = rows.aligned(supply, "supply"), rows.ids
            demand, col_ids = cols.aligned(demand, "demand"), cols.ids
            min_supply, min_demand = (
                rows.aligned(min_supply, "min_supply"),
                cols.aligned(min_demand, "min_demand"),
            )
            pair_capacity = aligned_capacity(pair_capacity, rows, cols)
            pinned = located_pairs(pinned, "pinned", rows, cols, lenient=False)
            keep = located_pairs(keep, "keep", rows, cols, lenient=True)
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
        if min_supply is min_demand is pair_capacity is total is pinned is keep is keep_bonus is None:
            return
        names = Names(self.shape, (self.row_ids, self.col_ids))
        if min_supply is not None:
            self.min_supply = read_minimums(min_supply, "min_supply", 0, names)
        if min_demand is not None:
            self.min_demand = read_minimums(min_demand, "min_demand", 1, names)
        if pair_capacity is not None:
            self.pair_capacity = read_capacity(pair_capacity, self.costs, costs, names)
            self.complete &= not self._closes_pairs
        self.total = None if total is None else read_amount(total, "total")
        self.pinned = None if pinned is None else read_pairs(pinned, "pinned", names, merge=False)
        self.keep = None if keep is None else read_pairs(keep, "keep", names, merge=True)
        self.keep_bonus = None if keep_bonus is None else read_amount(keep_bonus, "keep_bonus")
        if keep is not None and keep_bonus is None:
            raise InvalidProblemError("keep needs keep_bonus: say how much better a kept pair's cost counts")
        self.constraints = tuple(name for name in CONSTRAINTS if getattr(self, name) is not None)
        _refuse_contradictions(self)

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
        if self.constraints:
            _refuse_contradictions(other)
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
        """Whether the masses and their limits are integers, with totals that doubles hold exactly."""
        given = [masses for masses in (self.supply, self.demand) if masses is not None]
        if self.constraints:
            pins = self.pinned and self.pinned.amounts
            limits = self.min_supply, self.min_demand, self.pair_capacity, self.total, pins
            given += [read_only(np.ravel(limit, "K")) for limit in limits if limit is not None]
        whole = not any(survey(masses, 1.0) & FRACTIONAL for masses in given)
        return whole and max(self.totals) < LARGEST_EXACT_INTEGER

    @property
    def due(self) -> float:
        """What a full plan ships: `total`, or the smaller of the `totals`."""
        return min(self.totals) if self.total is None else self.total

    @property
    def idle_cost(self) -> float | None:
        """What a unit that stays unshipped costs when minimising. None unless `cost_limit` decides how much ships."""
        return None if self.cost_limit is None or self.total is not None else self.sign * self.cost_limit

    @cached_property
    def _closes_pairs(self) -> bool:
        """Whether some pair's capacity is 0."""
        return self.pair_capacity is not None and not np.all(self.pair_capacity)

    @cached_property
    def source(self) -> CostSource:
        """The costs as kernels read them: negated when maximising, and forbidden where the capacity is 0."""
        costs = self.costs
        source = dense_source(costs, self.sign) if isinstance(costs, np.ndarray) else costs.source(self.sign)
        if self.pair_capacity is None or not self._closes_pairs:
            return source
        if isinstance(costs, Edges):
            kept = np.broadcast_to(self.pair_capacity, costs.rows.shape) > 0
            return sparse_source(self.shape, costs.rows[kept], costs.cols[kept], costs.costs[kept], self.sign)
        matrix = matrix_of(source)
        np.copyto(matrix, np.inf, where=self.pair_capacity == 0)
        return dense_source(matrix)

    def capacities_at(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """The capacities of aligned pairs, which must be allowed. They are infinite where there is no limit."""
        capacity = self.pair_capacity
        if not isinstance(capacity, np.ndarray):
            return np.full(len(rows), np.inf if capacity is None else capacity)
        return costs_of(self._capacities, rows, cols)

    def unpinned_capacities(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """`capacities_at`, less what is pinned."""
        capacities = self.capacities_at(rows, cols)
        return capacities if self.pinned is None else capacities - self.pinned.amounts_at(rows, cols)

    @cached_property
    def _capacities(self) -> CostSource:
        capacity = np.asarray(self.pair_capacity)
        if isinstance(self.costs, Edges):
            return sparse_source(self.shape, self.costs.rows, self.costs.cols, capacity, 1.0)
        return dense_source(capacity)

    def counted_costs(self, rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        """What aligned pairs count for when minimising: their costs in `source`, less the bonus if they are kept."""
        costs = costs_of(self.source, rows, cols)
        if self.keep is not None:
            costs[self.keep.amounts_at(rows, cols) > 0] -= self.keep_bonus
        return costs

    @cached_property
    def counts_whole(self) -> bool:
        """Whether `counted_costs` and `idle_cost` are all integers, and the former are below 2**53."""
        whole = self.integral and not (self.idle_cost or 0) % 1
        if not whole or self.keep is None:
            return whole
        return not survey(read_only(self.counted_costs(*self.keep[:2])), 1.0) & (FRACTIONAL | HUGE)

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
        if hasattr(costs, "tocoo"):
            costs = Edges.from_scipy(costs)
        if isinstance(costs, Edges) and costs.order is not None:  # a copy is in its own order
            return copy.copy(costs)
        if isinstance(costs, Edges | Points):
            return costs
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


def _refuse_contradictions(problem: Problem) -> None:
    """Raise for a vertex or pair whose own limits cannot all hold."""
    names, pinned = Names(problem.shape, (problem.row_ids, problem.col_ids)), problem.pinned
    if pinned is not None:
        rows, cols, amounts = pinned
        capacities = np.where(np.isfinite(problem.costs_at(rows, cols)), problem.capacities_at(rows, cols), 0)
        for bad in np.flatnonzero(amounts > capacities)[:1]:
            why = f"its pair_capacity is {capacities[bad]:.17g}" if capacities[bad] else "it is forbidden"
            raise InvalidProblemError(
                f"pinned puts {amounts[bad]:.17g} on {names.pair(rows[bad], cols[bad])}, but {why}: change either"
            )
    sides = (
        ("supply", problem.row_masses, problem.min_supply),
        ("demand", problem.col_masses, problem.min_demand),
    )
    for axis, (name, masses, minimums) in enumerate(sides):
        pins = pinned and np.bincount(pinned[axis], pinned.amounts, len(masses))
        most = masses if problem.whole_masses else masses * (1 + MASS_DUST)
        for what, least in ((f"min_{name}", minimums), ("pinned", pins)):
            if least is not None and (least > most).any():
                bad = np.argmax(least > most)
                raise InvalidProblemError(
                    f"{what} asks {least[bad]:.15g} of {names.vertex(axis, bad)}, but its {name} is "
                    f"{masses[bad]:.15g}: lower the one or raise the other"
                )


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
