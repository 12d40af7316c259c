"""Programs written against a release's modules keep importing."""

from importlib import import_module

import pytest

from ml.old_names import HOMES as ML
from solvers.old_names import HOMES as SOLVERS

MOVES = [("solvers", *move) for move in SOLVERS.items()] + [("ml", *move) for move in ML.items()]


@pytest.mark.parametrize(("package", "old", "new"), MOVES)
def test_an_old_name_gives_the_module_itself(package, old, new):
    module = import_module(f"{package}.{old}")
    assert module is import_module(f"{package}.{new}")
    assert module.__spec__.name == f"{package}.{new}"


def test_other_names_are_still_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("solvers.core.nothing")
