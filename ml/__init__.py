"""Learning duals from solved instances, and solving the next instance from them."""

from ml.errors import FormatError, ModelMismatchError, TrainingError
from ml.model import Model
from ml.predictors import PREDICTORS, PredictorName
from ml.records.observation import Observation, observe
from ml.refining.projection import project
from ml.starts.evaluation import Evaluation, Score
from ml.training import History, fit, train
from ml.warmup import warm_up

__all__ = [
    "PREDICTORS",
    "Evaluation",
    "FormatError",
    "History",
    "Model",
    "ModelMismatchError",
    "Observation",
    "PredictorName",
    "Score",
    "TrainingError",
    "fit",
    "observe",
    "project",
    "train",
    "warm_up",
]
