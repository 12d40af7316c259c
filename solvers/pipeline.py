"""One solve from end to end: reduce, start, route, map back, certify, and refine if need be."""

from contextlib import suppress
from time import perf_counter

import numpy as np

from solvers.certificate.audit import Findings, audit
from solvers.certificate.errors import RejectedError
from solvers.certificate.witness import check_largest, proven_shortfall
from solvers.costs.source import SPARSE
from solvers.errors import InvalidProblemError, PrecisionError
from solvers.methods import Route
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.network.parts import Parts, find_parts
from solvers.network.reduction import Reduction
from solvers.problem import Problem
from solvers.refinement.costs import refined
from solvers.refinement.masses import Remainder, remainder_of, specks, without_specks
from solvers.routes.auto import auto
from solvers.routes.conflict import find_conflict
from solvers.routes.shortfall import check_parts, find_shortfall
from solvers.routes.split import by_parts, repays_splitting
from solvers.solution import Solution, Stats, Status, Witness
from solvers.starts.given import cost_range, usable_start
from solvers.starts.previous import Previous
from solvers.tolerances import LARGEST_EXACT_INTEGER, OPTIMAL_ROUNDING

Duals = tuple[np.ndarray, np.ndarray]


def no_plan(status: Status, stats: Stats, witness: Witness | None = None) -> Solution:
    """A solution with nothing in it but its reason."""
    empty = np.empty(0, np.int64)
    return Solution(status, None, None, None, empty, empty, empty, None, None, stats, witness=witness)


