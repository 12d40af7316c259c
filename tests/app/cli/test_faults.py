"""What the command says when a file is doubtful or too large, or when it fails."""

import io
import subprocess
import sys
from pathlib import Path

import pytest

from app.cli import loading
from app.errors import TooLargeError
from app.settings import Settings


def test_a_warning_names_a_flag_that_works(run):
    text = ",Ely,Rye\nEly,0,5\nRye,5,0"
    assert "Pass --forbid-diagonal if" in run("solve", "-", stdin=text).stderr
    assert "total cost 10" in run("solve", "-", "--forbid-diagonal", stdin=text).stdout


@pytest.mark.parametrize("flags", [[], ["-o", "plan.csv"], ["-o", "-"]])
def test_each_shortfall_has_its_amount(run, flags):
    result = run("solve", "-", *flags, stdin="Mill,Ely,Rye,Supply\na,3,9,5\nb,6,2,4\nDemand,30,20,")
    assert "Demand not met, 41 of 50: Ely 25; Rye 16" in result.output


def test_a_file_past_the_limit_is_refused_unread(run, tmp_path, monkeypatch):
    class Unreadable(io.FileIO):
        def read(self, size=-1):
            pytest.fail("the file was read")

    (tmp_path / "large.csv").write_bytes(b"1," * 5001)
    monkeypatch.setenv("WARMMATCH_MAX_BODY_BYTES", "10000")
    opened = Path.open
    monkeypatch.setattr(
        Path,
        "open",
        lambda path, *a, **k: Unreadable(path) if path.name == "large.csv" else opened(path, *a, **k),
    )
    assert "more than 10,000 bytes" in run("solve", "large.csv", code=2).stderr


@pytest.mark.parametrize("size", [10_000, 10_001])
def test_a_pipe_is_held_to_the_same_limit(monkeypatch, size):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1" * size)))
    settings = Settings(max_body_bytes=10_000)
    if size > 10_000:
        with pytest.raises(TooLargeError):
            loading.upload(loading.STANDARD_STREAM, settings)
    else:
        assert len(loading.upload(loading.STANDARD_STREAM, settings).data) == size


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (MemoryError(), "out of memory"),
        (ImportError("libllvmlite.so: failed to map segment from shared object"), "out of memory"),
        (RuntimeError("can't start new thread"), "out of memory"),
        (ZeroDivisionError("a bug"), "Traceback"),
    ],
)
def test_no_failure_exits_as_if_the_problem_were_infeasible(run, monkeypatch, error, said):
    def fail(*_):
        raise error

    monkeypatch.setattr("app.solving.solve_request", fail)
    assert said in run("solve", "shifts.csv", code=5).stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.parametrize("megabytes", [110, 270])
def test_a_cap_too_small_for_the_libraries_is_out_of_memory(megabytes):
    script = f'ulimit -v {megabytes * 1024} && exec "$0" -m app.cli solve -'
    done = subprocess.run(["sh", "-c", script, sys.executable], input="1", capture_output=True, text=True)
    assert (done.returncode, "out of memory" in done.stderr) == (5, True)


STUCK = """
import threading
import app.solving
from app.cli import main

def fail(*_):
    threading.Thread(target=threading.Event().wait).start()
    raise MemoryError

app.solving.solve_request = fail
main()
"""


def test_a_failure_does_not_wait_for_a_thread_that_is_stuck():
    command = [sys.executable, "-c", STUCK, "solve", "-"]
    done = subprocess.run(command, input="1", capture_output=True, text=True, timeout=300)
    assert (done.returncode, "out of memory" in done.stderr) == (5, True)
