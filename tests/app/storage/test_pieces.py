"""Storing what recurs once, and freeing it with its last user."""

import numpy as np
import pytest
from sqlalchemy import event, select

from app.decoding import validate
from app.jobs.queue import JobQueue
from app.jobs.runner import Runner
from app.schemas.requests import DistributionUpdate, SolveRequest, TrainRequest
from app.storage.parcels import MAGIC, Parcel
from app.storage.shelves import Shelf
from app.storage.tables import JobDataRow
from tests.app.support.helpers import TINY, on_both_databases
from tests.app.support.storage import check_accounts, row_counts

COSTS = np.random.default_rng(0).random((40, 1500))


def solve(service, name="d", **fields):
    return service.solve(validate(SolveRequest, {"distribution": name, **fields})).instance_id


@on_both_databases
def test_a_hundred_steps_on_one_matrix_store_it_once(service):
    rng, costs = np.random.default_rng(0), np.random.default_rng(1).random((300, 300))
    solve(service, costs=costs)
    for step in range(100):
        sent = {"base": "latest"} if step % 2 else {"costs": costs.copy()}
        last = solve(service, supply=rng.integers(1, 3, 300), **sent)
    assert service.distributions.get("d").stored_bytes < costs.nbytes + 101 * 25_000
    assert np.array_equal(service.instances.get("d", last).problem["costs"], costs)


@on_both_databases
def test_a_changed_cell_or_a_new_row_stores_one_row(service):
    def added(**changes):
        before = service.distributions.get("d").stored_bytes
        solve(service, base="latest", changes=changes)
        return service.distributions.get("d").stored_bytes - before

    solve(service, costs=COSTS)
    assert added(costs={"rows": [5], "cols": [7], "costs": [0.5]}) < COSTS.nbytes / 5
    assert added(remove_rows=[0], add_rows={"costs": COSTS[:1] + 1}) < COSTS.nbytes / 5


@pytest.mark.parametrize("seed", range(2))
@on_both_databases
def test_deleting_in_any_order_keeps_the_rest_whole_and_frees_all(service, seed):
    rng, costs, kept = np.random.default_rng(seed), COSTS, {}
    for _ in range(8):
        costs = costs[rng.integers(40, size=40)] if rng.random() < 0.6 else costs
        kept[solve(service, costs=costs)] = costs
    for gone in rng.permutation(list(kept)).tolist():
        service.instances.delete("d", gone)
        del kept[gone]
        check_accounts(service)
        for instance, costs in kept.items():
            assert np.array_equal(service.instances.get("d", instance).problem["costs"], costs)
    assert row_counts(service)["pieces"] == service.distributions.get("d").stored_bytes == 0


@on_both_databases
def test_retention_counts_shared_bytes_once_and_outlives_the_first_user(service):
    limits = {"max_instances": 4, "max_bytes": 2 * COSTS.nbytes}
    service.distributions.update("d", validate(DistributionUpdate, {"retention": limits}))
    solve(service, costs=COSTS)
    last = [solve(service, base="latest") for _ in range(6)][-1]
    assert service.distributions.get("d").instances == 4
    assert np.array_equal(service.instances.get("d", last).problem["costs"], COSTS)
    solve(service, costs=COSTS + 1)
    assert service.distributions.get("d").instances == 1
    check_accounts(service)


@on_both_databases
def test_deleting_a_distribution_leaves_the_same_costs_of_another(service):
    solve(service, "gone", costs=COSTS)
    instance = solve(service, costs=COSTS)
    service.distributions.delete("gone")
    assert np.array_equal(service.instances.get("d", instance).problem["costs"], COSTS)


@pytest.mark.parametrize("content", [b"", MAGIC, bytes(2**20), bytes(2**20 + 1), bytes(33 * 2**20)], ids=len)
@on_both_databases
def test_any_string_comes_back(service, content):
    service.distributions.update("d", DistributionUpdate())
    with service.database.writing() as session:
        shelf, parcel = Shelf(session, "distribution_id", 1), Parcel.plain(content)
        added = shelf.put(parcel)
        assert (shelf.get(parcel.label), shelf.drop(parcel.label)) == ([content], added)


@pytest.mark.parametrize("leaf_bytes", [2048, 2050, 2051])
def test_a_parcel_is_the_same_whatever_it_was_like(leaf_bytes):
    rng = np.random.default_rng(0)
    content, like = rng.integers(256, size=20_000, dtype=np.uint8), None
    for _ in range(40):
        if rng.random() < 0.8:
            content = np.resize(content, rng.choice([len(content), rng.integers(1, 30_000)]))
            content[rng.integers(len(content), size=rng.integers(3))] ^= 1
        members = [(content.data, leaf_bytes if rng.random() < 0.9 else 4096)]
        like, fresh = Parcel.of(members, like), Parcel.of(members)
        assert (like.label, like.pieces) == (fresh.label, fresh.pieces)


@on_both_databases
def test_a_large_job_is_kept_in_pieces_until_it_ends(service):
    jobs = JobQueue(service.database, service.settings)
    job = jobs.submit(validate(SolveRequest, {"costs": np.tile(COSTS, (3, 1))}))
    with service.database.reading() as session:
        assert len(session.scalar(select(JobDataRow.request))) < 100
    Runner(service).run()
    assert (jobs.get(job.id).result.status, row_counts(service)["pieces"]) == ("optimal", 0)


def test_no_statement_to_sqlite_needs_returning(service):
    dialect, statements = service.database.engine.dialect, []
    # As SQLAlchemy sets them before SQLite 3.35.
    dialect.insert_returning = dialect.update_returning = dialect.delete_returning = False
    event.listen(service.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    jobs = JobQueue(service.database, service.settings)
    jobs.submit(validate(SolveRequest, {"costs": COSTS, "distribution": "d"}))
    Runner(service).run()
    service.train(validate(TrainRequest, {"distribution": "e", "instances": [TINY, TINY]}))
    assert [each.instances for each in service.distributions.all()] == [1, 2]
    assert not [statement for statement in statements if "RETURNING" in statement]
