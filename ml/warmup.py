"""Compiling every kernel ahead of its first use."""

import numpy as np

import solvers
from ml.refining.smoothing import smoothed


def warm_up() -> None:
    """`solvers.warm_up`, and the same for the kernels that refine a prediction."""
    solvers.warm_up()
    line = np.linspace(0, 1, 256)
    smoothed(solvers.Problem(np.abs(np.subtract.outer(line, line))), (0 * line, 0 * line))
