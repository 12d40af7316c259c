"""Ranked choices: a name on each line, then what it wants most, next, and so on. A pair costs its rank."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import TEXT, Grid
from app.files.numbers import is_number, is_text
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.files.tables.columns import SAMPLE_ROWS, report_unused
from app.files.tables.spellings import merge_spellings, number_ids, warn_of_spellings
from app.limits import check_cells, check_shape
from app.wording import quoted

_WIDEST = 200
_LIST_MARKS = ";>,"


def holds_choices(grid: Grid, context: Context) -> bool:
    """Whether the headings are ranks over names, or the same few names fill every line."""
    if grid.height < 2 or not 2 <= grid.width <= _WIDEST:
        return False
    top, ranks = grid.row(0), _ranks(grid.row(0))
    sample = grid.cells[1:SAMPLE_ROWS, list(ranks) or slice(1, None)].tolist()
    lines = [[cell for cell in line if _is_given(cell)] for line in sample]
    cells = [cell for line in lines for cell in line]
    if not ranks:
        placed = {pair for line in [top[1:], *lines] for pair in enumerate(line)}
        shared = bool(cells) and len(placed) > len({cell for _, cell in placed})
        wordy = all(cell[0].isalpha() and is_text(cell) for cell in cells)
        return shared and wordy and all(map(names.are_distinct, lines)) and names.are_distinct(grid.column(0))
    if names.are_mostly_text(cells):
        return len(ranks) > 1 or not any(map(is_number, grid.row(1)[1:]))
    if len(ranks) < 2 or not all(map(str.isdigit, cells)) or not all(map(names.are_distinct, lines)):
        return False
    # `1st choice` is a rank, whereas `Choice 1` may be the name of something to choose.
    if all(
        str(rank) not in names.words_of(top[col]) and not top[col][-1].isdigit()
        for col, rank in ranks.items()
    ):
        return True
    context.warn(
        f"the numbers under {quoted(*(top[col] for col in ranks), most=2)} are read as costs",
        Choice("layout", "choices", "each is the number of the thing chosen"),
    )
    return False


def read_choices(grid: Grid, context: Context) -> dict[str, Any]:
    """The request's fields. What a row did not choose is forbidden to it."""
    ranks = _ranks(grid.row(0))
    if context.options.labels:
        header = context.options.labels in ("both", "columns")
    else:
        header = bool(ranks) or set(grid.row(0)[1:]).isdisjoint(
            set(grid.cells[1:, 1:].ravel().tolist()) - {""}
        )
    headings, body = grid.row(0) if header else [""] * grid.width, grid[header:, :]
    ranks = (header and ranks) or {col: col for col in range(1, grid.width)}
    others = [col for col in range(grid.width) if col not in ranks]
    if not body.height or not ranks or not others:
        raise FileError("ranked choices need a name on each line, and then its choices in order")
    label = max(others, key=lambda col: _fitness_as_names(headings[col], body.column(col)))
    row_ids = names.distinct_ids(body[:, [label]], "row")

    places = sorted(ranks, key=ranks.__getitem__)
    cells = body.cells[:, places]
    rows, at = np.nonzero([[_is_given(cell) for cell in line] for line in cells.tolist()])
    if not len(rows):
        raise FileError("no line has a choice: is the file whole?")
    spelled, positions = number_ids(cells[rows, at].tolist())
    col_ids, cols = merge_spellings(spelled, positions)
    warn_of_spellings(spelled, col_ids, context)
    check_shape(len(row_ids), len(col_ids), context.settings)
    _, kept = np.unique(rows * len(col_ids) + cols, return_index=True)
    if again := [row_ids[row] for row in np.unique(np.delete(rows, kept))]:
        context.warn(f"{quoted(*again)} chose one thing twice: its better rank counts")

    context.format.append("ranked choices")
    context.notes.append("a pair costs its rank, and what was not chosen is forbidden")
    context.headings |= {"row": headings[label], "column": "Choice", "cost": "Rank"}
    report_unused(body, headings, [label, *ranks], context)
    costs = np.array([ranks[col] for col in places], np.float64)[at]
    edges = {
        "shape": [len(row_ids), len(col_ids)],
        "rows": rows[kept],
        "cols": cols[kept],
        "costs": costs[kept],
    }
    return {"edges": edges, "row_ids": row_ids, "col_ids": col_ids}


