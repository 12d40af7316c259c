"""XLSX and ODS, loaded by calamine.

calamine allocates the whole rectangle that a sheet's cells span, copies a shared string into each cell that
uses it, and gives errors and uncalculated formulas as blanks, which here would forbid pairs. So a survey
checks the limits first, and finds those cells.
"""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers import expat

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.files.errors import FileError
from app.files.formats.workbook.ods import survey_ods
from app.files.formats.workbook.package import Package
from app.files.formats.workbook.sheets import DAMAGED, Faults, Sheet, Sheets, Survey
from app.files.formats.workbook.xlsx import survey_xlsx
from app.files.options import Context


def open_zipped(data: bytes, context: Context) -> Sheets:
    survey = Survey(context)
    faults = audit_workbook(data, context, survey)
    with _as_file_error():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def load(name: str) -> Sheet:
        with _as_file_error():
            sheet = book.get_sheet_by_name(name)
            merged = [(*first, *last) for first, last in sheet.merged_cell_ranges or []]
            top, left = sheet.start or (0, 0)
            return Sheet(sheet.to_python(), top, left, merged or survey.merged[name], faults[name])

    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.name in faults and sheet.typ == SheetTypeEnum.WorkSheet
    }
    return Sheets(survey.format, visible, load)


def audit_workbook(data: bytes, context: Context, survey: Survey | None = None) -> dict[str, Faults]:
    """Check the limits, filling in `survey`. Returns the cells of each sheet that hold no real value."""
    survey = survey or Survey(context)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            package = Package(archive, len(data), context)
            if "xl/workbook.xml" in package.members:
                survey_xlsx(package, survey)
                return survey.faults
            if "content.xml" in package.members and not any(
                name.startswith("xl/") for name in package.members
            ):
                survey_ods(package, survey)
                return survey.faults
    except (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, OSError, RuntimeError):
        raise FileError(DAMAGED) from None
    raise FileError("this archive is not an XLSX or ODS workbook: unpack it, or save it as XLSX or CSV")


@contextmanager
def _as_file_error() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust arrives as a BaseException of a class that cannot be imported.
        if (
            isinstance(error, CalamineError | OSError | ValueError)
            or type(error).__name__ == "PanicException"
        ):
            raise FileError(DAMAGED) from None
        raise
