"""Duals as a smooth function of a vertex's features, for streams in which no vertex recurs.

Each side has a ridge regression on its features and on Gaussian bumps around k-means centres of them.
scikit-learn fits it; only arrays are kept, so predicting needs NumPy alone.
"""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ml.duals import COLS, ROWS
from ml.errors import ModelMismatchError
from ml.predictors.base import Forecast, usual
from ml.predictors.panel import levelled
from ml.records.features import feature_kind, features
from ml.records.observation import Observation
from solvers import Problem

_MOST_CENTRES = 48
_SAMPLES_PER_CENTRE = 20
_MOST_SAMPLES = 8000
# Each instance bends its duals in its own way, so the samples come from this many, where there are as many.
_FEWEST_INSTANCES = 32
_PENALTIES = np.logspace(-3, 4, 8)
# In standard deviations. A feature further out is an outlier, or a large number standing for "never".
_FARTHEST = 8.0


class Basis(NamedTuple):
    """Standardises features, and appends a bump for each centre. Bumps ignore the first feature, the mass."""

    middle: np.ndarray
    spread: np.ndarray
    centres: np.ndarray
    sharpness: np.ndarray

    def standardised(self, described: np.ndarray) -> np.ndarray:
        """The features in standard deviations from their median."""
        return np.clip((described - self.middle) / self.spread, -_FARTHEST, _FARTHEST)

    def expanded(self, described: np.ndarray) -> np.ndarray:
        """One line of regressors a vertex."""
        plain = self.standardised(described)
        place = plain[:, 1:]
        distances = (place**2).sum(1)[:, None] - 2 * place @ self.centres.T + (self.centres**2).sum(1)
        return np.hstack([plain, np.exp(np.maximum(-self.sharpness * distances, -30).astype(np.float32))])


class Regression:
    """The predictor behind `regression`. A side is its basis, its weights and its intercept."""

    def __init__(self, kind: str, sides: list[dict[str, Any]]) -> None:
        self._kind, self._sides = kind, sides

    def forecast(self, problem: Problem) -> Forecast:
        """The one guess."""
        if feature_kind(problem) != self._kind:
            raise ModelMismatchError(
                f"the model learned from {self._kind}, and this problem gives {feature_kind(problem)}"
            )
        u, v = (
            Basis(*fitted["basis"]).expanded(features(problem, side)) @ fitted["weights"]
            + fitted["intercept"]
            for side, fitted in enumerate(self._sides)
        )
        return Forecast([(u, v)])

    def state(self) -> dict[str, Any]:
        """The constructor's arguments."""
        return {"kind": self._kind, "sides": self._sides}


def fit_regression(history: Sequence[Observation]) -> Regression:
    """Fit both sides on the latest instances that have the usual kind of features."""
    kind, _ = usual(history, lambda seen: seen.feature_kind)
    history = [seen for seen in history if seen.feature_kind == kind]
    vertices = np.cumsum([min(map(len, seen.duals)) for seen in reversed(history)])
    history = history[-max(int(vertices.searchsorted(_MOST_SAMPLES)) + 1, _FEWEST_INSTANCES) :]
    duals = levelled(history)
    sides = [
        _fit_side(
            np.concatenate([seen.sides[side].features for seen in history]),
            np.concatenate([pair[side] for pair in duals]),
        )
        for side in (ROWS, COLS)
    ]
    return Regression(kind, sides)


def _fit_side(described: np.ndarray, duals: np.ndarray) -> dict[str, Any]:
    from sklearn.linear_model import RidgeCV

    known = np.random.default_rng(0).permutation(np.flatnonzero(np.isfinite(duals)))[:_MOST_SAMPLES]
    # Cross-validation needs three samples at least, so fewer are repeated.
    known = np.resize(known, max(len(known), 3))
    described, duals = np.nan_to_num(described[known]), duals[known]
    basis = _fit_basis(described)
    middle, spread = _middle_and_spread(duals)
    targets = np.clip((duals - middle) / spread, -_FARTHEST, _FARTHEST)
    ridge = RidgeCV(_PENALTIES).fit(basis.expanded(described), targets)
    return {
        "basis": basis,
        "weights": ridge.coef_ * spread,
        "intercept": float(ridge.intercept_ * spread + middle),
    }


def _fit_basis(described: np.ndarray) -> Basis:
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning

    unfitted = Basis(*_middle_and_spread(described), np.empty(0), np.empty(0))
    places = np.unique(unfitted.standardised(described)[:, 1:], axis=0)
    count = min(_MOST_CENTRES, len(places), 1 + len(described) // _SAMPLES_PER_CENTRE)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        centres = KMeans(count, n_init=1, max_iter=20, random_state=0).fit(places).cluster_centers_
    # Each bump reaches to its third nearest neighbour, so they are narrow where vertices are crowded.
    distances = np.sort(((centres[:, None] - centres) ** 2).sum(2), axis=1)
    return unfitted._replace(
        centres=centres, sharpness=0.5 / np.maximum(distances[:, min(3, count - 1)], 1e-6)
    )


def _middle_and_spread(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The median and a standard deviation that outliers do not sway, down each column."""
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95], axis=0)
    return middle, np.where(high > low, (high - low) / 3.3, np.where(middle != 0, np.abs(middle), 1))
