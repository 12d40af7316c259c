"""Workbooks, arrays, JSON, and the two benchmark formats."""

import gzip
import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.call import Call
from app.errors import ServiceError, TooLargeError
from app.files import FileError, Files, Upload, read
from app.settings import Settings
from solvers import CancelledError, InvalidProblemError

ROWS = [["Team", "Early", 2024], ["007", 1.234, None], [8, "2.5", 3]]
TABLE = ["007", "8"], ["Early", "2024"], [[1.234, None], [2.5, 3]]


def repacked(data, member, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return out.getvalue()


def saved(save, *arrays, **named):
    out = io.BytesIO()
    save(out, *arrays, **named)
    return out.getvalue()


def test_a_workbook_is_read_past_its_notes_title_and_offset(load, workbook):
    placed = [[], [None, "Roster"], [], *([None, *row] for row in ROWS)]
    got = load(workbook(Notes=[["Costs are in hours"]], Costs=placed))
    assert got.table == TABLE
    assert "sheet 'Costs'" in got.said


def test_stored_numbers_ignore_the_decimal_mark_of_text(load, workbook):
    assert load(workbook(Costs=[[None, "p", "q"], ["a", 1.234, "2,5"]])).costs == [[1.234, 2.5]]


def test_two_tables_need_the_sheet_option(load, workbook):
    data = workbook(May=ROWS, June=[[5, 6], [7, 8]])
    with pytest.raises(FileError, match="sheet=June"):
        load(data)
    assert load(data, sheet="june").costs == load(data, sheet="2").costs == [[5, 6], [7, 8]]
    with pytest.raises(FileError, match="no sheet 'July'"):
        load(data, sheet="July")


def test_sheets_may_hold_the_masses(load, workbook):
    got = load(workbook(Supply=[["id", "supply"], [8, 2], [7, 1]], Costs=ROWS))
    assert (got.table, got.supply) == (TABLE, [1, 2])


def test_merged_names_apply_to_each_of_their_lines(load, workbook):
    rows = [["from", "to", "cost"], ["a", "p", 1], [None, "q", 2]]
    assert load(workbook(lambda sheet: sheet.merge_cells("A2:A3"), Costs=rows)).costs == [[1, 2]]


@pytest.mark.parametrize(
    ("cell", "message"), [("#DIV/0!", "#DIV/0!"), ("=B2*2", "never calculated"), (True, "True")]
)
def test_a_faulty_cell_is_not_taken_for_a_forbidden_pair(load, workbook, cell, message):
    with pytest.raises(FileError, match=f"cell C3 .*{message}"):
        load(workbook(Costs=[*ROWS[:2], [8, 2, cell]]))


def test_a_stray_cell_cannot_make_a_sheet_huge(load, workbook):
    with pytest.raises(TooLargeError, match="stray cell"):
        load(workbook(lambda sheet: sheet.cell(1_000_000, 50, 1), Costs=ROWS))


def test_a_workbook_that_inflates_is_refused(load, workbook):
    padded = repacked(workbook(Costs=ROWS), "xl/worksheets/sheet1.xml", lambda xml: xml + b" " * 2**20)
    assert load(padded, limits={"max_body_bytes": 2**21}).table == TABLE
    with pytest.raises(TooLargeError, match="expands"):
        load(padded, limits={"max_body_bytes": 2**20})


def test_a_shared_string_counts_each_time_it_is_used(load, workbook):
    with pytest.raises(TooLargeError, match="expands"):
        load(workbook(Costs=[["x" * 30_000, 1]] * 100), limits={"max_body_bytes": 2**20})


def test_gzip_and_cells_are_limited(load):
    text = "5,7,7,7\n" * 100
    assert (
        len(load(gzip.compress(text.encode()), limits={"max_body_bytes": 800, "max_cells": 400}).costs) == 100
    )
    with pytest.raises(TooLargeError):
        load(gzip.compress(text.encode()), limits={"max_body_bytes": 799})
    with pytest.raises(ServiceError, match="MAX_CELLS"):
        load("5" + ",7" * 1000 + "\n" + "5,7\n" * 1000, limits={"max_cells": 10_000})


@pytest.mark.parametrize("text", ["5\n" * 200, "5," * 200, "5 " * 200], ids=["tall", "wide", "spaced"])
def test_the_sides_are_limited(load, text):
    assert load(text, limits={"max_vertices": 200}).costs
    with pytest.raises(ServiceError, match="MAX_VERTICES"):
        load(text, limits={"max_vertices": 190})


def test_a_read_stops_with_its_call():
    files, cancelled = Files(Upload("costs.csv", b"4,1\n2,3")), Call()
    cancelled.control.cancel()
    with pytest.raises(CancelledError):
        read(files, Settings(), call=cancelled)
    with pytest.raises(TooLargeError, match="reading it takes over"):
        read(files, Settings(), call=Call(max_seconds=0))


def test_damaged_and_foreign_archives_are_refused(load, workbook):
    data = workbook(Costs=ROWS)
    for broken in (data[:-100], repacked(data, "xl/worksheets/sheet1.xml", lambda xml: xml[:-40])):
        with pytest.raises(FileError, match="damaged"):
            load(broken)
    other = io.BytesIO()
    with zipfile.ZipFile(other, "w") as archive:
        archive.writestr("costs.csv", "1,2")
    with pytest.raises(FileError, match="unpack it"):
        load(other.getvalue())


REQUEST = json.dumps({"costs": [[4, None], [2, 0]]}, indent=2)
MATRIX = np.array([[4, np.inf], [2, 0]])
SAME = {
    "json": REQUEST,
    "json with a mark": REQUEST.encode("utf-8-sig"),
    "json in utf-16": REQUEST.encode("utf-16"),
    "json list": "[[4, null], [2, 0]]",
    "npy": saved(np.save, MATRIX),
    "npz": saved(np.savez_compressed, costs=MATRIX),
    "gzip of npy": gzip.compress(saved(np.save, MATRIX)),
    "sparse or-library": " 2\n 1 1 4\n 2 1 2\n 2 2 0\n",
    "dimacs": "c two by two\np asn 4 3\nn 1\nn 3\na 1 2 4\na 3 2 2\na 3 4 0\n",
    "dimacs with carriage returns": "c two by two\rp asn 4 3\rn 1\rn 3\ra 1 2 4\ra 3 2 2\ra 3 4 0\r",
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_each_format_is_known_by_its_content(load, data):
    assert load(data).costs == [[4, None], [2, 0]]


def test_a_request_saved_in_a_code_page_keeps_its_names(load):
    request = '{"costs": [[1]], "row_ids": ["%s"]}'
    guessed = load((request % "Zoë").encode("cp1252"))
    assert guessed.rows == ["Zoë"]
    assert "read as cp1252" in guessed.reading.warnings[0]
    assert load((request % "Győr").encode("cp1250"), encoding="cp1250").rows == ["Győr"]


def test_options_win_over_a_requests_own_fields(load):
    request = load(
        '{"costs": [[1]], "method": "lmr", "maximize": true}', overrides={"method": "gabow"}
    ).request
    assert (request.method, request.maximize) == ("gabow", True)


def test_dense_or_library_costs_may_wrap_anywhere(load):
    assert load("2\n4 1 2\n0").table == ([1, 2], [1, 2], [[4, 1], [2, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n1 2 3 4\n5 6", "says 3, but 6 numbers"),
        ("3\n1 1 5\n2 2 5\n3 3 5", "layout=long"),
        ("p asn 4 2\nn 1\na 1 3 5", "declares 2 arcs"),
        ("p asn 4 1\nn 1\na 2 3 5", "must go from"),
        ("p asn 4 1\nn 1\na 1 3 dear", "'dear' is not a number"),
        ("p asn 999999999999 0\nn 1", "MAX_VERTICES"),
    ],
)
def test_a_faulty_benchmark_file_is_refused(load, text, message):
    with pytest.raises(ServiceError, match=message):
        load(text)


CELLS = ["", "0", "1", "2", "3", "1.5", "1,234", "-", "inf", "nan", "a", "b", "01", "id", "cost", "Total",
         "Supply", "Demand", "lat", "lon", "x", "y", "from", "to", "Notes", '"', "# c", "(h)"]  # fmt: skip
TABLES = st.builds(
    lambda rows, delimiter: "\n".join(map(delimiter.join, rows)),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=6),
    st.sampled_from(",;\t "),
)


@settings(max_examples=600, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(TABLES | st.binary(max_size=60), st.sampled_from([None, "cols", "supply"]), TABLES)
def test_any_file_is_read_or_refused_with_a_message(load, file, role, other):
    try:
        said = load(file, **({role: other} if role else {})).said
    except (ServiceError, InvalidProblemError) as error:
        said = str(error)
    assert said.strip()
