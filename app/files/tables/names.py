"""Headings that mean something, and ids that match however they were typed."""

import re
import unicodedata
from collections.abc import Sequence

from app.files.errors import FileError
from app.files.grid import Grid
from app.files.numbers import is_number, is_text, value_of
from app.files.tables import vocabulary
from app.wording import quoted


def __getattr__(name: str) -> frozenset[str]:
    """The sets of words were released under this module's name."""
    if not name.isupper():
        raise AttributeError(name)
    return getattr(vocabulary, name)


def key_of(text: str) -> str:
    """What stays of an id when letter case, spacing, width and a closing full stop are set aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def words_of(heading: str) -> list[str]:
    """A heading's words, without a unit in brackets."""
    heading = re.sub(r"[(\[].*", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]))
    return re.findall(r"[^\W_]+", key_of(heading))


def means(heading: str, known: frozenset[str]) -> bool:
    """Whether the heading is one of these words, as `Supply (t)` and `Total supply` are."""
    words = words_of(heading)
    if len(words) == 2 and words[0] in ("total", "grand", "max"):
        del words[0]
    return len(words) == 1 and words[0] in known


def mentions(heading: str, known: frozenset[str]) -> bool:
    """Whether the heading has one of these words, as `unit_cost` has."""
    return not known.isdisjoint(words_of(heading))


def is_numbering(heading: str) -> bool:
    """Whether the heading is over numbers that name things, as `Staff no` and `Badge #` are."""
    words = words_of(heading)
    if heading.endswith("#") or (len(words) > 1 and words[-1] in ("code", "key", "index", "ref")):
        return True
    joined = re.fullmatch(r"(\w+?)(?:id|no|nr|num)", words[-1]) if words else None
    return bool(words and words[-1] in vocabulary.NUMBERING) or bool(
        joined and joined[1] in vocabulary.NUMBERED
    )


def is_minimum(heading: str) -> bool:
    """Such as `Min` and `Minimum load`, but not `Time (min)`."""
    return not vocabulary.LEAST.isdisjoint(words_of(heading)[:2]) and not mentions(heading, vocabulary.COST)


def is_least_mass(heading: str) -> bool:
    """Such as `Min` and `Minimum load`, but not `Min age` or `Travel min`."""
    return _bounds_a_mass(heading, vocabulary.LEAST)


def is_most_mass(heading: str) -> bool:
    """Such as `Max` and `Max papers`, but not `Max speed`."""
    return _bounds_a_mass(heading, vocabulary.MOST) and not is_least_mass(heading)


def _bounds_a_mass(heading: str, bound: frozenset[str]) -> bool:
    words = set(words_of(heading))
    return not words.isdisjoint(bound) and words - bound <= vocabulary.BOUNDED


def tells_of_masses(heading: str, known: frozenset[str] = vocabulary.MASS) -> bool:
    """Whether the heading has one of these words, and is not over prices, minimums or ids."""
    others = mentions(heading, vocabulary.PRICE) or is_minimum(heading) or is_numbering(heading)
    return mentions(heading, known) and not others


def rank_of(text: str) -> int | None:
    """The rank in `2nd choice`, `Second preference`, `Choice 2` or `2nd`."""
    words = words_of(re.sub(r"[(\[\])]|(?<=[a-z])(?=[0-9])", " ", text[:200]))
    chosen = not vocabulary.CHOICE.isdisjoint(words)
    for word in words if chosen or len(words) == 1 else []:
        if word in vocabulary.ORDINALS:
            return vocabulary.ORDINALS.index(word) + 1
        if (digits := re.fullmatch(r"([0-9]{1,3})(st|nd|rd|th|er|e)?", word)) and (chosen or digits[2]):
            return int(digits[1])
    return None


def pattern_of(name: str) -> str:
    """What `Task 1` shares with `Task 2`, and `A` with `B`."""
    return re.sub(r"[0-9]+|\b[^\W0-9]\b", "#", name.casefold())


def is_run(cells: Sequence[str]) -> bool:
    """Whether the cells count up by one."""
    first = value_of(cells[0]) if cells else None
    return first is not None and all(value_of(cell) == first + step for step, cell in enumerate(cells))


def are_whole(cells: Sequence[str]) -> bool:
    """Whether every cell is a whole number that could number something."""
    return all(is_number(cell) and re.fullmatch(r"[0-9]+(\.0)?", cell) for cell in cells)


def is_old_index(heading: str) -> bool:
    """Whether pandas gave this heading to an index that it had written itself."""
    return re.fullmatch(r"unnamed: 0(\.[0-9]+)?|index|level_0", heading.lower()) is not None


def is_index(heading: str, cells: Sequence[str]) -> bool:
    """Whether a column only numbers the lines, as pandas and R write one."""
    unnamed = heading.lower() in ("", "x", "...1") or is_old_index(heading)
    counted = len(cells) > 2 and cells[0] in ("0", "1") and is_run(cells)
    return are_whole(cells) and are_distinct(cells) and (unnamed or counted)


def are_mostly_text(cells: Sequence[str]) -> bool:
    return sum(map(is_text, cells)) > sum(map(is_number, cells))


def are_distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells)


def tidy(text: str) -> str:
    """An id in one Unicode form, and without the ="007" that keeps a spreadsheet from dropping zeros."""
    if text.startswith('="') and re.fullmatch(r'="[0-9]+"', text):
        return text[2:-1]
    return unicodedata.normalize("NFC", text)


def distinct_ids(grid: Grid, side: str) -> list[str]:
    """The ids in a grid of one row or one column."""
    ids = [tidy(text) for text in grid.cells.ravel().tolist()]
    seen: dict[str, int] = {}
    for index, name in enumerate(ids):
        if not name or seen.setdefault(name, index) != index:
            here, there = (grid.place(*divmod(at, grid.width)) for at in (index, seen.get(name, index)))
            fault = f"repeats the name {quoted(name)} from {there}" if name else "is blank"
            raise FileError(f"{here} {fault}: give each {side} a name of its own")
    return ids
