"""XLSX, ODS and XLS workbooks."""

from app.files.formats.workbook.book import Workbook, is_workbook

__all__ = ["Workbook", "is_workbook"]
