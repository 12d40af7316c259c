"""What the solvers raise."""


class InvalidProblemError(ValueError):
    """The problem or an option is malformed. The message names the field or cell, and the cure."""


class PrecisionError(InvalidProblemError):
    """The numbers span more than 64-bit arithmetic can prove an answer for."""


class CancelledError(Exception):
    """`Control.cancel` was called before the solve finished."""
