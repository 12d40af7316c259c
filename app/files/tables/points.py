"""A table of points: an optional name, the coordinates and an optional mass on each line."""

from typing import Any, NamedTuple

import numpy as np

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.numbers import read_numbers
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.files.tables.columns import SAMPLE_ROWS, chosen_columns, headed, report_unused, without_total
from app.files.tables.frame import has_header
from app.files.tables.minimums import minimum_column, with_zero_minimums
from app.wording import quoted

_GEOGRAPHIC = (frozenset(["lat", "latitude"]), frozenset(["lon", "lng", "long", "longitude"]))
_PLANAR = (("x", "y", "z"), ("easting", "northing", "elevation"))


class PointTable(NamedTuple):
    """`axes` are the headings of the coordinates, where they have any."""

    coordinates: np.ndarray
    axes: list[str] | None = None
    geographic: bool = False
    ids: list[str] | None = None
    masses: np.ndarray | None = None
    minimums: np.ndarray | None = None


def read_points(grid: Grid, context: Context, side: str = "supply") -> PointTable:
    """Take latitude and longitude, or x, y and z, or easting and northing, or else every column of numbers.

    `side` is what its masses are: "supply" or "demand".
    """
    header = has_header(grid, context)
    headings = grid.row(0) if header else [""] * grid.width
    body = grid[header:, :]
    if not body.height:
        raise FileError(f"there are headings ({quoted(*headings)}) but no points: is the file whole?")
    texts = [
        col for col, cells in enumerate(body.cells[:SAMPLE_ROWS].T.tolist()) if names.are_mostly_text(cells)
    ]
    mass = _mass_column(headings, texts, side, context)
    axes = _named_axes(headings, context)
    limited = bool(mass) or side in context.masses_apart or context.options.heading_of(f"min_{side}")
    least = minimum_column(headings, axes + mass + texts, side, context) if limited else []
    label = _label(body, headings, texts, axes + mass + least, bool(axes), context)
    others = [col for col, text in enumerate(headings) if names.is_numbering(text) or names.is_minimum(text)]
    free = [col for col in range(grid.width) if col not in {*texts, *mass, *least, *label}]
    axes = axes or [col for col in free if col not in others] or free
    if not axes:
        raise FileError("no column holds coordinates: head them x and y, or lat and lon")
    mass = [col for col in mass if col not in axes]
    if label and _ends_in_sums(body[:, label + axes + mass], context):
        body = without_total(body, label, context)
    numbers = read_numbers(with_zero_minimums(body, least)[:, axes + least + mass], context)
    used = [headings[col] for col in axes]
    context.format.append(f"points at {quoted(*used)}" if header else f"points with {len(axes)} coordinates")
    if mass:
        context.notes.append(f"the column {quoted(headings[mass[0]])} holds the masses")
    if least:
        context.notes.append(f"the column {quoted(headings[least[0]])} holds the minimums")
    wanted = [field for field in (side, f"min_{side}") if field not in context.masses_apart]
    report_unused(body, headings, {*axes, *mass, *least, *label}, context, *wanted)
    if label:
        context.headings["row" if side == "supply" else "column"] = headings[label[0]]
    return PointTable(
        numbers[:, : len(axes)],
        [names.key_of(heading) for heading in used] if header else None,
        len(axes) == 2 and all(map(names.mentions, used, _GEOGRAPHIC)),
        names.distinct_ids(body[:, label], "point") if label else None,
        numbers[:, -1] if mass else None,
        numbers[:, len(axes)] if least else None,
    )


