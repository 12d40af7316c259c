"""A matrix of costs, with or without names, and with optional masses in its margins."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import UNCALCULATED, Grid
from app.files.numbers import is_number, is_text, read_numbers
from app.files.options import HEADED, Context
from app.files.tables import names, vocabulary
from app.files.tables.bounds import find_bounds
from app.files.tables.columns import REACH
from app.files.tables.extras import without_extras
from app.files.tables.frame import require_whole_lines
from app.files.tables.labels import labels_of
from app.files.tables.margins import AS_MARGINS, find_margins
from app.files.tables.minimums import add_minimums
from app.files.tables.outer_masses import masses_for_names
from app.wording import quoted

_SAMPLE_ROWS = 20


def read_matrix(grid: Grid, context: Context) -> dict[str, Any]:
    """The request's fields. NaN in the costs stands for a forbidden pair."""
    grid = _without_remarks(_with_a_corner(grid, context), context)
    outer = masses_for_names(grid, context)
    rows_named, cols_named = outer.named if outer else labels_of(grid, context)
    if not outer:
        grid = without_extras(grid, rows_named, cols_named, context)
    body = grid[cols_named:, rows_named:]
    if not body.height or not body.width:
        raise FileError(f"there are names ({quoted(*grid.row(0))}) but no costs: is the file whole?")
    if rows_named and cols_named:
        _read_corner(grid.cells[0, 0], context)
    row_names = grid.column(0)[cols_named:] if rows_named else [""] * body.height
    col_names = grid.row(0)[rows_named:] if cols_named else [""] * body.width
    of_rows = find_bounds("supply", body.cells.T, col_names, row_names, context)
    of_cols = find_bounds("demand", body.cells, row_names, col_names, context)
    rows = np.delete(np.arange(body.height), of_cols.least + of_cols.statistics)
    cols = np.delete(np.arange(body.width), of_rows.least + of_rows.statistics)
    if outer:
        demand_row, supply_col = outer.margins
    else:
        masses = {
            "supply": [col_names[at] for at in of_rows.most],
            "demand": [row_names[at] for at in of_cols.most],
        }
        demand_row, supply_col = _margins(body, (rows, cols), (row_names, col_names), masses, context)
    cornerless = not demand_row and body.height > 1 and (body.lengths[:-1] > body.lengths[-1]).all()
    require_whole_lines(
        body.without_rows(demand_row + of_cols.least), context, *([AS_MARGINS] if cornerless else [])
    )
    cornered = _without_corner(body, demand_row + of_cols.least, supply_col + of_rows.least)
    numbers = read_numbers(cornered, context, forbidding=True)

    rows, cols = np.setdiff1d(rows, demand_row), np.setdiff1d(cols, supply_col)
    rows = _without_totals(rows, row_names, numbers, cols, context)
    cols = _without_totals(cols, col_names, numbers.T, rows, context)
    whole = (len(rows), len(cols)) == numbers.shape
    fields: dict[str, Any] = {"costs": numbers if whole else numbers[np.ix_(rows, cols)]}
    if rows_named:
        fields["row_ids"] = names.distinct_ids(grid[cols_named:, :1][rows, :], "row")
    if cols_named:
        fields["col_ids"] = names.distinct_ids(grid[:1, rows_named:][:, cols], "column")
    if supply_col:
        cells, masses = body[:, supply_col][rows, :], numbers[rows, supply_col[0]]
        fields["supply"] = _masses("supply", cells, masses, fields.get("row_ids"))
        context.notes.append(f"{_called('column', col_names, supply_col[0])} is the supply")
    if demand_row:
        cells, masses = body[demand_row, cols], numbers[demand_row[0], cols]
        fields["demand"] = _masses("demand", cells, masses, fields.get("col_ids"))
        context.notes.append(f"{_called('row', row_names, demand_row[0])} is the demand")
        above = demand_row == [0] and not supply_col and names.means(row_names[0], vocabulary.SUPPLY)
        if above and all(map(is_number, fields["row_ids"])):
            context.warn(
                f"the numbers under {quoted(row_names[0])} are read as names: if they are the supply, "
                "leave nothing else in their column"
            )
    for col in of_rows.least:
        add_minimums(fields, "supply", numbers[rows, col], col_names[col], context)
    for row in of_cols.least:
        add_minimums(fields, "demand", numbers[row, cols], row_names[row], context)
    if cols_named and all(names.mentions(name, vocabulary.SCORE) for name in fields["col_ids"]):
        context.captions.append(fields["col_ids"][0])
    _describe(body, rows_named, cols_named, col_names, context)
    return fields


def _margins(
    body: Grid,
    places: tuple[np.ndarray, np.ndarray],
    labels: tuple[list[str], list[str]],
    headings: dict[str, list[str]],
    context: Context,
) -> list[list[int]]:
    """The demand's row and the supply's column, among these rows and columns. `headings` are those known already."""
    known = {f"{mass}_heading": found[0] for mass, found in headings.items() if found}
    context = replace(context, options=context.options.model_copy(update=known))
    row_names, col_names = ([side[at] for at in own] for side, own in zip(labels, places, strict=True))
    part = body if (len(row_names), len(col_names)) == body.cells.shape else body[places]
    found = find_margins(part, row_names, col_names, context)
    return [own[at].tolist() for own, at in zip(places, found, strict=True)]


def _called(line: str, labels: list[str], place: int) -> str:
    return (
        f"the {line} {quoted(labels[place])}"
        if labels[place]
        else f"the {'last' if place else 'first'} {line}"
    )