class Pipeline:
    """The steps of one solve, and what they share. If `exact`, the route's answer is always refined."""

    def __init__(
        self,
        problem: Problem,
        route: Route,
        delta: float | None,
        duals: Duals | None,
        run: Run,
        previous: Previous | None = None,
        exact: bool = False,
    ) -> None:
        self.problem, self.route, self.delta, self.duals, self.run = problem, route, delta, duals, run
        self.previous, self.exact, self.reduction = (
            previous,
            exact,
            Reduction(problem, fold=route is not auto),
        )
        self.witness: Witness | None = None
        self.parts: Parts | None = None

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
        if problem.constraints:
            return self._constrained(allow_partial)
        if not min(reduction.totals):
            return self._certified(self._plan(None, None, 0.0, exact=False), 0.0, exact=True)
        if problem.cost_limit is not None:
            return self._under_limit(problem.sign * problem.cost_limit)
        # Among edges, the searches of an assignment stay within a part by themselves.
        searched = reduction.units and reduction.source.kind == SPARSE
        if not (problem.complete or searched) and self.duals is None:
            self.parts = find_parts(reduction.source, self.run.clock)
        try:
            if self.parts:
                check_parts(reduction, self.parts)
            return self._solved(reduction.network())
        except NoFullPlanError as error:
            shipped, self.witness = find_shortfall(reduction, self.run.clock, error.cut)
        if self.witness is None or allow_partial:
            self.run.restart()
            return self._solved(reduction.network(shipped))
        proven_shortfall(problem, self.witness)
        return no_plan(Status.INFEASIBLE, self.run.stats, self.witness)

    def _constrained(self, allow_partial: bool) -> Solution:
        """Minimums and pins hold even for a partial plan. So only a want of mass to ship can be forgiven."""
        with suppress(NoFullPlanError):
            self.reduction.check_sums()
            return self._shipping(self.reduction.due, assured=False)
        shipped, self.witness = find_conflict(self.reduction, self.run.clock)
        if self.witness is None or (allow_partial and self.witness.kind == "full"):
            self.run.restart()
            return self._shipping(shipped, assured=True)
        proven_shortfall(self.problem, self.witness)
        return no_plan(Status.INFEASIBLE, self.run.stats, self.witness)

    def _shipping(self, shipped: int, assured: bool) -> Solution:
        reduction = self.reduction
        if not min(reduction.totals):
            return self._certified(self._plan(None, None, 0.0, exact=False), 0.0, exact=True)
        network = reduction.network(shipped, self.problem.idle_cost)
        if network.limits is not None and self.route is not auto:
            names = " or ".join(reduction.binding(network))
            raise InvalidProblemError(f"{self.run.stats.method} cannot honour {names}: use the method auto")
        return self._solved(network._replace(assured=assured or network.assured))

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
        """Run the route. If the certificate finds its answer blurred, make that exact."""
        run, start = self.run, None
        if self.duals is not None:
            start = usable_start(network, *self.reduction.to_network(*self.duals), run.clock)
        vertices = self.reduction.vertices(network)
        run.remnant = self.previous and self.previous.remnant(vertices)
        if self.parts and self.route is auto and repays_splitting(network, self.parts):
            outcome = by_parts(network, self.parts, run)
        else:
            outcome = self.route(network, start, run)
        run.basis = run.basis and run.basis._replace(vertices=vertices)
        if not self.exact:
            with suppress(RejectedError):
                return self._certified(self._plan(network, outcome, lift, exact=False), lift, exact=False)
        if outcome.amounts.sum() < network.supply.sum():  # stranded dust must first go to the slack vertices
            raise NoFullPlanError
        network, outcome = self._without_specks(network, refined(network, outcome, run.clock))
        return self._certified(self._plan(network, outcome, lift, exact=True), lift, exact=True)

    def _without_specks(self, network: Network, outcome: Outcome) -> tuple[Network, Outcome]:
        """A speck on a vastly dear pair makes the duals as vast. So take it from the masses, and solve again."""
        rows, cols, amounts, source = *outcome[:3], network.source
        real = ((rows < source.real_rows) & (cols < source.real_cols)).nonzero()[0]
        pairs = self.reduction.to_vertices(rows[real], cols[real])
        found = real[specks(self.problem, *pairs, amounts[real] * self.reduction.unit)]
        if not len(found):
            return network, outcome
        network = network._replace(supply=network.supply.copy(), demand=network.demand.copy())
        np.subtract.at(network.supply, rows[found], amounts[found])
        np.subtract.at(network.demand, cols[found], amounts[found])
        return network, refined(network, outcome, self.run.clock)

    def _plan(self, network: Network | None, outcome: Outcome | None, lift: float, exact: bool) -> Outcome:
        """The outcome in the problem's terms, with any masses that were too fine for the network shipped too."""
        problem, reduction = self.problem, self.reduction
        plan = reduction.to_problem(network, outcome, self.run.clock, levelled=exact)
        if lift:
            plan = Outcome(*plan[:3], *self._lifted(*plan[3:], lift))
        if network is None or outcome is None or reduction.masses.fractions is None:
            plan = plan._replace(amounts=plan.amounts * reduction.unit)
        else:
            supplied = reduction.totals[0] + network.supply[len(reduction.supply) :].sum()
            plan = without_specks(
                problem, self._completed(plan, int(supplied - outcome.amounts.sum()), exact)
            )
        return reduction.with_pins(plan) if problem.constraints else plan

    def _completed(self, plan: Outcome, stranded: int, exact: bool) -> Outcome:
        """A plan in units, as one in real masses. Where rounding them shows, the rest is solved for."""
        problem, masses = self.problem, self.reduction.masses
        remainder = remainder_of(problem, masses, plan, stranded)
        rest = remainder and self._rest(remainder, plan, exact)
        # With levelled totals, a vertex that cannot be served leaves another short, though the true ones may not.
        # Their duals may then prove too little, so the last attempt, which is `exact`, keeps them level.
        free = not (exact or self.witness or problem.constraints)
        if rest and rest.witness and masses.absorber and free:
            unlevelled = remainder_of(problem, masses, plan, stranded, levelled=False)
            if unlevelled and not (other := self._rest(unlevelled, plan, exact)).witness:
                remainder, rest = unlevelled, other
        # Minimums may conflict in their last digits, and then the rest has no plan.
        if remainder is None or rest is None or rest.cost is None:
            return plan._replace(amounts=plan.amounts * self.reduction.unit)
        plan = remainder.joined(rest.rows, rest.cols, rest.amounts)
        if not exact and self.route is not auto:  # the rest's duals are of no use to an approximate plan
            return plan
        return Outcome(
            *plan[:3], *(problem.sign * np.asarray(side) for side in (rest.row_duals, rest.col_duals))
        )

    def _rest(self, remainder: Remainder, plan: Outcome, exact: bool) -> Solution:
        """The rest differs from the plan by rounding alone, so it starts from the plan's tree."""
        start = self.problem.sign * plan.row_duals, self.problem.sign * plan.col_duals
        run = Run(self.run.clock, Stats("auto", seconds={"certify": 0.0}))
        rounded = Solution(
            Status.APPROXIMATE, None, None, None, *plan[:3], *start, run.stats, basis=self.run.basis
        )
        previous = Previous.of(remainder.problem, rounded)
        rest = Pipeline(remainder.problem, auto, None, start, run, previous, exact).solution(
            allow_partial=True
        )
        self.run.stats.work += rest.stats.work
        return rest

    def _certified(self, answer: Outcome, lift: float, exact: bool) -> Solution:
        problem, run = self.problem, self.run
        rows, cols, amounts, row_duals, col_duals = answer
        began = perf_counter()
        try:
            plan, partial = (rows, cols, amounts.astype(np.float64)), self.witness is not None
            findings = audit(problem, plan, (row_duals, col_duals), partial, run.clock, exacting=not exact)
            status = self._status(findings, exact)
        finally:
            run.stats.seconds["certify"] += perf_counter() - began
        cost, gap = findings.cost, findings.gap
        if problem.integral and problem.whole_masses:
            cost, gap = int(cost), int(gap) if gap.is_integer() and gap < LARGEST_EXACT_INTEGER else gap
        if run.start_bound is not None and problem.keep is None:
            unshipped = min(problem.totals) - findings.shipped
            objective = problem.sign * cost + (problem.idle_cost or 0) * unshipped - lift * unshipped
            if problem.pinned is not None:
                objective -= problem.counted_costs(*problem.pinned[:2]) @ problem.pinned.amounts
            run.stats.initial_gap = max(objective - run.start_bound * self.reduction.unit, 0.0)
        bound = cost + gap if problem.maximize else cost - gap
        # Adding 0 clears negative zeros.
        u, v = problem.sign * row_duals + 0.0, problem.sign * col_duals + 0.0
        notes = findings.unmatched_rows, findings.unmatched_cols, self.witness, run.warnings
        return Solution(
            status, cost + 0, bound + 0, gap, rows, cols, amounts, u, v, run.stats, *notes, basis=run.basis
        )

    def _status(self, findings: Findings, exact: bool) -> Status:
        """An answer that is all but optimal is refused while it can be refined, even if `delta` would allow it."""
        approximate = self.delta is not None and findings.gap <= self.delta * findings.shipped
        if not findings.optimal and (not approximate or (findings.close and not exact)):
            raise RejectedError(f"a gap of {findings.gap:.6g} remains")
        roughly = self.delta is not None and self.route is not auto and not exact
        if roughly and findings.optimal and findings.gap > OPTIMAL_ROUNDING * findings.magnitude:
            raise RejectedError("an approximation came within rounding of the optimum only by chance")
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
