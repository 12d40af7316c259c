"""XLSX workbooks."""

import datetime
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.files.errors import Choice, FileError
from app.files.formats.audit import audit_workbook
from app.files.grid import TEXT, Grid
from app.files.numbers import is_number
from app.files.options import Context
from app.wording import quoted

_SAMPLE_ROWS = 50


class Workbook:
    """A workbook whose size has been checked, and whose sheets are read on demand."""

    def __init__(self, data: bytes, context: Context) -> None:
        self._context = context
        self._faults = audit_workbook(data, context)
        with _as_file_error():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.name in self._faults]
        self._names = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]
        self._visible = [
            sheet.name
            for sheet in sheets
            if sheet.name in self._names and sheet.visible == SheetVisibleEnum.Visible
        ]

    def spare_sheet(self, name: str) -> Grid | None:
        """The visible sheet of this name, in any letter case, unless `table` took it."""
        return next((self._grid(own) for own in self._visible if own.strip().casefold() == name), None)

    def table(self, choice: str | None, skip: int | None, reserved: tuple[str, ...] = ()) -> Grid:
        """The chosen sheet or, with no choice, the only one that holds a table of numbers."""
        if choice is not None:
            name = self._find(choice)
            grid = self._grid(name)
        else:
            names = [name for name in self._visible if name.strip().casefold() not in reserved]
            name, grid = self._only_table(names or self._visible)
        self._visible = [other for other in self._visible if other != name]
        self._context.format.append(f"XLSX workbook, sheet {quoted(name)}")
        return grid[grid.lines > skip, :].trimmed() if skip else grid

    def _find(self, choice: str) -> str:
        for name in self._names:
            if name.strip().casefold() == choice.strip().casefold():
                return name
        for position, name in enumerate(self._names, 1):
            if choice == str(position):
                return name
        raise FileError(
            f"there is no sheet {quoted(choice)}: the workbook has {quoted(*self._names, most=12)}"
        )

    def _only_table(self, names: list[str]) -> tuple[str, Grid]:
        if not names:
            raise FileError("the workbook has no visible sheet")
        grids = {name: self._grid(name) for name in names}
        counts = {name: _count_numbers(grid) for name, grid in grids.items()}
        tables = [name for name in names if counts[name] >= 3] or [max(names, key=counts.__getitem__)]
        if len(tables) > 1:
            raise FileError(
                f"{len(tables)} sheets hold numbers",
                *(Choice("sheet", name, "it holds the costs") for name in tables[:12]),
            )
        return tables[0], grids[tables[0]]

    def _grid(self, name: str) -> Grid:
        with _as_file_error():
            sheet = self._book.get_sheet_by_name(name)
            rows = sheet.to_python()
            merged = sheet.merged_cell_ranges or []
        top, left = sheet.start or (0, 0)
        shape = len(rows), len(rows[0]) if rows else 0
        cells = np.array([[_text(value) for value in row] for row in rows], TEXT).reshape(shape)
        stored = np.array([[_number(value) for value in row] for row in rows]).reshape(shape)
        for (row, col), fault in self._faults[name].items():
            if not (0 <= row - top < shape[0] and 0 <= col - left < shape[1]):
                raise FileError(f"row {row + 1} of sheet {quoted(name)} has {fault}")
            cells[row - top, col - left] = fault
        _fill_merged(cells, stored, [(a - top, b - left, c - top, d - left) for (a, b), (c, d) in merged])
        lines, columns = top + 1 + np.arange(shape[0]), left + np.arange(shape[1])
        return Grid(cells, lines, columns, np.full(shape[0], left + shape[1]), None, stored).trimmed()


def _fill_merged(cells: np.ndarray, stored: np.ndarray, ranges: list[tuple[int, int, int, int]]) -> None:
    """Repeat a merged cell's value over its range, unless it is a title that spans columns."""
    budget = cells.size  # sound ranges never overlap
    for top, left, bottom, right in ranges:
        if 0 <= top < cells.shape[0] and 0 <= left < cells.shape[1]:
            area = np.s_[top : bottom + 1, left : right + 1]
            if left == right or not np.isnan(stored[top, left]):
                budget -= cells[area].size
                if budget < 0 or len(cells[top, left]) * cells[area].size > 2**26:
                    raise FileError("the merged cells overlap or are too large: unmerge them")
                cells[area], stored[area] = cells[top, left], stored[top, left]


@contextmanager
def _as_file_error() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust arrives as a BaseException of a class that cannot be imported.
        if (
            isinstance(error, CalamineError | OSError | ValueError)
            or type(error).__name__ == "PanicException"
        ):
            raise FileError("the workbook is damaged: open it in a spreadsheet and save it again") from None
        raise


def _count_numbers(grid: Grid) -> int:
    return sum(map(is_number, grid.cells[:_SAMPLE_ROWS, :_SAMPLE_ROWS].ravel().tolist()))


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else math.nan


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.time):
        return value.isoformat("seconds" if value.second else "minutes")
    return str(value).strip()
