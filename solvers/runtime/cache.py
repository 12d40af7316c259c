"""Compiled kernels on disk, in place of Numba's own cache.

Numba numbers its files and lists them in an index, so two processes that save at once can leave an entry that
points at another type's code. Here there is no index, and so nothing to lock. A file is named after a hash of
all that its code depends on, appears whole or not at all, and starts with a checksum of its name and contents.
One that fails the check is compiled and written again. With nowhere to write, kernels just stay in memory.
"""

import functools
import hashlib
import logging
import os
import pickle
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.types.containers import BaseTuple

log = logging.getLogger("warmmatch")

_VERSIONS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
# Numba's settings that change the code.
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _find_folder() -> Path | None:
    with suppress(OSError, RuntimeError, KeyError):
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return Path(chosen).absolute()
        # For a user with no home, the path still begins with a tilde.
        if (usual := platformdirs.user_cache_path("warmmatch")).is_absolute():
            return usual
    return None


FOLDER = _find_folder()


class KernelCache(NullCache):
    """The compiled forms of one kernel, whose sources have the hash `fingerprint`. It never raises."""

    def __init__(self, function: Any, fingerprint: str) -> None:
        self._name = function.__name__
        self._identity = function.__module__, function.__qualname__, function.__code__.co_firstlineno
        self._fingerprint = fingerprint

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kernel as it was compiled for `signature`, or None."""
        context.refresh()
        with suppress(Exception):
            path = self._path(signature, context)
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == _checksum(path, content):
                return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep what was compiled for `signature`, if that can be done."""
        if compiled.library.has_dynamic_globals:  # addresses, which hold in this process only
            return
        try:
            path, content = (
                self._path(signature, compiled.target_context),
                serialize.dumps(compiled._reduce()),
            )
            _write_whole(path, _checksum(path, content) + content)
        except Exception as error:
            _warn_once(getattr(error, "strerror", None) or type(error).__name__)

    def _path(self, signature: Any, context: Any) -> Path:
        if FOLDER is None:
            raise FileNotFoundError(0, "No home folder")
        arguments, result = sigutils.normalize_signature(signature)
        settings = [getattr(numba.config, name) for name in _SETTINGS]
        machine = context.codegen().magic_tuple()
        key = repr((self._identity, _spelled(arguments), str(result), settings, machine, _VERSIONS))
        digest = hashlib.sha256(f"{self._fingerprint}{key}".encode()).hexdigest()
        return FOLDER / self._fingerprint[:16] / f"{self._name}-{digest[:32]}.nbc"


def _spelled(kinds: Any) -> list[Any]:
    """Types in full. Numba's name for a named tuple leaves out its fields."""
    return [
        (str(kind), getattr(kind, "fields", ()), _spelled(kind) if isinstance(kind, BaseTuple) else ())
        for kind in kinds
    ]


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _write_whole(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@functools.cache
def _warn_once(reason: str) -> None:
    log.warning(
        "The compiled kernels cannot be kept in %s (%s), so the next process will compile them again. "
        "Set NUMBA_CACHE_DIR to a folder that can be written",
        FOLDER or "the user's cache",
        reason,
    )
