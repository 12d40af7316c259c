"""Several tables on one sheet, set apart by empty lines or columns, or by their titles."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.files.grid import Grid
from app.files.numbers import count_numbers, is_number, is_text
from app.files.options import MASSES
from app.files.tables import names, vocabulary

_MOST_PIECES = 60
_SAMPLE = 40
_TITLE_WORDS = vocabulary.MASS | vocabulary.COST | vocabulary.SCORE


class Block(NamedTuple):
    """A table without its title. `mass` is "supply" or "demand" if it says that it lists one."""

    title: str
    grid: Grid
    mass: str | None


def find_blocks(grid: Grid) -> list[Block]:
    """The tables of numbers. A gap inside one table, before more of its rows or columns, divides nothing."""
    if min(grid.height, grid.width) < 2:
        return []
    parts = [part for band in _stacked(grid) for side in _side_by_side(band) for part in _stacked(side)]
    blocks = map(_block, parts) if len(parts) > 1 else []
    return [block for block in blocks if count_numbers(block.grid) >= (2 if block.mass else 3)]


def _stacked(grid: Grid) -> list[Grid]:
    steps = np.diff(grid.lines)
    if not steps.size or grid.width < 2:
        return [grid]
    cuts = set((np.flatnonzero(steps > steps.min()) + 1).tolist())
    for row in np.flatnonzero((grid.cells[:, 1] == "") & (grid.cells[:, -1] == ""))[:_MOST_PIECES].tolist():
        if _is_title(grid.row(row)) and names.mentions(grid.cells[row, 0], _TITLE_WORDS):
            cuts.add(row)
    return _split(sorted(cuts - {0}), grid.height, lambda span: grid[span, :], _has_its_own_top)


def _side_by_side(grid: Grid) -> list[Grid]:
    cuts = (np.flatnonzero(np.diff(grid.columns) > 1) + 1).tolist()
    return _split(cuts, grid.width, lambda span: grid[:, span], _has_its_own_side)


def _split(
    cuts: list[int], end: int, part: Callable[[slice], Grid], stands_alone: Callable[[Grid], bool]
) -> list[Grid]:
    """Cut where numbers come before, and what follows starts a table and has numbers."""
    starts = [0]
    for cut in cuts if len(cuts) <= _MOST_PIECES else []:
        before, after = part(slice(starts[-1], cut)), part(slice(cut, cut + _SAMPLE))
        if count_numbers(before) and count_numbers(after) and stands_alone(after):
            starts.append(cut)
    parts = [part(slice(*span)) for span in pairwise([*starts, end])]
    return [each.trimmed() for each in parts] if len(parts) > 1 else parts


def _has_its_own_top(grid: Grid) -> bool:
    first, *rest = top = grid.row(0)
    if _is_title(top):
        below = grid.row(min(1, grid.height - 1))[1:]
        return (
            names.mentions(first, _TITLE_WORDS)
            or not first
            or not any(map(is_number, below))
            or _are_numbered(below)
        )
    wordy = any(map(is_text, rest)) and not any(map(is_number, top))
    return wordy or (_are_numbered(rest) and (not first or names.means(first, vocabulary.ID)))


def _has_its_own_side(grid: Grid) -> bool:
    side = [cell for cell in grid.cells[:_SAMPLE, 0].tolist() if cell]
    return grid.width > 1 and len(side) > 1 and not any(map(is_number, side)) and names.are_mostly_text(side)


def _are_numbered(cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell]
    return len(cells) > 1 and cells[0] in ("0", "1") and names.is_run(cells)


def _is_title(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) == 1 and is_text(filled[0])


def _block(grid: Grid) -> Block:
    title = ""
    # Over two columns, a lone word on the right is the second's heading.
    while grid.height > 1 and _is_title(top := grid.row(0)) and (top[0] or grid.width > 2):
        title, grid = title if names.mentions(title, _TITLE_WORDS) else "".join(top), grid[1:, :].trimmed()
    listed = grid.width <= 2 or grid.height <= 2
    captions = [title] if grid.width <= 3 or listed else []
    captions += [*grid.row(0)[:2], *grid.column(0)[:2]] if listed else []
    masses = (
        mass for text in captions for mass in MASSES if names.tells_of_masses(text, vocabulary.OF_MASS[mass])
    )
    return Block(title, grid, next(masses, None))
