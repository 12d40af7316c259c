"""A client whose requests can be watched, and whose answers can be lost."""

import pytest

from warmmatch.client import UnreachableError
from warmmatch.client.transport import Transport


class Wire(list):
    """The requests that were sent. The answers of the next `losses` are dropped once they have come."""

    losses = 0


@pytest.fixture
def wire(monkeypatch):
    sent, attempt = Wire(), Transport._try

    def watched(transport, request):
        sent.append(request)
        answer = attempt(transport, request)
        if sent.losses:
            sent.losses -= 1
            raise UnreachableError("the connection was reset")
        return answer

    monkeypatch.setattr(Transport, "_try", watched)
    monkeypatch.setenv("no_proxy", "*")
    return sent
