"""`import warmmatch`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ml
import solvers
import warmmatch


def python(*arguments, cwd):
    env = os.environ | {"PYTHONPATH": str(Path(warmmatch.__file__).parents[1])}
    return subprocess.run([sys.executable, *arguments], cwd=cwd, env=env, capture_output=True, text=True)


def test_it_exports_all_of_solvers_and_ml():
    expected = {name: getattr(package, name) for package in (solvers, ml) for name in package.__all__}
    assert {name: getattr(warmmatch, name) for name in expected} == expected
    assert set(expected) <= set(warmmatch.__all__) <= set(dir(warmmatch))
    with pytest.raises(AttributeError, match="no attribute 'slove'"):
        warmmatch.slove  # noqa: B018


def test_it_loads_no_optional_or_slow_library(tmp_path):
    done = python("-c", "import sys; from warmmatch import *; print(*sys.modules)", cwd=tmp_path)
    loaded = set(done.stdout.split())
    assert "solvers" in loaded, done.stderr
    assert not loaded & {"app", "fastapi", "ot", "pandas", "scipy.optimize", "sklearn", "sqlalchemy", "torch"}


@pytest.mark.parametrize(
    ("own", "arguments"),
    [
        ("ml.py", ["-c", "import warmmatch"]),
        ("solvers/__init__.py", ["-c", "import solvers, warmmatch"]),
        ("app.py", ["-m", "warmmatch"]),
    ],
)
def test_a_module_that_hides_one_of_ours_is_named(tmp_path, own, arguments):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    assert f"{tmp_path / own} has the same name and hides it" in python(*arguments, cwd=tmp_path).stderr


def test_a_projects_own_app_and_a_folder_of_data_hide_nothing(tmp_path):
    (tmp_path / "ml").mkdir()
    (tmp_path / "app.py").write_text("import warmmatch; print(warmmatch.Problem([[1]]))")
    assert "1 x 1 assignment" in python("app.py", cwd=tmp_path).stdout
