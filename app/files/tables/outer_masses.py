"""Masses that stand where a matrix's names would: down its first column, and along its top."""

from typing import NamedTuple

import numpy as np

from app.files.errors import Choice
from app.files.grid import Grid
from app.files.numbers import is_number, is_text, rough_values
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.files.tables.margins import Sign, are_like_costs, sign_of, totals_agree

_SAMPLE = 40


class OuterMasses(NamedTuple):
    """Whether the rows and the columns have names; and, among the rest, the demand's row and supply's column."""

    named: tuple[bool, bool]
    margins: tuple[list[int], list[int]]


def masses_for_names(grid: Grid, context: Context) -> OuterMasses | None:
    """Numbers at the edge are masses under a heading that says so, or where the two edges' totals agree."""
    options = context.options
    declared = (
        options.labels or options.supply_heading or options.demand_heading or options.margins is not None
    )
    if declared or context.masses_apart or min(grid.height, grid.width) < 2:
        return None
    for named, cells, own in (
        ((False, False), grid.cells, vocabulary.MASS),
        ((False, True), grid.cells[1:], vocabulary.SUPPLY),
        ((True, False), grid.cells[:, 1:], vocabulary.DEMAND),
        ((True, True), grid.cells[1:, 1:], vocabulary.MASS),
    ):
        if min(cells.shape) < 2 or is_number(corner := cells[0, 0]) or not is_number(cells[1, 0]):
            continue
        side, top = cells[1:, 0], cells[0, 1:]
        if not all(map(is_number, top.tolist())) or not all(map(is_number, side.tolist())):
            continue
        header = grid.row(0)[1:] if named[1] else grid.column(0)[1:]
        labelled = names.tells_of_masses(corner)
        if any(named) and not (names.are_mostly_text(header) and (labelled or not corner)):
            continue
        # Margins with headings of their own are found among the costs.
        if all(named) and (grid.cells[0, 1] or grid.cells[1, 0]):
            continue
        if not labelled and (min(cells.shape) < 3 or not any(map(is_number, cells.diagonal().tolist()))):
            continue
        # The edges that would otherwise be names.
        edges = [
            edge.tolist() for edge, has_names in zip((top, side), named[::-1], strict=True) if not has_names
        ]
        if edges and all(len(edge) > 1 and names.is_run(edge) and edge[0] in "01" for edge in edges):
            continue
        supply, demand = rough_values(side), rough_values(top)
        agree, costs = totals_agree(supply, demand), rough_values(cells[1:_SAMPLE, 1:_SAMPLE])
        # Under a corner with no number, distinct whole numbers are names or masses, and seldom costs.
        apart = all(names.are_whole(edge) and names.are_distinct(edge) for edge in edges)
        apart = apart or not are_like_costs(np.concatenate([supply, demand]), costs)
        mirrored = sorted(supply) == sorted(demand)
        if (agree and (labelled or (apart and not mirrored))) or (labelled and names.mentions(corner, own)):
            if not (agree and labelled):
                context.warn(
                    "the numbers at the left and at the top are read as the supply and the demand",
                    Choice("labels", "both", "the first row and the first column are names"),
                    *([] if corner or any(named) else [Choice("labels", "none", "every cell is a cost")]),
                )
            return OuterMasses(named, ([0], [0]))
    return _headed_first_column(grid)


def _headed_first_column(grid: Grid) -> OuterMasses | None:
    """`Supply` in the corner, over numbers and beside the columns' names, with any demand on the last line."""
    corner, *top = grid.row(0)
    if sign_of(corner) < Sign.EVERYDAY or not all(map(is_text, top)):
        return None
    *side, last = grid.column(0)[1:]
    has_demand = bool(side) and (not last or sign_of(last) > Sign.NONE)
    if not all(map(is_number, side)) or not (has_demand or is_number(last)):
        return None
    return OuterMasses((False, True), ([grid.height - 2] * has_demand, [0]))
