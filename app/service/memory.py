"""What a process keeps between requests, to save reading it again. Nothing here is the only copy."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any


class Memory:
    """A cache that holds at most `most_bytes`, and drops first what was used longest ago."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes, self.nbytes = most_bytes, 0
        self._items: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.RLock()

    def get(self, key: Hashable) -> Any:
        """The value under `key`, or None."""
        with self._lock:
            if key not in self._items:
                return None
            self._items.move_to_end(key)
            return self._items[key][0]

    def put(self, key: Hashable, value: Any, nbytes: int) -> None:
        """Replace what is under `key`. A value that is too large by itself is not kept, and pushes nothing out."""
        with self._lock:
            self.drop(key)
            if nbytes <= self._most_bytes:
                self._items[key] = value, nbytes
                self.nbytes += nbytes
            while self.nbytes > self._most_bytes:
                self.drop(next(iter(self._items)))

    def drop(self, key: Hashable) -> None:
        """Forget what is under `key`, if anything is."""
        with self._lock:
            self.nbytes -= self._items.pop(key, (None, 0))[1]
