"""Stopping a solve, and running several at once."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from solvers import METHODS, CancelledError, Control, Points, Problem, set_threads, solve


@pytest.fixture(scope="module")
def problem():
    return Problem(Points(*np.random.default_rng(0).integers(0, 1000, (2, 1500, 2)), "cityblock"))


class Meddler(Control):
    """Acts at the fifth checkpoint, well inside the solve."""

    def __init__(self, act):
        super().__init__()
        self.act, self.calls = act, 0

    def advance(self, progress):
        self.calls += 1
        if self.calls == 5:
            self.act(self)
        super().advance(progress)


@pytest.mark.parametrize("method", METHODS)
def test_a_time_limit_gives_no_truncated_plan(problem, method):
    solution = solve(problem, method, time_limit=1e-6)
    assert (solution.status, solution.cost, len(solution.rows)) == ("time_limit", None, 0)


@pytest.mark.parametrize("method", METHODS)
def test_cancelling_stops_at_the_next_checkpoint(problem, method):
    control = Meddler(Control.cancel)
    with pytest.raises(CancelledError):
        solve(problem, method, control=control)
    assert control.calls == 5


def test_ctrl_c_interrupts_and_leaves_the_solver_usable(problem):
    with pytest.raises(KeyboardInterrupt):
        solve(problem, control=Meddler(lambda _: os.kill(os.getpid(), signal.SIGINT)))
    control = Control()
    assert solve(problem, control=control).status == "optimal"
    assert control.progress == 1


def test_the_plan_does_not_depend_on_threads(problem):
    """The problem has enough pairs for a pass to be shared."""
    previous = set_threads(1)
    try:
        alone = solve(problem)
        set_threads(3)
        with ThreadPoolExecutor(4) as pool:
            others = [solve(problem), *pool.map(solve, [problem] * 6)]
    finally:
        set_threads(previous)
    for other in others:
        np.testing.assert_array_equal(other.cols, alone.cols)
        np.testing.assert_array_equal(other.col_duals, alone.col_duals)
