"""A file of supplies or demands: a name and a mass on each line, or the masses alone, in order."""

from dataclasses import replace
from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_number, read_numbers
from app.files.options import MASSES, Context
from app.files.tables import names, vocabulary
from app.files.tables.columns import SAMPLE_ROWS, headed, option_for, report_unused, without_total
from app.files.tables.minimums import add_minimums, minimum_column, with_zero_minimums
from app.wording import quoted


def add_masses(fields: dict[str, Any], name: str, grid: Grid, context: Context) -> None:
    """Set `fields[name]`, a mass or its minimum, in the order of the problem's ids. A mass may bring its minimum."""
    if fields.get(name) is not None:
        raise FileError(f"the costs come with a {name} already: give it in one place")
    side, axis = ("row", 0) if name.endswith("supply") else ("col", 1)
    known = fields.get(f"{side}_ids")
    ids, masses, least = _read(grid, name, {names.key_of(str(each)) for each in known or ()}, context)
    if ids is not None and known is not None:
        order, extra = _align([str(each) for each in known], ids, name)
        if extra and (fields.get("edges") is None or name not in MASSES):
            raise FileError(
                f"{quoted(*(ids[at] for at in extra))} has a {name} but no costs: check the spelling"
            )
        if extra:
            context.warn(f"{quoted(*(ids[at] for at in extra))} has a {name} but no allowed pair")
            fields["edges"]["shape"][axis] += len(extra)
            fields[f"{side}_ids"] = [*known, *(ids[at] for at in extra)]
            if isinstance(minimums := fields.get(f"min_{name}"), np.ndarray):
                fields[f"min_{name}"] = np.append(minimums, np.zeros(len(extra)))
        masses = masses[order + extra]
    else:
        context.notes.append(f"the {name} is taken in the order of its lines")
        if ids is not None:
            fields[f"{side}_ids"] = ids
    fields[name] = masses[:, 0].copy()
    for heading in least:
        add_minimums(fields, name, masses[:, 1], heading, context)


def _read(
    grid: Grid, name: str, known: set[str], context: Context
) -> tuple[list[str] | None, np.ndarray, list[str]]:
    """The ids, a column of masses and any of minimums, and the heading of those."""
    if grid.width > 1 and grid.height == 1 and all(map(is_number, grid.row(0))):
        return None, read_numbers(grid, context).T, []
    titled = any(
        (names.means(cell, vocabulary.MASS) or names.is_most_mass(cell)) and names.key_of(cell) not in known
        for cell in grid.row(0)[1:]
    )
    if grid.width > 2 and grid.height == 2 and all(map(is_number, grid.row(1)[1:])) and not titled:
        across = grid[:, not is_number(grid.row(1)[0]) :]
        return names.distinct_ids(across[:1, :], "mass"), read_numbers(across[1:, :], context).T, []
    header = not any(map(is_number, grid.row(0)))
    body = grid[header:, :]
    if not body.height:
        raise FileError(f"there are headings but no {name}: is the file whole?")
    if grid.width == 1:
        return None, read_numbers(body, context), []
    headings = grid.row(0) if header else [""] * grid.width
    mass = _mass_column(body, headings, name, context)
    sample = body.cells[:SAMPLE_ROWS].T.tolist()
    least = minimum_column(headings, [mass], name, context) if name in MASSES else []
    if grid.width == 2 and least:
        return None, _numbers(body, mass, least, context), [headings[least[0]]]
    label = max(
        (col for col in range(grid.width) if col not in (mass, *least)),
        key=lambda col: (
            sum(names.key_of(cell) in known for cell in sample[col]),
            not known and not names.is_index(headings[col], sample[col]),
        ),
    )
    body = without_total(body, [label], context)
    masses = _numbers(body if name in MASSES else with_zero_minimums(body, [mass]), mass, least, context)
    report_unused(
        body, headings, (label, mass, *least), context, *([f"min_{name}"] if name in MASSES else [])
    )
    return names.distinct_ids(body[:, [label]], "mass"), masses, [headings[col] for col in least]


def _numbers(body: Grid, mass: int, least: list[int], context: Context) -> np.ndarray:
    return read_numbers(with_zero_minimums(body, least)[:, [mass, *least]], replace(context, format=[]))


def _mass_column(body: Grid, headings: list[str], name: str, context: Context) -> int:
    if heading := context.options.heading_of(name):
        return headed(headings, heading, f"{name}_heading")
    numeric = [
        col
        for col, cells in enumerate(body.cells[:SAMPLE_ROWS].T.tolist())
        if is_number(cells[0])
        or names.means(headings[col], vocabulary.MASS)
        or (any(map(is_number, cells)) and names.tells_of_masses(headings[col]))
    ]
    by_heading = [[col for col in numeric if names.is_minimum(headings[col])]]
    if name in MASSES:
        by_heading = [
            [col for col in numeric if names.tells_of_masses(headings[col], words)]
            for words in (
                vocabulary.OF_MASS[name],
                vocabulary.POINT_MASS,
                vocabulary.MASS_HINT | vocabulary.MOST,
            )
        ]
    mass = next(
        (cols[0] for cols in (*by_heading, numeric) if len(cols) == 1), 1 if body.width == 2 else None
    )
    if mass is None:
        raise FileError(
            f"several columns could be the {name}" if numeric else f"no column holds the {name}",
            *(Choice(f"{name}_heading", option_for(headings, col), "that is the one") for col in numeric[:6]),
        )
    if name in MASSES and names.is_minimum(headings[mass]):
        context.warn(f"{quoted(headings[mass])} is read as the {name}, which is the most and not the least")
    return mass


def _align(known: list[str], ids: list[str], name: str) -> tuple[list[int], list[int]]:
    """The line of each known id, and the lines left over. Exact matches go before looser ones."""
    line_of: dict[int, int] = {}
    for key in (str, names.key_of, lambda text: names.key_of(text).lstrip("0")):
        taken = set(line_of.values())
        free = {key(text): line for line, text in enumerate(ids) if line not in taken}
        for position, text in enumerate(known):
            if position not in line_of and key(text) in free:
                line_of[position] = free.pop(key(text))
    if missing := [text for position, text in enumerate(known) if position not in line_of]:
        spare = [ids[line] for line in sorted(set(range(len(ids))) - set(line_of.values()))]
        doubt = f", or check the spelling of {quoted(*spare)}" if spare else ""
        doubt = doubt if line_of else "; are the supply and the demand swapped?"
        raise FileError(
            f"there is no {name} for {quoted(*missing)}: give each a line, with 0 for none{doubt}",
            *(
                Choice(f"{other}_heading", text, f"that is the {other}")
                for text in filter(names.is_most_mass, missing[:4])
                for other in MASSES
                if not name.endswith(other)
            ),
        )
    return [line_of[position] for position in range(len(known))], sorted(
        set(range(len(ids))) - set(line_of.values())
    )
