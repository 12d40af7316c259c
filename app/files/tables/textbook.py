"""The layout of textbooks and exercises: the two sizes on a line, then the costs, the supply and the demand."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_number, is_text, read_numbers, rough_values
from app.files.options import Context
from app.files.tables.margins import totals_agree

# Where the costs, the supply and the demand are, among the lines below the sizes.
Arrangement = dict[str, tuple[slice, slice]]


def is_textbook(grid: Grid, context: Context) -> bool:
    """Whether the lines are as long as the first two numbers say. Two columns may as well be a matrix."""
    if context.options.layout or context.options.ragged:
        return context.options.layout == "textbook"
    if not _arrangements(grid):
        return _is_textbook_without_sizes(grid, context)
    if grid.width == 2 and (grid.cells != "").all():
        context.warn(
            "the first line is read as costs", Choice("layout", "textbook", "it gives the two sizes")
        )
        return False
    return True


def read_textbook(grid: Grid, context: Context) -> dict[str, Any]:
    """The request's fields. Where the sizes allow two arrangements, the one whose totals agree is meant."""
    body, found = grid[1:, :], _arrangements(grid)
    if not found:
        body, found = grid, _without_sizes(grid)
    if not found:
        raise FileError(
            "the textbook layout has the numbers of rows and of columns on its first line, then the costs, a "
            "line of supplies and a line of demands: the lines here have other lengths"
        )
    if len(found) > 1:
        found = [each for each in found if _balances(body, each)]
    if len(found) != 1:
        raise FileError(
            "the first line gives the sizes, but the supply and demand could be above the costs or below them: "
            "put each supply at the end of its row, and the demands on the last line"
        )
    context.format.append(
        ", then ".join(f"the {name}" for name in ["sizes"] * (body is not grid) + [*found[0]])
    )
    fields = {"costs": read_numbers(body[found[0].pop("costs")], context, forbidding=True)}
    return fields | {
        name: read_numbers(body[at], replace(context, format=[])).ravel() for name, at in found[0].items()
    }


def _is_textbook_without_sizes(grid: Grid, context: Context) -> bool:
    """The last two lines are masses if their totals agree. Where they fit the matrix, that may be chance."""
    if not any(_balances(grid, each) for each in _without_sizes(grid)):
        return False
    if grid.height - 2 == grid.width and (grid.cells != "").all():
        context.warn(
            "the last two lines are read as costs, but have the same total",
            Choice("layout", "textbook", "they are the supply and the demand"),
        )
    return bool(grid.lengths.min() < grid.lengths.max())


def _balances(body: Grid, arrangement: Arrangement) -> bool:
    return totals_agree(*(rough_values(body[arrangement[name]].cells) for name in ("supply", "demand")))


def _without_sizes(grid: Grid) -> list[Arrangement]:
    m, top = grid.height - 2, [cell for cell in grid.row(0) if cell]
    if not 1 < m <= grid.width or any(map(is_text, top)):
        return []
    return [each for each in _fitting(grid, m, len(top)) if next(iter(each)) == "costs"]


def _arrangements(grid: Grid) -> list[Arrangement]:
    sizes = [cell for cell in grid.row(0) if cell] if grid.height > 1 else []
    if (
        sizes != grid.row(0)[:2]
        or len(sizes) != 2
        or not all(is_number(size) and size.isdecimal() for size in sizes)
    ):
        return []
    m, n = map(int, sizes)
    if not m or not n or not m <= grid.height - 1 <= m + 2:
        return []
    return _fitting(grid[1:, :], m, n)


def _fitting(body: Grid, m: int, n: int) -> list[Arrangement]:
    lengths, s = (body.cells != "").sum(axis=1).tolist(), np.s_
    known: list[tuple[list[int], Arrangement]] = [
        ([n] * m, {"costs": s[:m, :n]}),
        ([n] * m + [m, n], {"costs": s[:m, :n], "supply": s[m : m + 1, :m], "demand": s[m + 1 :, :n]}),
        ([m, n] + [n] * m, {"supply": s[:1, :m], "demand": s[1:2, :n], "costs": s[2:, :n]}),
        ([n + 1] * m + [n], {"costs": s[:m, :n], "supply": s[:m, n : n + 1], "demand": s[m:, :n]}),
    ]
    return [arrangement for expected, arrangement in known if expected == lengths]
