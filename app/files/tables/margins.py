"""Whether a matrix's outer row and column hold masses: by their headings, their totals and their sizes."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import rough_values
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.files.tables.columns import headed, option_for
from app.wording import quoted

AS_MARGINS = Choice("margins", "true", "the last column is the supply and the last row the demand")
AS_COSTS = Choice("margins", "false", "they are costs")
_SAMPLE = 40


class Sign(IntEnum):
    """How strongly a heading says that it is over masses."""

    NONE = 0
    HINT = 1  # Orders, Stock room
    EVERYDAY = 2  # Stock
    PLAIN = 3  # Supply, Daily capacity
    NAMED = 4  # by an option


class _Line(NamedTuple):
    """The column that could be the supply, or the row that could be the demand."""

    mass: str
    labels: list[str]
    place: int
    sign: Sign
    values: np.ndarray

    @property
    def label(self) -> str:
        return self.labels[self.place]


def find_margins(
    body: Grid, row_names: list[str], col_names: list[str], context: Context
) -> tuple[list[int], list[int]]:
    """The position of the demand among the rows, if it is there, and that of the supply among the columns."""
    if context.options.margins is None:
        row_names, col_names = _before_sums(row_names), _before_sums(col_names)
        body = body[: len(row_names), : len(col_names)]
    row = _candidate("demand", row_names, body.cells, context)
    col = _candidate("supply", col_names, body.cells.T, context)
    if (declared := context.options.margins) is not None:
        taken = [declared or line.sign == Sign.NAMED for line in (row, col)]
    else:
        sample = rough_values(body[: _SAMPLE + 1, : _SAMPLE + 1].cells)
        both = _are_both_masses(row, col, _without(sample, row, col), context)
        taken = [both or _is_alone_a_mass(*lines, sample, context) for lines in ((row, col), (col, row))]
    return [row.place] * taken[0], [col.place] * taken[1]


def sign_of(heading: str) -> Sign:
    if not names.tells_of_masses(heading, vocabulary.MASS_HINT):
        return Sign.NONE
    words = [word for word in names.words_of(heading) if word not in vocabulary.QUALIFIER]
    if words and (vocabulary.MASS.issuperset(words) or words[-1] == "capacity"):
        return Sign.EVERYDAY if vocabulary.EVERYDAY_MASS.issuperset(words) else Sign.PLAIN
    return Sign.HINT


def totals_agree(supply: np.ndarray, demand: np.ndarray) -> bool:
    return (
        _are_masses(supply) and _are_masses(demand) and math.isclose(supply.sum(), demand.sum(), rel_tol=1e-6)
    )


def are_like_costs(values: np.ndarray, costs: np.ndarray) -> bool:
    """Whether most of `values` lie in the range of `costs`, or close to it."""
    values, costs = (each[np.isfinite(each)] for each in (values, costs))
    if not values.size or not costs.size:
        return False
    low, high = costs.min(), costs.max()
    return bool(low - abs(low) / 2 <= np.median(values) <= high + abs(high) / 2)


def _before_sums(labels: list[str]) -> list[str]:
    """A line of sums may follow the masses."""
    summed = len(labels) > 1 and names.means(labels[-1], vocabulary.TOTAL) and sign_of(labels[-2])
    return labels[:-1] if summed else labels


def _without(sample: np.ndarray, *lines: _Line) -> np.ndarray:
    """The first costs, with NaN in these lines."""
    costs = sample.copy()
    for line in lines:
        (costs if line.mass == "demand" else costs.T)[line.place : line.place + 1] = np.nan
    return costs


def _are_masses(values: np.ndarray) -> bool:
    return bool((values >= 0).all() and values.sum() > 0)


def _candidate(mass: str, labels: list[str], lines: np.ndarray, context: Context) -> _Line:
    last = len(labels) - 1
    if (heading := context.options.heading_of(mass)) and mass not in context.masses_apart:
        place, sign = headed(labels, heading, f"{mass}_heading"), Sign.NAMED
    elif context.options.margins is not None:
        place, sign = last, Sign.NONE
    elif not last and sign_of(labels[0]) >= Sign.EVERYDAY:
        raise FileError(
            f"{quoted(labels[0])} heads the only numbers, so these look like masses: solve the table of "
            "costs, and give this file as its supply or demand option",
            AS_COSTS,
        )
    else:
        signs = {place: _sign_among(labels, place) for place in (last, 0)}
        place = max(signs, key=lambda place: signs[place] if place == last or signs[place] > Sign.HINT else 0)
        sign = signs[place]
        for other in range(1, min(last, _SAMPLE) if sign < Sign.EVERYDAY else 0):
            if _sign_among(labels, other) == Sign.PLAIN:
                _warn_of_costs(mass, labels, other, context)
    return _Line(mass, labels, place, sign, rough_values(lines[place]))


def _sign_among(labels: list[str], place: int) -> Sign:
    """`Demand B` is a name beside `Demand A`."""
    sign = sign_of(labels[place])
    if sign and not names.means(labels[place], vocabulary.MASS):
        words = vocabulary.MASS_HINT.intersection(names.words_of(labels[place]))
        if sum(names.mentions(label, words) for label in labels[:_SAMPLE] if label != labels[place]):
            return Sign.NONE
    return sign


def _are_both_masses(row: _Line, col: _Line, costs: np.ndarray, context: Context) -> bool:
    """Margins show themselves by totals that agree, and by a corner that is empty or holds a total."""
    supply, demand = np.delete(col.values, row.place), np.delete(row.values, col.place)
    corner, agree = row.values[col.place], totals_agree(supply, demand)
    low, high = sorted((row.sign, col.sign))
    blank = bool(np.isnan(corner))
    vacant = blank or bool(np.isclose(corner, [supply.sum(), demand.sum()]).any())
    if low >= Sign.EVERYDAY:
        return vacant or corner == 0 or low > Sign.EVERYDAY
    if not (_are_masses(supply) and _are_masses(demand)) or context.masses_apart:
        return False
    unnamed = not row.label and not col.label and (any(row.labels) or any(col.labels))
    if vacant and (low or (high and agree) or (unnamed and (blank or agree))):
        if not agree and high == Sign.HINT:
            context.warn(f"{quoted(col.label)} and {quoted(row.label)} are read as masses", AS_COSTS)
        return True
    if blank and high >= Sign.EVERYDAY and (row.place, col.place) == (len(supply), len(demand)):
        raise FileError(
            f"the cell where {quoted(row.label)} meets {quoted(col.label)} is blank, as in a table with margins",
            AS_MARGINS,
            AS_COSTS,
        )
    summed = any(names.means(line.label, vocabulary.TOTAL) for line in (row, col))
    mirrored = np.array_equal(supply, demand) and costs.shape[0] == costs.shape[1] and not corner > 0
    apart = (
        not are_like_costs(supply, costs) and not are_like_costs(demand, costs) and np.isfinite(costs).any()
    )
    if high < Sign.EVERYDAY and not summed and supply.size > 1 < demand.size:
        hollow = (mirrored and corner == 0) or (blank and np.isnan(np.diagonal(costs)).all())
        if agree and (vacant or corner == 0 or apart) and not hollow:
            context.warn(
                f"the last column and row are read as costs, but each totals {supply.sum():,.10g}", AS_MARGINS
            )
        elif vacant and apart and not hollow:
            context.warn("the last column and row are read as costs, but look like masses", AS_MARGINS)
    return False


def _is_alone_a_mass(line: _Line, across: _Line, sample: np.ndarray, context: Context) -> bool:
    """Without the other margin, a line with an everyday name is costs if it looks and fits like them."""
    if line.sign in (Sign.NONE, Sign.NAMED):
        return line.sign == Sign.NAMED
    opposed = across.sign >= Sign.EVERYDAY
    values = np.delete(line.values, across.place) if opposed else line.values
    costs = _without(sample, line, *[across] * opposed)
    like_costs = are_like_costs(values, costs)
    if line.sign == Sign.HINT or (line.sign == Sign.EVERYDAY and line.mass in context.masses_apart):
        worded = not vocabulary.MASS.isdisjoint(names.words_of(line.label)[-1:])
        if (worded or not like_costs) and line.mass not in context.masses_apart and len(line.labels) > 1:
            _warn_of_costs(line.mass, line.labels, line.place, context)
        return False
    if not like_costs or across.mass in context.masses_apart or (opposed and line.sign == Sign.PLAIN):
        return True
    if names.mentions(context.headings.get("row", ""), vocabulary.SUPPLIER) and not opposed:
        return True
    in_range = np.isfinite(values).any() and are_like_costs(np.nanmax(values, keepdims=True), costs)
    square = in_range and len(values) == len(line.labels) and _could_be_a_name(line)
    if names.means(line.label, vocabulary.DEPARTMENT) and (square or opposed):
        _warn_of_costs(line.mass, line.labels, line.place, context)
        return False
    if square or line.sign == Sign.EVERYDAY:
        context.warn(f"the numbers of {quoted(line.label)} are read as the {line.mass}", AS_COSTS)
    return True


def _could_be_a_name(line: _Line) -> bool:
    """`Stock` is one more task beside `Cutting` and `Packing`, but not beside `Job 1` and `Job 2`."""
    others = [label for label in line.labels[:_SAMPLE] if label != line.label]
    return len(others) > 1 and not all("#" in names.pattern_of(label) for label in others)


def _warn_of_costs(mass: str, labels: list[str], place: int, context: Context) -> None:
    context.warn(
        f"the numbers of {quoted(labels[place])} are read as costs",
        Choice(f"{mass}_heading", option_for(labels, place), f"they are the {mass}"),
    )
