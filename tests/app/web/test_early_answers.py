"""A refusal reaches a client that sends its whole body before it reads."""

import json
import socket
import urllib.error
import urllib.request

import pytest

BODY = b" " * 2**24
KEY = {"Authorization": "Bearer key"}


def test_urllib_hears_every_early_refusal_and_a_silent_client_is_let_go(start_server):
    server = start_server(wait=False, api_keys="key", max_body_bytes=1000, body_timeout_seconds=3)
    silent = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    silent.sendall(
        b"POST /solve HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: 9\r\n\r\n"
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for route, headers, body, status in [
        ("/solve", {}, BODY, 401),
        ("/solve", KEY, BODY, 413),
        ("/jobs", KEY, iter([BODY, BODY]), 413),
        ("/solve", KEY | {"Content-Encoding": "br"}, BODY, 415),
        ("/solve?method=none", KEY, BODY, 422),
        ("/nowhere", KEY, BODY, 404),
    ]:
        with pytest.raises(urllib.error.HTTPError) as refusal:
            direct.open(urllib.request.Request(server.url + route, body, headers), timeout=60)
        assert json.load(refusal.value)["status"] == status
    with silent, silent.makefile("rb") as answer:
        assert answer.read().startswith(b"HTTP/1.1 401")
