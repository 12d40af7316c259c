"""A table's cells, with the place in the file that each came from."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from app.files.errors import FileError
from app.wording import quoted

TEXT = np.dtypes.StringDType()
UNCALCULATED = "a formula that was never calculated"
_CORNER = r"\$?([A-Z]{0,3})\$?([0-9]{0,9})"


@dataclass(frozen=True)
class Grid:
    """A rectangle of trimmed text. Indexing it as a matrix gives a smaller grid.

    Attributes:
        lines: Each row's line in the file, from 1.
        columns: Each column's place in its line, from 0.
        lengths: How many cells each row had before it was padded.
        delimiter: What separated the cells; None in a workbook.
        stored: In a workbook, the value of each cell that holds a number, and NaN elsewhere.
    """

    cells: np.ndarray
    lines: np.ndarray
    columns: np.ndarray
    lengths: np.ndarray
    delimiter: str | None = None
    stored: np.ndarray | None = None

    @property
    def height(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.columns)

    def __getitem__(self, key: tuple[Any, Any]) -> Self:
        rows, cols = key
        return replace(
            self,
            cells=self.cells[rows][:, cols],
            lines=self.lines[rows],
            columns=self.columns[cols],
            lengths=self.lengths[rows],
            stored=None if self.stored is None else self.stored[rows][:, cols],
        )

    def row(self, index: int) -> list[str]:
        return self.cells[index].tolist()

    def column(self, index: int) -> list[str]:
        return self.cells[:, index].tolist()

    def without_rows(self, rows: Any) -> Self:
        return self[np.delete(np.arange(self.height), rows), :] if len(rows) else self

    def without_columns(self, cols: Any) -> Self:
        return self[:, np.delete(np.arange(self.width), cols)] if len(cols) else self

    def trimmed(self) -> Self:
        """This grid without its empty rows and columns."""
        empty = self.cells == ""
        return self.without_rows(np.flatnonzero(empty.all(axis=1))).without_columns(
            np.flatnonzero(empty.all(axis=0))
        )

    def within(self, cells: str) -> Self:
        """The part in a range such as B2:F9, B:F or 2:9."""
        parts = re.fullmatch(f"{_CORNER}:{_CORNER}", cells.upper().replace(" ", ""))
        if parts is None or not (parts[1] or parts[2]) or not (parts[3] or parts[4]):
            raise FileError(f"the range is {quoted(cells)}: give its first and last cells, such as B2:F9")
        top, bottom = sorted((int(parts[2] or 0), int(parts[4] or 2**62)))
        left, right = sorted((column_at(parts[1] or "A"), column_at(parts[3] or "ZZZZZ")))
        rows, cols = (
            (self.lines >= top) & (self.lines <= bottom),
            (self.columns >= left) & (self.columns <= right),
        )
        part = self[rows, cols].trimmed()
        if not part.height:
            raise FileError(f"the range {quoted(cells)} is empty")
        return part

    def span(self) -> str:
        """The range that this grid covers."""
        left, right = (_letters(int(column)) for column in (self.columns.min(), self.columns.max()))
        return f"{left}{self.lines[0]}:{right}{self.lines[-1]}"

    def with_text(self, at: Any, text: Any) -> Self:
        """A copy with other text in some cells."""
        cells = self.cells.copy()
        cells[at] = text
        return replace(self, cells=cells)

    def follows_a_gap(self, row: int) -> bool:
        """Whether an empty line sets this row apart, in a table that is not double-spaced."""
        steps = np.diff(self.lines)
        return bool(row > 0 and steps[row - 1] > steps.min())

    def place(self, row: int, col: int) -> str:
        """Where a cell is, as the file's owner would look for it."""
        if self.delimiter is None:
            return f"cell {_letters(int(self.columns[col]))}{self.lines[row]}"
        return f"line {self.lines[row]}, column {self.columns[col] + 1}"


@lru_cache(2**14)
def column_at(letters: str) -> int:
    """The place of a spreadsheet's column, from 0."""
    return (
        sum(26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(letters.upper()[::-1]))
        - 1
    )


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
