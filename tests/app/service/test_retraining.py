"""Training unasked, and training while the history changes."""

import tracemalloc

import pytest

from app.decoding import validate
from app.errors import ConflictError
from app.schemas.requests import DistributionUpdate, SolveRequest, TrainRequest
from app.service import training
from tests.app.support.helpers import drifting, eventually, ok, on_both_databases

pytestmark = on_both_databases


@pytest.fixture
def service(make_service):
    return make_service(auto_train_after=3)


def feed(service, requests):
    for request in requests:
        service.solve(validate(SolveRequest, {**request, "distribution": "d", "method": "gabow"}))


def train(service):
    return service.train(TrainRequest(distribution="d", predictor="median"))


def during_training(monkeypatch, act):
    """Run `act` once, after the next training has taken its snapshot."""
    fit = training.fit

    def interrupted(*arguments):
        monkeypatch.setattr(training, "fit", fit)
        act()
        return fit(*arguments)

    monkeypatch.setattr(training, "fit", interrupted)


def test_naming_a_distribution_is_all_a_user_has_to_do(make_client):
    client = make_client(auto_train=True, auto_train_after=4, auto_train_delay_seconds=0)
    ok(client.patch("/distributions/off", json={"auto_train": False}))
    for request in drifting(4, distribution="off") + drifting(4, distribution="on"):
        ok(client.post("/solve", json=request))
    model = eventually(lambda: ok(client.get("/distributions/on"))["active_model"])
    assert (model["automatic"], model["instances"]) == (True, 4)
    assert [(job["distribution"], job["automatic"]) for job in ok(client.get("/jobs"))["jobs"]] == [
        ("on", True)
    ]


def test_training_is_due_each_time_the_history_doubles(service):
    trained_at = []
    for count, request in enumerate(drifting(13), 1):
        feed(service, [{**request, "start": "cold"}])
        if service.train_if_due("d"):
            trained_at.append(count)
    assert trained_at == [3, 6, 12]


def test_a_change_of_regime_brings_training_forward(service):
    usual = drifting(16, n=120)
    feed(service, usual[:12])
    train(service)
    feed(service, usual[12:])
    assert service.train_if_due("d") is None
    feed(service, drifting(3, n=120, seed=1))
    model = service.train_if_due("d")
    assert (model.version, model.predictor, model.automatic) == (2, "median", True)


def test_a_rollback_holds_until_the_user_moves_on(service):
    feed(service, drifting(1))
    train(service)
    train(service)
    service.models.activate("d", 1)
    feed(service, drifting(4))
    assert service.train_if_due("d") is None
    service.models.activate("d", 2)
    assert service.train_if_due("d").version == 3


@pytest.mark.parametrize(
    "act", [train, lambda service: service.distributions.update("d", DistributionUpdate(auto_train=False))]
)
def test_automatic_training_gives_way_to_the_user(service, monkeypatch, act):
    feed(service, drifting(3))
    during_training(monkeypatch, lambda: act(service))
    assert service.train_if_due("d") is None
    assert not any(model.automatic for model in service.models.all("d"))


def test_a_history_that_cannot_be_learned_is_not_tried_again_at_once(service):
    feed(service, [{"costs": [[None]]}] * 3)
    with pytest.raises(ConflictError):
        service.train_if_due("d")
    assert service.train_if_due("d") is None


def test_training_reads_a_snapshot(make_service, monkeypatch):
    service = make_service(retain_instances=4)
    feed(service, drifting(4))
    during_training(monkeypatch, lambda: feed(service, drifting(4, n=5)))
    assert train(service).instances == 4


def test_a_model_is_not_given_to_a_namesake(service, monkeypatch):
    feed(service, drifting(1))
    during_training(monkeypatch, lambda: (service.distributions.delete("d"), feed(service, drifting(1))))
    with pytest.raises(ConflictError, match="deleted"):
        train(service)
    assert service.models.all("d") == []


def test_training_holds_few_of_the_matrices(service):
    count, n = 60, 150
    feed(service, drifting(count, n))
    train(service)
    tracemalloc.start()
    assert train(service).instances == count
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < count * n * n * 8 / 3
