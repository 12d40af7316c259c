"""The loop that every algorithm of the thesis shares: change the duals, then augment, a scale at a time."""

import math

import numpy as np

from solvers.network.candidates import SCANS, find_candidates, least_prices, list_lengths
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.network.selection import new_scratch
from solvers.network.transforms import fit_rows
from solvers.routes.thesis.flow import ENTRIES_LEFT, Grid, adjust, new_flow, ship_anywhere, with_more_entries
from solvers.routes.thesis.paths import DONE, LONGEST, PATH_EDGES, PATHS, SENT, new_walk, send_flow
from solvers.routes.thesis.search import POOL_FULL, hungarian_search, new_search
from solvers.runtime.control import Clock
from solvers.solution import PhaseRecord, ScaleStats
from solvers.tolerances import FINEST_STEP, LARGEST_EXACT_INTEGER

_LISTED = 12


class Engine:
    """A flow on a network, with the steps that improve it.

    Attributes:
        unshipped: The mass that is still to go.
        stages: How many scales are expected, for reporting progress.
    """

    def __init__(self, network: Network, col_duals: np.ndarray, run: Run) -> None:
        self.network, self.run = network, run
        self.flow = new_flow(network.supply, network.demand, col_duals)
        self.search, self.walk = new_search(*network.source.shape), new_walk(*network.source.shape)
        self.scratch = new_scratch(len(col_duals))
        self.total = int(min(network.supply.sum(), network.demand.sum()))
        self.stages = 1
        self._adjusted = False

    def begin_scale(self, step: float = 0.0, biased: bool = False) -> None:
        """Move to costs rounded to `step`, keeping the duals and whatever flow they still allow."""
        network, flow, stats = self.network, self.flow, self.run.stats
        if step or network.integral:
            flow.col_duals[:] = np.floor(flow.col_duals / (step or 1)) * (step or 1)
        exact_below = LARGEST_EXACT_INTEGER if network.integral and not step % 1 else 0
        self.grid = Grid(float(step), float(step * biased), float(exact_below))
        self.lists = find_candidates(
            network.source, flow.col_duals, list_lengths(network, _LISTED, _LISTED / 4), self.run.clock
        )
        self.run.note_start(network, least_prices(self.lists, flow.col_duals), flow.col_duals)
        adjust(flow, self.lists, self.grid)
        self.unshipped = int(min(flow.excess.sum(), flow.deficit.sum()))
        stats.scales += 1
        stats.per_scale += (ScaleStats(step, 0, 0, 0, 0),)

    def leave_outgrown_grid(self) -> bool:
        """Go over to true costs if the duals are too large for doubles to hold the grid's bias. True if so."""
        size = max(np.abs(self.flow.row_duals).max(), np.abs(self.flow.col_duals).max())
        outgrown = bool(self.grid.bias) and not self.grid.step >= FINEST_STEP * size
        if outgrown:
            self.begin_scale()
        return outgrown

    def augment(self, one_path: bool = False) -> int:
        """Send flow along the paths that have no slack. Returns how many were used."""
        tally, passes = self.walk.tally, 1 + Clock.SLICE // len(self.lists.cols)
        tally[:] = 0
        while send_flow(self.lists, self.flow, self.grid, self.walk, one_path, passes) != DONE:
            self.run.clock.check()
            if self.flow.tally[ENTRIES_LEFT] < 2 * len(self.flow.excess):
                self.flow = with_more_entries(self.flow)
        paths, edges, longest, sent = (int(tally[field]) for field in (PATHS, PATH_EDGES, LONGEST, SENT))
        self.unshipped -= sent
        self._count(0, paths, edges, longest)
        return paths

    def run_phases(
        self, leave: int = 0, most: float = math.inf, deep: bool = False, one_path: bool = False
    ) -> bool:
        """Run phases until at most `leave` mass is unshipped. False if `most` of them were not enough.

        A `deep` search goes on until it reaches half of the unmet demand. That opens many paths even where no
        two slacks are equal.
        """
        stats = self.run.stats
        while self.unshipped > max(leave, self.network.dust):
            if most <= 0:
                return False
            self.run.clock.check((min(stats.scales, self.stages) - self.unshipped / self.total) / self.stages)
            rise = self._search(0 if one_path else (self.unshipped + 1) // 2 if deep else 1)
            if rise:
                self._note_matched()
            paths = self.augment(one_path)
            # Rounding can leave a path a hair short of open. The search that follows completes the same phase.
            is_phase = bool(paths and (rise or one_path))
            self._count(is_phase, 0, 0, 0)
            most -= is_phase
            if stats.trace is not None:
                self._trace(is_phase, rise, paths)
            if not is_phase and self.leave_outgrown_grid():  # a vast cost had to be paid
                deep = True
        self._note_matched()
        return True

    def add_masses(self, supply: np.ndarray, demand: np.ndarray) -> None:
        """Give the vertices more mass, and ship all that is left by any pairs. The duals no longer fit it."""
        self.flow = flow = with_more_entries(self.flow)
        flow.excess[:] += supply
        flow.deficit[:] += demand
        ship_anywhere(self.network.source, flow)

    def outcome(self) -> Outcome:
        """The plan so far, with duals that are feasible for the true costs."""
        flow, used = self.flow, self.flow.amounts.nonzero()[0]
        row_duals = flow.row_duals
        if self.grid.step:
            row_duals = fit_rows(self.network.source, flow.col_duals, clock=self.run.clock)
        return Outcome(flow.rows[used], flow.cols[used], flow.amounts[used], row_duals, flow.col_duals)

    def reached(self) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the rows and the columns that the last search reached."""
        n_rows, n_cols = self.network.source.shape
        reached = self.search.distance < np.inf
        return reached[n_cols : n_cols + n_rows], reached[:n_cols]

    def _search(self, wanted: int) -> float:
        source = self.network.source
        while True:
            rise = hungarian_search(
                source, self.lists, self.flow, self.grid, self.search, wanted, self.scratch
            )
            if rise == math.inf:
                raise NoFullPlanError
            if rise != POOL_FULL:
                return rise
            self.run.clock.check()
            cols, costs = self.lists.cols, self.lists.costs
            more = len(cols) + 4 * len(self.flow.deficit) + 4 * int(self.lists.room.max())
            self.lists = self.lists._replace(
                cols=np.append(cols, np.empty(more, cols.dtype)), costs=np.append(costs, np.empty(more))
            )

    def _note_matched(self) -> None:
        if not self._adjusted:
            self._adjusted = True
            self.run.stats.matched_by_start = int(
                (self.flow.excess[: self.network.source.real_rows] == 0).sum()
            )

    def _count(self, phases: int, paths: int, edges: int, longest: int) -> None:
        stats = self.run.stats
        stats.phases += phases
        stats.augmentations += paths
        stats.path_edges += edges
        stats.longest_path = max(stats.longest_path, longest)
        stats.rows_scanned += int(self.lists.tally[SCANS])
        self.lists.tally[SCANS] = 0
        *earlier, scale = stats.per_scale
        sums = scale.phases + phases, scale.augmentations + paths, scale.path_edges + edges
        stats.per_scale = (*earlier, ScaleStats(scale.step, *sums, max(scale.longest_path, longest)))

    def _trace(self, is_phase: bool, rise: float, paths: int) -> None:
        """Paths that a search only brought to light belong to the phase before it."""
        trace, scale = self.run.stats.trace, self.run.stats.scales - 1
        assert trace is not None
        free_rows = int(np.count_nonzero(self.flow.excess[: self.network.source.real_rows]))
        if is_phase:
            trace.append(PhaseRecord(scale, rise, paths, free_rows))
        elif trace and trace[-1].scale == scale:
            trace[-1] = trace[-1]._replace(augmentations=trace[-1].augmentations + paths, free_rows=free_rows)
