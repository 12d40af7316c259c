"""The problem that was last stored under each distribution."""

import threading
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from warmmatch.client.bodies import Fields, size_of
from warmmatch.client.changes import difference


class Base(NamedTuple):
    """A copy of a problem's fields, and the fields that name its instance once it is stored.

    `dropped` counts the edges that have gone since it was last sent whole. The server still lists them, as forbidden.
    """

    fields: Fields
    dropped: int = 0
    address: Fields | None = None


class Bases:
    """Copies of problems, within `most_bytes`. Safe to share among threads, since a request names its own base."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self._lock = most_bytes, threading.Lock()
        self._held: dict[str, Base] = {}

    def shorten(self, name: str, fields: Fields) -> tuple[Fields | None, int]:
        """A request by `base` for these fields, if one is shorter than they are, and the `dropped` of its result."""
        base = self._held.get(name)
        short = base and difference(base.fields, fields)
        if not base or not short or not base.address or size_of(short) >= size_of(fields):
            return None, 0
        dropped = 0
        if "edges" in fields:
            dropped = base.dropped + int(
                np.isinf(short.get("changes", {}).get("costs", {}).get("costs", [])).sum()
            )
            if dropped > len(fields["edges"]["costs"]):
                return None, 0
        return short | base.address, dropped

    def copy(self, fields: Fields, dropped: int) -> Base | None:
        """The caller may change its arrays as soon as the request is sent."""
        if size_of(fields) > self._most_bytes:
            return None
        return Base(
            {name: part if name.endswith("_ids") else deepcopy(part) for name, part in fields.items()},
            dropped,
        )

    def clear(self) -> None:
        with self._lock:
            self._held.clear()

    def remember(self, name: str, base: Base, answer: dict[str, Any]) -> None:
        """Keep it if the answer shows that it is stored, and forget the least recent that no longer fit."""
        if answer.get("stored_at") is None:
            return
        address = {"base": answer["instance_id"], "base_stored_at": answer["stored_at"]}
        with self._lock:
            self._held.pop(name, None)
            self._held[name] = base._replace(address=address)
            held = sum(size_of(each.fields) for each in self._held.values())
            while held > self._most_bytes:
                held -= size_of(self._held.pop(next(iter(self._held))).fields)
