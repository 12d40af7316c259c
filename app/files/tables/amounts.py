"""The columns of long form beside the costs: masses and their minimums, and the limits on each pair."""

from typing import Any

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import read_numbers
from app.files.options import HEADED, MASSES, Context
from app.files.tables import names, vocabulary
from app.files.tables.columns import SAMPLE_ROWS, headed, named_by_option, option_for
from app.files.tables.minimums import add_minimums
from app.wording import quoted

_LIMITS = ("min_supply", "min_demand", "pair_capacity", "pinned")


def is_a_capacity(heading: str) -> bool:
    """Such as `Max`, `capacity` and `Lane limit`: the heading does not say that it is a vertex's."""
    words = set(names.words_of(heading))
    return bool(words & vocabulary.CEILING) and (
        words <= vocabulary.CEILING | vocabulary.LOAD | vocabulary.PAIR | vocabulary.QUANTITY
    )


def find_amounts(
    body: Grid, headings: list[str], chosen: list[int], owners: dict[str, np.ndarray], context: Context
) -> dict[str, int]:
    """The column of each field that the table has. `owners` has each line's row and column, by their masses."""
    found = {
        name: headed(headings, heading, f"{name}_heading")
        for name in owners
        if (heading := context.options.heading_of(name)) and name not in context.masses_apart
    }
    named = {name: named_by_option(headings, name, context) for name in _LIMITS}
    found |= {name: cols[0] for name, cols in named.items() if cols}
    if context.options.margins is False:
        return found
    pins = [col for col, text in enumerate(headings) if names.means(text, vocabulary.PINNED)]
    if pins and named["pinned"] is None and pins[0] not in (*chosen, *found.values()):
        found["pinned"] = pins[0]
    free = [
        col
        for col in range(body.width)
        if col not in (*chosen, *found.values())
        and not names.are_mostly_text(body.cells[:SAMPLE_ROWS, col].tolist())
    ]
    finder = _Finder(body, headings, chosen, owners, found, context)
    masses = [
        col for col in free if names.tells_of_masses(headings[col]) or names.is_most_mass(headings[col])
    ]
    masses += [col for col in free if col not in masses and is_a_capacity(headings[col])]
    for col in sorted(
        masses,
        key=lambda col: (is_a_capacity(headings[col]), not names.means(headings[col], vocabulary.MASS)),
    ):
        finder.place_most(col, may_be_a_pairs=named["pair_capacity"] is None)
    for col in (col for col in free if names.is_least_mass(headings[col])):
        name = finder.meaning_of_least(col)
        if name and named[name] is None:
            found.setdefault(name, col)
    return found


