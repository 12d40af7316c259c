"""The one way in: files and options to a solve request."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from app.call import Call
from app.decoding import decode, gunzip, validate
from app.decoding.compression import GZIP_MAGIC
from app.decoding.numpy_body import NPY_MAGIC, read_npy
from app.errors import InvalidRequestError, TooLargeError
from app.files.diagonal import hint_at_diagonal, without_diagonal
from app.files.errors import Choice, FileError, Spelling, as_parameter
from app.files.formats import benchmarks
from app.files.formats.arrays import array_format, read_arrays
from app.files.formats.delimited import read_delimited
from app.files.formats.text import decode_text
from app.files.formats.workbook import Workbook, is_workbook
from app.files.grid import Grid
from app.files.options import MASSES, PARTS, Context, ReadOptions
from app.files.reading import Reading
from app.files.tables import names, vocabulary
from app.files.tables.masses import add_masses
from app.files.tables.pairs import read_capacities, read_pairs
from app.files.tables.points import PointTable, pair_points, read_points
from app.files.tables.sheet import add_masses_beside, find_list, read_costs
from app.limits import check_problem
from app.schemas.requests import SolveRequest
from app.settings import Settings
from app.wording import plural, quoted

_BURIED_JSON = re.compile(r'^[ \t]*\{\s*"\w+"\s*:', re.MULTILINE)
_HOLDS = {"pair_capacity": "the pairs' capacities", "pinned": "the pairs to pin", "keep": "the pairs to keep"}


class Upload(NamedTuple):
    """A file's bytes. Its name appears in messages and decides nothing."""

    name: str
    data: bytes


class Files(NamedTuple):
    """The files of one problem. With `cols`, both it and `file` are tables of points."""

    file: Upload
    cols: Upload | None = None
    supply: Upload | None = None
    demand: Upload | None = None
    min_supply: Upload | None = None
    min_demand: Upload | None = None
    pair_capacity: Upload | None = None
    pinned: Upload | None = None
    keep: Upload | None = None


def read(
    files: Files,
    settings: Settings,
    options: ReadOptions | None = None,
    overrides: Mapping[str, Any] | None = None,
    call: Call | None = None,
    spell: Spelling = as_parameter,
) -> tuple[SolveRequest, Reading]:
    """Read a problem. `overrides` are fields of the request, such as `maximize`, and win over the file's.

    One number there as the `supply` or the `demand` is that of every vertex of its side.
    A long read stops when `call` is cancelled or out of time. `spell` writes the options that warnings name.

    Raises:
        FileError: If a file is malformed or ambiguous. Its `choices` are the options that would settle it.
        TooLargeError: If a file expands past the limits.
    """
    options = options or ReadOptions()
    # A sheet or a range with no file of its own is in the first file.
    placed = {part: files.file for part in PARTS if any(options.place_of(part).values())}
    files = files._replace(**{part: getattr(files, part) or upload for part, upload in placed.items()})
    reader = _Reader(files, settings, options, dict(overrides or {}), call or Call())
    request = reader.request()
    return request, Reading.of(request, reader.contexts, spell)


def check_size(size: int, settings: Settings, subject: str = "the file") -> None:
    """Refuse a file that has, or has shown so far, too many bytes."""
    if size > settings.max_body_bytes:
        raise TooLargeError(
            f"{subject} has more than {settings.max_body_bytes:,} bytes: raise WARMMATCH_MAX_BODY_BYTES"
        )


