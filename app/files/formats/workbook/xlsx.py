"""A streaming pass over an XLSX workbook, before it is loaded."""

import re
import zipfile

from app.files.formats.workbook.package import Attributes, Package, integer
from app.files.formats.workbook.sheets import Survey
from app.files.grid import UNCALCULATED, column_at
from app.limits import check_cells

_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")


def survey_xlsx(package: Package, survey: Survey) -> None:
    survey.format = "XLSX"
    links = package.elements("xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link["Id"]: link["Target"] for link in links}
    lengths = _string_lengths(package, survey) if "xl/sharedstrings.xml" in package.members else []
    for sheet in package.elements("xl/workbook.xml", "sheet"):
        target = targets[next((value for key, value in sheet.items() if key.endswith(":id")), "")].lower()
        path = target[1:] if target.startswith("/") else "xl/" + target.removeprefix("xl/")
        survey.start_sheet(sheet["name"])
        scan = _SheetScan(survey, lengths)
        package.parse(path, scan.start, scan.end, scan.text.append)


def _string_lengths(package: Package, survey: Survey) -> list[int]:
    lengths: list[int] = []

    def start(tag: str, attributes: Attributes) -> None:
        if tag.rpartition(":")[2] == "si":
            lengths.append(0)
        elif "uniqueCount" in attributes:
            check_cells(integer(attributes["uniqueCount"]), survey.settings)

    def text(characters: str) -> None:
        if lengths:
            lengths[-1] += len(characters)

    package.parse("xl/sharedstrings.xml", start, text=text)
    return lengths


class _SheetScan:
    """Follows the cells of one sheet."""

    def __init__(self, survey: Survey, string_lengths: list[int]) -> None:
        self.survey, self.string_lengths = survey, string_lengths
        self.text: list[str] = []
        self.row = self.col = -1
        self.kind = self.value = ""
        self.has_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        self.text.clear()
        if tag == "c":
            self.kind, self.value, self.has_formula = attributes.get("t", ""), "", False
            self.move_to(attributes.get("r"))
        elif tag == "row":
            self.row = integer(attributes["r"]) - 1 if "r" in attributes else self.row + 1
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
        self.row, self.col = int(parts[2]) - 1, column_at(parts[1])

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("v", "t"):
            self.value = "".join(self.text)
            if self.value or self.kind in ("str", "inlineStr"):
                self.survey.add_cell(self.row, self.col)
            if self.value and self.kind == "s":
                self.survey.add_text(self.string_lengths[integer(self.value)])
        elif tag == "c" and self.kind == "e":
            self.survey.add_fault(self.row, self.col, self.value[:20] or "an error")
        elif tag == "c" and self.has_formula and not self.value and self.kind != "str":
            self.survey.add_fault(self.row, self.col, UNCALCULATED)
