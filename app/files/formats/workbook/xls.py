"""XLS, loaded by xlrd. calamine would give a cell such as #DIV/0! as a blank, which here forbids a pair."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import xlrd

from app.errors import ServiceError
from app.files.errors import FileError
from app.files.formats.workbook.sheets import Sheet, Sheets, Survey
from app.files.options import Context
from solvers import CancelledError


def open_xls(data: bytes, context: Context) -> Sheets:
    survey = Survey(context)
    with _as_file_error():
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        sheets, visible = {}, {}
        for name in book.sheet_names():
            survey.start_sheet(name)
            sheet = book.sheet_by_name(name)
            sheets[name], visible[name] = _read(sheet, survey, context), not sheet.visibility
            book.unload_sheet(name)
    return Sheets("XLS", visible, sheets.__getitem__)


def _read(sheet: xlrd.sheet.Sheet, survey: Survey, context: Context) -> Sheet:
    values = {}
    for row in range(sheet.nrows):
        context.checkpoint()
        for col, cell in enumerate(sheet.row(row)):
            if cell.value != "":
                survey.add_cell(row, col)
                survey.add_text(len(cell.value) if cell.ctype == xlrd.XL_CELL_TEXT else 0)
                values[row, col] = _value(cell, sheet.book.datemode)
    if not values:
        return Sheet([], 0, 0, [], {})
    top, left = int(survey.top), int(survey.left)
    rows = [
        [values.get((row, col), "") for col in range(left, survey.right + 1)]
        for row in range(top, survey.bottom + 1)
    ]
    merged = [(first, start, last - 1, end - 1) for first, last, start, end in sheet.merged_cells]
    return Sheet(rows, top, left, merged, {})


def _value(cell: xlrd.sheet.Cell, date_mode: int) -> object:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#ERROR!")
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, date_mode)
        return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


@contextmanager
def _as_file_error() -> Iterator[None]:
    """xlrd meets damage with whatever error its parsing runs into."""
    try:
        yield
    except (ServiceError, CancelledError, MemoryError):
        raise
    except Exception:
        raise FileError("this workbook is damaged, or has a password: save it as plain XLSX or CSV") from None
