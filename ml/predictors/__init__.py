"""The predictors by name."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, get_args

from ml.predictors.base import Predictor
from ml.predictors.medians import fit_median, fit_portfolio, fit_recent
from ml.predictors.regression import Regression, fit_regression
from ml.predictors.table import Table
from ml.records.observation import Observation

PredictorName = Literal["auto", "median", "recent", "portfolio", "regression"]
PREDICTORS: tuple[PredictorName, ...] = get_args(PredictorName)


class Learner(NamedTuple):
    """How to `fit` a predictor to a history, and how to `load` one from its `state()`."""

    fit: Callable[[Sequence[Observation]], Predictor]
    load: Callable[..., Predictor]


# The simplest come first, and win ties.
LEARNERS = {
    "median": Learner(fit_median, Table),
    "recent": Learner(fit_recent, Table),
    "portfolio": Learner(fit_portfolio, Table),
    "regression": Learner(fit_regression, Regression),
}
