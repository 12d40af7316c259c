"""The one way in: files and options to a solve request."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from app.call import Call
from app.decoding import decode, gunzip, validate
from app.errors import InvalidRequestError, TooLargeError
from app.files.errors import FileError
from app.files.formats import benchmarks
from app.files.formats.delimited import read_delimited
from app.files.formats.text import decode_text
from app.files.formats.workbook import Workbook
from app.files.grid import Grid
from app.files.options import Context, ReadOptions
from app.files.tables.frame import find_table
from app.files.tables.layout import layout_of
from app.files.tables.long import read_long
from app.files.tables.masses import add_masses
from app.files.tables.matrix import read_matrix
from app.files.tables.points import PointTable, pair_points, read_points
from app.schemas.requests import SolveRequest
from app.schemas.solutions import Response
from app.settings import Settings
from app.wording import plural

_MASSES = ("supply", "demand")
_GZIP, _ZIP, _NPY, _OLE = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY", b"\xd0\xcf\x11\xe0"
_NPZ = re.compile(rb"PK\x03\x04.{26}[^\x00]{1,200}?\.npy", re.DOTALL)
# In any Unicode encoding, and not a heading such as [km].
_JSON = re.compile(rb'[\xef\xbb\xbf\xff\xfe\s\x00]*(?:\{|(?P<list>\[)[\s\x00]*[\[\]{"])')
_BURIED_JSON = re.compile(r'^[ \t]*\{\s*"\w+"\s*:', re.MULTILINE)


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


class Reading(Response):
    """How the files were read."""

    summary: str
    notes: list[str] = Field(description="What was skipped, or taken to mean something.")
    warnings: list[str] = Field(description="Guesses to check.")


def read(
    files: Files,
    settings: Settings,
    options: ReadOptions | None = None,
    overrides: Mapping[str, Any] | None = None,
    call: Call | None = None,
) -> tuple[SolveRequest, Reading]:
    """Read a problem. `overrides` are fields of the request, such as `maximize`, and win over the file's.

    A long read stops when `call` is cancelled or out of time.

    Raises:
        FileError: If a file is malformed or ambiguous. Its `choices` are the options that would settle it.
        TooLargeError: If a file expands past the limits.
    """
    reader = _Reader(settings, options or ReadOptions(), dict(overrides or {}), call or Call())
    fields = reader.points(files.file, files.cols) if files.cols else reader.costs(files.file)
    for name, upload in zip(_MASSES, (files.supply, files.demand), strict=True):
        if upload is not None:
            reader.masses(fields, name, upload)
    request = validate(SolveRequest, fields | reader.overrides)
    return request, reader.reading(request)


class _Reader:
    def __init__(
        self, settings: Settings, options: ReadOptions, overrides: dict[str, Any], call: Call
    ) -> None:
        self.settings, self.options, self.overrides, self.call = settings, options, overrides, call
        self.contexts: list[tuple[str, Context]] = []

    def checkpoint(self) -> None:
        self.call.control.advance(0.0)
        if self.call.max_seconds is not None and self.call.elapsed() > self.call.max_seconds:
            raise TooLargeError(f"reading it takes over {self.call.max_seconds:g} s: send the costs as .npy")

    @contextmanager
    def opened(self, upload: Upload, options: ReadOptions) -> Iterator[tuple[bytes, Context]]:
        """Undo gzip, and put the file's name before any complaint about it."""
        context = Context(options, self.settings, self.checkpoint)
        self.contexts.append((upload.name, context))
        try:
            data = upload.data
            if len(data) > self.settings.max_body_bytes:
                raise TooLargeError(
                    f"the file has {len(data):,} bytes: raise WARMMATCH_MAX_BODY_BYTES, now "
                    f"{self.settings.max_body_bytes:,}"
                )
            if data.startswith(_GZIP):
                data = gunzip(data, self.settings.max_body_bytes)
                context.format.append("gzip")
            yield data, context
        except FileError as error:
            raise FileError(f"{upload.name}: {error.cause}", *error.choices) from None
        except (InvalidRequestError, TooLargeError) as error:
            raise type(error)(f"{upload.name}: {error}") from None

    def costs(self, upload: Upload) -> dict[str, Any]:
        with self.opened(upload, self.options) as (data, context):
            if kind := _array_format(data):
                return self.arrays(kind, data, context)
            _refuse_options(self.options, {"metric"}, "a table of costs")
            if data.startswith(_ZIP):
                fields = _workbook_fields(Workbook(data, context), context)
            else:
                fields = _text_fields(_text(data, context), context)
            self.forbid_blanks(fields if "costs" in fields else fields["edges"], context)
            return fields

    def arrays(self, kind: str, data: bytes, context: Context) -> dict[str, Any]:
        start = _JSON.match(data)
        _refuse_options(
            self.options, set(ReadOptions.model_fields) - ({"encoding"} if start else set()), kind
        )
        context.format.append(kind)
        if start and (start["list"] or not data.isascii()):
            data = decode_text(data, context).encode()
            data = b'{"costs": %s}' % data if start["list"] else data
        request = decode(SolveRequest, data, self.settings, self.overrides)
        fields = {name: getattr(request, name) for name in request.model_fields_set}
        return fields | ({"edges": dict(request.edges)} if request.edges else {})

    def forbid_blanks(self, holder: dict[str, Any], context: Context) -> None:
        blank = np.isnan(holder["costs"])
        if count := int(blank.sum()):
            holder["costs"][blank] = -np.inf if self.overrides.get("maximize") else np.inf
            context.notes.append(f"forbade {plural(count, 'pair')} with no cost")

    def points(self, rows: Upload, cols: Upload) -> dict[str, Any]:
        _refuse_options(self.options, {"layout"}, "two tables of points")
        tables = []
        for upload in (rows, cols):
            with self.opened(upload, self.options) as (data, context):
                if data.startswith(_NPY):
                    tables.append(PointTable(self.array(data, context)))
                else:
                    tables.append(read_points(_grid(data, context), context))
        return pair_points(tables[0], tables[1], context)

    def array(self, data: bytes, context: Context) -> np.ndarray:
        context.format.append("a NumPy array")
        return np.asarray(decode(SolveRequest, data, self.settings).costs)

    def masses(self, fields: dict[str, Any], name: str, upload: Upload) -> None:
        shared = ReadOptions(decimal=self.options.decimal, encoding=self.options.encoding)
        with self.opened(upload, shared) as (data, context):
            add_masses(fields, name, _grid(data, context), context)
            context.format.append(f"the {name}")

    def reading(self, request: SolveRequest) -> Reading:
        several = len(self.contexts) > 1
        notes, warnings = [], []
        for name, context in self.contexts:
            notes += [f"{name}: {note}" if several else note for note in context.notes]
            warnings += [f"{name}: {warning}" for warning in context.warnings]
        files = "; ".join(f"{name} as {', '.join(context.format)}" for name, context in self.contexts)
        return Reading(summary=f"Read {files}: {_describe(request)}.", notes=notes, warnings=warnings)


