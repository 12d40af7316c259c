"""Reading a JSON body without a Python object for each cell.

The long arrays of numbers are cut out of the text and read by `ArrayReader`. What is left is a small outline,
which the standard library parses.
"""

import json
import re
import secrets
from collections import Counter
from typing import Any

import numpy as np

from app.decoding.json_arrays import ArrayReader, IrregularArrayError
from app.errors import InvalidRequestError
from app.limits import past
from app.settings import Settings

# A quote after a letter is not escaped, so in valid JSON this matches only the end of a key.
_ARRAY_FIELD = re.compile(
    rb'"(?:costs|rows|cols|(?:min_)?(?:supply|demand)|points|masses|pair_capacity|amounts)"[ \t\r\n]*:[ \t\r\n]*\['
)
_SHORTEST_FAST_ARRAY = 256
# How far before the next key an object's end is looked for. An array that runs past it is irregular.
_LONGEST_TAIL = 2**16
_MOST_FIELDS = 64
_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def read_json(body: bytes, settings: Settings) -> Any:
    """The document, with NumPy arrays in place of its long lists of numbers."""
    body = _as_utf8(body)
    arrays: dict[str, np.ndarray] = {}
    outline, first_irregular = _cut_out_arrays(body, arrays, settings)
    _check_outline(outline, first_irregular, settings)

    def restore(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(pairs) > _MOST_FIELDS:
            raise InvalidRequestError(f"an object has {len(pairs):,} fields: give costs and masses as lists")
        fields = {name: arrays.get(value, value) if type(value) is str else value for name, value in pairs}
        if len(fields) < len(pairs):
            [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
            raise InvalidRequestError(f"the field {name[:40]} is given twice: keep one")
        return fields

    try:
        return json.loads(outline.decode(), object_pairs_hook=restore)
    except InvalidRequestError:
        raise
    except UnicodeDecodeError:
        raise InvalidRequestError("the body is not UTF-8 text: send JSON, .npy or .npz") from None
    except json.JSONDecodeError as error:
        raise InvalidRequestError(_why_not_json(error, located=not arrays)) from None
    except ValueError:
        raise InvalidRequestError("the body has an integer of thousands of digits: scale it down") from None


def _as_utf8(body: bytes) -> bytes:
    encoding = json.detect_encoding(body)
    try:
        return body if encoding == "utf-8" else body.decode(encoding).encode()
    except UnicodeError:
        raise InvalidRequestError("the body is not text: send JSON, .npy or .npz") from None


def _cut_out_arrays(
    body: bytes, arrays: dict[str, np.ndarray], settings: Settings
) -> tuple[bytes, int | None]:
    """Move long arrays into `arrays`, under names that no caller can guess.

    Returns the text with those names in their places, and where the first array left in it goes wrong.
    """
    reader, prefix = ArrayReader(body, settings), secrets.token_hex(8)
    pieces: list[bytes | memoryview] = []
    kept_from = position = 0
    first_irregular = None
    while field := _ARRAY_FIELD.search(body, position):
        start = field.end() - 1
        end = _end_of_numbers(body, start)
        position = max(end, field.end())
        if end - start < _SHORTEST_FAST_ARRAY:
            continue
        name = f"{prefix}{len(arrays)}"
        try:
            arrays[name] = reader.read(start, end)
        except IrregularArrayError as error:
            first_irregular = first_irregular or error.args[0]
        else:
            pieces += memoryview(body)[kept_from:start], f'"{name}"'.encode()
            kept_from = end
    return b"".join([*pieces, memoryview(body)[kept_from:]]) if pieces else body, first_irregular


def _end_of_numbers(body: bytes, start: int) -> int:
    """Just past the last bracket before the next key or the end of the object, or 0."""
    stop = quote if (quote := body.find(b'"', start)) >= 0 else len(body)
    brace = body.find(b"}", max(start, stop - _LONGEST_TAIL), stop)
    return body.rfind(b"]", start, stop if brace < 0 else brace) + 1


def _check_outline(outline: bytes, first_irregular: int | None, settings: Settings) -> None:
    """Refuse what would take the parser too much memory, or too deep a stack."""
    most = settings.max_plain_values
    if len(outline) > most and sum(map(outline.count, b",[{")) > most:
        fault = (
            f"an array is not a regular table of numbers, at or soon after byte {first_irregular:,}: look "
            "there for a row of another length, a string, NaN, Infinity or an integer past 2**53"
            if first_irregular
            else f"the count of values outside arrays of numbers is {past('max_plain_values', settings)}: "
            "send the request in parts, or raise the limit"
        )
        raise InvalidRequestError(fault)
    if outline.count(b"[") + outline.count(b"{") > settings.max_nesting:
        brackets = np.frombuffer(_STRING.sub(b"", outline).translate(None, _ALL_BUT_BRACKETS), np.uint8)
        steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
        depth = np.cumsum(steps, dtype=np.int32).max(initial=0)
        if depth > settings.max_nesting:
            raise InvalidRequestError(
                f"the JSON is nested {depth:,} deep, {past('max_nesting', settings)}: flatten it"
            )


def _why_not_json(error: json.JSONDecodeError, located: bool) -> str:
    if not error.doc.strip():
        return 'the body is empty: send JSON, such as {"costs": [[4, 1], [2, 3]]}'
    place = f"line {error.lineno}, column {error.colno}" if located else repr(error.doc[error.pos :][:20])
    return (
        f"the body is not valid JSON: {error.msg.removesuffix(' at').lower()} at {place}. "
        "A table or a form with a file goes to /solve/file"
    )
