"""Steps shared by the tables that list one thing on each line."""

from app.files.errors import FileError
from app.files.grid import Grid
from app.files.options import Context
from app.files.tables import names
from app.wording import quoted


def chosen_columns(headings: list[str], option: str) -> list[int]:
    """The columns that a comma-separated option names, by heading or counted from 1."""
    places = {str(col + 1): col for col in range(len(headings))}
    places |= {names.key_of(heading): col for col, heading in enumerate(headings)}
    chosen = []
    for name in option.split(","):
        col = places.get(names.key_of(name))
        if col is None or col in chosen:
            raise FileError(
                f"the columns option has {quoted(name)}: choose among {quoted(*headings, most=12)}, once each"
            )
        chosen.append(col)
    return chosen


def without_total(body: Grid, id_columns: list[int], context: Context) -> Grid:
    """Drop a last line that has `Total` in place of its ids."""
    ids = [cell for col in id_columns if (cell := body.cells[-1, col])] if body.height > 1 else []
    if len(ids) != 1 or not names.means(ids[0], names.TOTAL):
        return body
    context.notes.append(f"left out the last line, {quoted(ids[0])}")
    return body[:-1, :]
