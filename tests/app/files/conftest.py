"""Reading text or bytes as a file."""

import io

import numpy as np
import openpyxl
import pytest

from app.files import Files, ReadOptions, Upload, read
from app.settings import Settings


class Read:
    """A request in plain lists, with None for a forbidden pair."""

    def __init__(self, request, reading):
        self.request, self.reading = request, reading
        problem = request.problem()
        block = problem.block(np.arange(problem.shape[0]), np.arange(problem.shape[1]))
        self.costs = [[cost if np.isfinite(cost) else None for cost in row] for row in block.tolist()]
        self.rows, self.cols = request.row_ids, request.col_ids
        self.supply, self.demand = (
            None if m is None else m.tolist() for m in (request.supply, request.demand)
        )
        self.table = self.rows, self.cols, self.costs
        self.whole = self.costs, self.supply, self.demand
        self.offered = [(choice.option, choice.value) for choice in reading.choices]
        self.said = " ".join([reading.summary, *reading.notes, *reading.warnings])


@pytest.fixture
def load():
    def load(file, cols=None, supply=None, demand=None, overrides=None, limits=None, **options):
        given = {"file": file, "cols": cols, "supply": supply, "demand": demand}
        given |= {name: options.pop(name) for name in Files._fields if name in options}
        uploads = {
            name: Upload(name, data.encode() if isinstance(data, str) else data)
            for name, data in given.items()
            if data is not None
        }
        return Read(*read(Files(**uploads), Settings(**limits or {}), ReadOptions(**options), overrides))

    return load


@pytest.fixture
def table(load):
    """The same, where `|` ends a line."""

    def table(*texts, **options):
        files = {name: options[name].replace("|", "\n") for name in Files._fields if name in options}
        return load(*(text and text.replace("|", "\n") for text in texts), **options | files)

    return table


@pytest.fixture
def workbook():
    def workbook(edit=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book.worksheets[0])
        saved = io.BytesIO()
        book.save(saved)
        return saved.getvalue()

    return workbook
