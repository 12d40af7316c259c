"""Telling a matrix from a list of pairs, and from ranked choices."""

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_number, is_text
from app.files.options import Context, Layout
from app.files.tables import names, vocabulary
from app.files.tables.choices import holds_choices
from app.files.tables.frame import require_whole_lines
from app.files.tables.keys import find_keys, is_a_title
from app.wording import quoted

_SAMPLE_ROWS = 5000
_WIDEST_LIST = 30
_LONG = Choice("layout", "long", "each line is a row, a column and a cost")


def layout_of(grid: Grid, context: Context) -> Layout:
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
    if holds_choices(grid, context):
        return "choices"
    if grid.width == 2 and all(map(is_a_title, top)):
        context.warn(f"{quoted(*top)} are headed as ids: if each line is a pair, add a column of costs")
    if not 3 <= grid.width <= _WIDEST_LIST or options.margins:
        return "matrix"
    header = not any(map(is_number, top))
    body = grid[header : header + _SAMPLE_ROWS, :]
    columns = [body.column(col) for col in range(grid.width)]
    keys = find_keys(top if header else [""] * grid.width, columns)
    if keys and keys.certain:
        return "long"
    layout = _layout_of_cells(grid, columns, header)
    if layout is None:
        require_whole_lines(grid, context)
        raise FileError(
            f"the three columns ({quoted(*top)}) could be a list of pairs, or a matrix",
            _LONG,
            Choice("layout", "matrix", "the table is a matrix of costs"),
        )
    if keys and layout == "matrix":
        ends = " and ".join(
            quoted(top[col]) if header else f"column {grid.columns[col] + 1}" for col in keys.ends
        )
        context.warn(f"read as a matrix, though {ends} look like the two ends of pairs", _LONG)
    return layout


def _layout_of_cells(grid: Grid, columns: list[list[str]], header: bool) -> Layout | None:
    """None where both a matrix and a list would do."""
    top = grid.row(0)
    named = [column for column in columns if _holds_names(column)]
    has_cost = header and any(names.mentions(cell, vocabulary.COST) for cell in top)
    if has_cost and (len(named) >= 2 or _names_both_ends(top)):
        return "long"
    if len(named) < 2:
        return "matrix" if not top[0] else _layout_of_numbers(grid, columns, named, has_cost, header)
    repeats = sum(not names.are_distinct(column) for column in named)
    if grid.width > 3 or not top[0]:
        return "long" if repeats >= 2 else "matrix"
    if repeats or all(cell[:1].isalpha() for column in named for cell in column):
        return "long"
    return None


def _holds_names(cells: list[str]) -> bool:
    """Among names alone, `x` is a name too."""
    texts = sum(map(is_text, cells))
    return 2 * texts > len(cells) or (texts > 0 and all(cell[:1].isalpha() for cell in cells))


def _names_both_ends(top: list[str]) -> bool:
    return all(
        any(names.mentions(cell, end) for cell in top) for end in (vocabulary.ROW, vocabulary.COLUMN)
    ) and (
        sum(names.mentions(cell, vocabulary.COST) for cell in top) == 1
        and sum(names.mentions(cell, vocabulary.ROW | vocabulary.COLUMN) for cell in top) == 2
    )


def _layout_of_numbers(
    grid: Grid, columns: list[list[str]], named: list[list[str]], has_cost: bool, header: bool
) -> Layout | None:
    """With numbers for ids, a list of pairs shows itself by ids that repeat while pairs do not."""
    ends = columns[:2]
    if not all(column in named or names.are_whole(column) for column in ends):
        return "matrix"
    repeats = sum(not names.are_distinct(column) for column in ends)
    if has_cost and sum(names.mentions(cell, vocabulary.COST) for cell in grid.row(0)) == 1:
        last = names.mentions(grid.cells[0, -1], vocabulary.COST)
        if grid.width == 3 and last and not names.are_distinct(ends[0]):
            return "long"
        if grid.width == 3 and last:
            return None
        if not any(map(names.are_distinct, ends)):
            return "long"
    elif named:
        return "long" if grid.width == 3 and not names.are_distinct(named[0]) else "matrix"
    pairs = list(zip(*ends, strict=True))
    counted = header and names.mentions(grid.row(0)[0], vocabulary.ID) and names.are_distinct(ends[0])
    if grid.width > 3 or counted or len(set(pairs)) < len(pairs) or repeats < (1 if len(pairs) > 3 else 2):
        return "matrix"
    return None
