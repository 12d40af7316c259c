"""A package of tiny kernels, run in processes of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[3]
KERNELS = """
from solvers.runtime.jit import kernel
from tiny.steps import step

@kernel
def total(values):
    result = values[0]
    for value in values[1:]:
        result += step(value)
    return result

@kernel
def first(pair):
    return pair.first
"""
STEPS = """
from solvers.runtime.jit import inlined
from .constants import FACTOR

@inlined
def step(value):
    return FACTOR * value
"""


class Tiny:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        self.write({"__init__": "", "kernels": KERNELS, "steps": STEPS, "constants": "FACTOR = 2"})

    def write(self, modules):
        for name, text in modules.items():
            path = self.folder / "tiny" / f"{name}.py"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)

    def start(self, script, **variables):
        variables = {"PYTHONPATH": str(CHECKOUT), "NUMBA_CACHE_DIR": str(self.cache)} | variables
        command = [sys.executable, "-B", "-c", script]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen(command, cwd=self.folder, env=os.environ | variables, text=True, **pipes)

    def finish(self, process):
        """What it printed, and what it complained of."""
        try:
            printed, complaints = process.communicate(timeout=600)
        finally:
            process.kill()
        assert process.returncode == 0, complaints
        return printed.strip(), complaints

    def run(self, script, **variables):
        return self.finish(self.start(script, **variables))


@pytest.fixture
def tiny(tmp_path):
    return Tiny(tmp_path)
