"""The predictors that take medians, and differ in which instances they take them over."""

from collections.abc import Sequence

import numpy as np

from ml.duals import dual_error, evenly_spaced
from ml.predictors.panel import Panel
from ml.predictors.table import Table
from ml.records.observation import Observation

_WINDOWS = 1, 2, 3, 5, 8
_BACKTESTS = 6
_MOST_REGIMES = 8
_MOST_CLUSTERED = 1000
_PROFILE_VERTICES = 128


def fit_median(history: Sequence[Observation]) -> Table:
    """The median of all instances (Dinitz et al., 2021)."""
    return Panel(history).table([range(len(history))])


def fit_recent(history: Sequence[Observation]) -> Table:
    """The median of the last few instances: as many as would have predicted the latest ones best."""
    history = history[-_WINDOWS[-1] - _BACKTESTS :]
    panel, count = Panel(history), len(history)

    def before(instance: int, window: int) -> range:
        return range(max(instance - window, 0), instance)

    def backtest(window: int) -> float:
        return sum(
            dual_error(panel.arranged(panel.median(before(later, window)), later), panel.duals[later])
            for later in range(max(count - _BACKTESTS, 1), count)
        )

    return panel.table([before(count, min(_WINDOWS, key=backtest))])


def fit_portfolio(history: Sequence[Observation]) -> Table:
    """One median for each regime. Regimes are Ward clusters, cut where merging gets suddenly dearer."""
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import pdist

    panel = Panel(history[-_MOST_CLUSTERED:])
    count = len(panel.duals)
    if count < 3:
        return panel.table([[instance] for instance in range(count)])
    merges = linkage(pdist(_profiles(panel)), "ward")
    heights = merges[::-1, 2][:_MOST_REGIMES]
    jumps = heights[:-1] / np.maximum(heights[1:], 1e-9)
    labels = fcluster(merges, 2 + np.argmax(jumps), "maxclust")
    return panel.table([np.flatnonzero(labels == label).tolist() for label in np.unique(labels)])


def _profiles(panel: Panel) -> np.ndarray:
    """One line an instance: how far a sample of the recurring vertices lay from their medians."""
    count = len(panel.duals)
    parts = []
    for side, (slots, median) in enumerate(zip(panel.sides, panel.median(range(count)), strict=True)):
        recurring = np.flatnonzero(slots.sightings > 1)
        sample = recurring[evenly_spaced(len(recurring), _PROFILE_VERTICES)]
        part = np.empty((count, len(sample)))
        for instance, duals in enumerate(panel.duals):
            by_slot = median.copy()
            by_slot[slots.of[instance]] = duals[side]
            part[instance] = (by_slot - median)[sample]
        parts.append(part)
    profiles = np.nan_to_num(np.hstack([*parts, np.zeros((count, 1))]))
    return profiles / (np.abs(profiles).max() or 1)
