"""Long form: a row, a column and a cost on each line. A pair that is not listed is forbidden."""

from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_a_mark, read_numbers
from app.files.options import HEADED, MASSES, Context
from app.files.tables import names, vocabulary
from app.files.tables.amounts import (
    add_amounts,
    find_amounts,
    is_a_capacity,
    warn_of_no_limit,
    with_pins_as_numbers,
)
from app.files.tables.columns import (
    SAMPLE_ROWS,
    chosen_columns,
    option_for,
    report_unused,
    without_total,
)
from app.files.tables.frame import has_header, require_whole_lines
from app.files.tables.keys import count_indexes, find_keys
from app.files.tables.spellings import merge_spellings, number_ids, warn_of_spellings
from app.limits import check_shape
from app.wording import plural, quoted


def read_long(grid: Grid, context: Context) -> dict[str, Any]:
    """The request's fields. NaN in the costs stands for a forbidden pair."""
    if grid.width < 3:
        raise FileError(
            f"long form needs a row, a column and a cost on each line, but has {plural(grid.width, 'column')}"
        )
    header = has_header(grid, context)
    headings = grid.row(0) if header else [f"column {column + 1}" for column in grid.columns]
    body = grid[header:, :]
    if not body.height:
        raise FileError(f"there are headings ({quoted(*headings)}) but no pairs: is the file whole?")
    chosen = _roles(body, headings, context)
    body = without_total(body, chosen[:2], context)
    require_whole_lines(body[:, chosen], context)
    (row_ids, rows), (col_ids, cols) = _ends(body[:, chosen[:2]], context)
    check_shape(len(row_ids), len(col_ids), context.settings)
    margins = find_amounts(body, headings, chosen, {"supply": rows, "demand": cols}, context)
    if "pinned" in margins:
        body = with_pins_as_numbers(body, margins["pinned"])
    numbers = read_numbers(body[:, [chosen[2], *margins.values()]], context, forbidding=True)

    edges = {"shape": [len(row_ids), len(col_ids)], "rows": rows, "cols": cols, "costs": numbers[:, 0]}
    fields: dict[str, Any] = {"edges": edges, "row_ids": row_ids, "col_ids": col_ids}
    for place, name in sorted(enumerate(margins, 1), key=lambda each: each[1] not in MASSES):
        add_amounts(fields, name, numbers[:, place], headings[margins[name]], context)
    if "pair_capacity" in margins:
        cells = body.cells[:, margins["pair_capacity"]]
        unlimited = np.isinf(fields["pair_capacity"]) & ~np.isnan(numbers[:, 0]) & (cells != "")
        warn_of_no_limit(set(filter(is_a_mark, set(cells[unlimited].tolist()))), context)
    row, col, cost = (quoted(headings[index]) for index in chosen)
    context.format.append(f"long form with rows in {row}, columns in {col} and costs in {cost}")
    if header:
        context.headings |= zip(("row", "column", "cost"), (headings[index] for index in chosen), strict=True)
    wanted = [name for name in HEADED if name not in margins and name not in context.masses_apart]
    report_unused(body, headings, [*chosen, *margins.values()], context, *wanted)
    return fields


