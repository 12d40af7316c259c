"""Backing up and restoring SQLite."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from app.decoding import validate
from app.errors import ConflictError, NotFoundError
from app.schemas.requests import SolveRequest, TrainRequest
from tests.app.support.helpers import TINY


def test_a_backup_taken_during_writes_restores(make_service, tmp_path):
    live, target = make_service(), tmp_path / "copies" / "monday.db"
    request = validate(SolveRequest, {**TINY, "distribution": "d", "start": "learned"})
    live.train(validate(TrainRequest, {"distribution": "d", "instances": [TINY]}))
    with ThreadPoolExecutor(1) as pool:
        writes = [pool.submit(live.solve, request) for _ in range(30)]
        acknowledged = writes[5].result().instance_id
        live.backup(target)
    assert list(target.parent.iterdir()) == [target]

    restored = make_service(database_url=f"sqlite:///{target}")
    page = restored.instances.page("d")
    assert page.total == len(page.instances) >= acknowledged
    assert restored.solve(request).stats.model_version == 1


def test_a_backup_neither_overwrites_a_file_nor_invents_a_database(service, tmp_path):
    target = tmp_path / "copy.db"
    with pytest.raises(NotFoundError):
        service.backup(target)
    service.database.check()
    target.write_text("precious")
    with pytest.raises(ConflictError):
        service.backup(target)
    assert target.read_text() == "precious"
