"""Lines of numbers in a matrix that are neither costs nor limits: ids and statistics."""

import numpy as np

from app.files.errors import Choice
from app.files.grid import Grid
from app.files.numbers import rough_values
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.files.tables.columns import REACH, SAMPLE_ROWS, option_for, outer_places, warn_of_minimums
from app.files.tables.margins import Sign, sign_of
from app.wording import quoted

_SAMPLE_COLUMNS = 40
# An id is at least this many times any cost.
_OUT_OF_SCALE = 5
_STATISTIC_ROWS = 12
# A mean is rounded, at most to a whole number.
_ROUNDING = 0.5


def without_extras(grid: Grid, rows_named: bool, cols_named: bool, context: Context) -> Grid:
    """Leave out what the evidence shows to be no cost, and warn of what it leaves open."""
    if context.options.ignore is not None:
        return grid
    edges = [cell for line in (grid.row(0), grid.column(0)) for cell in line[: REACH + 1] + line[-REACH:]]
    has_masses = any(sign_of(cell) >= Sign.EVERYDAY or names.is_most_mass(cell) for cell in edges)
    if cols_named and grid.height > 1:
        # Names that were moved to the front had what came before them on their left.
        before = int(rows_named and grid.width > 3 and grid.columns[1] < grid.columns[0] < grid.columns[2])
        grid = grid.without_columns(
            _extras(grid.cells.T, rows_named, before, has_masses, context, offer=True)
        )
    if rows_named and grid.width > 1:
        grid = grid.without_rows(_extras(grid.cells, cols_named, 0, has_masses, context, offer=False))
    return grid


def _extras(
    lines: np.ndarray, first: int, before_names: int, has_masses: bool, context: Context, offer: bool
) -> list[int]:
    """Which of `lines`, from `first` on, to leave out. Each starts with its heading."""
    count = len(lines)
    places, least = outer_places(count, first), "min_supply" if offer else "min_demand"
    headings = lines[:, 0].tolist()
    numbered = [place for place in places if names.is_numbering(headings[place])]
    extras = []
    for place in places if count - first > 1 else []:
        heading = headings[place]
        named = names.key_of(heading) == names.key_of(context.options.heading_of(least) or "none")
        if named or (names.is_least_mass(heading) and (has_masses or context.masses_apart)):
            continue
        if names.is_minimum(heading) and has_masses:
            warn_of_minimums(heading, context, least)
            extras.append(place)
            continue
        if place == count - 1 and _is_a_statistic(heading, lines[first:, 1:_STATISTIC_ROWS]):
            context.warn(
                f"left out the numbers in {quoted(heading)}, which are worked out from the others",
                Choice("ignore", "none", "they are costs"),
            )
            extras.append(place)
            continue
        cells = [cell for cell in lines[place, 1:SAMPLE_ROWS].tolist() if cell]
        whole = bool(cells) and all(cell.removesuffix(".0").isdigit() for cell in cells)
        titled = names.means(heading, vocabulary.ID | vocabulary.ATTRIBUTE)
        others = np.delete(
            lines[first:_SAMPLE_COLUMNS, 1:SAMPLE_ROWS], [place - first] * (place < _SAMPLE_COLUMNS), 0
        )
        like_ids = (
            whole and (titled or (place == first and count - first > 2)) and _look_like_ids(cells, others)
        )
        leading = place == before_names > 0 and sign_of(heading) == Sign.NONE
        plain = whole and ((place in numbered and len(numbered) < count - first) or leading)
        odd = whole and place == first and names.are_distinct(cells) and _stands_out(headings[first:])
        if plain or (titled and like_ids):
            context.warn(
                f"left out the numbers in {quoted(heading)}, as ids",
                Choice("ignore", "none", "they are costs"),
            )
            extras.append(place)
        elif offer and sign_of(heading) == Sign.NONE and (like_ids or odd or _is_no_task(place, headings)):
            context.warn(
                f"the numbers in {quoted(heading)} are read as costs",
                Choice("ignore", option_for(headings, *extras, place), "they are not"),
            )
    return extras


def _stands_out(headings: list[str]) -> bool:
    """Whether the first heading is the only one that does not go as `T1`, `T2` and `T3` do."""
    own, *others = map(names.pattern_of, headings[:_SAMPLE_COLUMNS])
    return len(others) > 1 and len(set(others)) == 1 and "#" in others[0] and "#" not in own


def _is_no_task(place: int, headings: list[str]) -> bool:
    """`Years of experience` is none, but `Year 1` beside `Year 2` is."""
    if names.means(headings[place], vocabulary.ATTRIBUTE | vocabulary.MEAN | vocabulary.LEAST):
        return True
    words = vocabulary.ATTRIBUTE_HINT.intersection(names.words_of(headings[place]))
    others = headings[1:place][-_SAMPLE_COLUMNS:] + headings[place + 1 :][:_SAMPLE_COLUMNS]
    return bool(words) and not any(names.mentions(other, words) for other in others)


def _is_a_statistic(heading: str, lines: np.ndarray) -> bool:
    """Whether the last line is headed as the sums, means or extremes of the others, and holds them."""
    if not names.mentions(heading, vocabulary.STATISTIC) or sign_of(heading) or len(lines) < 3:
        return False
    values = np.ma.masked_invalid(rough_values(lines))
    own, others = values[-1], values[:-1]
    if own.count() < 2:
        return False
    exact = [others.sum(axis=0)]
    if names.mentions(heading, vocabulary.EXTREME):
        exact += [others.min(axis=0), others.max(axis=0)]
    means = (
        [others.mean(axis=0), np.ma.median(others, axis=0)]
        if names.mentions(heading, vocabulary.MEAN)
        else []
    )
    return any(np.ma.allclose(own, each) for each in exact) or any(
        np.ma.allclose(own, each, atol=_ROUNDING) for each in means
    )


def _look_like_ids(cells: list[str], others: np.ndarray) -> bool:
    """They differ, and count up where the costs are not ranks, or are all as long and far above the costs."""
    if len(cells) < 2 or not names.are_distinct(cells):
        return False
    largest = np.nanmax(rough_values(others), initial=0)
    if len(cells) > 2 and names.is_run(cells):
        return bool(largest > len(cells) + 1 or len(cells) > REACH)
    padded = any(cell[0] == "0" and len(cell) > 1 and cell.isdigit() for cell in cells)
    return len(set(map(len, cells))) == 1 and (
        padded or min(map(float, cells)) > max(99, _OUT_OF_SCALE * largest)
    )
