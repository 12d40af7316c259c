"""Finding the table among its title, units, repeated headers and footnotes."""

import re

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import BIG_M, is_number, is_text
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.wording import plural, quoted

_HEAD_ROWS = 40
_HEAD_COLUMNS = 200


def find_table(grid: Grid, context: Context) -> Grid:
    """The header, if there is one, and the rows of data."""
    if not grid.height:
        raise FileError("the file is empty")
    start = 0 if context.options.skip is not None else _first_row(grid)
    extras = [*range(start), *_units(grid, start), *_repeated_headers(grid, start), *_footnotes(grid, start)]
    if extras:
        texts = [next(filter(None, grid.row(row))) for row in sorted(set(extras))]
        context.notes.append(
            f"skipped {plural(len(texts), 'line')} outside the table: {quoted(*texts, most=3)}"
        )
        context.captions += texts[:start]
        grid = grid.without_rows(extras).trimmed()
    return grid


def with_big_m(grid: Grid) -> Grid:
    """Spell out the textbook's M where it stands among numbers. Among words it is a name, such as Monday's."""
    marked = (grid.cells == "M") | (grid.cells == "m")
    if not marked.any():
        return grid
    top = grid.row(0)
    marked[0] &= any(map(is_number, top)) and not any(is_text(cell) for cell in top[1:] if cell not in "Mm")
    among_numbers = False
    for col in np.flatnonzero(marked.any(axis=0)):
        others = grid.cells[1:, col][~marked[1:, col]][:_HEAD_ROWS].tolist()
        numeric = any(map(is_number, [top[col], *others]))
        marked[:, col] &= not any(map(is_text, others)) and (numeric or col > 0)
        among_numbers |= numeric and marked[:, col].any()
    return grid.with_text(marked, BIG_M) if among_numbers else grid


def has_header(grid: Grid, context: Context) -> bool:
    """Whether a list of pairs, points or masses starts with headings: text where numbers follow."""
    if context.options.labels:
        return context.options.labels in ("both", "columns")
    return not any(map(is_number, grid.row(0)))


def require_whole_lines(grid: Grid, context: Context, *others: Choice) -> None:
    """Refuse a line that stops short, since a cell left out shifts those after it."""
    if grid.width and not context.options.ragged:
        needed = grid.columns.max() + 1
        for row in np.flatnonzero(grid.lengths < needed)[:1]:
            raise FileError(
                f"line {grid.lines[row]} has {grid.lengths[row]} cells, but the table has {needed} columns",
                Choice("ragged", "true", "the missing cells are blanks at its end"),
                *others,
            )


def _first_row(grid: Grid) -> int:
    """The first row that covers every column of numbers, unless data comes before it."""
    rows = grid.cells[:_HEAD_ROWS, :_HEAD_COLUMNS].tolist()
    numeric = [col for col in range(1, len(rows[0])) if any(is_number(row[col]) for row in rows)]
    used = numeric or list(range(1, len(rows[0])))

    def is_heading(index: int) -> bool:
        return index < len(rows) and all(rows[index][col] and not is_number(rows[index][col]) for col in used)

    for index, row in enumerate(rows[:-1]):
        if sum(names.rank_of(cell) is not None for cell in row if is_text(cell)) > 1:
            return index
        if _lacks_only_a_margin(grid, index, used):
            return index
        if is_heading(index):
            if is_heading(index + 1) and (
                grid.follows_a_gap(index + 1) or _is_the_better_header(rows[index + 1], row, used)
            ):
                continue
            wordy = all(any(map(is_text, above)) or not any(above[1:]) for above in rows[:index])
            if wordy and any(is_text(row[col]) for col in used):
                return index
        if all(row[col] for col in used) or _lacks_only_a_corner(grid, index):
            set_apart = grid.follows_a_gap(index) or not row[0] or names.means(row[0], vocabulary.ID)
            if all(_is_title(above, set_apart) for above in rows[:index]):
                return index
            break
    return next((index for index, row in enumerate(rows) if not _is_title(row, False)), 0)


def _is_the_better_header(lower: list[str], upper: list[str], used: list[int]) -> bool:
    """Of two rows of text, the upper may be a title or groups, or the lower may be units."""
    lower_names, upper_names = ([row[col] for col in used] for row in (lower, upper))
    if not names.are_distinct(upper_names) or any(
        names.means(cell, vocabulary.COST | vocabulary.MASS) for cell in lower_names
    ):
        return True
    as_full = all(below for below, above in zip(lower[1:], upper[1:], strict=True) if above)
    plain = as_full and all(cell[0] not in "([" for cell in lower_names)
    return plain and not lower[0] and bool(upper[0]) and len(used) > 1 and names.are_distinct(lower_names)


def _lacks_only_a_corner(grid: Grid, row: int) -> bool:
    whole = grid.columns[-1] + 1
    return bool(whole > 3 and grid.lengths[row] == whole - 1 and all(map(is_text, grid.row(row)[:-1])))


def _lacks_only_a_margin(grid: Grid, row: int, used: list[int]) -> bool:
    """Whether a row names all but the first or last column of numbers, which meets a row with no name."""
    top = grid.row(row)
    gaps = [col for col in used if not top[col]]
    if len(used) < 3 or len(gaps) != 1 or not all(is_text(top[col]) for col in used if top[col]):
        return False
    if gaps == [1]:
        return not grid.cells[row + 1, 0] and is_number(grid.cells[row + 1, 2])
    return gaps == [grid.width - 1] and not grid.cells[-1, 0] and is_number(grid.cells[row + 1, 1])


def _is_title(row: list[str], set_apart: bool) -> bool:
    filled = [cell for cell in row if cell]
    if not is_text(filled[0]):
        return False
    if any(map(is_number, filled)):
        return set_apart and len(filled) <= 2
    return all(map(is_text, filled)) and (set_apart or len(filled) < max(2, len(row) - 1))


def _units(grid: Grid, start: int) -> list[int]:
    if grid.height < start + 3 or any(map(is_number, grid.row(start) + grid.row(start + 1))):
        return []
    row = grid.row(start + 1)
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]|-?", cell) for cell in row[1:]) and any(map(is_text, row[1:]))
    return [start + 1] if bracketed or row[0].lower() in ("", "-", "unit", "units") else []


def _repeated_headers(grid: Grid, start: int) -> list[int]:
    header = grid.cells[start]
    if any(map(is_number, header.tolist())):
        return []
    suspects = np.flatnonzero(grid.cells[:, -1] == header[-1])
    return [row for row in suspects[suspects > start].tolist() if (grid.cells[row] == header).all()]


def _footnotes(grid: Grid, start: int) -> list[int]:
    """A lone name at the bottom is a row with no allowed pair; a sentence, or one set apart, is a note."""
    first = grid.height
    for row in range(grid.height - 1, max(start + 1, grid.height - _HEAD_ROWS), -1):
        cells = grid.row(row)
        if grid.width < 2 or not is_text(cells[0]) or any(cells[1:]):
            break
        set_apart = grid.follows_a_gap(row) and (" " in cells[0] or grid.lengths[row] <= grid.columns[-1])
        if set_apart or re.search(r"^[*#]|: |(\S+ ){4}", cells[0][:200]):
            first = row
    return list(range(first, grid.height))
