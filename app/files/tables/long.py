"""Long form: a row, a column and a cost on each line. A pair that is not listed is forbidden."""

from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_number, is_text, read_numbers
from app.files.options import Context
from app.files.tables import names
from app.files.tables.columns import chosen_columns, without_total
from app.files.tables.frame import has_header, require_whole_lines
from app.limits import check_shape
from app.wording import plural, quoted

_SAMPLE_ROWS = 200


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
    margins = {
        name: col
        for name, words in (("supply", names.SUPPLY), ("demand", names.DEMAND))
        for col, heading in enumerate(headings)
        if col not in chosen and names.means(heading, words) and context.options.margins is not False
    }
    numbers = read_numbers(body[:, [chosen[2], *margins.values()]], context, forbidding=True)
    (row_ids, rows), (col_ids, cols) = _ends(body[:, chosen[:2]], context)
    check_shape(len(row_ids), len(col_ids), context.settings)

    edges = {"shape": [len(row_ids), len(col_ids)], "rows": rows, "cols": cols, "costs": numbers[:, 0]}
    fields: dict[str, Any] = {"edges": edges, "row_ids": row_ids, "col_ids": col_ids}
    for place, name in enumerate(margins, 1):
        ids, owners = (row_ids, rows) if name == "supply" else (col_ids, cols)
        fields[name] = _masses(name, ids, owners, numbers[:, place])
        context.notes.append(f"the column {quoted(headings[margins[name]])} is the {name}")
    row, col, cost = (quoted(headings[index]) for index in chosen)
    context.format.append(f"long form with rows in {row}, columns in {col} and costs in {cost}")
    unused = [heading for col, heading in enumerate(headings) if col not in (*chosen, *margins.values())]
    if unused:
        context.notes.append(f"left out {quoted(*unused)}")
    return fields


def _roles(body: Grid, headings: list[str], context: Context) -> list[int]:
    """Which columns hold the row, the column and the cost."""
    if context.options.columns:
        chosen = chosen_columns(headings, context.options.columns)
        if len(chosen) != 3:
            raise FileError("the columns option takes three headings: the row's, the column's and the cost's")
        return chosen
    sample = body.cells[:_SAMPLE_ROWS].T.tolist()
    columns = [
        col for col, heading in enumerate(headings) if not names.means(heading, names.MASS | names.REMARK)
    ]
    columns = columns if len(columns) >= 3 else list(range(len(headings)))
    texts = [col for col in columns if sum(map(is_text, sample[col])) > sum(map(is_number, sample[col]))]
    numeric = [col for col in columns if col not in texts]
    costs = [col for col in numeric if names.mentions(headings[col], names.COST)]
    costs = [col for col in costs if names.mentions(headings[col], frozenset(["cost"]))] or costs or numeric
    if len(columns) == 3:
        costs = (costs or columns)[-1:]
    if len(costs) == 1:
        ends = _two_ends([col for col in columns if col != costs[0]], texts, headings, sample)
        if ends:
            return [*ends, costs[0]]
    ends = (texts if len(texts) >= 2 else columns)[:2]
    guesses = [[*ends, cost] for cost in costs if cost not in ends][:4] or [columns[:3]]
    raise FileError(
        f"it is not clear which of {quoted(*headings, most=8)} are the row, the column and the cost",
        *(
            Choice("columns", ",".join(headings[col] for col in guess), "those are the three, in that order")
            for guess in guesses
        ),
    )


def _two_ends(others: list[int], texts: list[int], headings: list[str], sample: list[list[str]]) -> list[int]:
    rows, cols = (
        [col for col in others if names.mentions(headings[col], end)] for end in (names.ROW, names.COLUMN)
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
    exact = [_number_ids(ends.column(col)) for col in (0, 1)]
    if twins := _repeated_pair(exact):
        raise FileError(
            f"lines {ends.lines[twins[0]]} and {ends.lines[twins[1]]} both give the pair "
            f"{quoted(*ends.row(twins[0]))}: keep one"
        )
    sides = exact
    for side, (ids, positions) in enumerate(exact):
        merged_ids, merged = _merge_spellings(ids, positions)
        trial = [(merged_ids, merged) if index == side else sides[index] for index in (0, 1)]
        # Spellings that each have their own cost to one partner are different things.
        if len(merged_ids) < len(ids) and not _repeated_pair(trial):
            dropped = sorted(set(ids) - set(merged_ids))
            context.warnings.append(
                f"{quoted(*dropped)}: read as another spelling of a name in the same column"
            )
            sides = trial
    return sides


def _number_ids(cells: list[str]) -> tuple[list[str], np.ndarray]:
    numbers: dict[str, int] = {}
    of_cell = {cell: numbers.setdefault(names.tidy(cell), len(numbers)) for cell in dict.fromkeys(cells)}
    return list(numbers), np.fromiter(map(of_cell.__getitem__, cells), np.int64, len(cells))


def _merge_spellings(ids: list[str], positions: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Join ids that differ only in how they were typed, under the commonest spelling."""
    keys, groups = _number_ids([names.key_of(name) for name in ids])
    spellings = [""] * len(keys)
    for index in np.argsort(-np.bincount(positions), kind="stable")[::-1].tolist():
        spellings[groups[index]] = ids[index]
    return spellings, groups[positions]


def _repeated_pair(sides: list[tuple[list[str], np.ndarray]]) -> tuple[int, int] | None:
    (_, rows), (col_ids, cols) = sides
    keys = rows * len(col_ids) + cols
    order = np.argsort(keys, kind="stable")
    twins = np.flatnonzero(np.diff(keys[order]) == 0)
    return (order[twins[0]], order[twins[0] + 1]) if len(twins) else None


def _masses(name: str, ids: list[str], owners: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A mass given on each of its owner's lines, or on one of them."""
    given = ~np.isnan(values)
    masses = np.full(len(ids), np.nan)
    masses[owners[given]] = values[given]
    for owner in [*owners[given & (masses[owners] != values)][:1], *np.flatnonzero(np.isnan(masses))[:1]]:
        raise FileError(
            f"{quoted(ids[owner])} must have one {name}, the same on each of its lines",
            Choice("margins", "false", f"that column is not its {name}"),
        )
    return masses
