"""Which start has cost a stream the least work, and when a beaten one deserves another try."""

from collections.abc import Sequence
from dataclasses import dataclass

from solvers import Stats

# The weight of the latest solve in a start's running mean.
_LATEST = 0.4
# A start gives way only to one that is better by this ratio, and by this much work (about a millisecond's).
_CLEARLY, _SLIGHT_WORK = 1.1, 2_000_000
# The share of all work that may go on trying beaten starts again.
_EXPLORING = 0.05


@dataclass(slots=True)
class _Account:
    work: float
    plan_change: float  # when the start last ran
    credit: float = 0.0  # earned while others ran


class Ledger:
    """The work that each start has taken. Work is counted, not timed, so the same steps give the same choices."""

    def __init__(self) -> None:
        self._accounts: dict[str, _Account] = {}
        self._plan_change = 1.0

    def choose(self, offered: Sequence[str]) -> str:
        """One of the `offered` starts, which are in order of preference, or else "cold"."""
        accounts = self._accounts
        for start in offered:
            if start not in accounts:
                return start
        if not offered:
            return "cold"
        best = offered[0]
        for start in (*offered, "cold"):
            if start in accounts and _CLEARLY * accounts[start].work + _SLIGHT_WORK < accounts[best].work:
                best = start
        for start in offered:
            account = accounts[start]
            paid_for = account.credit > max(account.work - accounts[best].work, 0) + _SLIGHT_WORK
            calmer = start == "previous" and self._plan_change < account.plan_change / 2
            if start != best and (paid_for or calmer):
                return start
        return best

    def enter(self, start: str, stats: Stats) -> None:
        """Record a solve for which `start` was chosen. If it began again cold, that tells of both starts."""
        if stats.plan_change is not None:
            self._plan_change = stats.plan_change
        if start != "cold" and stats.cold_work and (stats.start == "cold" or "cold" not in self._accounts):
            self._charge("cold", stats.cold_work)
        self._charge(start, stats.work)
        for other, account in self._accounts.items():
            account.credit += _EXPLORING * stats.work * (other != start)

    def forget(self, start: str) -> None:
        """Treat a start as untried, since it has changed."""
        self._accounts.pop(start, None)

    def _charge(self, start: str, work: float) -> None:
        old = self._accounts.get(start)
        if old is not None and not old.credit:  # else other starts have run since, and its figure is stale
            work = _LATEST * work + (1 - _LATEST) * old.work
        self._accounts[start] = _Account(work, self._plan_change)
