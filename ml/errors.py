"""What learning raises."""


class TrainingError(ValueError):
    """Nothing can be learned from this history. The message says why."""


class ModelMismatchError(ValueError):
    """The model knows too little of this problem to predict its duals. The message says why."""


class FormatError(ValueError):
    """The bytes are not a stored model or observation that this version can read."""
