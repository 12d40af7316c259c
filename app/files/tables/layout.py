"""Telling a matrix from a list of pairs."""

from typing import Literal

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_number, is_text
from app.files.options import Context
from app.files.tables import names
from app.wording import quoted

_SAMPLE_ROWS = 5000
_WIDEST_LIST = 30


def layout_of(grid: Grid, context: Context) -> Literal["matrix", "long"]:
    """The layout that the options or the cells call for. Raises if both would do."""
    options = context.options
    if options.layout:
        return options.layout
    if options.columns:
        return "long"
    top = grid.row(0)
    if {"lat", "latitude"} & {word for cell in top[:_WIDEST_LIST] for word in names.words_of(cell)}:
        raise FileError(
            "this looks like a table of points, which needs a second table of points to be matched with",
            Choice("layout", "matrix", "it holds costs"),
        )
    if not 3 <= grid.width <= _WIDEST_LIST or options.margins:
        return "matrix"
    header = not any(map(is_number, top))
    body = grid[header : header + _SAMPLE_ROWS, :]
    columns = [body.column(col) for col in range(grid.width)]
    named = [column for column in columns if 2 * sum(map(is_text, column)) > len(column)]
    has_cost = header and any(names.mentions(cell, names.COST) for cell in top)
    if has_cost and (len(named) >= 2 or _names_both_ends(top)):
        return "long"
    if len(named) < 2:
        return "matrix" if not top[0] else _layout_of_numbers(grid, columns, named, has_cost, header)
    repeats = sum(not names.are_distinct(column) for column in named)
    if grid.width > 3 or not top[0]:
        return "long" if repeats >= 2 else "matrix"
    if repeats or all(cell[:1].isalpha() for column in named for cell in column):
        return "long"
    raise _doubt(grid)


def _names_both_ends(top: list[str]) -> bool:
    return all(any(names.mentions(cell, end) for cell in top) for end in (names.ROW, names.COLUMN)) and (
        sum(names.mentions(cell, names.COST) for cell in top) == 1
        and sum(names.mentions(cell, names.ROW | names.COLUMN) for cell in top) == 2
    )


def _layout_of_numbers(
    grid: Grid, columns: list[list[str]], named: list[list[str]], has_cost: bool, header: bool
) -> Literal["matrix", "long"]:
    """With numbers for ids, a list of pairs shows itself by ids that repeat while pairs do not."""
    ends = columns[:2]
    if not all(column in named or names.are_whole(column) for column in ends):
        return "matrix"
    repeats = sum(not names.are_distinct(column) for column in ends)
    if has_cost and sum(names.mentions(cell, names.COST) for cell in grid.row(0)) == 1:
        last = names.mentions(grid.cells[0, -1], names.COST)
        if grid.width == 3 and last and not names.are_distinct(ends[0]):
            return "long"
        if grid.width == 3 and last:
            raise _doubt(grid)
        if not any(map(names.are_distinct, ends)):
            return "long"
    elif named:
        return "long" if grid.width == 3 and not names.are_distinct(named[0]) else "matrix"
    pairs = list(zip(*ends, strict=True))
    counted = header and names.mentions(grid.row(0)[0], names.ID) and names.are_distinct(ends[0])
    if grid.width > 3 or counted or len(set(pairs)) < len(pairs) or repeats < (1 if len(pairs) > 3 else 2):
        return "matrix"
    raise _doubt(grid)


def _doubt(grid: Grid) -> FileError:
    return FileError(
        f"the three columns ({quoted(*grid.row(0))}) could be a list of pairs, or a matrix",
        Choice("layout", "long", "each line is a row, a column and a cost"),
        Choice("layout", "matrix", "the table is a matrix of costs"),
    )
