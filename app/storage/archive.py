"""The stored form of problems, duals and job requests: an .npz file that `numpy.load` can open.

Its member `manifest` is UTF-8 JSON: `{"version": 1, "fields": ...}`. In `fields`, an array is
`{"$array": MEMBER, "dtype": ORIGINAL}`, with `"$mask": MEMBER` beside it if it has nulls.
"""

import io
import json
from typing import Any

import numpy as np
from pydantic import BaseModel

from app.errors import ConfigurationError, TooLargeError

VERSION = 1
# SQLite and PostgreSQL both stop near 10**9 bytes in a row.
_MOST_BYTES = 950_000_000
_SAMPLE = 64


def pack(fields: Any) -> bytes:
    """Encode JSON values, arrays and requests, nested in any way."""
    arrays: dict[str, Any] = {}

    def set_aside(array: np.ndarray) -> str:
        arrays[member := str(len(arrays))] = array
        return member

    def encode(value: BaseModel | np.ndarray) -> dict[str, Any]:
        if isinstance(value, BaseModel):
            return {name: field for name, field in value if field is not None}
        node = {"$array": set_aside(_narrowed(np.ma.filled(value, 0))), "dtype": value.dtype.str}
        return node | {"$mask": set_aside(np.ma.getmaskarray(value))} if np.ma.is_masked(value) else node

    manifest = json.dumps({"version": VERSION, "fields": fields}, default=encode).encode()
    if (size := len(manifest) + sum(array.nbytes for array in arrays.values())) > _MOST_BYTES:
        raise TooLargeError(f"it takes {size:,} bytes, and at most {_MOST_BYTES:,} can be stored together")
    stream = io.BytesIO()
    np.savez(stream, manifest=np.frombuffer(manifest, np.uint8), **arrays)
    return stream.getvalue()


def unpack(stored: bytes) -> Any:
    """The inverse of `pack`, with a dictionary for each request."""
    with np.load(io.BytesIO(stored), allow_pickle=False) as members:

        def restore(node: dict[str, Any]) -> Any:
            if "$array" not in node:
                return node
            array = members[node["$array"]].astype(node["dtype"], copy=False)
            return np.ma.MaskedArray(array, members[node["$mask"]]) if "$mask" in node else array

        manifest = json.loads(members["manifest"].tobytes(), object_hook=restore)
    if manifest["version"] > VERSION:
        raise ConfigurationError(
            f"this is stored in format {manifest['version']}: upgrade warmmatch to read it"
        )
    return manifest["fields"]


def _narrowed(array: np.ndarray) -> np.ndarray:
    """The same numbers in fewer bytes, where they are small integers."""
    with np.errstate(invalid="ignore", over="ignore"):
        for kind in (np.int16, np.int32):
            sample = array.flat[:_SAMPLE]
            if np.dtype(kind).itemsize < array.itemsize and (sample.astype(kind) == sample).all():
                narrow = array.astype(kind)
                if (narrow == array).all():
                    return narrow
    return array
