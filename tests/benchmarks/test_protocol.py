import time

import numpy as np
import pytest

from benchmarks import timing
from benchmarks.families import FAMILIES, MissingDataError, synthetic
from benchmarks.peers import PEERS, pot_peer
from benchmarks.report import Report, table
from benchmarks.timing import fastest, ours, race

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def answering(cost):
    return lambda instance: lambda: cost


@pytest.mark.parametrize("name", ["drift", "types", "fleet", "square", "square-mass", "depots"])
def test_streams_are_seeded_and_every_peer_agrees(name):
    instances = list(FAMILIES[name].tests(2, n=60))
    np.testing.assert_array_equal(instances[0].costs, next(FAMILIES[name].tests(1, n=60)).costs)
    costs = [run() for contender in (ours(), *PEERS.values()) if (run := contender(instances[0]))]
    assert costs[1:]
    assert ours()(instances[1])() != costs[0]
    assert costs == pytest.approx([costs[0]] * len(costs))


def test_shuffling_keeps_the_optimum_and_most_ids():
    plain, mixed = next(synthetic.depots(500)), next(synthetic.shuffled(synthetic.depots(500)))
    assert pot_peer(mixed)() == pytest.approx(pot_peer(plain)())
    assert 10 < len(set(mixed.col_ids) - set(plain.col_ids)) < 40


@pytest.mark.parametrize(
    ("name", "optimum"), [("taxi-1", 354_649.115), ("assign800", 1552), ("assignp5000", 48533)]
)
def test_public_families_have_their_known_optima(data_dir, name, optimum):
    assert PEERS["lap"](next(FAMILIES[name].tests()))() == pytest.approx(optimum, abs=1e-3)


def test_a_family_without_data_says_what_to_set(monkeypatch, tmp_path):
    monkeypatch.setenv("WARMMATCH_DATA_DIR", str(tmp_path))
    with pytest.raises(MissingDataError, match="WARMMATCH_DATA_DIR"):
        next(FAMILIES["dotmark-32"].tests())


def test_wrong_and_endless_peers_are_never_the_fastest(monkeypatch):
    monkeypatch.setattr(timing, "TIME_CAP", 5)
    peers = {"right": answering(1), "wrong": answering(2), "endless": lambda _: lambda: time.sleep(60)}
    timings = race([None, None], {"ours": answering(1)}, peers)
    assert (str(timings["wrong"]), str(timings["endless"])[0]) == ("wrong", ">")
    assert fastest(timings, peers)[0] == "right"


def test_a_wrong_answer_of_ours_stops_the_run():
    with pytest.raises(RuntimeError, match="disagree"):
        race([None], {"ours": answering(2)}, {"peer": answering(1)})


def test_writing_the_docs_replaces_only_the_marked_text(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- a:begin -->\nold\n<!-- a:end -->\nafter\n")
    report = Report("speed", "page.md", tmp_path)
    report.section("a", table([{"x": 1, "y": 2}, {"x": 3}]))
    written = "| x | y |\n| --- | ---: |\n| 1 | 2 |\n| 3 |  |"
    assert page.read_text() == f"before\n<!-- a:begin -->\n{written}\n<!-- a:end -->\nafter\n"
    with pytest.raises(LookupError, match="b:begin"):
        report.section("b", "text")
