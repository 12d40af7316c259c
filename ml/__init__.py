"""Learning duals from solved instances, and solving the next instance from them."""

from ml.errors import FormatError, ModelMismatchError, TrainingError
from ml.model import Model
from ml.old_names import HOMES
from ml.predictors import PREDICTORS, PredictorName
from ml.records.observation import Observation, observe
from ml.refining.projection import project
from ml.starts.evaluation import Evaluation, Score
from ml.stream import Stream
from ml.training import History, fit, train
from ml.warmup import warm_up
from solvers.runtime.moved import forward

forward(__name__, HOMES)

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
    "Stream",
    "TrainingError",
    "fit",
    "observe",
    "project",
    "train",
    "warm_up",
]
