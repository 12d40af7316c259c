"""The cache of kernels is safe to share, heals itself, is optional, and is never stale."""

import importlib
import logging
import sys
import time
from collections import namedtuple
from pathlib import Path

import numba
import numpy as np
import pytest

from solvers.runtime import cache, fingerprint
from solvers.runtime.jit import kernel

VALUES = np.array([1, 2, 3])
Pair = namedtuple("Pair", "first second")


def forget_tiny():
    for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
        del sys.modules[name]
    importlib.invalidate_caches()


@pytest.fixture
def load(tiny, monkeypatch):
    """Imports the tiny kernels as a new process would."""
    monkeypatch.syspath_prepend(tiny.folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(cache, "FOLDER", tiny.cache)

    def afresh():
        forget_tiny()
        monkeypatch.setattr(fingerprint, "_BEGAN", time.time())
        for remembered in (fingerprint._closure, fingerprint._read, fingerprint._files, cache._warn_once):
            remembered.cache_clear()
        return importlib.import_module("tiny.kernels")

    yield afresh
    forget_tiny()


def total_and_hits(kernels, values=VALUES):
    return kernels.total(values), sum(kernels.total.stats.cache_hits.values())


def test_processes_that_save_different_types_at_once_keep_them_all(tiny, load):
    script = """
import numpy as np, sys
from tiny.kernels import total
print(flush=True), sys.stdin.readline()
total(np.ones(3, "{}"))
"""
    processes = [tiny.start(script.format(dtype)) for dtype in ("int64", "float64")]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    for process in processes:
        tiny.finish(process)
    kernels = load()
    assert [total_and_hits(kernels, values) for values in (VALUES, VALUES / 2)] == [(11, 1), (5.5, 2)]


DAMAGE = {
    "empty": lambda own, other: b"",
    "cut short": lambda own, other: own[: len(own) // 2],
    "one bit": lambda own, other: own[:900] + bytes([own[900] ^ 1]) + own[901:],
    "another type's code": lambda own, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_replaced(tiny, load, damage):
    load().total(VALUES / 2)
    [other] = tiny.cache.rglob("total-*")
    load().total(VALUES)
    [own] = set(tiny.cache.rglob("total-*")) - {other}
    own.write_bytes(DAMAGE[damage](own.read_bytes(), other.read_bytes()))
    assert [total_and_hits(load()) for _ in range(2)] == [(11, 0), (11, 1)]


def test_a_cache_that_takes_no_writes_is_still_read(tiny, load, monkeypatch, caplog):
    def fill_the_disk(path, content):
        path.touch()
        raise OSError(28, "No space left on device")

    load().total(VALUES)
    before = set(tiny.cache.rglob("*"))
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    kernels = load()
    assert [total_and_hits(kernels, values) for values in (VALUES, VALUES / 2)] == [(11, 1), (5.5, 1)]
    assert set(tiny.cache.rglob("*")) == before
    [warning] = [record.getMessage() for record in caplog.records if record.levelno == logging.WARNING]
    assert "No space left" in warning


@pytest.mark.parametrize("home", ["a file", "unknown"])
def test_with_no_home_kernels_run_and_nothing_is_written(tiny, home):
    script = "import numpy; from tiny.kernels import total; print(total(numpy.array([1, 2, 3])))"
    if home == "unknown":
        script = f"import os, pwd; del os.environ['HOME']; pwd.getpwuid = {{}}.__getitem__; {script}"
    before = set(tiny.folder.rglob("*"))
    file = str(tiny.folder / "tiny" / "steps.py")
    printed, complaints = tiny.run(script, HOME=file, NUMBA_CACHE_DIR="", XDG_CACHE_HOME="")
    assert (printed, complaints.count("NUMBA_CACHE_DIR")) == ("11", 1)
    assert set(tiny.folder.rglob("*")) == before


IMPORTS = [
    "from tiny.deep.far import FACTOR",
    "from .deep.far import (\n    FACTOR,\n)",
    "from .deep.far import *",
    "from .deep import FACTOR",
    "from tiny.deep import far; FACTOR = far.FACTOR",
    "from . import deep; FACTOR = deep.far.FACTOR",
    "import os, tiny.deep.far; FACTOR = tiny.deep.far.FACTOR",
    "import tiny.deep.far as far; FACTOR = far.FACTOR",
    "try:\n    import absent\nexcept ImportError:\n    from tiny.deep.far import FACTOR",
    "def get():\n    from \\\n  tiny.deep.far import FACTOR\n    return FACTOR\nFACTOR = get()",
    "import importlib; FACTOR = importlib.import_module('tiny.deep.far').FACTOR",
]


@pytest.mark.parametrize("statement", IMPORTS)
def test_an_edit_is_noticed_through_every_form_of_import(tiny, load, statement):
    tiny.write({"constants": statement, "deep/__init__": "from .far import FACTOR"})
    for factor in (2, 3):
        tiny.write({"deep/far": f"FACTOR = {factor}"})
        assert total_and_hits(load()) == (1 + 5 * factor, 0)


def test_an_edit_to_a_file_that_is_not_imported_costs_nothing(tiny, load):
    load().total(VALUES)
    tiny.write({"other": "FACTOR = 3"})
    assert total_and_hits(load()) == (11, 1)


def test_a_file_edited_under_a_running_process_is_not_trusted(tiny, load, monkeypatch):
    load().total(VALUES)
    monkeypatch.setattr(fingerprint, "_BEGAN", time.time() - 1)  # a file's clock is coarse
    tiny.write({"constants": "FACTOR = 3"})
    forget_tiny()
    assert total_and_hits(importlib.import_module("tiny.kernels")) == (16, 0)


def test_the_fields_of_an_argument_and_bounds_checks_are_part_of_the_key(load, monkeypatch):
    assert load().first(Pair(1, 2)) == 1
    monkeypatch.setattr(sys.modules[__name__], "Pair", namedtuple("Pair", "second first"))
    assert load().first(Pair(1, 2)) == 2
    load().total(VALUES)
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    assert total_and_hits(load()) == (11, 0)


def test_closures_and_kernels_with_no_source_are_not_kept(tiny, load):
    def adding(amount):
        return kernel(lambda value: value + amount)

    assert [adding(amount)(1) for amount in (1, 2)] == [2, 3]
    assert kernel(eval("lambda value: -value", {"__name__": "typed_in"}))(1) == -1
    assert not tiny.cache.exists()