def _roles(body: Grid, headings: list[str], context: Context) -> list[int]:
    """Which columns hold the row, the column and the cost."""
    if context.options.columns:
        chosen = chosen_columns(headings, context.options.columns)
        if len(chosen) != 3:
            raise FileError("the columns option takes three headings: the row's, the column's and the cost's")
        return chosen
    sample = body.cells[:SAMPLE_ROWS].T.tolist()
    first = count_indexes(headings, sample)
    columns = [
        col
        for col, heading in enumerate(headings)
        if not names.means(heading, vocabulary.MASS | vocabulary.REMARK | vocabulary.PINNED)
        and not (names.tells_of_masses(heading) and names.mentions(heading, vocabulary.QUALIFIER))
        and col >= first
    ]
    columns = columns if len(columns) >= 3 else list(range(len(headings)))
    columns = _without_limits(columns, headings, context)
    texts = [col for col in columns if names.are_mostly_text(sample[col])]
    keys = find_keys(headings, sample)
    numeric = [col for col in columns if col not in texts]
    costs = [col for col in numeric if names.mentions(headings[col], vocabulary.COST)]
    costs = [col for col in costs if names.mentions(headings[col], frozenset(["cost"]))] or costs
    if len(columns) == 3:
        measures = [col for col in numeric if names.mentions(headings[col], vocabulary.MEASURE)]
        unkeyed = [col for col in numeric if not _is_over_ids(headings[col])]
        costs = (costs or [col for col in measures if col in unkeyed] or unkeyed or numeric or columns)[-1:]
    spare = [col for col in numeric if keys is None or col not in keys.ends]
    costs = costs or [col for col in spare if not names.is_numbering(headings[col])] or spare
    ends = list(keys.ends) if keys else []
    if len(costs) == 1:
        ends = _two_ends([col for col in columns if col != costs[0]], texts, headings, sample) or ends
        if (
            ends
            and costs[0] not in ends
            and not any(_is_over_limits(headings[col], sample[col]) for col in ends)
        ):
            return [*ends, costs[0]]
    ends = ends or (texts if len(texts) >= 2 else columns)[:2]
    guesses = [[*ends, cost] for cost in costs if cost not in ends][:4] or [columns[:3]]
    raise FileError(
        f"it is not clear which of {quoted(*headings, most=8)} are the row, the column and the cost",
        *(
            Choice("columns", option_for(headings, *guess), "those are the three, in that order")
            for guess in guesses
        ),
    )


def _without_limits(columns: list[int], headings: list[str], context: Context) -> list[int]:
    """With no capacity or mass beside it, `min` may be the cost, in minutes."""
    named = {names.key_of(context.options.heading_of(field) or "none") for field in HEADED}
    most = [
        is_a_capacity(text) or names.is_most_mass(text) or names.tells_of_masses(text) for text in headings
    ]
    rest = [col for col in columns if names.key_of(headings[col]) not in named and not most[col]]
    fewer = [col for col in rest if not (any(most) and names.is_least_mass(headings[col]))]
    return next(each for each in (fewer, rest, columns) if len(each) >= 3)


def _is_over_limits(heading: str, cells: list[str]) -> bool:
    return (is_a_capacity(heading) or names.is_least_mass(heading)) and not names.are_mostly_text(cells)


def _is_over_ids(heading: str) -> bool:
    ends = vocabulary.ROW | vocabulary.COLUMN
    return names.is_numbering(heading) or names.means(heading, ends)


def _two_ends(others: list[int], texts: list[int], headings: list[str], sample: list[list[str]]) -> list[int]:
    rows, cols = (
        [col for col in others if names.mentions(headings[col], end)]
        for end in (vocabulary.ROW, vocabulary.COLUMN)
    )
    if len(rows) == len(cols) == 1 and rows != cols:
        return rows + cols
    repeating = [col for col in texts if 1 < len(set(sample[col])) < len(sample[col]) and all(sample[col])]
    ends = next((ends for ends in (others, texts, repeating) if len(ends) == 2), [])
    return sorted(ends, key=lambda col: (col in cols) - (col in rows))


def _ends(ends: Grid, context: Context) -> list[tuple[list[str], np.ndarray]]:
    """Each side's ids in order of appearance, and each line's position among them."""
    for row, col in np.argwhere(ends.cells == "")[:1]:
        raise FileError(f"{ends.place(row, col)} is blank: name both ends of each pair")
    exact = [number_ids(ends.column(col)) for col in (0, 1)]
    if twins := _repeated_pair(exact):
        raise FileError(
            f"lines {ends.lines[twins[0]]} and {ends.lines[twins[1]]} both give the pair "
            f"{quoted(*ends.row(twins[0]))}: keep one"
        )
    sides = exact
    for side, (ids, positions) in enumerate(exact):
        merged_ids, merged = merge_spellings(ids, positions)
        trial = [(merged_ids, merged) if index == side else sides[index] for index in (0, 1)]
        # Spellings that each have their own cost to one partner are different things.
        if len(merged_ids) < len(ids) and not _repeated_pair(trial):
            warn_of_spellings(ids, merged_ids, context)
            sides = trial
    return sides


def _repeated_pair(sides: list[tuple[list[str], np.ndarray]]) -> tuple[int, int] | None:
    (_, rows), (col_ids, cols) = sides
    keys = rows * len(col_ids) + cols
    order = np.argsort(keys, kind="stable")
    twins = np.flatnonzero(np.diff(keys[order]) == 0)
    return (order[twins[0]], order[twins[0] + 1]) if len(twins) else None
