"""The stored form of problems, solutions and job requests: a manifest, and the arrays that it names.

The manifest is UTF-8 JSON: `{"version": 2, "fields": ..., "arrays": [[DTYPE, SHAPE], ...]}`. In `fields`, an
array is `{"$array": NUMBER, "dtype": ORIGINAL}`, with `"$mask": NUMBER` beside it if it has nulls. A long list
of ids is `{"$list": NUMBER}`, an array of its JSON text. Version 1 has no `arrays` and no `$list`.

`pack` joins them in an .npz file. `wrap` makes a parcel of them, so that what recurs can be stored once.
"""

import io
import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import orjson
from pydantic import BaseModel

from app.errors import ConfigurationError
from app.storage.parcels import Parcel

VERSION = 2
_ZIP_MAGIC = b"PK"
_SAMPLE = 64
_LONGEST_PLAIN_LIST = 32
# A changed cell costs one leaf, and each leaf costs a row of the database.
_SHORTEST_LEAF, _USUAL_LEAF, _LONGEST_LEAF = 2**11, 2**14, 2**20
_MOST_LEAVES = 2**14


def pack(fields: Any) -> bytes:
    """Encode JSON values, arrays and requests, nested in any way."""
    manifest, arrays = _apart(fields)
    stream = io.BytesIO()
    named: dict[str, Any] = {str(number): array for number, array in enumerate(arrays)}
    np.savez(stream, manifest=np.frombuffer(manifest, np.uint8), **named)
    return stream.getvalue()


def unpack(stored: bytes) -> Any:
    """The inverse of `pack`, with a dictionary for each request."""
    with np.load(io.BytesIO(stored), allow_pickle=False) as members:
        return _together(members["manifest"].tobytes(), lambda number: members[str(number)])


def wrap(fields: Any, like: Parcel | None = None) -> Parcel:
    """Encode what `pack` does. The arrays must not change while the parcel is in use, even as a `like`."""
    manifest, arrays = _apart(fields)
    contents = ((array.reshape(-1).view(np.uint8).data, _leaf_bytes(array)) for array in arrays)
    return Parcel.of([(memoryview(manifest), _LONGEST_LEAF), *contents], like)


def unwrap(members: Sequence[bytes]) -> Any:
    """The fields, from the members of a parcel that came from `wrap` or holds what `pack` made."""
    manifest, *contents = members
    if manifest.startswith(_ZIP_MAGIC):
        return unpack(manifest)
    layouts = json.loads(manifest).get("arrays")

    def array(number: int) -> np.ndarray:
        dtype, shape = layouts[number]
        return np.frombuffer(contents[number], dtype).reshape(shape)

    return _together(manifest, array)


def _apart(fields: Any) -> tuple[bytes, list[np.ndarray]]:
    arrays: list[np.ndarray] = []

    def set_aside(array: np.ndarray) -> int:
        arrays.append(np.ascontiguousarray(array))
        return len(arrays) - 1

    def encode(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            node = {"$array": set_aside(_narrowed(np.ma.filled(value, 0))), "dtype": value.dtype.str}
            return node | {"$mask": set_aside(np.ma.getmaskarray(value))} if np.ma.is_masked(value) else node
        if isinstance(value, BaseModel):
            return {name: encode(field) for name, field in value if field is not None}
        if isinstance(value, dict):
            return {name: encode(field) for name, field in value.items()}
        if not isinstance(value, list | tuple):
            return value
        if len(value) > _LONGEST_PLAIN_LIST and isinstance(value[0], str | int):
            return {"$list": set_aside(np.frombuffer(orjson.dumps(value), np.uint8))}
        return list(map(encode, value))

    manifest = {"version": VERSION, "fields": encode(fields)}
    manifest["arrays"] = [(array.dtype.str, array.shape) for array in arrays]
    return json.dumps(manifest, separators=(",", ":")).encode(), arrays


def _together(manifest: bytes, array: Callable[[int], np.ndarray]) -> Any:
    def restore(node: dict[str, Any]) -> Any:
        if "$list" in node:
            return orjson.loads(array(node["$list"]).tobytes())
        if "$array" not in node:
            return node
        values = array(node["$array"]).astype(node["dtype"], copy=False)
        return np.ma.MaskedArray(values, array(node["$mask"])) if "$mask" in node else values

    if (version := json.loads(manifest)["version"]) > VERSION:
        raise ConfigurationError(f"this is stored in format {version}: upgrade warmmatch to read it")
    return json.loads(manifest, object_hook=restore)["fields"]


def _leaf_bytes(array: np.ndarray) -> int:
    """A matrix's row where that is a fair size, so that rows may come and go without moving the others' cuts."""
    row_bytes = array.nbytes // max(len(array), 1)
    if _SHORTEST_LEAF <= row_bytes <= _LONGEST_LEAF and len(array) <= _MOST_LEAVES:
        return row_bytes
    return _USUAL_LEAF * (1 + array.nbytes // (_USUAL_LEAF * _MOST_LEAVES))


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
