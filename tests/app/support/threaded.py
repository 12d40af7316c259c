"""The service on a real port but in this process, which has loaded the kernels already."""

import socket
import threading
from contextlib import contextmanager
from typing import NamedTuple

import httpx2
import uvicorn

from app.web import create_app
from tests.app.support.helpers import eventually


class Listening(NamedTuple):
    url: str
    client: httpx2.Client


@contextmanager
def listening(settings):
    config = uvicorn.Config(create_app(settings), log_config=None, ws="none", timeout_graceful_shutdown=1)
    server = uvicorn.Server(config)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            with httpx2.Client(base_url=url, timeout=600, trust_env=False) as client:
                eventually(lambda: client.get("/ready").status_code == 200)
                yield Listening(url, client)
        finally:
            server.should_exit = True
            thread.join()
