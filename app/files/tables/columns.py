"""Steps shared by the tables that list one thing on each line."""

from collections.abc import Collection, Iterable

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import is_number
from app.files.options import HEADED, LEAST_FIELDS, Context
from app.files.tables import names, vocabulary
from app.wording import quoted

SAMPLE_ROWS = 200
# Lines that hold no costs stand this close to a matrix's edge.
REACH = 4


def outer_places(count: int, first: int = 0) -> list[int]:
    """The places, from `first` on, that are within reach of either end."""
    return sorted({*range(first, min(count, first + REACH)), *range(max(first, count - REACH), count)})


def headed(headings: list[str], name: str, option: str) -> int:
    """The position that an option names, by heading or counted from 1."""
    places = {str(col + 1): col for col in range(len(headings))}
    places |= {names.key_of(heading): col for col, heading in enumerate(headings)}
    if names.key_of(name) not in places:
        raise FileError(f"the {option} option has {quoted(name)}: choose among {quoted(*headings, most=12)}")
    return places[names.key_of(name)]


def named_by_option(headings: list[str], field: str, context: Context) -> list[int] | None:
    """The column that the option for this field names, no column for `none`, and None if it is not given."""
    if (heading := context.options.heading_of(field)) is None:
        return None
    return [] if heading.lower() == "none" else [headed(headings, heading, f"{field}_heading")]


def chosen_columns(headings: list[str], text: str, option: str = "columns") -> list[int]:
    """The columns that a comma-separated option names."""
    chosen = [headed(headings, name, option) for name in text.split(",")]
    if len(set(chosen)) < len(chosen):
        raise FileError(f"the {option} option has {quoted(text)}: name each column once")
    return chosen


def option_for(headings: list[str], *cols: int) -> str:
    """The text of an option that names these columns."""
    plain = (
        headings[col] and "," not in headings[col] and headings.count(headings[col]) == 1 for col in cols
    )
    return ",".join(headings[col] if fits else str(col + 1) for col, fits in zip(cols, plain, strict=True))


def report_unused(
    body: Grid, headings: list[str], used: Collection[int], context: Context, *fields: str
) -> None:
    """Leaving out words or ids is a note. Leaving out ticks, or numbers that could be `fields`, is a warning."""
    harmless = []
    for col in (col for col in range(body.width) if col not in used):
        heading, cells = headings[col], body.cells[:SAMPLE_ROWS, col].tolist()
        name = heading or f"column {body.columns[col] + 1}"
        if _are_ticks(cells):
            context.warn(
                f"left out the marks in {quoted(name)}: every line counts, so delete those that should not",
                *_offers(option_for(headings, col), {"pinned"}.intersection(fields)),
            )
        elif not any(map(is_number, cells)) or names.are_mostly_text(cells):
            harmless.append(name)
        elif names.is_minimum(heading):
            warn_of_minimums(name, context, *(field for field in fields if field in LEAST_FIELDS))
        elif (
            (col == 0 or names.is_old_index(heading))
            and names.is_index(heading, cells)
            and not names.mentions(heading, vocabulary.MASS_HINT)
        ):
            harmless.append(name)
        else:
            offered = (
                () if names.is_numbering(heading) else (each for each in fields if each not in LEAST_FIELDS)
            )
            context.warn(
                f"left out the numbers in {quoted(name)}", *_offers(option_for(headings, col), offered)
            )
    if harmless:
        context.notes.append(f"left out {quoted(*harmless)}")


def _are_ticks(cells: list[str]) -> bool:
    """Whether the cells say yes on some lines only."""
    words = {cell.lower() for cell in cells}
    others = words - vocabulary.YES
    return bool(others) and others != words and others <= vocabulary.NO | {""}


def warn_of_minimums(heading: str, context: Context, *fields: str) -> None:
    context.warn(
        f"left out the numbers in {quoted(heading)}: the plan may fall below these minimums",
        *_offers(heading, fields),
    )


def _offers(heading: str, fields: Iterable[str]) -> list[Choice]:
    return [Choice(f"{field}_heading", heading, f"they are {HEADED[field]}") for field in fields]


def without_total(body: Grid, id_columns: list[int], context: Context) -> Grid:
    """Drop a last line that has `Total` in place of its ids."""
    ids = [cell for col in id_columns if (cell := body.cells[-1, col])] if body.height > 1 else []
    if len(ids) != 1 or not names.means(ids[0], vocabulary.TOTAL):
        return body
    context.notes.append(f"left out the last line, {quoted(ids[0])}")
    return body[:-1, :]
