"""Headings that mean something, and ids that match however they were typed."""

import re
import unicodedata
from collections.abc import Sequence

from app.files.errors import FileError
from app.files.grid import Grid
from app.files.numbers import is_number, value_of
from app.wording import quoted


def _vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


SUPPLY = _vocabulary("supply supplies capacity available availability stock angebot offre oferta")
DEMAND = _vocabulary("demand demands requirement requirements required need bedarf nachfrage demande demanda")
MASS = SUPPLY | DEMAND
POINT_MASS = MASS | _vocabulary("mass weight quantity qty amount count")
COST = _vocabulary(
    "cost costs price weight distance dist time duration minutes score value profit rate "
    "kosten preis coût costo"
)
ROW = _vocabulary("row rows from source src origin supplier worker agent driver plant factory warehouse i")
COLUMN = _vocabulary("col cols column columns to target dst dest destination customer task job j")
ID = (
    ROW
    | COLUMN
    | _vocabulary("id ids name names label index key code no nr number person employee course team")
)
TOTAL = _vocabulary("total totals subtotal sum summe gesamt")
REMARK = _vocabulary("note notes comment comments remark remarks")


def key_of(text: str) -> str:
    """What stays of an id when letter case, spacing, width and a closing full stop are set aside."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def words_of(heading: str) -> list[str]:
    """A heading's words, without a unit in brackets."""
    heading = re.sub(r"[(\[].*", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]))
    return re.findall(r"[^\W_]+", key_of(heading))


def means(heading: str, vocabulary: frozenset[str]) -> bool:
    """Whether the heading is one of these words, as `Supply (t)` and `Total supply` are."""
    words = words_of(heading)
    if len(words) == 2 and words[0] in ("total", "grand", "max"):
        del words[0]
    return len(words) == 1 and words[0] in vocabulary


def mentions(heading: str, vocabulary: frozenset[str]) -> bool:
    """Whether the heading has one of these words, as `unit_cost` has."""
    return not vocabulary.isdisjoint(words_of(heading))


def is_run(cells: Sequence[str]) -> bool:
    """Whether the cells count up by one."""
    first = value_of(cells[0]) if cells else None
    return first is not None and all(value_of(cell) == first + step for step, cell in enumerate(cells))


def are_whole(cells: Sequence[str]) -> bool:
    """Whether every cell is a whole number that could number something."""
    return all(is_number(cell) and re.fullmatch(r"[0-9]+(\.0)?", cell) for cell in cells)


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
