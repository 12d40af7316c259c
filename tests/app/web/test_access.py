"""API keys, and what a browser may do without them."""

import re

import pytest

from app.errors import ConfigurationError
from app.server import serve
from app.settings import load_settings
from tests.app.support.helpers import TINY, ok, refused

OPEN = ("/health", "/ready", "/", "/docs", "/openapi.json")


def guarded_routes(client):
    paths = ok(client.get("/openapi.json"))["paths"]
    routes = [
        (method, re.sub(r"{\w+}", "1", path)) for path in paths for method in paths[path] if path not in OPEN
    ]
    assert {("post", "/solve/file"), ("get", "/metrics"), ("delete", "/jobs/1")} < set(routes)
    return routes


def test_every_route_but_the_open_ones_needs_a_key(make_client):
    client = make_client(api_keys="first, second")
    for method, path in guarded_routes(client):
        response = client.request(method, path)
        assert "Bearer" in refused(response, 401)
        assert response.headers["www-authenticate"] == "Bearer"
    assert [client.get(path).status_code for path in OPEN] == [200] * len(OPEN)


@pytest.mark.parametrize(
    ("authorization", "status"),
    [
        (b"Bearer first", 200),
        (b"bearer second", 200),
        (b"Bearer firs", 401),
        (b"Bearer \xe9", 401),
        (b"first", 401),
    ],
)
def test_only_a_whole_key_will_do(make_client, authorization, status):
    client = make_client(api_keys="first, second")
    assert client.post("/solve", json=TINY, headers={"Authorization": authorization}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:3000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "other.example", "Origin": "http://other.example", "Sec-Fetch-Site": "same-origin"},
    ],
)
def test_another_sites_page_can_neither_read_nor_write(client, headers):
    for method, path in guarded_routes(client):
        response = client.request(method, path, json={**TINY, "distribution": "d"}, headers=headers)
        refused(response, 403)
        assert "access-control-allow-origin" not in response.headers
    assert ok(client.get("/distributions")) == {"distributions": []}


@pytest.mark.parametrize(
    "host", ["127.0.0.1:8000", "localhost:8000", "[::1]:8000", "warmmatch", "Match.Example:81"]
)
def test_the_services_own_pages_can(make_client, host):
    client = make_client(allowed_hosts="match.example")
    assert (
        ok(client.post("/solve", json=TINY, headers={"Host": host, "Origin": f"http://{host}"}))["cost"] == 5
    )


@pytest.mark.parametrize(
    ("given", "listens"),
    [
        ({}, False),
        ({"api_keys": " , "}, False),
        ({"api_keys": "k"}, True),
        ({"allow_unauthenticated": True}, True),
    ],
)
def test_listening_beyond_loopback_needs_a_key_or_an_opt_in(monkeypatch, database_url, given, listens):
    def refuse(*_, **__):
        raise OSError(0, "Reached the socket")

    monkeypatch.setattr("socket.create_server", refuse)
    monkeypatch.setattr("app.server.configure_logging", lambda _: None)
    with pytest.raises(ConfigurationError, match="reached the socket" if listens else "WARMMATCH_API_KEYS"):
        serve(load_settings(database_url=database_url, **given), "0.0.0.0")
