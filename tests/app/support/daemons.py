"""Real PostgreSQL and Redis servers, each on a free port of loopback and in a folder of its own."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.app.support.helpers import eventually


class Daemon:
    """A server that a test may stop and start again."""

    def __init__(self, url, command, probe, stop_signal, **options):
        self.url, self._command, self._probe = url, command, probe
        self._stop_signal, self._options = stop_signal, options

    def __enter__(self):
        self._process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL, **self._options)

        def answers():
            assert self._process.poll() is None, f"{self._command[0]} stopped"
            return subprocess.run(self._probe, capture_output=True).returncode == 0

        eventually(answers)
        return self

    def __exit__(self, *_):
        self._process.send_signal(self._stop_signal)
        self._process.wait()

    @contextmanager
    def outage(self):
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()


def _program(name):
    debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
    found = shutil.which(name, path=os.pathsep.join([*debian, os.environ["PATH"]]))
    return found or pytest.fail(f"the cluster tests need {name}: install postgresql and redis-server")


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


@contextmanager
def postgresql():
    with tempfile.TemporaryDirectory(prefix="warmmatch-postgresql-") as folder:
        options = {"cwd": folder, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL will not run as root
            shutil.chown(folder, options.setdefault("user", "nobody"))
        data, port = f"{folder}/data", _free_port()
        create = [_program("initdb"), "-D", data, "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run([*create, "--no-locale"], check=True, stdout=subprocess.DEVNULL, **options)
        address = ["-h", "127.0.0.1", "-p", port]
        command = [_program("postgres"), "-D", data, *address, "-k", "", "-F"]
        probe = [_program("pg_isready"), *address, "-U", "tester"]
        url = f"postgresql://tester@127.0.0.1:{port}"
        with Daemon(url, command, probe, signal.SIGQUIT, **options) as daemon:
            yield daemon


def new_database(daemon):
    """The URL of an empty database."""
    import psycopg

    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(f"{daemon.url}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{daemon.url}/{name}"


@contextmanager
def redis():
    """It saves nothing, so an outage also loses every message."""
    with tempfile.TemporaryDirectory(prefix="warmmatch-redis-") as folder:
        port = _free_port()
        command = [_program("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""]
        probe = [_program("redis-cli"), "-h", "127.0.0.1", "-p", port, "ping"]
        with Daemon(f"redis://127.0.0.1:{port}/0", command, probe, signal.SIGKILL, cwd=folder) as daemon:
            yield daemon
