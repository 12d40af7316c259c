"""The stored form of models and observations: JSON and raw arrays, so that loading runs no code.

    tag (4 bytes) | version | CRC-32 of the rest | length of the JSON | JSON | float64 arrays

The three numbers are little-endian and 32 bits wide. In the JSON an array is `{"$array": [offset, shape]}`.
"""

import json
import math
import struct
import zlib
from typing import Any

import numpy as np

from ml.errors import FormatError

VERSION = 1
_HEADER = struct.Struct("<4sIII")
_TAGS = {"model": b"WMmd", "observation": b"WMob"}


def pack(kind: str, tree: dict[str, Any]) -> bytes:
    """Encode JSON values and NumPy arrays, nested in any way."""
    numbers = bytearray()

    def set_aside(array: np.ndarray) -> dict[str, Any]:
        offset = len(numbers)
        numbers.extend(array.astype("<f8", copy=False).tobytes())
        return {"$array": [offset, array.shape]}

    text = json.dumps(tree, default=set_aside, separators=(",", ":")).encode()
    body = text + numbers
    return _HEADER.pack(_TAGS[kind], VERSION, zlib.crc32(body), len(text)) + body


def unpack(kind: str, stored: bytes) -> dict[str, Any]:
    """The inverse of `pack`, with lists for tuples."""
    if len(stored) < _HEADER.size or stored[:4] != _TAGS[kind]:
        raise FormatError(f"these bytes are not a stored {kind}")
    _, version, checksum, text_length = _HEADER.unpack_from(stored)
    if version > VERSION:
        raise FormatError(f"this {kind} is stored in format {version}: upgrade warmmatch to read it")
    body = memoryview(stored)[_HEADER.size :]
    if zlib.crc32(body) != checksum or text_length > len(body):
        raise FormatError(f"this stored {kind} is damaged")

    def restore(node: dict[str, Any]) -> Any:
        if "$array" not in node:
            return node
        offset, shape = node["$array"]
        return np.frombuffer(body, "<f8", math.prod(shape), text_length + offset).reshape(shape).copy()

    return json.loads(bytes(body[:text_length]), object_hook=restore)
