"""Assignment by successive shortest paths, as an attempt that can be stopped, improved and taken up again."""

import numpy as np

from solvers.network.candidates import SCANS, Candidates, edges_of, find_candidates, least_prices
from solvers.network.network import Network, NoFullPlanError, Outcome, Run
from solvers.network.selection import new_scratch
from solvers.routes.paths.greedy import keep_tight_pairs, take_tight_edges
from solvers.routes.paths.search import (
    FREE,
    LONGEST,
    PATH_EDGES,
    ROWS_DONE,
    WORK,
    WORK_OF_EDGE,
    empty_matching,
    match_rows,
    outcome_of,
    take_highest,
)
from solvers.routes.small.paths import work_left
from solvers.runtime.control import Clock
from solvers.runtime.jit import kernel
from solvers.starts.balance import balanced

_FEWEST_COLUMNS_A_ROW = 0.8
# The work that remains is estimated anew after each such share of a budget, but not so often that this would show.
_LOOKS, _LEAST_BETWEEN_LOOKS = 10, 200_000


class ShortestPaths:
    """Candidate edges under some column duals, and the matching that has been built on them so far."""

    def __init__(self, network: Network, col_duals: np.ndarray, run: Run, listed: int = 16) -> None:
        source = network.source
        self.network, self.run, self.n_rows = network, run, source.real_rows
        self.lists = find_candidates(source, col_duals, np.full(len(network.supply), listed), run.clock)
        run.note_pass(source, self.n_rows, len(self.lists.cols))
        self.lists.tally[SCANS] = 0
        self.start, self.scratch = (
            (least_prices(self.lists, col_duals), col_duals),
            new_scratch(len(col_duals)),
        )
        self._forget_pairs(col_duals)

    def _forget_pairs(self, col_duals: np.ndarray) -> None:
        self.matching, self.search = empty_matching(len(self.network.supply), col_duals)
        self.waiting: np.ndarray | None = None  # the rows to search from, once the greedy start is made
        self.slack_waits = len(self.network.supply) > self.n_rows

    @property
    def crowded(self) -> bool:
        """Whether all the lists together name too few columns for the rows."""
        wanted = np.zeros(len(self.network.demand), np.bool_)
        _mark_listed(self.lists, self.n_rows, wanted)
        return bool(np.count_nonzero(wanted) < _FEWEST_COLUMNS_A_ROW * self.n_rows)

    def balance(self) -> None:
        """Improve the duals that have been reached, and begin the matching again, unless every real row has a pair."""
        if self.slack_waits or len(self.network.supply) == self.n_rows:
            self.lists, duals = balanced(self.network, self.lists, self.matching.col_duals, self.run)
            self._forget_pairs(duals)

    def finish(self, budget: float, forecast: bool = True) -> Outcome | None:
        """An optimal plan. None once twice the `budget` is spent, or a `forecast` puts the rest above it.

        The forecast is good for smooth and random costs. Among many ties it can be several times too high.
        """
        stats, spent = self.run.stats, 0
        if self.waiting is None:
            self.waiting = self._match_greedily()
        while len(self.waiting) or self.slack_waits:
            if not len(self.waiting):
                self.waiting = np.full(take_highest(self.matching, self.search), self.n_rows)
                self.slack_waits = False
                continue
            done, work = self._search(self.waiting, max(budget / _LOOKS, _LEAST_BETWEEN_LOOKS))
            self.waiting, spent = self.waiting[done:], spent + work
            spare = len(self.network.demand) - self.n_rows if self.slack_waits else 0
            ahead = work_left(len(self.waiting), spare, work / done) if forecast else 0.0
            if len(self.waiting) and max(ahead, spent / 2) > budget:
                return None
        stats.method = "shortest_paths"
        self.run.note_start(self.network, *self.start)
        return outcome_of(self.matching, self.n_rows)

    def _match_greedily(self) -> np.ndarray:
        """Returns the rows that are left free."""
        network, lists, matching, n_rows = self.network, self.lists, self.matching, self.n_rows
        row_duals = least_prices(lists, matching.col_duals)[:n_rows]
        if remnant := self.run.remnant:
            keep_tight_pairs(network, remnant.plan, np.minimum(row_duals, lists.bound[:n_rows]), matching)
        self._count_scans()
        take_tight_edges(network.source, lists, row_duals, matching, self.scratch, self.run.clock)
        self.run.spend(self._count_scans() * network.source.size / n_rows)
        free_rows = np.flatnonzero(matching.col_of_row[:n_rows] == FREE)
        self.run.stats.matched_by_start = n_rows - len(free_rows)
        return free_rows

    def _search(self, rows: np.ndarray, work: float) -> tuple[int, int]:
        """Augment from `rows` for about this much work. Returns how many were matched, and the work taken."""
        run, tally, until = self.run, self.search.tally, int(min(work / WORK_OF_EDGE, Clock.SLICE)) + 1
        run.clock.check(1 - len(rows) / self.n_rows)
        tally[[ROWS_DONE, WORK, PATH_EDGES]] = 0
        if not match_rows(
            self.network.source, self.lists, self.matching, self.search, rows, until, self.scratch
        ):
            raise NoFullPlanError
        done, work, stats = int(tally[ROWS_DONE]), WORK_OF_EDGE * int(tally[WORK]), run.stats
        stats.phases += done
        stats.augmentations += done
        stats.path_edges += int(tally[PATH_EDGES])
        stats.longest_path = max(stats.longest_path, int(tally[LONGEST]))
        self._count_scans()
        run.spend(work)
        return done, work

    def _count_scans(self) -> int:
        scans, self.lists.tally[SCANS] = int(self.lists.tally[SCANS]), 0
        self.run.stats.rows_scanned += scans
        return scans


@kernel
def _mark_listed(lists: Candidates, n_rows: int, marks: np.ndarray) -> None:
    for row in range(n_rows):
        for edge in edges_of(lists, row):
            marks[lists.cols[edge]] = True
