"""Stand-ins for POT's `emd` and `emd2`."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.api import solve
from solvers.dropins.lenient import lenient_problem
from solvers.dropins.tensors import first_tensor, is_tensor, to_numpy, to_tensor, with_gradient
from solvers.errors import InvalidProblemError
from solvers.routes.small.transport import light_transport
from solvers.solution import Solution

POT_INFEASIBLE, POT_OPTIMAL = 0, 1
# POT compares the totals to six decimals.
_TOTALS_APART = 1.5e-6

Potentials = tuple[ArrayLike, ArrayLike] | None


class MarginalsError(InvalidProblemError, AssertionError):
    """The histograms do not fit the costs or each other. POT asserts that they do, so this is an AssertionError."""


class InfeasibleError(InvalidProblemError):
    """The allowed pairs cannot carry the histograms."""


class Transport(NamedTuple):
    """An optimal plan, its cost and its duals."""

    rows: np.ndarray
    cols: np.ndarray
    amounts: np.ndarray
    cost: float
    u: np.ndarray
    v: np.ndarray

    def matrix(self, dtype: Any = np.float64, sparse: bool = False) -> Any:
        """The plan as a matrix."""
        shape, amounts = (len(self.u), len(self.v)), self.amounts.astype(dtype, copy=sparse)
        if sparse:
            from scipy.sparse import coo_array  # slow to import, and a caller with sparse costs already has

            return coo_array((amounts, (self.rows.copy(), self.cols.copy())), shape=shape)
        plan = np.zeros(shape, dtype)
        plan[self.rows, self.cols] = amounts
        return plan


def transport_by(
    solver: Callable[..., Solution], costs: Any, supply: np.ndarray, demand: np.ndarray, duals: Potentials
) -> Transport:
    """Solve for float64 masses with equal totals. `solver` takes a problem, and `duals` by name."""
    if duals is None and type(costs) is np.ndarray and (light := light_transport(costs, supply, demand)):
        (rows, cols, amounts, row_duals, col_duals), total = light
        return Transport(rows, cols, amounts, total, row_duals, col_duals)
    problem, factor = lenient_problem(costs, supply, demand)
    solution = solver(problem, duals=duals)
    cost, u, v = solution.cost, solution.row_duals, solution.col_duals
    if cost is None or u is None or v is None:
        raise InfeasibleError(f"Problem infeasible: {solution.witness}")
    return Transport(solution.rows, solution.cols, solution.amounts, cost / factor, u / factor, v / factor)


def emd(
    a: ArrayLike | None,
    b: ArrayLike | None,
    M: Any,  # noqa: N803
    numItermax: int = 100_000,  # noqa: N803
    log: bool = False,
    center_dual: bool = True,
    numThreads: int | str = 1,  # noqa: N803
    check_marginals: bool = True,
    potentials_init: Potentials = None,
) -> Any:
    """The optimal plan from histogram `a` to histogram `b` under costs `M`. An empty histogram is uniform.

    The plan has the dtype of `a`, is sparse if `M` is, and is a PyTorch tensor if any argument is. With `log`, a dict
    follows it: `cost`, the duals `u` and `v`, `warning` and `result_code`. The plan is always optimal, so
    `numItermax` and `numThreads` change nothing.

    Raises:
        AssertionError: If the shapes disagree, or under `check_marginals` the sums do.
        ValueError: If the input is malformed or infeasible, where POT would warn and return a plan of zeros.
    """
    call = _Call(a, b, M, check_marginals, potentials_init)
    return (call.plan(), call.log(call.transport.cost, center_dual)) if log else call.plan()


def emd2(
    a: ArrayLike | None,
    b: ArrayLike | None,
    M: Any,  # noqa: N803
    processes: int = 1,
    numItermax: int = 100_000,  # noqa: N803
    log: bool = False,
    return_matrix: bool = False,
    center_dual: bool = True,
    numThreads: int | str = 1,  # noqa: N803
    check_marginals: bool = True,
    potentials_init: Potentials = None,
) -> Any:
    """The cost of `emd`'s plan. If `b` is a matrix, a list with one answer for each of its columns.

    With `log` or `return_matrix`, an answer is the cost and `emd`'s dict, in which the latter puts the plan as `G`.
    Given PyTorch tensors, the cost has gradients for `M`, `a` and `b`. They allow for `b` being scaled to the total
    of `a`, so each mass's differs from POT's by a constant.
    """
    columns: Any = b if is_tensor(b) else np.asarray(b)
    answers = []
    for demand in columns.T if columns.ndim == 2 else [b]:
        call = _Call(a, demand, M, check_marginals, potentials_init)
        answer = cost = call.cost()
        if log or return_matrix:
            answer = [cost, call.log(cost, center_dual) | ({"G": call.plan()} if return_matrix else {})]
        answers.append(answer)
    return answers if columns.ndim == 2 else answers[0]


class _Call:
    """One problem as POT's caller states it, solved, and its answers in the caller's types."""

    def __init__(self, a: Any, b: Any, costs: Any, check: bool, duals: Potentials) -> None:
        self.given, self.like = (a, b, costs), first_tensor(a, b, costs)
        if self.like is not None:
            a, b, costs = map(to_numpy, self.given)
        if duals is not None:
            duals = to_numpy(duals[0]), to_numpy(duals[1])
        self.sparse = hasattr(costs, "tocoo")
        costs = costs if self.sparse else np.asarray(costs)
        if len(costs.shape) != 2:
            raise InvalidProblemError(f"M has shape {costs.shape}: give a matrix")
        self.supply, dtype = _histogram(a, costs.shape[0])
        demand, other_dtype = _histogram(b, costs.shape[1])
        self.dtype = np.dtype(other_dtype if dtype is None else dtype)
        if self.supply.shape + demand.shape != costs.shape:
            raise MarginalsError("Dimension mismatch, check dimensions of M with a and b")
        self.total, other = float(np.add.reduce(self.supply)), float(np.add.reduce(demand))
        if check and abs(self.total - other) >= _TOTALS_APART:
            raise MarginalsError(
                f"a and b vector must have the same sum, not {self.total:.9g} and {other:.9g}"
            )
        self.scale = self.total / other if 0 < other != self.total else 1.0
        self.demand = demand if self.scale == 1 else demand * self.scale
        self.transport = transport_by(solve, costs, self.supply, self.demand, duals)

    def plan(self) -> Any:
        if self.dtype.kind != "f":
            warnings.warn(
                "Input histogram consists of integer, so the plan is cast to integers.", stacklevel=3
            )
        return self._returned(self.transport.matrix(self.dtype, self.sparse))

    def cost(self) -> Any:
        rows, cols, amounts, cost, u, v = self.transport
        if self.like is None:
            return cost
        (a, b, costs), level = self.given, self.demand @ v / (self.total or 1)
        value = with_gradient(to_tensor(cost, self.like), costs, amounts, (rows, cols))
        return with_gradient(with_gradient(value, a, u + level), b, self.scale * (v - level))

    def log(self, cost: Any, centred: bool) -> dict[str, Any]:
        u, v = self.transport.u, self.transport.v
        shift = (self.demand @ v - self.supply @ u) / (2 * self.total) if centred and self.total else 0.0
        dtype = self.dtype if self.dtype.kind == "f" else np.float64
        u, v = (self._returned(side.astype(dtype)) for side in (u + shift, v - shift))
        return {"cost": cost, "u": u, "v": v, "warning": None, "result_code": POT_OPTIMAL}

    def _returned(self, values: Any) -> Any:
        return values if self.like is None else to_tensor(values, self.like)


def _histogram(values: Any, count: int) -> tuple[np.ndarray, np.dtype | None]:
    """Float64 masses, and the dtype that they were given in."""
    given = np.asarray(() if values is None else values)
    return (
        (given.astype(np.float64, copy=False), given.dtype) if given.size else (np.ones(count) / count, None)
    )
