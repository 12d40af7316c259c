"""Choosing a workbook's sheets, and turning them into grids."""

import datetime
import math

import numpy as np

from app.files.errors import Choice, FileError
from app.files.formats.arrays import array_format
from app.files.formats.workbook.sheets import Area
from app.files.formats.workbook.zipped import open_zipped
from app.files.grid import TEXT, Grid
from app.files.numbers import count_numbers
from app.files.options import Context
from app.wording import quoted

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE)) and array_format(data) is None


class Workbook:
    """A workbook whose size has been checked, and whose sheets are read on demand."""

    def __init__(self, data: bytes, context: Context) -> None:
        if data.startswith(_ZIP):
            self._sheets = open_zipped(data, context)
        else:
            from app.files.formats.workbook.xls import open_xls  # rare, so xlrd is loaded only for it

            self._sheets = open_xls(data, context)
        self._context = context
        self._taken: list[str] = []

    def spare_names(self) -> list[str]:
        """The visible sheets that have not been read as a table."""
        return [name for name, visible in self._sheets.visible.items() if visible and name not in self._taken]

    def spare_sheet(self, name: str) -> Grid | None:
        """The spare sheet of this name, in any letter case."""
        return next((self._grid(own) for own in self.spare_names() if _key(own) == name), None)

    def table(self, choice: str | None, skip: int | None, reserved: tuple[str, ...] = ()) -> Grid:
        """The chosen sheet or, with no choice, the only spare one that holds a table of numbers."""
        if choice is not None:
            grid = self._take(self._find(choice))
        else:
            names = [name for name in self.spare_names() if _key(name) not in map(_key, reserved)]
            grid = self._take_only(names or self.spare_names() or self._taken)
        return grid[grid.lines > skip, :].trimmed() if skip else grid

    def further_table(self, context: Context, part: str) -> Grid:
        """The sheet of a second table: as `table`, but one named after `part`, or a range's own, goes first."""
        self._context, options = context, context.options
        named = [name for name in self.spare_names() if _key(name) == part]
        likely = named or (self._taken if options.range else [])
        return self.table(next(iter(likely), None) if options.sheet is None else options.sheet, options.skip)

    def _find(self, choice: str) -> str:
        names = list(self._sheets.visible)
        by_name = [name for name in names if _key(name) == _key(choice)]
        for name in by_name or [name for position, name in enumerate(names, 1) if choice == str(position)]:
            return name
        raise FileError(f"there is no sheet {quoted(choice)}: the workbook has {quoted(*names, most=12)}")

    def _take_only(self, names: list[str]) -> Grid:
        if not names:
            raise FileError("the workbook has no visible sheet")
        grids = {name: self._grid(name) for name in names}
        counts = {name: count_numbers(grid) for name, grid in grids.items()}
        tables = [name for name in names if counts[name] >= (1 if self._taken else 3)]
        if len(tables) > 1:
            raise FileError(
                f"{len(tables)} sheets hold numbers",
                *(Choice("sheet", name, "it is the one to read") for name in tables[:12]),
            )
        name = max(names, key=lambda name: (counts[name], grids[name].height > 0))
        return self._take(name, grids[name])

    def _take(self, name: str, grid: Grid | None = None) -> Grid:
        self._taken.append(name)
        self._context.format.append(f"{self._sheets.format} workbook, sheet {quoted(name)}")
        self._context.captions.append(name)
        return grid or self._grid(name)

    def _grid(self, name: str) -> Grid:
        rows, top, left, merged, faults = self._sheets.load(name)
        shape = len(rows), len(rows[0]) if rows else 0
        cells = np.array([[_text(value) for value in row] for row in rows], TEXT).reshape(shape)
        stored = np.array([[_number(value) for value in row] for row in rows]).reshape(shape)
        for (row, col), fault in faults.items():
            if not (0 <= row - top < shape[0] and 0 <= col - left < shape[1]):
                raise FileError(f"row {row + 1} of sheet {quoted(name)} has {fault}")
            cells[row - top, col - left], stored[row - top, col - left] = fault, np.nan
        _fill_merged(cells, stored, [(a - top, b - left, c - top, d - left) for a, b, c, d in merged])
        lines, columns = top + 1 + np.arange(shape[0]), left + np.arange(shape[1])
        return Grid(cells, lines, columns, np.full(shape[0], left + shape[1]), None, stored).trimmed()


def _key(name: str) -> str:
    return name.strip().casefold()


def _fill_merged(cells: np.ndarray, stored: np.ndarray, ranges: list[Area]) -> None:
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


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else math.nan


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.time):
        return value.isoformat("seconds" if value.second else "minutes")
    return str(value).strip()
