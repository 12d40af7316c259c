"""Work that the server does in the background."""

import math
import time
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar
from urllib.parse import quote

from solvers import CancelledError
from warmmatch.client.errors import error_for
from warmmatch.client.transport import Transport

Result = TypeVar("Result")

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.02, 1.0


class Job(Generic[Result]):
    """A job, as it was when last asked about. It outlives this object, and a restart of the server.

    Attributes:
        id: What `Client.job` takes.
        state: `queued`, `running`, `done`, `failed` or `cancelled`.
        progress: An estimate, from 0 to 1.
    """

    def __init__(
        self, transport: Transport, record: dict[str, Any], convert: Callable[[Any], Result]
    ) -> None:
        self._transport, self._convert = transport, convert
        self._warnings: list[str] = record["warnings"]
        self.id: str = record["id"]
        self._take(record)

    def __repr__(self) -> str:
        return f"<Job {self.id}: {self.state}, {self.progress:.0%}>"

    def refresh(self) -> Self:
        """Ask for its state and progress."""
        return self._take(self._transport.send("GET", path_of(self.id)))

    def cancel(self) -> Self:
        """Stop it, unless it has ended."""
        return self._take(self._transport.send("DELETE", path_of(self.id)))

    def result(
        self, timeout: float | None = None, on_progress: Callable[[float], object] | None = None
    ) -> Result:
        """Wait for what `solve` or `train` would have returned, or raised.

        Raises:
            CancelledError: If the job was cancelled.
            TimeoutError: If it has not ended after `timeout` seconds. It goes on.
        """
        deadline, pause = time.monotonic() + (math.inf if timeout is None else timeout), _FIRST_PAUSE_SECONDS
        while self._record["result"] is None and self.refresh().state in ("queued", "running"):
            if on_progress:
                on_progress(self.progress)
            if (left := deadline - time.monotonic()) <= 0:
                raise TimeoutError(f"job {self.id} is still {self.state}")
            time.sleep(min(pause, left))
            pause = min(1.5 * pause, _LONGEST_PAUSE_SECONDS)
        if self.state == "cancelled":
            raise CancelledError(f"job {self.id} was cancelled")
        if error := self._record["error"]:
            raise error_for(error["status"], error["detail"])
        result = self._record["result"]
        if "warnings" in result:
            result = result | {"warnings": self._warnings + result["warnings"]}
        return self._convert(result)

    def _take(self, record: dict[str, Any]) -> Self:
        self._record = record
        self.state: str = record["state"]
        self.progress: float = record["progress"]
        return self


def path_of(job_id: str) -> str:
    """A job's route."""
    return f"/jobs/{quote(job_id, safe='')}"