def _array_format(data: bytes) -> str | None:
    if data.startswith(_NPY):
        return "a NumPy array"
    if _NPZ.match(data):
        return "a NumPy archive"
    return "JSON" if _JSON.match(data) else None


def _refuse_options(options: ReadOptions, unfit: set[str], kind: str) -> None:
    for name in sorted(unfit & set(options.model_dump(exclude_defaults=True))):
        raise FileError(f"the {name} option does not apply to {kind}: leave it out")


def _text(data: bytes, context: Context) -> str:
    if data.startswith(_OLE):
        raise FileError("this is an old .xls workbook, or one with a password: save it as plain XLSX or CSV")
    if _array_format(data) or data.startswith(_GZIP):
        raise FileError("a table is needed here: give CSV, TSV or XLSX")
    _refuse_options(context.options, {"sheet"}, "a file of text")
    return decode_text(data, context)


def _grid(data: bytes, context: Context) -> Grid:
    if data.startswith(_ZIP):
        return find_table(Workbook(data, context).table(context.options.sheet, context.options.skip), context)
    return find_table(read_delimited(_text(data, context), context), context)


def _text_fields(text: str, context: Context) -> dict[str, Any]:
    if _BURIED_JSON.search(text, 0, 4096):
        raise FileError("this is JSON with other text before it: delete all that precedes its first brace")
    if benchmarks.is_dimacs(text):
        return benchmarks.read_dimacs(text, context)
    if context.options.skip is None and benchmarks.is_orlib(text):
        return benchmarks.read_orlib(text, context)
    return _table_fields(read_delimited(text, context), context)


def _workbook_fields(book: Workbook, context: Context) -> dict[str, Any]:
    fields = _table_fields(book.table(context.options.sheet, context.options.skip, _MASSES), context)
    for name in _MASSES:
        sheet = book.spare_sheet(name)
        if sheet is not None and sheet.height and context.options.margins is not False:
            plain = replace(context, options=ReadOptions(decimal=context.options.decimal), format=[])
            add_masses(fields, name, find_table(sheet, plain), plain)
            context.notes.append(f"the sheet {name.title()!r} is the {name}")
    return fields


def _table_fields(grid: Grid, context: Context) -> dict[str, Any]:
    grid = find_table(grid, context)
    return read_long(grid, context) if layout_of(grid, context) == "long" else read_matrix(grid, context)


def _describe(request: SolveRequest) -> str:
    if request.edges is not None:
        rows, cols = request.edges.shape
    elif request.points is not None:
        rows, cols = len(request.points.rows), len(request.points.cols)
    else:
        rows, cols = np.asarray(request.costs).shape
    kind = "assignment" if request.supply is None and request.demand is None else "transport problem"
    pairs = "" if request.edges is None else f" with {len(request.edges.rows):,} listed pairs"
    article = "an" if re.match("8|1[18](,|$)", f"{rows:,}") else "a"
    return f"{article} {rows:,} x {cols:,} {kind}{pairs}"