def pair_points(rows: PointTable, cols: PointTable, context: Context) -> dict[str, Any]:
    """The request's fields, with the second table's axes in the order of the first's."""
    coordinates = cols.coordinates
    if rows.axes and cols.axes:
        if rows.geographic != cols.geographic:
            raise FileError(
                "only one of the tables has latitudes and longitudes: use the same coordinates in both"
            )
        if sorted(rows.axes) == sorted(cols.axes) and names.are_distinct(rows.axes):
            coordinates = coordinates[:, [cols.axes.index(axis) for axis in rows.axes]]
        elif not rows.geographic and len(shared := [axis for axis in rows.axes if axis in cols.axes]) > 1:
            odd = [axis for axis in rows.axes + cols.axes if axis not in shared]
            only_shared = Choice("columns", ",".join(shared), "only those are")
            if len(rows.axes) != len(cols.axes):
                raise FileError(f"only one table has {quoted(*odd)} among its coordinates", only_shared)
            context.warn(
                f"{quoted(*odd)} are read as coordinates, though each is in one table only", only_shared
            )
    metric = context.options.metric or ("haversine" if rows.geographic or cols.geographic else "euclidean")
    context.notes.append(f"costs are {metric} distances{' in metres' if metric == 'haversine' else ''}")
    return {
        "points": {"rows": rows.coordinates, "cols": coordinates, "metric": metric},
        "row_ids": rows.ids,
        "col_ids": cols.ids,
        "supply": rows.masses,
        "demand": cols.masses,
        "min_supply": rows.minimums,
        "min_demand": cols.minimums,
    }


def _mass_column(headings: list[str], texts: list[int], side: str, context: Context) -> list[int]:
    """The column that is headed as a mass or, failing that, the only one whose heading speaks of one."""
    apart = side in context.masses_apart
    if (heading := context.options.heading_of(side)) and not apart:
        return [headed(headings, heading, f"{side}_heading")]
    if context.options.margins is False:
        return []
    exact = [col for col, text in enumerate(headings) if names.means(text, vocabulary.POINT_MASS)]
    loose = [col for col, text in enumerate(headings) if col not in texts and names.tells_of_masses(text)]
    own = [col for col in loose if names.mentions(headings[col], vocabulary.OF_MASS[side])]
    most = [col for col, text in enumerate(headings) if col not in texts and names.is_most_mass(text)]
    most = most if _named_axes(headings, context) else []
    return exact[:1] or next((cols for cols in (own, loose, most) if len(cols) == 1 and not apart), [])


def _ends_in_sums(named: Grid, context: Context) -> bool:
    """A place may be called Total too, but then it has every coordinate, and none is a sum."""
    if not names.means(named.cells[-1, 0], vocabulary.TOTAL):
        return False
    numbers = read_numbers(named[:, 1:], Context(context.options, context.settings), forbidding=True)
    return bool((np.isnan(numbers[-1]) | np.isclose(numbers[-1], numbers[:-1].sum(axis=0), rtol=1e-3)).any())


def _named_axes(headings: list[str], context: Context) -> list[int]:
    if context.options.columns:
        return chosen_columns(headings, context.options.columns)
    lat, lon = (
        [col for col, text in enumerate(headings) if names.mentions(text, axis)] for axis in _GEOGRAPHIC
    )
    if len(lat) == len(lon) == 1:
        return lat + lon
    if lat and lon:
        raise FileError(
            "several columns hold latitudes and longitudes",
            *(
                Choice("columns", f"{headings[north]},{headings[east]}", "those are the coordinates")
                for north, east in list(zip(lat, lon, strict=False))[:4]
            ),
        )
    words = [set(names.words_of(text)) - vocabulary.AXIS_QUALIFIER for text in headings]
    for system in _PLANAR:
        axes = [[col for col, own in enumerate(words) if own == {axis}] for axis in system]
        if axes[0] and axes[1]:
            return [cols[0] for cols in axes if cols]
    return []


def _label(
    body: Grid, headings: list[str], texts: list[int], taken: list[int], axes_known: bool, context: Context
) -> list[int]:
    """The column of names, if there is one."""
    if context.options.labels:
        return [0] if context.options.labels in ("both", "rows") else []
    free = [col for col in range(body.width) if col not in taken]
    titled = [col for col in free if names.mentions(headings[col], vocabulary.ID)]
    if candidates := [
        *titled,
        *(col for col in texts if col in free and names.are_distinct(body.column(col))),
    ]:
        return candidates[:1]
    first = body.column(0)
    if 0 not in free or not names.are_whole(first) or not names.are_distinct(first):
        return []
    if axes_known or (any(headings) and not headings[0]):
        return [0]
    if body.width > 2 and len(first) > 2 and names.is_run(first):
        with_header = any(headings)
        raise FileError(
            f"the first column counts up from {first[0]}, as numbered names do",
            Choice("labels", "both" if with_header else "rows", "it names the points"),
            Choice("labels", "columns" if with_header else "none", "it is a coordinate"),
        )
    return []
