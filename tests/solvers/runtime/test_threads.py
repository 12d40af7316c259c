"""How many threads there are, and passes that get none."""

import os
import threading

import pytest

from solvers import set_threads
from solvers.runtime import threads
from solvers.runtime.cpus import usable_cores

AFTER_THE_MAIN_THREAD = """
import threading

def share_a_pass():
    import ml, solvers
    from solvers.runtime.threads import in_parts
    solvers.set_threads(3)
    print(in_parts(lambda first, stop: stop - first, 9, 10**7))

def outlive():
    threading.main_thread().join()
    share_a_pass()

threading.Thread(target=outlive).start()
"""


@pytest.mark.parametrize("earlier", [0, 1])
def test_a_pass_in_a_thread_that_outlives_the_main_thread(tiny, earlier):
    printed, complaints = tiny.run(AFTER_THE_MAIN_THREAD + "share_a_pass()" * earlier)
    assert (printed.splitlines(), complaints) == (["[3, 3, 3]"] * (1 + earlier), "")


def test_each_part_is_done_once_when_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    done, previous = [], set_threads(3)
    monkeypatch.setattr(threads.cores, "pool", None)
    try:
        with monkeypatch.context() as patch:
            patch.setattr(threading.Thread, "start", refuse)
            threads.in_parts(lambda first, _: done.append(first), 3, 10**7)
        threads.in_parts(lambda first, _: done.append(3 + first), 3, 10**7)
        threads.cores.pool.shutdown()
    finally:
        set_threads(previous)
    assert sorted(done) == list(range(6))


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/", {"cpu.max": "max 100000\n"}, 64),
        ("0::/", {"cpu.max": "9900000 100000\n"}, 64),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/f00", version_1("cpu,cpuacct", 400000), 4),
        ("2:cpuacct,cpu:/a", version_1("cpu/a", 500000) | version_1("cpu", -1), 5),
        ("nonsense", {}, 64),
        (None, {}, 64),
    ],
)
def test_the_cores_are_counted_within_a_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups} if groups else {}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores
