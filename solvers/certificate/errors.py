"""How a check fails."""


class RejectedError(Exception):
    """The answer does not hold. The message says why."""
