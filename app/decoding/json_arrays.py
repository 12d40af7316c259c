"""Reading the text of one JSON array of numbers straight into NumPy.

simdjson parses the text a slice at a time. Each slice stays in the processor's cache, the parser's memory
stays small, and other threads get the GIL in between.

This reader only accepts. Whatever is not a regular vector or matrix of exact numbers and nulls raises
`IrregularArrayError`, and is left to the plain path, which says what is wrong with it.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import simdjson

from app.errors import TooLargeError
from app.limits import check_cells, check_shape
from app.schemas.arrays import mask_nulls
from app.settings import Settings
from solvers.tolerances import LARGEST_EXACT_INTEGER

_SLICE_BYTES = 2**18
_LONGEST_SLICE = 2**26
# An edge list has three numbers to an edge, and masses beside them.
_ARRAYS_AT_THE_LIMIT = 4
# simdjson's buffers hold only numbers, so null is read as this one. The spaces keep it a token of its own.
_NULL = -1.25e308
_NULL_TEXT = b" %r " % _NULL
_LONG_INTEGER = re.compile(rb"[\[,\s]-?(\d{16,})(?=[\],\s])")
_MATRIX_OPENS = re.compile(rb"\[[ \t\r\n]*\[")
_COMMA = re.compile(rb"[ \t\r\n]*,")


class IrregularArrayError(Exception):
    """The fast reader cannot vouch for the text at the byte offset `args[0]`."""


class ArrayReader:
    """Reads the arrays of one body, and holds them all to the limits."""

    def __init__(self, body: bytes, settings: Settings) -> None:
        self._body, self._settings = body, settings
        self._parser = simdjson.Parser()
        self._cells_left = _ARRAYS_AT_THE_LIMIT * settings.max_cells

    def read(self, start: int, end: int) -> np.ndarray:
        """The array whose brackets are `body[start]` and `body[end - 1]`, with its nulls masked."""
        shape = self._shape(start, end)
        self._reserve(shape, start, end)
        cells, filled, has_nulls = np.empty(math.prod(shape)), 0, False
        for first, stop in self._slices(start + 1, end - 1, by_rows=len(shape) == 2):
            try:
                numbers, nulls = self._numbers(first, stop, shape)
                cells[filled : filled + len(numbers)] = numbers
            except (ValueError, TypeError, RuntimeError):
                raise IrregularArrayError(first) from None
            filled += len(numbers)
            has_nulls |= nulls
        if filled != len(cells):
            raise IrregularArrayError(start)
        return mask_nulls(cells.reshape(shape)) if has_nulls else cells.reshape(shape)

    def _shape(self, start: int, end: int) -> tuple[int, ...]:
        """The shape that the array has if it is regular. Every bracket but the first must then open a row."""
        rows = self._count(b"[", start + 1, end)
        if not rows:
            return (self._count(b",", start, end) + 1,)
        if not _MATRIX_OPENS.match(self._body, start):
            raise IrregularArrayError(start)
        return rows, self._count(b",", start, self._body.find(b"]", start, end)) + 1

    def _count(self, symbol: bytes, start: int, end: int) -> int:
        text = np.frombuffer(self._body, np.uint8, end - start, start)
        blocks = (text[at : at + _SLICE_BYTES] for at in range(0, len(text), _SLICE_BYTES))
        return sum(int(np.count_nonzero(block == symbol[0])) for block in blocks)

    def _reserve(self, shape: tuple[int, ...], start: int, end: int) -> None:
        cells = math.prod(shape)
        if 2 * cells > end - start:
            raise IrregularArrayError(start)
        if len(shape) == 2:
            check_shape(shape[0], shape[1], self._settings)
        check_cells(cells, self._settings)
        self._cells_left -= cells
        if self._cells_left < 0:
            raise TooLargeError(
                f"the body's arrays hold more than {_ARRAYS_AT_THE_LIMIT} times WARMMATCH_MAX_CELLS numbers "
                "in all: send it in parts"
            )

    def _slices(self, start: int, end: int, by_rows: bool) -> Iterator[tuple[int, int]]:
        """Runs of whole elements, without the commas between the runs."""
        while (cut := self._body.find(b"]" if by_rows else b",", start + _SLICE_BYTES, end)) >= 0:
            stop = cut + by_rows
            if not (comma := _COMMA.match(self._body, stop, end)):
                break
            yield start, stop
            start = comma.end()
        yield start, end

    def _numbers(self, start: int, end: int, shape: tuple[int, ...]) -> tuple[np.ndarray, bool]:
        """One slice's numbers in a line, with NaN for null, and whether there is any null."""
        if end - start > _LONGEST_SLICE:
            raise ValueError("too long to parse in little memory")
        text = b"".join((b"[", memoryview(self._body)[start:end], b"]"))
        nulls = text.count(b"null") if b"n" in text else 0
        elements: Any = self._parser.parse(text.replace(b"null", _NULL_TEXT) if nulls else text)
        # `as_buffer` flattens whatever it finds, so the rows are measured first.
        if not len(elements) or (len(shape) == 2 and set(map(len, elements)) != {shape[1]}):
            raise ValueError("empty or ragged")
        numbers = np.frombuffer(elements.as_buffer(of_type="d"))
        if nulls:
            stand_ins = numbers == _NULL
            if np.count_nonzero(stand_ins) != nulls:
                raise ValueError("a real number equals the stand-in for null")
            numbers = np.where(stand_ins, np.nan, numbers)
        if (np.abs(numbers) >= LARGEST_EXACT_INTEGER).any():
            longest = max(map(int, _LONG_INTEGER.findall(text)), default=0)
            if longest > LARGEST_EXACT_INTEGER:
                raise ValueError("an integer was rounded")
        return numbers, nulls > 0
