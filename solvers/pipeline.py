"""One solve from end to end: reduce, start, route, map back, certify."""

from time import perf_counter

import numpy as np

from solvers.certificate.audit import Findings, RejectedError, audit
from solvers.certificate.verdict import check_largest, proven_shortfall
from solvers.errors import PrecisionError
from solvers.methods import Route
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.network.reduction import Reduction
from solvers.problem import Problem
from solvers.routes.shortfall import find_shortfall
from solvers.routes.thesis.exact import careful, gabow
from solvers.solution import Solution, Stats, Status, Witness
from solvers.starts.given import cost_range, usable_start
from solvers.starts.previous import Previous
from solvers.tolerances import LARGEST_EXACT_INTEGER

Duals = tuple[np.ndarray, np.ndarray]


def no_plan(status: Status, stats: Stats, witness: Witness | None = None) -> Solution:
    """A solution with nothing in it but its reason."""
    empty = np.empty(0, np.int64)
    return Solution(status, None, None, None, empty, empty, empty, None, None, stats, witness=witness)


class Pipeline:
    """The steps of one solve, and what they share."""

    def __init__(
        self,
        problem: Problem,
        route: Route,
        delta: float | None,
        duals: Duals | None,
        run: Run,
        previous: Previous | None = None,
    ) -> None:
        self.problem, self.route, self.delta, self.duals, self.run = problem, route, delta, duals, run
        self.previous, self.reduction = previous, Reduction(problem)
        self.witness: Witness | None = None

    def solution(self, allow_partial: bool) -> Solution:
        """The certified answer. Raises `PrecisionError` rather than return one that cannot be proved."""
        try:
            return self._answer(allow_partial)
        except (RejectedError, NoFullPlanError) as error:
            raise PrecisionError(
                f"the numbers are too far apart in size to prove an answer in 64-bit arithmetic ({error}): use "
                "smaller units, and forbid a pair instead of giving it a huge cost"
            ) from None

    def _answer(self, allow_partial: bool) -> Solution:
        problem, reduction = self.problem, self.reduction
        if not min(reduction.totals):
            return self._certified(None, None)
        if problem.cost_limit is not None:
            return self._under_limit(problem.sign * problem.cost_limit)
        try:
            return self._solved(reduction.network())
        except NoFullPlanError:
            shipped, self.witness = find_shortfall(reduction, self.run.clock)
        if self.witness is None or allow_partial:
            self.run.restart()
            return self._solved(reduction.network(shipped))
        proven_shortfall(problem, self.witness)
        return no_plan(Status.INFEASIBLE, self.run.stats, self.witness)

    def _under_limit(self, limit: float) -> Solution:
        """A limit that no path's cost can reach asks for the largest plan. Any such limit gives the same one."""
        reduction = self.reduction
        if not self.problem.complete:
            least, most = cost_range(reduction.source, self.run.clock)
            ample = 2 * (abs(most) + min(reduction.source.shape) * (most - least)) or 1.0
            if limit > ample:
                return self._solved(reduction.network(limit=ample), lift=limit - ample)
        return self._solved(reduction.network(limit=limit))

    def _solved(self, network: Network, lift: float = 0.0) -> Solution:
        """Run the route. If the certificate refuses its answer, fall back on slower and surer ones."""
        run, start = self.run, None
        if self.duals is not None:
            start = usable_start(network, *self.reduction.to_network(*self.duals), run.clock)
        vertices = self.reduction.vertices(network)
        run.remnant = self.previous and self.previous.remnant(vertices)
        outcome = self.route(network, start, run)
        run.basis = run.basis and run.basis._replace(vertices=vertices)
        try:
            return self._certified(network, outcome, lift)
        except RejectedError:
            if self.delta is not None:
                try:
                    return self._certified(network, self._again(gabow(network, outcome.col_duals, run)), lift)
                except RejectedError:
                    pass
        return self._certified(network, self._again(careful(network, run)), lift)

    def _again(self, outcome: Outcome) -> Outcome:
        self.run.stats.phase_bound = None  # the phases of two routes are now counted together
        return outcome

    def _certified(self, network: Network | None, outcome: Outcome | None, lift: float = 0.0) -> Solution:
        problem, run = self.problem, self.run
        rows, cols, amounts, row_duals, col_duals = self.reduction.to_problem(network, outcome, run.clock)
        if lift:
            row_duals, col_duals = self._lifted(row_duals, col_duals, lift)
        began = perf_counter()
        try:
            plan = rows, cols, amounts.astype(np.float64)
            findings = audit(problem, plan, (row_duals, col_duals), self.witness is not None, run.clock)
            status = self._status(findings)
        finally:
            run.stats.seconds["certify"] += perf_counter() - began
        cost, gap = findings.cost, findings.gap
        if problem.integral and problem.whole_masses:
            cost, gap = int(cost), int(gap) if gap.is_integer() and gap < LARGEST_EXACT_INTEGER else gap
        if run.start_bound is not None:
            unshipped = min(problem.totals) - findings.shipped
            objective = problem.sign * (cost + (problem.cost_limit or 0) * unshipped) - lift * unshipped
            run.stats.initial_gap = max(objective - run.start_bound * self.reduction.unit, 0.0)
        bound = cost + gap if problem.maximize else cost - gap
        # Adding 0 clears negative zeros.
        u, v = problem.sign * row_duals + 0.0, problem.sign * col_duals + 0.0
        notes = findings.unmatched_rows, findings.unmatched_cols, self.witness, run.warnings
        return Solution(
            status, cost + 0, bound + 0, gap, rows, cols, amounts, u, v, run.stats, *notes, basis=run.basis
        )

    def _status(self, findings: Findings) -> Status:
        if not findings.optimal and (self.delta is None or findings.gap > self.delta * findings.shipped):
            raise RejectedError(f"a gap of {findings.gap:.6g} remains")
        if self.witness is not None:
            check_largest(self.problem, self.witness, findings.shipped)
            return Status.PARTIAL
        return Status.OPTIMAL if findings.optimal else Status.APPROXIMATE

    def _lifted(self, row_duals: np.ndarray, col_duals: np.ndarray, lift: float) -> Duals:
        """Duals for a higher limit: across the minimum cut, the crowded side gains what the other loses."""
        witness = find_shortfall(self.reduction, self.run.clock).witness
        if witness is not None:
            own, other = (row_duals, col_duals) if witness.side == "rows" else (col_duals, row_duals)
            own[witness.vertices] += lift
            other[witness.neighbours] -= lift
        return row_duals, col_duals
