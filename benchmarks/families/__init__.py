"""The benchmark families: seeded streams of instances.

A recurring family trains on the first `HISTORY` instances of its stream and is timed on the later ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from benchmarks.families import public, synthetic
from benchmarks.families.instance import Instance
from benchmarks.families.public import MissingDataError

__all__ = ["FAMILIES", "HISTORY", "Family", "Instance", "MissingDataError", "public", "synthetic"]

HISTORY = 20


@dataclass(frozen=True)
class Family:
    """`stream()` yields the instances; generated families also take `n` and `seed`.

    The `large` families make up the headline figure.
    """

    stream: Callable[..., Iterator[Instance]]
    recurring: bool = False
    large: bool = True

    def tests(self, count: int = 5, **size: int) -> Iterator[Instance]:
        """The instances to time. Raises `MissingDataError` where the data set is absent."""
        first = HISTORY if self.recurring else 0
        return islice(self.stream(**size), first, first + count)


FAMILIES = {
    "drift": Family(synthetic.drift, recurring=True),
    "types": Family(synthetic.types, recurring=True),
    "fleet": Family(synthetic.fleet, recurring=True),
    "square": Family(synthetic.square),
    "taxi-1": Family(public.taxi_1, recurring=True, large=False),
    "taxi-5": Family(public.taxi_5, recurring=True),
    "assign800": Family(partial(public.orlib, "assign800")),
    "assignp5000": Family(partial(public.orlib, "assignp5000")),
    "square-mass": Family(synthetic.square_mass),
    "depots": Family(synthetic.depots, recurring=True),
    "dotmark-32": Family(partial(public.dotmark, 32)),
    "dotmark-64": Family(partial(public.dotmark, 64)),
    "mnist": Family(public.mnist, recurring=True, large=False),
    "bikes": Family(public.bikes, recurring=True, large=False),
    **{f"small-{n}": Family(partial(synthetic.uniform, n), large=False) for n in (10, 30, 100)},
}
