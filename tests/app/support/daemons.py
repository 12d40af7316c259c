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
def redis(tls=False):
    """It saves nothing, so an outage also loses every message.

    With `tls`, it has a certificate for 127.0.0.1 that it signed itself, in the file `daemon.certificate`.
    """
    with tempfile.TemporaryDirectory(prefix="warmmatch-redis-") as folder:
        port = _free_port()
        command = [_program("redis-server"), "--bind", "127.0.0.1", "--save", ""]
        probe = [_program("redis-cli"), "-h", "127.0.0.1", "-p", port]
        if tls:
            sign = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out certificate -subj /CN=test"
            name = ["-addext", "subjectAltName=IP:127.0.0.1"]
            subprocess.run([*sign.split(), *name], cwd=folder, check=True, capture_output=True)
            command += ["--port", "0", "--tls-cert-file", "certificate", "--tls-key-file", "key"]
            command += ["--tls-auth-clients", "no"]
            probe += ["--tls", "--cacert", f"{folder}/certificate"]
        command += ["--tls-port" if tls else "--port", port]
        url = f"{'rediss' if tls else 'redis'}://127.0.0.1:{port}/0"
        with Daemon(url, command, [*probe, "ping"], signal.SIGKILL, cwd=folder) as daemon:
            daemon.certificate = f"{folder}/certificate"
            yield daemon
