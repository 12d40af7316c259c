"""Whether lines headed `Min` and `Max` in a matrix are limits, statistics, or the costs of someone so called."""

from typing import NamedTuple

import numpy as np

from app.files.errors import Choice
from app.files.numbers import rough_values
from app.files.options import HEADED, Context
from app.files.tables import names, vocabulary
from app.files.tables.columns import SAMPLE_ROWS, named_by_option, option_for, outer_places
from app.files.tables.margins import Sign, sign_of
from app.wording import quoted


class Bounds(NamedTuple):
    """One side's lines, by position: its minimums, its masses, and what is worked out from the costs."""

    least: list[int]
    most: list[int]
    statistics: list[int]


def find_bounds(
    mass: str, lines: np.ndarray, labels: list[str], across: list[str], context: Context
) -> Bounds:
    """`lines` are the columns for the supply and the rows for the demand, and `across` names their cells."""
    options = context.options
    named = named_by_option(labels, f"min_{mass}", context)
    if options.margins is False or (options.ignore or "").lower() == "none" or len(labels) < 2:
        return Bounds(named or [], [], [])
    own = [place for place in outer_places(len(labels)) if labels[place] != options.heading_of(mass)]
    own = own[:-1] if options.margins else own
    margins = [place for place in outer_places(len(across)) if _heads_a_margin(across[place])]
    stated = bool(options.heading_of(mass) or options.margins) or mass in context.masses_apart
    stated = stated or any(sign_of(labels[place]) >= Sign.EVERYDAY for place in own)
    least = [place for place in own if names.is_least_mass(labels[place])][:1] if named is None else named
    most = [] if stated else [place for place in own if names.is_most_mass(labels[place])][-1:]
    if not least + most:
        return Bounds([], [], [])

    def offers(minimums: list[int], masses: list[int]) -> list[Choice]:
        return [
            Choice(
                f"{field}_heading", option_for(labels, place), f"{quoted(labels[place])} is {HEADED[field]}"
            )
            for field, places in ((f"min_{mass}", minimums), (mass, masses))
            for place in places
        ]

    has_masses = stated or bool(margins) or bool(context.masses_apart)
    if not has_masses and not named and _are_extremes(lines, least, most):
        which = quoted(*(labels[place] for place in least + most))
        context.warn(
            f"left out the numbers in {which}, which are worked out from the others", *offers(least, most)
        )
        return Bounds([], [], least + most)

    def is_a_name(place: int, partnered: bool) -> bool:
        """One with a mass of its own is, and so is one with no margin and no partner to show otherwise."""
        values = rough_values(lines[place])
        crossing, total = values[margins], np.nansum(np.delete(values, margins))
        if ((crossing > 0) & ~np.isclose(crossing, total)).any():
            return True
        return not margins and not partnered

    if least and not named and is_a_name(least[0], stated or bool(most)):
        if has_masses or most or _is_spelled_out(labels[least[0]]):
            context.warn(f"the numbers of {quoted(labels[least[0]])} are read as costs", *offers(least, []))
        least = []
    if most and is_a_name(most[0], bool(least) or _is_spelled_out(labels[most[0]])):
        if not margins and most == [len(labels) - 1]:
            context.warn(f"the numbers of {quoted(labels[most[0]])} are read as costs", *offers([], most))
        most = []
    if least and not named and not margins and mass in context.masses_apart:
        context.warn(
            f"the numbers of {quoted(labels[least[0]])} are read as minimums",
            Choice(f"min_{mass}_heading", "none", "they are costs"),
        )
    return Bounds(least, most, [])


def _is_spelled_out(label: str) -> bool:
    """`Max load` is, but `Max` may be a person, and `Row max` a statistic."""
    return names.mentions(label, vocabulary.BOUNDED - vocabulary.MOST - vocabulary.ID)


def _heads_a_margin(label: str) -> bool:
    return sign_of(label) >= Sign.EVERYDAY or names.is_most_mass(label)


def _are_extremes(lines: np.ndarray, least: list[int], most: list[int]) -> bool:
    values = np.ma.masked_invalid(rough_values(lines[:, : SAMPLE_ROWS // 10]))
    others = values[np.delete(np.arange(len(values)), least + most)]
    if min(others.shape) < 2:
        return False
    pairs = [(place, others.min(axis=0)) for place in least] + [(place, others.max(axis=0)) for place in most]
    return all(np.ma.allclose(values[place], extremes) for place, extremes in pairs)