def _read_corner(corner: str, context: Context) -> None:
    """A corner says what the numbers are, as `Profit` does, or what the sides are, as `From/To` does."""
    context.captions.append(corner)
    if is_text(corner) and not names.mentions(corner, vocabulary.COST | vocabulary.SCORE):
        sides = [side.strip() for side in re.split(r"[/\\]", corner)]
        context.headings |= zip(("row", "column"), sides if len(sides) == 2 else [corner], strict=False)


def _describe(body: Grid, rows_named: bool, cols_named: bool, col_names: list[str], context: Context) -> None:
    named = " and ".join(side for side, has in (("rows", rows_named), ("columns", cols_named)) if has)
    context.format.append(f"a matrix with named {named}" if named else "a matrix without names")
    # Without names, an answer speaks of positions, which a skipped row or column shifts.
    if not rows_named and len(np.unique(np.diff(body.lines))) > 1:
        context.warn("an empty row inside the matrix was skipped, and is not counted")
    if not cols_named and (np.diff(body.columns) > 1).any():
        context.warn("an empty column inside the matrix was skipped, and is not counted")
    if [name.lower() for name in col_names] == ["x", "y"]:
        context.notes.append("if x and y are coordinates, give a second table of points to match them with")


def _with_a_corner(grid: Grid, context: Context) -> Grid:
    """R writes a header one cell shorter than the lines below it."""
    top, whole = grid.row(0), grid.columns[-1] + 1
    if grid.height < 2 or grid.lengths[0] != whole - 1 or (grid.lengths[1:] != whole).any():
        return grid
    if context.options.labels not in (None, "both") or not all(map(is_text, top[:-1] + grid.column(0))):
        return grid
    return grid.with_text(0, ["", *top[:-1]])


def _without_remarks(grid: Grid, context: Context) -> Grid:
    """Drop columns of words, after moving the one that names the rows to the front."""
    if grid.height < 3:
        return grid
    top = grid.row(0)
    headed = not any(map(is_number, top[1:]))
    sample = grid.cells[1:_SAMPLE_ROWS].T.tolist()
    wordy = [
        col
        for col in range(1, grid.width)
        if not any(map(is_number, sample[col])) and _is_wordy(top[col], grid.column(col)[1:])
    ]
    if headed and top[0] and not names.mentions(top[0], vocabulary.ID) and not any(map(is_text, sample[0])):
        for col in range(1, grid.width):
            eligible = names.means(top[col], vocabulary.ID) or (
                col in wordy and not names.means(top[col], vocabulary.REMARK)
            )
            if eligible and names.are_distinct(cells := grid.column(col)[1:]) and all(cells):
                context.notes.append(f"the column {quoted(top[col])} names the rows")
                return _without_remarks(grid[:, [col, *np.delete(np.arange(grid.width), col)]], context)
    if not wordy or len(wordy) == grid.width - 1:
        return grid
    context.notes.append(f"left out the text in {quoted(*(top[col] for col in wordy))}")
    return grid.without_columns(wordy)


def _is_wordy(heading: str, cells: list[str]) -> bool:
    """Cells such as `12 km`, `NaN` and `#REF!` are faulty costs, not words."""
    if any(map(is_number, cells)):
        return False
    texts = filter(is_text, cells)
    words = [cell for cell in texts if cell[0].isalpha() and cell.lower() not in ("nan", UNCALCULATED)]
    return names.means(heading, vocabulary.REMARK) or 2 * len(words) > len(cells)


def _without_corner(body: Grid, rows: list[int], cols: list[int]) -> Grid:
    """Where the margins meet, people write a total such as `90/75`."""
    corner = np.ix_(rows, cols)
    return body.with_text(corner, "") if any(map(is_text, body.cells[corner].ravel().tolist())) else body


def _without_totals(
    own: np.ndarray, labels: list[str], numbers: np.ndarray, across: np.ndarray, context: Context
) -> np.ndarray:
    """Drop a last row of sums. One that is called a total but does not add up may be the masses, so ask."""
    if len(own) < 2 or not names.means(label := labels[own[-1]], vocabulary.TOTAL):
        return own
    totals = numbers[own[-1], across]
    terms = np.where(np.isfinite(numbers), numbers, 0)[:, across]
    sums = terms[own[:-1]].sum(axis=0), terms[: own[-1]].sum(axis=0)  # without the masses, and with them
    if not any((np.isnan(totals) | np.isclose(totals, each, rtol=1e-3, atol=0.01)).all() for each in sums):
        raise FileError(
            f"{quoted(label)} does not hold the sums of the costs: call it Supply or Demand if it holds "
            "masses, or else rename or delete it",
            AS_MARGINS,
        )
    context.notes.append(f"left out the sums called {quoted(label)}")
    return own[:-1]


def _masses(mass: str, cells: Grid, masses: np.ndarray, ids: list[str] | None) -> np.ndarray:
    """A line with a blank for its mass may be no vertex at all, but more figures about the other side."""
    faulty = np.flatnonzero(~(np.isfinite(masses) & (masses >= 0))).tolist()
    for index in faulty[:1]:
        cause, choices = f"{cells.place(*divmod(index, cells.width))} must hold a mass of 0 or more", []
        if ids:
            cause += f", as the {mass} of {quoted(ids[index])}"
            blank = [ids[at] for at in faulty if np.isnan(masses[at]) and "," not in ids[at]]
            if ids[index] in blank and len(blank) <= REACH:
                least = "min_demand" if mass == "supply" else "min_supply"
                choices = [Choice(f"{least}_heading", ids[index], f"it is {HEADED[least]}")]
                choices += [Choice("ignore", ",".join(blank), "there are no costs there")] * (
                    mass == "demand"
                )
        raise FileError(cause, *choices)
    return masses