class _Reader:
    def __init__(
        self, files: Files, settings: Settings, options: ReadOptions, overrides: dict[str, Any], call: Call
    ) -> None:
        self.files, self.settings, self.options, self.overrides, self.call = (
            files,
            settings,
            options,
            overrides,
            call,
        )
        self.contexts: list[tuple[str, Context]] = []
        self.first_book: Workbook | None = None
        self.uniform = {
            mass: overrides.pop(mass) for mass in MASSES if isinstance(overrides.get(mass), int | float)
        }

    def request(self) -> SolveRequest:
        fields = self.points() if self.files.cols else self.costs()
        for mass in (*MASSES, "min_supply", "min_demand"):
            if getattr(self.files, mass):
                with self.opened(mass, self.options.for_masses()) as (data, context):
                    add_masses(
                        fields, mass, find_list(self.cells(mass, data, context), context, mass), context
                    )
                    context.format.append(f"the {mass}")
        request, (_, context) = validate(SolveRequest, fields | self.overrides), self.contexts[0]
        check_problem(request, self.settings)
        request = self.amended(request, self.limits_beside(request))
        _warn_of_repeats(request, context)
        if self.options.forbid_diagonal:
            return self.amended(request, without_diagonal(request, context))
        hint_at_diagonal(request, context)
        return request

    def amended(self, request: SolveRequest, fields: dict[str, Any]) -> SolveRequest:
        own = {name: getattr(request, name) for name in request.model_fields_set}
        return validate(SolveRequest, own | fields) if fields else request

    def limits_beside(self, request: SolveRequest) -> dict[str, Any]:
        """The fields that can only be made once the problem's shape and names are known."""
        counts = dict(zip(MASSES, request.shape(), strict=True))
        fields: dict[str, Any] = {mass: np.full(counts[mass], each) for mass, each in self.uniform.items()}
        for name in (name for name in ("pair_capacity", "pinned", "keep") if getattr(self.files, name)):
            options = ReadOptions(decimal=self.options.decimal, encoding=self.options.encoding)
            with self.opened(name, options) as (data, context):
                if getattr(request, name) is not None:
                    raise FileError(f"the costs come with {name} already: give it in one place")
                if name != "pair_capacity":
                    fields[name] = read_pairs(
                        self.cells(name, data, context), request, context, name == "pinned"
                    )
                elif data.startswith(NPY_MAGIC):
                    fields[name] = read_npy(data, self.settings)
                else:
                    fields[name] = read_capacities(self.cells(name, data, context), request, context)
                context.format.append(_HOLDS[name])
        return fields

    def checkpoint(self) -> None:
        self.call.control.advance(0.0)
        if self.call.max_seconds is not None and self.call.elapsed() > self.call.max_seconds:
            raise TooLargeError(f"reading it takes over {self.call.max_seconds:g} s: send the costs as .npy")

    @contextmanager
    def opened(self, part: str, options: ReadOptions) -> Iterator[tuple[bytes, Context]]:
        """Undo gzip. Put the file's name before any complaint, and the part's before the options named."""
        name, data = getattr(self.files, part)
        if part in PARTS:
            options = options.model_copy(update=self.options.place_of(part))
        apart = frozenset(mass for mass in MASSES if getattr(self.files, mass) or mass in self.uniform)
        context = Context(options, self.settings, self.checkpoint, apart)
        self.contexts.append((name, context))
        try:
            check_size(len(data), self.settings)
            if data.startswith(GZIP_MAGIC):
                data = gunzip(data, self.settings.max_body_bytes)
                context.format.append("gzip")
            yield data, context
        except FileError as error:
            raise FileError(f"{name}: {error.cause}", *_for_part(part, error.choices)) from None
        except (InvalidRequestError, TooLargeError) as error:
            raise type(error)(f"{name}: {error}") from None
        context.warnings[:] = [
            each._replace(choices=_for_part(part, each.choices)) for each in context.warnings
        ]

    def costs(self) -> dict[str, Any]:
        with self.opened("file", self.options) as (data, context):
            if kind := array_format(data):
                return read_arrays(kind, data, self.overrides, context)
            self.options.refuse({"metric", "array"}, "a table of costs")
            if is_workbook(data):
                self.first_book = Workbook(data, context)
                fields = self.workbook_fields(self.first_book, context)
            else:
                fields = _text_fields(_text(data, context), context)
            self.forbid_blanks(fields if "costs" in fields else fields["edges"], context)
            if "maximize" not in self.overrides:
                _warn_of_scores(context)
            return fields

    def workbook_fields(self, book: Workbook, context: Context) -> dict[str, Any]:
        """The costs, and the masses on any sheets that are called Supply and Demand."""
        places = [
            self.options.place_of(mass)["sheet"]
            for mass in MASSES
            if getattr(self.files, mass) == self.files.file
        ]
        grid = book.table(self.options.sheet, self.options.skip, (*MASSES, *filter(None, places)))
        wanted = [
            mass for mass in MASSES if mass not in context.masses_apart and self.options.margins is not False
        ]
        sheets = {mass: sheet for mass in wanted if (sheet := book.spare_sheet(mass)) and sheet.height}
        fields = read_costs(grid, replace(context, masses_apart=context.masses_apart | set(sheets)))
        for mass, sheet in sheets.items():
            add_masses_beside(fields, mass, sheet, f"the sheet {mass.title()!r}", context)
        missing = [mass for mass in wanted if mass not in fields]
        for name in book.spare_names() if len(missing) == len(MASSES) else []:
            if names.tells_of_masses(name):
                choices = (Choice(f"{mass}_sheet", name, f"it holds the {mass}") for mass in missing)
                context.warn(f"left out the sheet {quoted(name)}", *choices)
        return fields

    def forbid_blanks(self, holder: dict[str, Any], context: Context) -> None:
        blank = np.isnan(holder["costs"])
        if count := int(blank.sum()):
            holder["costs"][blank] = -np.inf if self.overrides.get("maximize") else np.inf
            if context.marks:
                context.notes.append(f"{quoted(*sorted(context.marks))} forbids a pair")
            context.notes.append(f"forbade {plural(count, 'pair')} with no cost")

    def points(self) -> dict[str, Any]:
        self.options.refuse({"layout", "ignore", "array", "forbid_nan"}, "two tables of points")
        tables = []
        for part, mass in zip(("file", "cols"), MASSES, strict=True):
            with self.opened(part, self.options) as (data, context):
                if data.startswith(NPY_MAGIC):
                    context.format.append("a NumPy array")
                    tables.append(PointTable(np.asarray(decode(SolveRequest, data, self.settings).costs)))
                else:
                    tables.append(
                        read_points(find_list(self.cells(part, data, context), context), context, mass)
                    )
        return pair_points(tables[0], tables[1], context)

    def cells(self, part: str, data: bytes, context: Context) -> Grid:
        """All the cells of a part's file of text, or of its sheet."""
        if not is_workbook(data):
            return read_delimited(_text(data, context), context)
        if part == "file":
            self.first_book = Workbook(data, context)
            return self.first_book.table(self.options.sheet, self.options.skip)
        if self.first_book and getattr(self.files, part).data == self.files.file.data:
            return self.first_book.further_table(context, part)
        if part == "cols" and context.options.sheet is None and self.first_book:
            context.options = context.options.model_copy(update={"sheet": self.options.sheet})
        return Workbook(data, context).further_table(context, part)


