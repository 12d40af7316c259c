"""Files as people save them, read into solve requests; and plans written for spreadsheets."""

from app.files.errors import FileError
from app.files.options import ReadOptions
from app.files.output import plan_csv, plan_lines
from app.files.reader import Files, Upload, read
from app.files.reading import Reading
from solvers.runtime.moved import forward

forward(__name__, {"formats.audit": "formats.workbook.zipped"})

__all__ = ["FileError", "Files", "ReadOptions", "Reading", "Upload", "plan_csv", "plan_lines", "read"]
