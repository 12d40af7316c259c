"""A streaming pass over an ODS workbook, before it is loaded. A few bytes can repeat a cell without end."""

from app.files.formats.workbook.package import Attributes, Package, integer
from app.files.formats.workbook.sheets import Survey
from app.files.grid import UNCALCULATED
from app.limits import check_cells

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = ("value-type", "value", "string-value", "date-value", "time-value", "boolean-value")


def survey_ods(package: Package, survey: Survey) -> None:
    survey.format, scan = "ODS", _Scan(survey)
    package.parse("content.xml", scan.start, scan.end, scan.add_text)


class _Scan:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.row = self.col = self.length = 0
        self.height = 1
        self.cell: Attributes = {}
        self.text = ""
        self.has_paragraph = False
        survey.start_sheet("")

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table:table":
            self.survey.start_sheet(attributes.get("table:name", ""))
            self.row = 0
        elif tag == "table:table-row":
            self.col, self.height = 0, integer(attributes.get("table:number-rows-repeated", "1"))
        elif tag in _CELLS:
            self.cell, self.text, self.has_paragraph = attributes, "", False
            self.length = len(attributes.get("office:string-value", ""))
        elif tag == "text:p":
            self.has_paragraph = True
        elif tag == "text:s":
            self.length += integer(attributes.get("text:c", "1"))

    def add_text(self, characters: str) -> None:
        self.length += len(characters)
        self.text = self.text or characters.strip()[:20]

    def end(self, tag: str) -> None:
        if tag == "table:table-row":
            self.row += self.height
        elif tag in _CELLS:
            width = integer(self.cell.get("table:number-columns-repeated", "1"))
            valued = any(f"office:{name}" in self.cell for name in _VALUES)
            if valued or "table:formula" in self.cell:
                self.count(width, valued)
            self.col += width

    def count(self, width: int, valued: bool) -> None:
        survey, row, col, cell = self.survey, self.row, self.col, self.cell
        # The empty cells on the left are loaded too.
        check_cells(col + width, survey.settings)
        survey.add_cell(row, col)
        survey.add_cell(row + self.height - 1, col + width - 1)
        survey.add_text((self.length + len(cell.get("table:formula", ""))) * self.height * width)
        if cell.get("calcext:value-type") == "error" or (
            "table:formula" in cell and self.text.startswith("#")
        ):
            survey.add_fault(row, col, self.text or "an error")
        elif not valued and not self.has_paragraph:
            survey.add_fault(row, col, UNCALCULATED)
        down, across = (
            integer(cell.get(f"table:number-{side}-spanned", "1")) for side in ("rows", "columns")
        )
        if down * across > 1:
            survey.merged[survey.sheet].append((row, col, row + down - 1, col + across - 1))
