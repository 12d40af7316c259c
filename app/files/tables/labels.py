"""Whether a matrix's first row and first column hold names or costs."""

import re

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_number, is_text
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.wording import quoted

# Costs do not count up by one for this long by chance.
_LONG_RUN = 5
_MEANINGS = {
    "both": "the first row and the first column are names",
    "rows": "only the first column is names",
    "columns": "only the first row is names",
    "none": "every cell is a cost",
}


def labels_of(grid: Grid, context: Context) -> tuple[bool, bool]:
    """Whether the rows have names, and whether the columns have. Raises where the cells leave it open."""
    labels = context.options.labels or _detect(grid)
    return labels in ("both", "rows"), labels in ("both", "columns")


def _detect(grid: Grid) -> str:
    corner, *top = grid.row(0)
    side = grid.column(0)[1:]
    top, side = (
        [cell for cell in edge if not names.means(cell, vocabulary.MASS | vocabulary.TOTAL)]
        for edge in (top, side)
    )
    top_named, side_named = _are_names(top), _are_names(side)
    if top_named and side_named:
        return "both"
    if is_number(corner):
        return _with_a_number_in_the_corner(grid, top, side, top_named, side_named)
    if not is_text(corner) and not (corner and (top_named or side_named)):
        return "both" if top_named or side_named else _with_a_blank_corner(grid, top, side)
    if top_named or not top:
        return "both" if _numbers_are_names(corner, side, top, "column", "columns") else "columns"
    if side_named or not side:
        return "both" if _numbers_are_names(corner, top, side, "row", "rows") else "rows"
    # Unless both edges can be names, the corner is a mistyped cost, and reading it will say so.
    if not (_could_be_names(top) and _could_be_names(side)):
        return "none"
    counted = names.is_run(top) and names.is_run(side)
    if re.search(r"^(?:[-0-9]|#.|nan$)", corner, re.IGNORECASE) or (
        re.search("[0-9]", corner) and not counted
    ):
        raise _doubt(f"the first cell is {quoted(corner)}, above and beside numbers", "both")
    return "both"


def _are_names(cells: list[str]) -> bool:
    """Marks such as `x` count as names beside other names, and as forbidden pairs beside numbers."""
    texts = sum(is_text(cell) and cell.lower() != "nan" and not cell.startswith("#N") for cell in cells)
    return texts > sum(map(is_number, cells))


def _could_be_names(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if not is_text(cell)]
    return names.are_distinct(cells) and names.are_whole(numbers)


def _with_a_number_in_the_corner(
    grid: Grid, top: list[str], side: list[str], top_named: bool, side_named: bool
) -> str:
    corner = grid.cells[0, 0]
    if top_named or side_named:
        edge, alone = (top, "columns") if top_named else (side, "rows")
        if len(edge) == 1:
            return "none"
        raise _doubt(f"the first cell, {quoted(corner)}, is a number among names", "both", alone)
    if all(grid.cells[index, index] == corner for index in range(min(grid.height, grid.width))):
        return "none"
    counted = [_counts_up([corner, *side], grid.width), _counts_up([corner, *top], grid.height)]
    if any(counted):
        reading = "both" if all(counted) else "rows" if counted[0] else "columns"
        edge_name = "column" if counted[0] else "row"
        raise _doubt(f"the first {edge_name} counts up from {corner}, as numbered names do", reading, "none")
    return "none"


def _counts_up(edge: list[str], depth: int) -> bool:
    """A short run is suspect from 0 or 1, and the more so if a square would be left without it."""
    least = (3 if depth == len(edge) + 1 else 4) if edge[0] in ("0", "1") else _LONG_RUN
    return depth > 1 and len(edge) >= least and names.is_run(edge)


def _with_a_blank_corner(grid: Grid, top: list[str], side: list[str]) -> str:
    diagonal = {grid.cells[index, index] for index in range(min(grid.height, grid.width))}
    if not (top and side and _could_be_names(top) and _could_be_names(side)):
        return "none"
    if len(diagonal) == 1 and top != side:
        return "none"
    counted = all(len(edge) > 1 and names.is_run(edge) for edge in (top, side))
    if any(map(is_text, top + side)) or (counted and (len(diagonal) > 1 or len(top) >= _LONG_RUN)):
        return "both"
    raise _doubt("the first cell has no cost, and the first row and column are numbers", "both", "none")


def _numbers_are_names(corner: str, numbers: list[str], others: list[str], edge: str, otherwise: str) -> bool:
    """Whether numbers beside a corner of text are names, given the names along the other edge."""
    if not numbers:
        return False
    alike = bool(others) and all(names.pattern_of(name) == names.pattern_of(corner) for name in others)
    if not alike and _is_a_title(corner) and not all(map(_is_a_title, others or [""])):
        return True
    if alike or not _could_be_names(numbers):
        return False
    padded = any(re.fullmatch(r"0[0-9]+", cell) for cell in numbers)
    if padded or (len(numbers) >= _LONG_RUN and names.is_run(numbers)):
        return True
    cause = f"the first {edge} ({quoted(corner, *numbers)}) could be numbered names, or costs"
    raise _doubt(cause, "both", otherwise)


def _is_a_title(cell: str) -> bool:
    """Such as `id`, `#` or `from/to`."""
    return names.mentions(cell, vocabulary.ID) or re.search(r"[/\\#]", cell) is not None


def _doubt(cause: str, *readings: str) -> FileError:
    return FileError(cause, *(Choice("labels", reading, _MEANINGS[reading]) for reading in readings))
