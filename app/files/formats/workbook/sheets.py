"""What the three formats of workbook have in common."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from app.errors import TooLargeError
from app.files.options import Context
from app.limits import check_cells

DAMAGED = "the workbook is damaged: open it in a spreadsheet and save it again"
MOST_FAULTS = 1000
# A few far-flung cells may span this many; a larger rectangle must be mostly real.
_FREE_SPAN = 4_000_000
_SPAN_PER_CELL = 100

# The first row and column of merged cells, and the last.
Area = tuple[int, int, int, int]
Faults = dict[tuple[int, int], str]


class Sheet(NamedTuple):
    """A rectangle of values whose first is in row `top` and column `left`, both from 0.

    `faults` has the text for each cell that holds an error in place of a value.
    """

    rows: Sequence[Sequence[object]]
    top: int
    left: int
    merged: list[Area]
    faults: Faults


class Sheets(NamedTuple):
    """A workbook's format, whether each of its sheets is visible, and the way to load one."""

    format: str
    visible: dict[str, bool]
    load: Callable[[str], Sheet]


class Survey:
    """What a workbook will take once it is loaded, held to the limits as each cell is counted."""

    def __init__(self, context: Context) -> None:
        self.settings, self.format = context.settings, ""
        self.text_bytes = self.spanned = self.span = 0
        self.faults: dict[str, Faults] = {}
        self.merged: dict[str, list[Area]] = {}

    def start_sheet(self, name: str) -> None:
        self.sheet = name
        self.faults[name], self.merged[name] = {}, []
        self.spanned += self.span
        self.count = self.span = self.bottom = self.right = 0
        self.top = self.left = math.inf

    def add_fault(self, row: int, col: int, text: str) -> None:
        if len(self.faults[self.sheet]) < MOST_FAULTS:
            self.faults[self.sheet][row, col] = text

    def add_text(self, length: int) -> None:
        self.text_bytes += length
        if self.text_bytes > self.settings.max_body_bytes:
            raise TooLargeError(
                f"the workbook's text expands past the limit of {self.settings.max_body_bytes:,} bytes"
            )

    def add_cell(self, row: int, col: int) -> None:
        self.count += 1
        if self.top <= row <= self.bottom and self.left <= col <= self.right:
            return
        self.top, self.bottom = min(self.top, row), max(self.bottom, row)
        self.left, self.right = min(self.left, col), max(self.right, col)
        self.span = int(max(self.bottom - self.top - 1, 1) * max(self.right - self.left - 1, 1))
        check_cells(self.spanned + self.span, self.settings)
        if self.span > _FREE_SPAN + _SPAN_PER_CELL * self.count:
            raise TooLargeError(
                f"a sheet spans {self.span:,} cells, nearly all empty: clear the stray cell in row "
                f"{row + 1}, or list the pairs in long form"
            )