def with_rankings_spread(grid: Grid, context: Context) -> Grid:
    """A form may put a whole ranking in one cell, as `Clay;Film;Judo;`. Give each rank a column."""
    if grid.height < 2 or grid.width > _WIDEST or context.options.layout not in (None, "choices"):
        return grid
    top, sample = grid.row(0), grid.cells[1:SAMPLE_ROWS].T.tolist()
    lists = [
        (col, mark)
        for col in range(1, grid.width)
        if names.mentions(top[col], vocabulary.RANKING) and not any(map(is_number, sample[col]))
        for mark in _LIST_MARKS
        if 2 * sum(mark in cell for cell in sample[col]) > len(sample[col])
    ]
    if not lists or _ranks(top) or context.options.columns:
        return grid
    col, mark = lists[0]
    # With a column of costs, the lists are remarks. A workbook's times are numbers too.
    figures = [top[at] for at in range(1, grid.width) if any(map(is_number, sample[at]))]
    if not all(names.is_numbering(text) or text.lower().endswith(" time") for text in figures):
        return grid
    rankings = [[name.strip() for name in cell.split(mark) if name.strip()] for cell in grid.column(col)[1:]]
    most = max(map(len, rankings))
    check_shape(1, most, context.settings)
    check_cells(len(rankings) * most, context.settings)
    spread = [[f"Choice {rank + 1}" for rank in range(most)]]
    spread += [ranking + [""] * (most - len(ranking)) for ranking in rankings]
    rest = grid.without_columns([col])
    context.notes.append(f"each cell of {quoted(top[col])} lists choices, the most wanted first")
    return replace(
        rest,
        cells=np.hstack([rest.cells, np.array(spread, TEXT)]),
        columns=np.append(rest.columns, np.full(most, grid.columns[col])),
        stored=None,
    )


def with_ranks_as_numbers(grid: Grid, context: Context) -> Grid:
    """A form's grid has the things chosen as headings, and `1st choice` or `2nd` in its cells."""
    found = 0
    for col in range(1, min(grid.width, _WIDEST)):
        sample = [cell for cell in grid.cells[1:SAMPLE_ROWS, col].tolist() if _is_given(cell)]
        ranked = sample and all(names.rank_of(cell) and is_text(cell) for cell in sample)
        # Beside other numbers, `Choice 1` is a name in a list of pairs.
        if ranked and not any(cell[-1].isdigit() for cell in sample):
            ranks = [str(names.rank_of(cell) or cell) for cell in grid.column(col)[1:]]
            grid, found = grid.with_text(np.s_[1:, col], ranks), found + 1
    if found:
        context.notes.append("a pair costs its rank")
    return grid


def _ranks(headings: list[str]) -> dict[int, int]:
    """The rank that each column stands for, where the headings count from the first choice."""
    ranks = {col: rank for col, text in enumerate(headings) if (rank := names.rank_of(text))}
    chosen = any(names.mentions(headings[col], vocabulary.CHOICE) for col in ranks) or len(ranks) > 1
    return ranks if chosen and sorted(ranks.values()) == list(range(1, len(ranks) + 1)) else {}


def _is_given(cell: str) -> bool:
    return is_text(cell) or is_number(cell) or cell in ("x", "X")


def _fitness_as_names(heading: str, cells: list[str]) -> tuple[bool, ...]:
    """A form's export has a time and an address beside the name."""
    return (
        all(cells) and names.are_distinct(cells),
        names.mentions(heading, frozenset(["name", "names"])),
        all(cell[:1].isalpha() and "@" not in cell for cell in cells),
        not names.mentions(heading, frozenset(["timestamp", "time", "date"])),
    )
