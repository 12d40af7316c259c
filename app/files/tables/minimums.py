"""The least that each vertex ships or receives, in any kind of table."""

from collections.abc import Collection
from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_a_mark
from app.files.options import HEADED, Context
from app.files.tables import names
from app.files.tables.columns import named_by_option
from app.wording import quoted


def minimum_column(headings: list[str], taken: Collection[int], mass: str, context: Context) -> list[int]:
    """The column of minimums in a list of points or of masses, if it has one."""
    if (named := named_by_option(headings, f"min_{mass}", context)) is not None:
        return named
    return [col for col, text in enumerate(headings) if col not in taken and names.is_least_mass(text)][:1]


def with_zero_minimums(body: Grid, least: list[int]) -> Grid:
    """The same list, with 0 where its column of minimums is blank."""
    for col in least:
        blank = np.array([not cell or is_a_mark(cell) for cell in body.column(col)], bool)
        body = body.with_text((blank, col), "0")
    return body


def add_minimums(
    fields: dict[str, Any], mass: str, values: np.ndarray, heading: str, context: Context
) -> None:
    """Set the minimums that go with `mass`, which `fields` has by now if this table gives it. NaN is none."""
    name, values = f"min_{mass}", np.where(np.isnan(values), 0, values)
    if fields.get(name) is not None:
        raise FileError(f"the costs come with a {name} already: give it in one place")
    if fields.get(mass) is None and mass not in context.masses_apart and (values > 1).any():
        raise FileError(
            f"{quoted(heading)} gives {HEADED[name]}, but nothing gives the most: add a Max beside it",
            Choice(f"{mass}_heading", heading, f"it is the {mass} itself"),
        )
    fields[name] = values
    context.notes.append(f"{quoted(heading)} is {HEADED[name]}")
