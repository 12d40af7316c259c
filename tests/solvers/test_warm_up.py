"""After `warmmatch compile`, no request waits for the compiler."""

import subprocess
import sys
from pathlib import Path

SCRIPT = """
import gc, numpy as np, ml, app.decoding
from app.cli.operating import compile_kernels
from numba.core.dispatcher import Dispatcher
from solvers import METHODS, solve, solve_batch
from tests.solvers.oracles import FORMS, bad_duals, random_case

ours = lambda item: isinstance(item, Dispatcher) and item.__module__.startswith(("solvers.", "ml.", "app."))
kernels = [item for item in gc.get_objects() if ours(item) and not item.targetoptions.get("no_cpython_wrapper")]
kernels = [kernel for kernel in kernels if kernel.targetoptions.get("nogil")]
compiled = lambda: {(kernel.__name__, len(kernel.signatures)) for kernel in kernels}
compile_kernels()
warmed = compiled()
assert len(warmed) > 20 and all(count for _, count in warmed), [name for name, count in warmed if not count]

rng = np.random.default_rng(0)
for form in FORMS * 8:
    for method in METHODS:
        masses = method in ("auto", "lmr", "warm_lmr") and rng.random() < 0.5
        case = random_case(rng, form, integers="gabow_" in method, masses=masses, largest=rng.choice([6, 400]))
        solve(case.problem, method, duals=bad_duals(rng, case), allow_partial=True)
solve_batch(rng.random((3, 4, 5)))
assert compiled() == warmed, compiled() - warmed
"""


def test_warm_up_reaches_every_kernel_with_every_type():
    run = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=Path(__file__).parents[2], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
