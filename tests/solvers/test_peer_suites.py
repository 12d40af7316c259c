"""SciPy's and lap's own tests, run from their installed packages with the drop-ins in place of their solvers."""

import re
import subprocess
import sys
from pathlib import Path

SCRIPT = """
import sys, lap, pytest, scipy.optimize, scipy.sparse.csgraph, solvers

def counted(name):
    def call(*args, **options):
        called.add(name)
        return getattr(solvers, name)(*args, **options)
    return call

called = set()
homes = {
    "linear_sum_assignment": scipy.optimize,
    "min_weight_full_bipartite_matching": scipy.sparse.csgraph,
    "lapjv": lap,
}
for name, home in homes.items():
    setattr(home, name, counted(name))
code = pytest.main(sys.argv[1:])
assert called == set(homes), called
sys.exit(code)
"""
SUITES = (
    "scipy.optimize.tests.test_linear_assignment",
    "scipy.sparse.csgraph.tests.test_matching",
    "lap.tests.test_lapjv",
)
# Another function's tests, lap's slowest, and four of lap's that expect its own choice between equal optima.
LEFT_OUT = ("maximum_bipartite", "4k", *(f"test_square[cost{case}-" for case in (4, 7, 9, 10)))


def test_the_drop_ins_pass_their_originals_tests(tmp_path):
    (tmp_path / "pytest.ini").touch()
    options = "-q", "-c", tmp_path / "pytest.ini", "--noconftest", "-p", "no:cacheprovider"
    chosen = " and ".join(f"not {name}" for name in LEFT_OUT)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *options, "-k", chosen, "--pyargs", *SUITES],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) > 50
