"""A streaming pass over a workbook, before it is loaded.

calamine allocates the whole rectangle that a sheet's cells span, copies a shared string into each cell that
uses it, and gives errors and uncalculated formulas as blanks, which here would forbid pairs. So this pass
checks the limits first, and finds those cells.
"""

import io
import math
import re
import zipfile
import zlib
from collections.abc import Callable
from xml.parsers import expat

from app.errors import TooLargeError
from app.files.errors import FileError
from app.files.grid import UNCALCULATED
from app.files.options import Context
from app.limits import check_cells
from app.settings import Settings

Faults = dict[tuple[int, int], str]
Attributes = dict[str, str]

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")
_MOST_FAULTS = 1000
# A few far-flung cells may span this many; a larger rectangle must be mostly real.
_FREE_SPAN = 4_000_000
_SPAN_PER_CELL = 100
# Real sheets deflate about 10 to 1.
_FREE_BYTES = 2**25
_MOST_INFLATION = 200


def audit_workbook(data: bytes, context: Context) -> dict[str, Faults]:
    """Check the limits, and give the cells of each sheet that hold an error in place of a value."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_expansion(archive, len(data), context.settings)
            members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
            if "xl/workbook.xml" not in members:
                raise FileError("this archive is not an XLSX workbook: unpack it, or save it as XLSX or CSV")
            if len(members) < len(archive.infolist()):
                raise zipfile.BadZipFile
            return _Audit(archive, members, context).run()
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, OSError, RuntimeError):
        raise FileError("the workbook is damaged: open it in a spreadsheet and save it again") from None


def _check_expansion(archive: zipfile.ZipFile, packed: int, settings: Settings) -> None:
    size = sum(member.file_size for member in archive.infolist())
    most = min(settings.max_body_bytes, _FREE_BYTES + _MOST_INFLATION * packed)
    if size > most:
        raise TooLargeError(
            f"the workbook expands to {size:,} bytes, past the limit of {most:,}: save the table as CSV"
        )
    for member in archive.infolist():
        with archive.open(member) as stream:  # a member longer than it claims fails its checksum
            while stream.read(2**20):
                pass


def _integer(text: str) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*", text):
        raise zipfile.BadZipFile
    return int(text)


def _refuse_entities(*_: object) -> None:
    raise expat.ExpatError


class _Audit:
    def __init__(self, archive: zipfile.ZipFile, members: dict[str, str], context: Context) -> None:
        self.archive, self.members, self.settings = archive, members, context.settings
        self.checkpoint = context.checkpoint
        self.string_lengths: list[int] = []
        self.text_bytes = 0
        self.spanned = 0

    def run(self) -> dict[str, Faults]:
        targets = {
            link["Id"]: link["Target"] for link in self.elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        if "xl/sharedstrings.xml" in self.members:
            self.measure_strings()
        faults = {}
        for sheet in self.elements("xl/workbook.xml", "sheet"):
            target = targets[next((value for key, value in sheet.items() if key.endswith(":id")), "")].lower()
            path = target[1:] if target.startswith("/") else "xl/" + target.removeprefix("xl/")
            scan = _SheetScan(self)
            self.parse(path, scan.start, scan.end, scan.text.append)
            self.spanned += scan.span
            faults[sheet["name"]] = scan.faults
        return faults

    def parse(
        self,
        path: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.EntityDeclHandler = _refuse_entities
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        with self.archive.open(self.members[path]) as stream:
            while block := stream.read(2**22):
                self.checkpoint()
                parser.Parse(block)
        parser.Parse(b"", True)

    def elements(self, path: str, name: str) -> list[Attributes]:
        found = []

        def start(tag: str, attributes: Attributes) -> None:
            if tag.rpartition(":")[2] == name:
                found.append(attributes)

        self.parse(path, start)
        return found

    def measure_strings(self) -> None:
        def start(tag: str, attributes: Attributes) -> None:
            if tag.rpartition(":")[2] == "si":
                self.string_lengths.append(0)
            elif "uniqueCount" in attributes:
                check_cells(_integer(attributes["uniqueCount"]), self.settings)

        def text(characters: str) -> None:
            if self.string_lengths:
                self.string_lengths[-1] += len(characters)

        self.parse("xl/sharedstrings.xml", start, text=text)

    def use_string(self, index: str) -> None:
        self.text_bytes += self.string_lengths[_integer(index)]
        if self.text_bytes > self.settings.max_body_bytes:
            raise TooLargeError(
                f"the workbook's text expands past the limit of {self.settings.max_body_bytes:,} bytes"
            )


class _SheetScan:
    """Follows the cells of one sheet."""

    def __init__(self, audit: _Audit) -> None:
        self.audit = audit
        self.faults: Faults = {}
        self.text: list[str] = []
        self.row = self.col = -1
        self.kind = self.value = ""
        self.has_formula = False
        self.count = self.span = 0
        self.top = self.left = math.inf
        self.bottom = self.right = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        self.text.clear()
        if tag == "c":
            self.kind, self.value, self.has_formula = attributes.get("t", ""), "", False
            self.move_to(attributes.get("r"))
        elif tag == "row":
            self.row = _integer(attributes["r"]) - 1 if "r" in attributes else self.row + 1
            self.col = -1
        elif tag == "f":
            self.has_formula = True

    def move_to(self, reference: str | None) -> None:
        if reference is None:
            self.col += 1
            return
        parts = _REFERENCE.fullmatch(reference)
        if parts is None:
            raise zipfile.BadZipFile
        column = 0
        for letter in parts[1].upper():
            column = 26 * column + ord(letter) - ord("A") + 1
        self.row, self.col = int(parts[2]) - 1, column - 1

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("v", "t"):
            self.value = "".join(self.text)
            if self.value or self.kind in ("str", "inlineStr"):
                self.widen()
            if self.value and self.kind == "s":
                self.audit.use_string(self.value)
        elif tag == "c" and len(self.faults) < _MOST_FAULTS:
            if self.kind == "e":
                self.faults[self.row, self.col] = self.value[:20] or "an error"
            elif self.has_formula and not self.value and self.kind != "str":
                self.faults[self.row, self.col] = UNCALCULATED

    def widen(self) -> None:
        self.count += 1
        if self.top <= self.row <= self.bottom and self.left <= self.col <= self.right:
            return
        self.top, self.bottom = min(self.top, self.row), max(self.bottom, self.row)
        self.left, self.right = min(self.left, self.col), max(self.right, self.col)
        self.span = int(max(self.bottom - self.top - 1, 1) * max(self.right - self.left - 1, 1))
        check_cells(self.audit.spanned + self.span, self.audit.settings)
        if self.span > _FREE_SPAN + _SPAN_PER_CELL * self.count:
            raise TooLargeError(
                f"a sheet spans {self.span:,} cells, nearly all empty: clear the stray cell in row "
                f"{self.row + 1}, or list the pairs in long form"
            )
