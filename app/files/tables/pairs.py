"""Tables that name pairs of a problem: plans, pairs to pin or keep, and capacities."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from app.files.errors import FileError
from app.files.grid import Grid
from app.files.numbers import read_numbers
from app.files.options import Context
from app.files.output import PLAN_HEADINGS, as_text
from app.files.tables import names, vocabulary
from app.files.tables.amounts import warn_of_no_limit
from app.files.tables.columns import report_unused, without_total
from app.files.tables.sheet import read_costs
from app.limits import check_cells
from app.schemas.requests import ProblemRequest
from app.wording import plural, quoted
from solvers.constraints import pair_keys

_MOST_TITLE_LINES, _MOST_COLUMNS = 40, 20


def positions_of(cells: Sequence[str], ids: Sequence[Hashable] | None, count: int) -> np.ndarray:
    """The vertex that each cell names, by id or else by position, or -1. Exact matches go before looser ones."""
    texts = [str(name) for name in ids or range(count)]
    exact = {str(as_text(text)).strip(): at for at, text in enumerate(texts)}
    exact |= {text: at for at, text in enumerate(texts)}
    loose: dict[str, int] = {}
    for at, text in enumerate(texts if any(cell not in exact for cell in cells) else ()):
        loose[names.key_of(text)] = -1 if names.key_of(text) in loose else at
    tidied = (cell if cell in exact else names.tidy(cell) for cell in cells)
    return np.array(
        [exact[cell] if cell in exact else loose.get(names.key_of(cell), -1) for cell in tidied], int
    )


def plan_table(grid: Grid, context: Context) -> Grid | None:
    """The lines under the headings of a plan, as the row, the column and any amount."""
    for top in range(min(grid.height, _MOST_TITLE_LINES)):
        headings = [names.key_of(cell) for cell in grid.row(top)]
        if set(PLAN_HEADINGS[:2]) <= set(headings):
            body = grid[top + 1 :, [headings.index(each) for each in PLAN_HEADINGS[:3] if each in headings]]
            unnamed = np.flatnonzero((body.cells[:, :2] == "").all(axis=1))
            return without_total(body.without_rows(unnamed), [0, 1], context)
    return None


def read_pairs(grid: Grid, problem: ProblemRequest, context: Context, strict: bool) -> dict[str, np.ndarray]:
    """A plan, or a row and a column on each line. Unless `strict`, pairs of unknown vertices are left out."""
    body = plan_table(grid, context) or _listed(grid, problem, context)
    rows, cols = _ends((body.column(0), body.column(1)), problem, strict)
    amounts = np.ones(len(rows))
    if body.width > 2 and body.height:
        amounts = read_numbers(body.with_text((body.cells[:, 2] == "", 2), "1")[:, 2:], context)[:, 0]
    known = (rows >= 0) & (cols >= 0)
    if len(known) and not known.any():
        context.warn("none of these pairs has a row and a column of the problem: are the two swapped?")
    elif not known.all():
        context.notes.append(f"left out {plural(int((~known).sum()), 'pair')} whose row or column is gone")
    return {"rows": rows[known], "cols": cols[known], "amounts": amounts[known]}


def read_capacities(grid: Grid, problem: ProblemRequest, context: Context) -> np.ndarray:
    """A table laid out as costs may be, as `pair_capacity`. A pair that it leaves blank has no limit."""
    options = context.options.model_copy(update={"margins": False})
    table: dict[str, Any] = read_costs(grid, replace(context, options=options, headings={}))
    warn_of_no_limit(context.marks, context)
    listed, shape = table.get("edges"), problem.shape()
    own_shape = tuple(listed["shape"]) if listed else table["costs"].shape
    ids = table.get("row_ids"), table.get("col_ids")
    if any(each is None and own != count for each, own, count in zip(ids, own_shape, shape, strict=True)):
        raise FileError(
            f"the table is {own_shape[0]} x {own_shape[1]}, but the costs are {shape[0]} x {shape[1]}"
        )
    ends = _ends(ids, problem, strict=True)
    cells = (listed["rows"], listed["cols"]) if listed else np.indices(own_shape).reshape(2, -1)
    rows, cols = ends[0][cells[0]], ends[1][cells[1]]
    values = np.ravel((listed or table)["costs"])
    values = np.where(np.isnan(values), np.inf, values)
    if (edges := problem.edges) is not None:
        own = dict(zip(pair_keys(rows, cols).tolist(), values.tolist(), strict=True))
        return np.array([own.get(key, np.inf) for key in pair_keys(edges.rows, edges.cols).tolist()])
    check_cells(shape[0] * shape[1], context.settings)
    capacities = np.full(shape, np.inf)
    capacities[rows, cols] = values
    return capacities


def _listed(grid: Grid, problem: ProblemRequest, context: Context) -> Grid:
    """The lines from the first that names a vertex on, as the row, the column and any amount."""
    if grid.width < 2:
        raise FileError("a list of pairs has a row and a column on each line, and optionally an amount")
    sample = grid.cells[:_MOST_TITLE_LINES, :_MOST_COLUMNS]
    cells = sample.ravel().tolist()
    known = [(end >= 0).reshape(sample.shape) for end in _ends((cells, cells), problem, strict=False)]
    named = problem.row_ids is not None and problem.col_ids is not None
    ends = [0, 1]
    if named and not (known[0][:, 0].any() and known[1][:, 1].any()):
        found = [int(each.sum(axis=0).argmax()) for each in known]
        ends = found if found[0] != found[1] and all(each.any() for each in known) else ends
    naming = known[0][:, ends[0]] | known[1][:, ends[1]]
    first = int(naming.argmax()) if naming.any() else 1
    above = [grid.row(row) for row in range(first)]
    whole = [line for line in above if all(line[col] for col in ends)]
    if len(whole) > 1 or grid.height == first:
        context.warn(
            f"{quoted(*(whole or above)[-1][:2])} name no row and no column, so they are read as headings"
        )
    headings = whole[-1] if whole else [""] * grid.width
    body = without_total(grid[first:, :], ends, context)
    others = [col for col in range(grid.width) if col not in ends]
    counted = [col for col in others if not whole or names.means(headings[col], vocabulary.QUANTITY)]
    report_unused(body, headings, ends + counted[:1], context)
    return body[:, ends + counted[:1]]


def _ends(sides: Sequence[Sequence[str] | None], problem: ProblemRequest, strict: bool) -> list[np.ndarray]:
    """The positions of the rows and of the columns that are named. A side with no names is in order."""
    ends = []
    for noun, cells, ids, count in zip(
        PLAN_HEADINGS, sides, (problem.row_ids, problem.col_ids), problem.shape(), strict=False
    ):
        ends.append(np.arange(count) if cells is None else positions_of(cells, ids, count))
        if (
            strict
            and cells
            and (unknown := dict.fromkeys(cells[at] for at in np.flatnonzero(ends[-1] < 0).tolist()))
        ):
            cure = "check the spelling" if ids else "without names, they count from 0"
            raise FileError(f"the problem has no {noun} called {quoted(*unknown)}: {cure}")
    return ends
