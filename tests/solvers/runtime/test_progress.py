"""What a long solve tells of its progress."""

import numpy as np

from solvers import Control, Points, Problem, solve


class Recorder(Control):
    def __init__(self):
        super().__init__()
        self.seen = set()

    def advance(self, progress):
        super().advance(progress)
        self.seen.add(self.progress)


def test_a_solve_on_points_reports_progress_before_it_ends():
    rows, cols = np.random.default_rng(0).random((2, 3000, 2))
    control = Recorder()
    solve(Problem(Points(rows, cols, "sqeuclidean")), control=control)
    assert len(control.seen - {0, 1}) >= 2
    assert 0 <= min(control.seen) < max(control.seen) <= control.progress == 1
