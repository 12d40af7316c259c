"""The `warmmatch` command as a real process."""

import json
import os
import re
import signal
import subprocess
import sys
import uuid
from contextlib import suppress
from functools import cached_property

import httpx2

from tests.app.support.helpers import eventually

WARMMATCH = (sys.executable, "-m", "app.cli")


class Process:
    """Runs in a process group of its own, which is killed on leaving the `with` block."""

    def __init__(self, folder, settings, *arguments, command=WARMMATCH, env=None):
        variables = {f"WARMMATCH_{name.upper()}": str(value) for name, value in settings.items()}
        self._log = folder / f"{uuid.uuid4().hex}.log"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *arguments],
                env=(os.environ if env is None else env) | variables,
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=log,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        print(self.log()[-4000:])

    def log(self):
        return self._log.read_text()

    def log_lines(self):
        return [json.loads(line) for line in self.log().splitlines()]

    def kill(self):
        if self.process.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def stop(self):
        """Ask for a graceful stop, and return the exit code."""
        self.process.terminate()
        return self.process.wait(60)


class Server(Process):
    def __init__(self, folder, settings, *arguments, **options):
        super().__init__(folder, settings, *(arguments or ["serve"]), "--port", "0", **options)

    def __exit__(self, *_):
        if "client" in vars(self):
            self.client.close()
        super().__exit__()

    @cached_property
    def url(self):
        def announced():
            assert self.process.poll() is None, self.log()
            return re.search(r"serving on (http://[\d.]+:\d+)", self.log())

        return eventually(announced)[1]

    @property
    def port(self):
        return int(self.url.rpartition(":")[2])

    @cached_property
    def client(self):
        return httpx2.Client(base_url=self.url, timeout=600, trust_env=False)

    def ready(self):
        eventually(lambda: self.client.get("/ready").status_code == 200, seconds=600)
        return self
