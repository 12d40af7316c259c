"""From all the cells of a sheet, or of a file of text, to the one table that is wanted."""

from dataclasses import replace
from typing import Any

from app.files.errors import Choice, FileError
from app.files.grid import Grid
from app.files.options import Context
from app.files.tables import names, vocabulary
from app.files.tables.blocks import Block, find_blocks
from app.files.tables.choices import read_choices, with_rankings_spread, with_ranks_as_numbers
from app.files.tables.columns import chosen_columns
from app.files.tables.frame import find_table, with_big_m
from app.files.tables.layout import layout_of
from app.files.tables.long import read_long
from app.files.tables.masses import add_masses
from app.files.tables.matrix import read_matrix
from app.files.tables.textbook import is_textbook, read_textbook
from app.wording import quoted

_READERS = {"matrix": read_matrix, "long": read_long, "choices": read_choices}


def read_costs(grid: Grid, context: Context) -> dict[str, Any]:
    """The fields of the table of costs, with any tables of supply and demand that stand beside it."""
    options, blocks = context.options, find_blocks(grid)
    others = [block for block in blocks if not block.mass]
    masses = [block for block in blocks if block.mass and others and options.margins is not False]
    if options.range:
        grid = grid.within(options.range)
        masses = [block for block in masses if not _overlap(block.grid, grid)]
    elif len(blocks) > 1 and others:
        titled = [
            block for block in others if names.mentions(block.title, vocabulary.COST | vocabulary.SCORE)
        ]
        if len(others) > 1 and len(titled) != 1:
            return _read_as_one(grid, blocks, context)
        (costs,) = titled or others
        context.notes.append(f"of {len(blocks)} tables, {_called(costs)} holds the costs")
        context.captions.append(costs.title)
        for block in others:
            if block is not costs:
                context.warn(f"left out the table {_called(block)}", _as_range(block))
        grid = costs.grid
    masses = [block for block in masses if block.mass not in context.masses_apart]
    apart = context.masses_apart | {block.mass for block in masses if block.mass}
    fields = _read_table(grid, replace(context, masses_apart=apart))
    for block in masses:
        add_masses_beside(fields, str(block.mass), block.grid, f"the table {_called(block)}", context)
    return fields


def add_masses_beside(fields: dict[str, Any], mass: str, grid: Grid, source: str, context: Context) -> None:
    """Add masses that came with the costs, unasked, in a table or a sheet of their own."""
    plain = replace(context, options=context.options.for_masses(), format=[], captions=[])
    try:
        add_masses(fields, mass, find_table(grid, plain), plain)
    except FileError as error:
        unwanted = Choice("margins", "false", f"it is not the {mass}")
        raise FileError(f"{source}: {error.cause}", *error.choices, unwanted) from None
    context.notes.append(f"{source} is the {mass}")


def find_list(grid: Grid, context: Context, mass: str | None = None) -> Grid:
    """A table of points or, with `mass`, of masses."""
    if context.options.range:
        return find_table(grid.within(context.options.range), context)
    blocks = find_blocks(grid)
    own = [block for block in blocks if mass and block.mass == mass]
    if len(blocks) > 1 and len(own) == 1:
        grid = own[0].grid
    elif _differ(blocks):
        context.warn(f"{_count(blocks)}, read as one", *map(_as_range, blocks))
    return find_table(grid, context)


def _read_table(grid: Grid, context: Context) -> dict[str, Any]:
    if grid.height and is_textbook(grid, context):
        return read_textbook(grid, context)
    grid = find_table(grid, context)
    if (ignore := context.options.ignore) and ignore.lower() != "none":
        grid = grid.without_columns(chosen_columns(grid.row(0), ignore, "ignore"))
        if not grid.width:
            raise FileError("the ignore option leaves no column")
    grid = with_ranks_as_numbers(with_rankings_spread(with_big_m(grid), context), context)
    warned = len(context.warnings)
    layout = layout_of(grid, context)
    others = [choice for doubt in context.warnings[warned:] for choice in doubt.choices]
    try:
        return _READERS[layout](grid, context)
    except FileError as error:
        raise FileError(error.cause, *error.choices, *others) from None


def _read_as_one(grid: Grid, blocks: list[Block], context: Context) -> dict[str, Any]:
    """The blocks may be pages of one table. If they are not, ask which holds the costs."""
    choices = [_as_range(block) for block in blocks if not block.mass][:12]
    try:
        fields = _read_table(grid, context)
    except FileError as error:
        raise FileError(
            f"{_count(blocks)}, which cannot be read as one ({error.cause})", *choices, *error.choices
        ) from None
    if _differ(blocks):
        context.warn(f"{_count(blocks)}, read as one", *choices)
    return fields


def _differ(blocks: list[Block]) -> bool:
    """Whether the blocks are more than pages under one header."""
    return len({(block.grid.columns[0], *block.grid.row(0)) for block in blocks}) > 1


def _overlap(one: Grid, other: Grid) -> bool:
    return bool(set(one.lines) & set(other.lines) and set(one.columns) & set(other.columns))


def _called(block: Block) -> str:
    return f"{quoted(block.title)} in {block.grid.span()}" if block.title else block.grid.span()


def _count(blocks: list[Block]) -> str:
    return f"there are {len(blocks)} tables here ({', '.join(map(_called, blocks[:12]))})"


def _as_range(block: Block) -> Choice:
    return Choice(
        "range", block.grid.span(), f"{quoted(block.title) if block.title else 'that'} is the table to read"
    )
