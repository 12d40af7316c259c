"""Reading the text of one JSON array of numbers straight into NumPy, in slices that threads share.

This reader only accepts. Whatever is not a regular vector or matrix of exact numbers and nulls raises
`IrregularArrayError`, and is left to the plain path, which says what is wrong with it.
"""

import math
import re
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from app.decoding.json_numbers import REFUSED, read_elements
from app.errors import TooLargeError
from app.limits import check_cells, check_shape
from app.schemas.arrays import mask_nulls
from app.settings import Settings
from solvers.runtime.threads import in_parts

_SLICE_BYTES = 2**19
# An edge list has three numbers to an edge, and masses beside them.
_ARRAYS_AT_THE_LIMIT = 4
_MATRIX_OPENS = re.compile(rb"\[[ \t\r\n]*\[")
_COMMA = re.compile(rb"[ \t\r\n]*,")


class IrregularArrayError(Exception):
    """The fast reader cannot vouch for the text at the byte offset `args[0]`."""


class ArrayReader:
    """Reads the arrays of one body, and holds them all to the limits."""

    def __init__(self, body: bytes, settings: Settings) -> None:
        self._body, self._settings = body, settings
        self._text = np.frombuffer(body, np.uint8)
        self._cells_left = _ARRAYS_AT_THE_LIMIT * settings.max_cells

    def read(self, start: int, end: int) -> np.ndarray:
        """The array whose brackets are `body[start]` and `body[end - 1]`, with its nulls masked."""
        is_matrix = bool(_MATRIX_OPENS.match(self._body, start))
        width = self._count(b",", start, self._body.find(b"]", start, end)) + 1 if is_matrix else 0
        slices = list(self._slices(start + 1, end - 1, is_matrix))
        # If the array is regular, each bracket opens a row, or each comma parts two numbers.
        counts = (self._count(b"[", *each) if is_matrix else self._count(b",", *each) + 1 for each in slices)
        cuts = [0, *accumulate(counts)]
        shape = (cuts[-1], width) if is_matrix else (cuts[-1],)
        self._reserve(shape, start, end)
        array = np.empty(shape)

        def part(first: int, stop: int) -> None:
            for k in range(first, stop):
                self._fill(array[cuts[k] : cuts[k + 1]].reshape(-1), width, *slices[k], end)

        in_parts(part, len(slices), end - start)
        return mask_nulls(array)

    def _count(self, symbol: bytes, start: int, end: int) -> int:
        text = self._text[start:end]
        blocks = (text[at : at + 2 * _SLICE_BYTES] for at in range(0, len(text), 2 * _SLICE_BYTES))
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
            if not (comma := _COMMA.match(self._body, cut + by_rows, end)):
                break
            yield start, comma.end() - 1
            start = comma.end()
        yield start, end

    def _fill(self, cells: np.ndarray, width: int, start: int, stop: int, end: int) -> None:
        """Read the slice `body[start:stop]`, of the array that ends at `end`, into `cells`."""
        if not 0 < 2 * len(cells) <= stop - start + 1:
            raise IrregularArrayError(start)
        unsure = np.empty((len(cells), 3), np.int64)
        doubts = read_elements(self._text[start:end], stop - start, width, cells, unsure)
        if doubts == REFUSED:
            raise IrregularArrayError(start)
        for cell, first, last in unsure[:doubts].tolist():
            cells[cell] = float(self._body[start + first : start + last])
            if math.isinf(cells[cell]):
                raise IrregularArrayError(start + first)