def _for_part(part: str, choices: tuple[Choice, ...]) -> tuple[Choice, ...]:
    if part not in ("file", *PARTS):  # a table of limits has no options of its own
        return tuple(each for each in choices if each.option in ("decimal", "encoding"))
    placing = ("sheet", "range") if part in PARTS else ()
    return tuple(
        each._replace(option=f"{part}_{each.option}") if each.option in placing else each for each in choices
    )


def _warn_of_scores(context: Context) -> None:
    heading = context.headings.get("cost")
    for text in context.captions if heading is None else [heading]:
        hinted = text == heading and not names.mentions(text, vocabulary.COST | vocabulary.MEASURE)
        scores = vocabulary.SCORE_HINT if hinted else vocabulary.SCORE
        if names.mentions(text, scores) and not names.mentions(text, vocabulary.PRICE):
            context.warn(
                f"{quoted(text)} suggests that more is better, but the total is minimised",
                Choice("maximize", "true", "the largest total is wanted"),
            )
            return


def _warn_of_repeats(request: SolveRequest, context: Context) -> None:
    if request.pair_capacity is not None or not all(
        mass is not None and (mass > 1).any() for mass in (request.supply, request.demand)
    ):
        return
    for side in ("row", "column"):
        words = [word.removesuffix("s") for word in names.words_of(context.headings.get(side, ""))]
        if noun := next((word for word in words if word in vocabulary.ONCE), None):
            context.warn(
                f"one {noun} may get the same partner several times",
                Choice("pair_capacity", "1", "each pair may be made once"),
            )
            return


def _text(data: bytes, context: Context) -> str:
    if array_format(data) or data.startswith(GZIP_MAGIC):
        raise FileError("a table is needed here: give CSV, TSV or a workbook")
    context.options.refuse({"sheet"}, "a file of text")
    return decode_text(data, context)


def _text_fields(text: str, context: Context) -> dict[str, Any]:
    if _BURIED_JSON.search(text, 0, 4096):
        raise FileError("this is JSON with other text before it: delete all that precedes its first brace")
    if benchmarks.is_dimacs(text):
        return benchmarks.read_dimacs(text, context)
    if context.options.skip is None and context.options.range is None and benchmarks.is_orlib(text):
        return benchmarks.read_orlib(text, context)
    return read_costs(read_delimited(text, context), context)
