"""The `with` block."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from numbers import Real

from solvers import InvalidProblemError
from warmmatch.acceleration.libraries import POT, SCIPY
from warmmatch.acceleration.patching import Patch
from warmmatch.acceleration.routing import Acceleration, open_blocks, own_block

_SCIPY, _POT = Patch(SCIPY), Patch(POT)
_patching = threading.RLock()


@contextmanager
def accelerate(*, scipy: bool = True, pot: bool = True, max_bytes: float = 256e6) -> Iterator[Acceleration]:
    """Send SciPy's `linear_sum_assignment` and POT's exact solver through streams, until the block ends.

    It reaches the calls inside those libraries, and any module that imported the function under its own name. It holds
    for every thread of the process. Blocks may nest or overlap, and the last one to end restores the originals.

    Args:
        scipy: Whether to replace SciPy's solver.
        pot: Whether to replace POT's, if it is installed. This imports it.
        max_bytes: The most memory to hold for warm starts.

    Yields:
        A running count of what was solved.

    Raises:
        UnsupportedVersionError: If a library's insides are not the known ones. Nothing is replaced.
    """
    if not isinstance(max_bytes, Real) or not max_bytes >= 0:
        raise InvalidProblemError(f"max_bytes is {max_bytes!r:.40}: give a number that is at least 0")
    block, outer = Acceleration(max_bytes), own_block.get()
    with ExitStack() as ending:
        for patch in [_SCIPY] * bool(scipy) + [_POT] * bool(pot and find_spec("ot")):
            with _patching:
                patch.apply()
            ending.callback(_undo, patch)
        open_blocks.append(block)
        own_block.set(block)
        try:
            yield block
        finally:
            own_block.set(outer)
            if block in open_blocks:  # not so in a forked child
                open_blocks.remove(block)
            block.recall.clear()


def _undo(patch: Patch) -> None:
    with _patching:
        patch.undo()