class _Finder:
    def __init__(
        self,
        body: Grid,
        headings: list[str],
        chosen: list[int],
        owners: dict[str, np.ndarray],
        found: dict[str, int],
        context: Context,
    ) -> None:
        self.body, self.headings, self.owners, self.found, self.context = (
            body,
            headings,
            owners,
            found,
            context,
        )
        self.ends, self.cost = [headings[col].lower() for col in chosen[:2]], chosen[2]

    def place_most(self, col: int, may_be_a_pairs: bool) -> None:
        """A capacity is its row's or else its column's, if each has one value and no other mass; or the pair's."""
        heading, found, apart = self.headings[col], self.found, self.context.masses_apart
        of_a_pair = may_be_a_pairs and is_a_capacity(heading) and "pair_capacity" not in found
        sides = self._sides_named(heading)
        if not sides:
            shared = names.mentions(heading, vocabulary.CEILING)
            sides = [] if names.mentions(heading, vocabulary.PAIR) else list(MASSES[: 1 + shared])
        fitting = [name for name in sides if self._is_one_for_each(name, col)]
        vacant = [name for name in fitting if name not in found and name not in apart]
        if vacant and (vacant[0] == fitting[0] or of_a_pair):
            found[vacant[0]] = col
            if of_a_pair and (len(fitting) > 1 or not names.means(heading, vocabulary.MASS)):
                self.context.warn(
                    f"the numbers of {quoted(heading)} are read as the {vacant[0]}",
                    Choice("pair_capacity_heading", option_for(self.headings, col), "they limit each pair"),
                )
        elif of_a_pair:
            found["pair_capacity"] = col
        elif sides and names.means(heading, vocabulary.MASS):
            found.setdefault((fitting or sides)[0], col)

    def meaning_of_least(self, col: int) -> str | None:
        """A bare `Min`, which may be minutes, counts only if it stays below a mass or a capacity of the table."""
        heading = self.headings[col]
        if names.mentions(heading, vocabulary.PAIR):
            return "pinned"
        if sides := self._sides_named(heading):
            return f"min_{sides[0]}"
        columns = [self.cost, col, *self.found.values()]
        scratch = Context(self.context.options, self.context.settings, self.context.checkpoint)
        numbers = read_numbers(self.body[:, columns], scratch, forbidding=True).T if self.found else ()
        values = dict(zip(columns, numbers, strict=False))
        for name in sorted(
            self.found, key=lambda name: (name != "pair_capacity", abs(self.found[name] - col))
        ):
            if not (values[col] > values[self.found[name]]).any():
                if name == "pair_capacity":
                    return "pinned"
                if name in MASSES and self._is_one_for_each(name, col):
                    return f"min_{name}"
        return None

    def _sides_named(self, heading: str) -> list[str]:
        words = set(names.words_of(heading))
        if words & (vocabulary.DEMAND | vocabulary.COLUMN | {self.ends[1]}):
            return ["demand"]
        return ["supply"] if words & (vocabulary.SUPPLY - vocabulary.CAPACITY | {self.ends[0]}) else []

    def _is_one_for_each(self, mass: str, col: int) -> bool:
        owners, cells = self.owners[mass], self.body.cells[:, col]
        given = cells != ""
        distinct = set(zip(owners[given].tolist(), cells[given].tolist(), strict=True))
        optional = names.is_least_mass(self.headings[col])
        return len(distinct) == len(np.unique(owners[given])) and (
            optional or len(distinct) == owners.max() + 1
        )


def with_pins_as_numbers(body: Grid, col: int) -> Grid:
    """The same list, with 1 where the column of pins says yes, and 0 where it says no."""
    cells = np.strings.lower(body.cells[:, col])
    for words, amount in ((vocabulary.YES, "1"), (vocabulary.NO, "0")):
        body = body.with_text((np.array([cell in words for cell in cells.tolist()]), col), amount)
    return body


def add_amounts(
    fields: dict[str, Any], name: str, values: np.ndarray, heading: str, context: Context
) -> None:
    """Set a field from its number on each line, or NaN. Masses must come before their minimums."""
    edges, mass = fields["edges"], name.removeprefix("min_")
    if mass not in MASSES:
        context.notes.append(f"the column {quoted(heading)} is {HEADED[name]}")
        if name == "pair_capacity":
            fields[name] = np.where(np.isnan(values), np.inf, values)
        else:
            pins = ~np.isnan(values) & (values != 0)
            fields[name] = {"rows": edges["rows"][pins], "cols": edges["cols"][pins], "amounts": values[pins]}
        return
    ids, owners = (
        (fields["row_ids"], edges["rows"]) if mass == "supply" else (fields["col_ids"], edges["cols"])
    )
    given = ~np.isnan(values)
    each = np.full(len(ids), np.nan if name == mass else 0.0)
    each[owners[given]] = values[given]
    for owner in [*owners[given & (each[owners] != values)][:1], *np.flatnonzero(np.isnan(each))[:1]]:
        raise FileError(
            f"{quoted(ids[owner])} must have one {name}, the same on each of its lines",
            Choice("margins", "false", f"that column is not its {name}"),
        )
    if name == mass:
        fields[name] = each
        context.notes.append(f"the column {quoted(heading)} is the {name}")
    else:
        add_minimums(fields, mass, each, heading, context)


def warn_of_no_limit(marks: set[str], context: Context) -> None:
    """Among capacities, `-` or `x` could also mean that the pair is closed."""
    if marks:
        context.warn(f"{quoted(*sorted(marks))} is read as no limit: write 0 where a pair is closed")
