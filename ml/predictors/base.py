"""The interface that every predictor offers, and the steps that they share."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from ml.duals import Duals
from ml.records.observation import Observation
from solvers import Problem

Trait = TypeVar("Trait")

# A trait of the stream, such as its shape, is judged on this many of the latest instances.
_LATELY = 5


class Forecast(NamedTuple):
    """One guess at the duals or several, not yet feasible, and NaN where unknown.

    `masses` holds the relative masses under which each guess was learned, or nothing if they do not matter.
    """

    guesses: list[Duals]
    masses: Sequence[tuple[np.ndarray, np.ndarray]] = ()


class Predictor(Protocol):
    """Guesses a problem's optimal duals."""

    def forecast(self, problem: Problem) -> Forecast:
        """Raises `ModelMismatchError` where it knows too little of the problem."""

    def state(self) -> dict[str, Any]:
        """The constructor's arguments, as JSON values and arrays."""


def usual(history: Sequence[Observation], trait: Callable[[Observation], Trait]) -> tuple[Trait, bool]:
    """The commonest value of `trait` lately (the newest on a tie), and whether most instances have it."""
    values = [trait(seen) for seen in reversed(history[-_LATELY:])]
    value, count = Counter(values).most_common(1)[0]
    return value, 2 * count > len(values)
