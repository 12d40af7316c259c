"""Finding each table: in a workbook of any format, on a crowded sheet, or in an archive."""

import io
import zipfile
from importlib import import_module

import numpy as np
import pytest

from app.errors import InvalidRequestError
from app.files import FileError

COSTS = [["Mill", "Ely", "Rye"], ["a", 3, 8], ["b", 6, 2.5]]
TABLE = ["a", "b"], ["Ely", "Rye"], [[3, 8], [6, 2.5]]
ROOMS = [["Town", "Seats"], ["Rye", 4], ["Ely", 1]]
SACKS = [["Mill", "Sacks"], ["a", 2], ["b", 3]]
NUMBER = '<table:table-cell office:value-type="float" office:value="{}" {}/>'


def ods(**sheets):
    """A cell that starts with < is XML."""

    def cell(value):
        if not isinstance(value, str):
            return NUMBER.format(value, "")
        text = f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return value if value.startswith("<") else text

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


def xls(**sheets):
    """A cell that starts with # is that error."""
    book, out = import_module("xlwt").Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, line in enumerate(rows):
            for col, value in enumerate(line):
                write = sheet.row(row).set_cell_error if str(value).startswith("#") else sheet.row(row).write
                write(col, value)
    book.save(out)
    return out.getvalue()


def npz(**arrays):
    out = io.BytesIO()
    np.savez(out, **arrays)
    return out.getvalue()


@pytest.fixture(params=["XLSX", "ODS", "XLS"])
def book(request, workbook):
    return {"XLSX": workbook, "ODS": ods, "XLS": xls}[request.param]


def test_each_format_of_workbook_is_read(load, book):
    got = load(book(Notes=[["In hours"]], Costs=COSTS, Supply=SACKS))
    assert (got.table, got.supply) == (TABLE, [2, 3])


def test_each_table_may_have_a_sheet_of_its_own(load, book):
    data = book(Rooms=ROOMS, Hours=COSTS, Sacks=SACKS)
    assert load(data, supply_sheet="sacks", demand_sheet="1").whole == (TABLE[2], [2, 3], [1, 4])
    assert load("x,Ely,Rye\nk,3,8", demand=data, demand_sheet="Rooms").demand == [1, 4]
    with pytest.raises(FileError) as raised:
        load(data, demand=data, sheet="Hours")
    assert [choice[:2] for choice in raised.value.choices] == [
        ("demand_sheet", "Rooms"),
        ("demand_sheet", "Sacks"),
    ]


def test_the_only_other_sheet_of_the_same_file_holds_the_masses(load, book):
    data = book(Rooms=ROOMS, Hours=COSTS)
    assert load(data, demand=data, sheet="Hours").demand == [1, 4]


def test_two_tables_of_points_may_share_a_workbook(load, workbook):
    data = workbook(Vans=[["id", "x", "y"], ["v", 0, 0]], Calls=[["id", "x", "y"], ["c", 3, 4]])
    assert load(data, sheet="Vans", cols_sheet="Calls").table == (["v"], ["c"], [[5]])


@pytest.mark.parametrize(
    ("save", "cell", "message"),
    [
        (xls, "#DIV/0!", "#DIV/0!"),
        (
            ods,
            '<table:table-cell table:formula="of:=1/0"><text:p>#DIV/0!</text:p></table:table-cell>',
            "#DIV/0!",
        ),
        (ods, '<table:table-cell table:formula="of:=1+1"/>', "never calculated"),
    ],
)
def test_a_cell_in_error_never_forbids_a_pair(load, save, cell, message):
    with pytest.raises(FileError, match=f"B3 .*{message}"):
        load(save(Costs=[*COSTS[:2], ["b", cell, 2]]))


def test_a_cell_that_repeats_is_held_to_the_limits(load):
    twice, endless = (NUMBER.format(4, f'table:number-columns-repeated="{count}"') for count in (2, 10**12))
    assert load(ods(Costs=[*COSTS[:2], ["b", twice]])).costs == [[3, 8], [4, 4]]
    with pytest.raises(InvalidRequestError, match="WARMMATCH_MAX_CELLS"):
        load(ods(Costs=[[endless]]))


@pytest.mark.parametrize("save", [ods, xls])
def test_a_workbook_that_is_cut_short_is_refused(load, save):
    with pytest.raises(FileError, match="damaged"):
        load(save(Costs=COSTS)[:600])


def test_several_tables_on_a_sheet_are_named_with_their_ranges(load, workbook):
    data = workbook(
        Plan=[["Summer"], *COSTS, [], ["Winter"], ["Mill", "Diss", "Looe"], ["c", 1, 9], ["d", 7, 4]]
    )
    with pytest.raises(FileError, match="there are 2 tables here") as raised:
        load(data)
    assert [choice[:2] for choice in raised.value.choices] == [("range", "A2:C4"), ("range", "A7:C9")]
    assert load(data, range="A2:C4").table == TABLE
    assert load(data, range="7:9").costs == [[1, 9], [7, 4]]


def test_ranges_place_the_masses_too_and_apply_to_text(load):
    text = "Mill,Ely,Rye,,Mill,Sacks\na,3,8,,b,3\nb,6,2.5,,a,2"
    assert load(text, range="$a$1:c3", supply_range="E:F").whole == (TABLE[2], [2, 3], None)


@pytest.mark.parametrize(("cells", "message"), [("B2", "first and last cells"), ("X1:Z9", "is empty")])
def test_a_bad_range_is_refused(load, cells, message):
    with pytest.raises(FileError, match=message):
        load("1,2\n3,4", range=cells)


def test_an_archive_of_other_arrays_and_nans_is_read_by_its_own_choices(load):
    data = npz(dist=[[np.nan, 2], [5, 1]], notes=np.array([{}], object), supply=[1, 2])
    with pytest.raises(FileError) as raised:
        load(data)
    assert ("array", "dist") in [choice[:2] for choice in raised.value.choices]
    with pytest.raises(FileError, match=r"costs\[0\]\[0\] is NaN.*forbid_nan=true"):
        load(data, array="dist")
    for maximize in (False, True):
        got = load(data, array="dist", forbid_nan=True, overrides={"maximize": maximize})
        assert got.whole == ([[None, 2], [5, 1]], [1, 2], None)
        assert "left out 1 array: 'notes'" in got.reading.warnings[0]


def test_nan_in_text_may_forbid_a_pair_too(load):
    with pytest.raises(FileError, match="forbid_nan=true"):
        load(",p,q\na,NaN,2\nb,5,1")
    assert load(",p,q\na,NaN,2\nb,5,1", forbid_nan=True).costs == [[None, 2], [5, 1]]


def test_released_names_still_import():
    assert "supply" in import_module("app.files.tables.names").SUPPLY
    assert callable(import_module("app.files.formats.audit").audit_workbook)
