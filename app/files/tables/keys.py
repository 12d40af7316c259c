"""The two columns that together tell apart the lines of a list of pairs."""

from itertools import groupby, takewhile
from typing import NamedTuple

from app.files.numbers import is_number, value_of
from app.files.tables import names, vocabulary

_NO_ID = vocabulary.COST | vocabulary.SCORE | vocabulary.MASS | vocabulary.REMARK
# Of all the pairs that two columns could make, a list has at least this share, and chance seldom does.
_MOST_PAIRS = 0.7
_LONG_LIST = 6


class Keys(NamedTuple):
    """The columns of the row and of the column, and whether the evidence rules out a matrix."""

    ends: tuple[int, int]
    certain: bool


def count_indexes(headings: list[str], columns: list[list[str]]) -> int:
    """How many columns at the left only number the lines. Each trip through pandas may add one."""
    if not names.is_index(headings[0], columns[0]) or names.mentions(headings[0], vocabulary.ROW):
        return 0
    return 1 + sum(1 for _ in takewhile(names.is_old_index, headings[1:]))


def find_keys(headings: list[str], columns: list[list[str]]) -> Keys | None:
    """Two columns of ids, found by their headings or by repeating while their pairs do not."""
    if len(columns[0]) < 2:
        return None
    first = count_indexes(headings, columns) if any(headings) or names.is_run(columns[0]) else 0
    ids = [col for col in range(first, len(columns)) if _could_be_ids(headings[col], columns[col])]
    rows, cols = (
        [col for col in ids if names.mentions(headings[col], end)]
        for end in (vocabulary.ROW, vocabulary.COLUMN)
    )
    repeating = [col for col in ids if not names.are_distinct(columns[col])]
    numbered = [col for col in repeating if names.is_numbering(headings[col])]
    rows, cols = ([col for col in end if col in numbered] or end for end in (rows, cols))
    # Beside a column that names each line, two numberings may be a matrix's team and department.
    named = any(names.are_mostly_text(columns[col]) for col in ids if col not in repeating)
    paired = len(numbered) == 2 and not named
    if paired and not (len(rows) == len(cols) == 1 and rows != cols):
        rows, cols = ([col] for col in sorted(numbered, key=lambda col: (col in cols) - (col in rows)))
    both_headed = len(rows) == len(cols) == 1 and rows != cols
    texts = [col for col in repeating if names.are_mostly_text(columns[col])]
    ends = rows + cols if both_headed else (texts if len(texts) > 1 else repeating)[:2]
    if not both_headed and not texts and first in repeating and first + 1 in ids:
        ends = [first, first + 1]
    others = [
        col for col in range(first, len(columns)) if col not in ends and any(map(is_number, columns[col]))
    ]
    if len(ends) < 2 or not others:
        return None
    left, right = (columns[col] for col in ends)
    if len(set(zip(left, right, strict=True))) < len(left):
        return None

    has_cost = any(names.mentions(headings[col], vocabulary.COST | vocabulary.SCORE) for col in others)
    repeat = all(col in repeating for col in ends)
    crossed = repeat and len(left) >= max(4, _MOST_PAIRS * len(set(left)) * len(set(right)))
    # The first column of a matrix names its rows, so it does not repeat.
    leads = first in ends and first in repeating
    titled = all(is_a_title(headings[col]) for col in ends)
    large = all(len(cell) > 2 for col in ends for cell in columns[col])
    if both_headed and titled:
        certain = has_cost or crossed or (leads and not first) or (paired and len(others) == 1)
    elif crossed and leads and (large or _is_grouped(left) or _is_grouped(right)):
        alike = sum(names.mentions(text, vocabulary.COST) for text in headings) > len(others)
        certain = (has_cost and not alike) or titled
    elif leads and not first and first in texts and has_cost and repeat:
        certain = True
    elif leads and not texts and ((large and _dwarf(left + right, columns, others)) or _is_sorted(left)):
        certain = titled
    elif leads and repeat and first and _are_unlike(ends, others, headings, columns):
        certain = False
    else:
        return None
    return Keys((ends[0], ends[1]), certain)


def _could_be_ids(heading: str, cells: list[str]) -> bool:
    if names.mentions(heading, _NO_ID) or not all(cells):
        return False
    return names.are_mostly_text(cells) or all(cell.removesuffix(".0").isdigit() for cell in cells)


def is_a_title(heading: str) -> bool:
    """Such as `origin` and `store_id`, but not `Job 4`."""
    return names.is_numbering(heading) or (
        bool(heading) and vocabulary.ID.issuperset(names.words_of(heading))
    )


def _are_unlike(ends: list[int], others: list[int], headings: list[str], columns: list[list[str]]) -> bool:
    """Whether the other columns alone have fractions or a measure's heading, or the ids are much larger."""
    if len({names.pattern_of(headings[col]) for col in ends + others}) == 1 and any(
        map(str.isdigit, headings[-1])
    ):
        return False
    measured = any(names.mentions(headings[col], vocabulary.COST | vocabulary.MEASURE) for col in others)
    fractions = any((value_of(cell) or 0) % 1 for col in others for cell in columns[col])
    return measured or fractions or any(_dwarf(columns[col] * 2, columns, others) for col in ends)


def _dwarf(ids: list[str], columns: list[list[str]], others: list[int]) -> bool:
    """Whether the ids are all above most of what one of the other columns holds."""
    least = min(value_of(cell) or 0 for cell in ids)
    return any(
        2 * sum(2 * (value_of(cell) or 0) < least for cell in columns[col]) > len(ids) / 2 for col in others
    )


def _is_sorted(cells: list[str]) -> bool:
    """Whether several ids each fill a run of lines, which costs do not do by chance."""
    return len(cells) >= _LONG_LIST and 1 < len(set(cells)) <= len(cells) * 2 / 3 and _is_grouped(cells)


def _is_grouped(cells: list[str]) -> bool:
    return sum(1 for _ in groupby(cells)) == len(set(cells))
