"""Matrices as people save them."""

import gzip

import pytest

from app.files import FileError

CLEAN = "Team,Early,Late,Night\nZoë,1200.5,14,9\n007,17,,2500\nCedar,5,11,13\n"
TABLE = ["Zoë", "007", "Cedar"], ["Early", "Late", "Night"], [[1200.5, 14, 9], [17, None, 2500], [5, 11, 13]]
SEMICOLONS = CLEAN.replace(",", ";")
HEADER, BODY = CLEAN.split("\n", 1)

SAVED = {
    "clean": CLEAN,
    **{
        code: CLEAN.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decomposed accent": CLEAN.replace("ë", "e\u0308"),
    "one byte pasted in": b"\xef\xbb\xbf" + CLEAN.encode("cp1252"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "decimal comma": SEMICOLONS.replace(".", ","),
    "thousands points": SEMICOLONS.replace("1200.5", "1.200,5").replace("2500", "2.500"),
    "thousands spaces": SEMICOLONS.replace("1200.5", "1\u202f200,5 €").replace("2500", "2\xa0500 €"),
    "thousands commas": CLEAN.replace("1200.5", '"$1,200.50"').replace("2500", '"$2,500"'),
    "apostrophes": CLEAN.replace("1200.5", "CHF 1'200.50"),
    "stray spaces": CLEAN.replace(",", " , "),
    "all quoted": "\n".join(",".join(f'"{c}"' for c in line.split(",")) for line in CLEAN.splitlines()),
    "protected zeros": CLEAN.replace("007", '="007"'),
    "blank corner": CLEAN.removeprefix("Team"),
    "no corner, as R writes": CLEAN.removeprefix("Team,"),
    "title": "Night roster\n" + CLEAN,
    "padded title": '"Costs, by team",,,\n,,,\n' + CLEAN,
    "a year for a title": "2024\n" + CLEAN,
    "title as wide as the table": "Costs, in hours, week 3, final\n" + CLEAN.removeprefix("Team"),
    "markdown": "".join(
        f"| {line} |\n" for line in f"{HEADER}\n---,---,---,---\n{BODY}".splitlines()
    ).replace(",", " | "),
    "export details": "Exported,2024-03-01\nWeek,12\n\n" + CLEAN,
    "group headings": ",Day,,Dark\n" + CLEAN,
    "units": f"{HEADER}\n,(h),(h),(h)\n{BODY}",
    "repeated header": CLEAN.replace("Cedar", f"{HEADER}\nCedar"),
    "comments": "# made by a script, daily\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n") + ",,,\n",
    "empty columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "footnote": CLEAN + "\nSource: payroll\n",
    "totals": CLEAN + "Total,1222.5,25,2522\n",
    "remarks": "Team,Early,Late,Night,Notes\nZoë,1200.5,14,9,new\n007,17,,2500,\nCedar,5,11,13,\n",
    "names last": "Early,Late,Night,Team\n1200.5,14,9,Zoë\n17,,2500,007\n5,11,13,Cedar\n",
    **{f"{mark} forbids": CLEAN.replace(",,", f",{mark},") for mark in ("-", "X", "N/A", "inf")},
}


@pytest.mark.parametrize("data", SAVED.values(), ids=SAVED)
def test_a_file_gives_the_same_problem_however_it_was_saved(load, data):
    assert load(data).table == TABLE


@pytest.mark.parametrize(
    ("name", "encoding"), [("Бригада", "cp1251"), ("Łódź Śródmieście", "cp1250"), ("Müller", "cp1252")]
)
def test_a_guessed_code_page_comes_with_a_warning(load, name, encoding):
    got = load(CLEAN.replace("Zoë", name).encode(encoding))
    assert got.rows[0] == name
    assert encoding in got.reading.warnings[0]


def test_a_named_encoding_is_not_a_guess(load):
    got = load(CLEAN.replace("Zoë", "Ψ").encode("cp1253"), encoding="cp1253")
    assert (got.rows[0], got.reading.warnings) == ("Ψ", [])


def test_the_reading_says_what_was_assumed(load):
    said = load("Night roster\n" + SEMICOLONS.replace(".", ",")).said
    for phrase in (
        "semicolon",
        "UTF-8",
        "decimal commas",
        "named rows and columns",
        "3 x 3",
        "Night roster",
        "1 pair",
    ):
        assert phrase in said


@pytest.mark.parametrize(
    ("text", "rows", "cols", "costs"),
    [
        ("4,1,3\n2,0,5\n3,2,2", None, None, [[4, 1, 3], [2, 0, 5], [3, 2, 2]]),
        ("4 1\n  2   0\n", None, None, [[4, 1], [2, 0]]),
        ("1,5 2,5\n3,5 4\n", None, None, [[1.5, 2.5], [3.5, 4]]),
        ("1,5;2,5\n3,5;4,5\n", None, None, [[1.5, 2.5], [3.5, 4.5]]),
        ("7", None, None, [[7]]),
        ("7\n8\n", None, None, [[7], [8]]),
        ("1,2,3\n4,5,6", None, None, [[1, 2, 3], [4, 5, 6]]),
        (
            "id,cooking time,cleaning\na,4,1\nb,2,3",
            ["a", "b"],
            ["cooking time", "cleaning"],
            [[4, 1], [2, 3]],
        ),
        (",p,q\na,1,2\n,,\nb,,", ["a", "b"], ["p", "q"], [[1, 2], [None, None]]),
        ("7,8,9", None, None, [[7, 8, 9]]),
        (",4,7\n5,,2\n6,3,", None, None, [[None, 4, 7], [5, None, 2], [6, 3, None]]),
        ("1,,\n,2,\n4,5,3", None, None, [[1, None, None], [None, 2, None], [4, 5, 3]]),
        ("0,1,2\n1,0,1\n2,1,0", None, None, [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        ("A,B\n4,1\n2,0", None, ["A", "B"], [[4, 1], [2, 0]]),
        ("van,4.5,1\ncar,2,0", ["van", "car"], None, [[4.5, 1], [2, 0]]),
        ("van,3,,\ncar,2,0,1", ["van", "car"], None, [[3, None, None], [2, 0, 1]]),
        (",0,1\n0,4,1\n1,2,7", ["0", "1"], ["0", "1"], [[4, 1], [2, 7]]),
        ("id,A,B\n7,4,1\n9,2,0", ["7", "9"], ["A", "B"], [[4, 1], [2, 0]]),
        (",x,y\na,4,1\nb,2,0", ["a", "b"], ["x", "y"], [[4, 1], [2, 0]]),
        (",x\na,4", ["a"], ["x"], [[4]]),
        (",p,q\n01,4,1\n1,2,0", ["01", "1"], ["p", "q"], [[4, 1], [2, 0]]),
        (",p,q\na,,\nb,2,0\nc,,", ["a", "b", "c"], ["p", "q"], [[None, None], [2, 0], [None, None]]),
        (",p,q\n#1,4,1\nNA,2,0", ["#1", "NA"], ["p", "q"], [[4, 1], [2, 0]]),
    ],
)
def test_names_are_told_from_costs(load, text, rows, cols, costs):
    assert load(text).table == (rows, cols, costs)


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("van,4,1\ncar,2,0", "labels", {"both": [[2, 0]], "rows": [[4, 1], [2, 0]]}),
        ("Mon,Tue\n4,1\n2,0", "labels", {"both": [[1], [0]], "columns": [[4, 1], [2, 0]]}),
        (",30\n10,1\n20,2", "labels", {"both": [[1], [2]], "none": [[None, 30], [10, 1], [20, 2]]}),
        (
            "1,9\n2,8\n3,5\n4,5",
            "labels",
            {"rows": [[9], [8], [5], [5]], "none": [[1, 9], [2, 8], [3, 5], [4, 5]]},
        ),
        (
            "id,early,score\na,4,1\nb,2,3",
            "layout",
            {"long": [[1, None], [None, 3]], "matrix": [[4, 1], [2, 3]]},
        ),
        (
            "1,1,5\n1,2,6\n2,1,7",
            "layout",
            {"long": [[5, 6], [7, None]], "matrix": [[1, 1, 5], [1, 2, 6], [2, 1, 7]]},
        ),
        ("1.200;950\n3;4", "decimal", {"point": [[1.2, 950], [3, 4]], "comma": [[1200, 950], [3, 4]]}),
        ("1,200\t9\n3\t4", "decimal", {"point": [[1200, 9], [3, 4]], "comma": [[1.2, 9], [3, 4]]}),
        (",p,q\na,1\nb,2,3", "ragged", {"true": [[1, None], [2, 3]]}),
    ],
)
def test_an_ambiguous_file_names_the_options_that_settle_it(load, text, option, readings):
    with pytest.raises(FileError) as raised:
        load(text)
    assert [(choice.option, choice.value) for choice in raised.value.choices] == [
        (option, v) for v in readings
    ]
    for value, costs in readings.items():
        assert f"{option}={value}" in str(raised.value)
        assert load(text, **{option: value}).costs == costs


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("(3)", -3),
        ("\u22123", -3),
        ("-$3", -3),
        ("$ -", 0),
        ("12.5%", 0.125),
        ("1e3", 1000),
        ("\uff11\uff12", 12),
        (".5", 0.5),
        ('"1,23,456.5"', 123456.5),
        ("3 EUR", 3),
        ("1e32", 1e32),
        ("9007199254740992", 2**53),
    ],
)
def test_numbers_are_read_as_spreadsheets_show_them(load, cell, value):
    assert load(f",p,q\na,{cell},1").costs == [[value, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Team,Early,Late", "no costs"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a table"),
        ('// today\n{"costs": [[1, 2]]}', "JSON with other text"),
        (b"\xd0\xcf\x11\xe0 old workbook", "save it as plain XLSX"),
        *(
            (CLEAN.replace("14", cell), "line 2, column 3")
            for cell in ("NaN", "#REF!", "about 3", "1_0", "1.2.3")
        ),
        (CLEAN.replace("14", '"1,4"'), "decimal mark here is a point"),
        (CLEAN.replace("14", "9007199254740993"), "too large"),
        (CLEAN.replace("14", "1e999"), "too large"),
        (CLEAN.replace("Cedar", "Zoë"), "line 4, column 1 repeats the name 'Zoë' from line 2"),
        (CLEAN.replace("Late", "Early"), "repeats the name 'Early'"),
        (CLEAN.replace("Cedar", ""), "line 4, column 1 is blank"),
        (CLEAN.replace("007", '"007'), "line 3 has a cell that never ends"),
        (CLEAN + "Total,1,2,3\n", "call it Supply or Demand"),
        ("4,1,3,7\n2,0,5,7\n3O,2,2,7\n1,1,1,8", "line 3, column 1 is '3O'"),
        (",p,q\na,1 km,2\nb,3 km,4\nc,5 km,6", "line 2, column 2"),
        (",p,Supply\na,1,\nb,2,3", "line 2, column 3 must hold a mass"),
        ("name,lat,lon\na,1,2\nb,3,4", "second table of points"),
    ],
)
def test_a_fault_is_refused_with_its_place(load, text, message):
    with pytest.raises(FileError, match=message):
        load(text)


@pytest.mark.parametrize(("text", "side"), [("4,1\n,\n2,0\n7,7", "row"), ("4,,1\n2,,0", "column")])
def test_skipping_part_of_a_matrix_without_names_is_a_warning(load, text, side):
    assert f"an empty {side}" in load(text).reading.warnings[0]


def test_a_blank_cell_is_forbidden_when_maximising_too(load):
    assert load(CLEAN, overrides={"maximize": True}).table == TABLE


@pytest.mark.parametrize(
    "text",
    [
        ",p,q,Supply\na,1,2,30\nb,3,4,20\nDemand,15,35,",
        ",p,q,SUPPLY\na,1,2,30\nb,3,4,20\ndemand,15,35",
        "From/To,p,q,Capacity (t)\na,1,2,30\nb,3,4,20\nTotal demand,15,35,50/50",
        "Supply,p,q,\n30,1,2,a\n20,3,4,b\n,15,35,Demand",
        ",Supply,p,q\nDemand,,15,35\na,30,1,2\nb,20,3,4",
    ],
)
def test_margins_are_masses(load, text):
    got = load(text)
    assert (*got.table, got.supply, got.demand) == (
        ["a", "b"],
        ["p", "q"],
        [[1, 2], [3, 4]],
        [30, 20],
        [15, 35],
    )


def test_margins_can_be_declared_and_denied(load):
    got = load("1,2,30\n3,4,20\n15,35,", margins=True)
    assert (got.costs, got.supply, got.demand) == ([[1, 2], [3, 4]], [30, 20], [15, 35])
    assert load(",Till,Stock\na,1,2", margins=False).cols == ["Till", "Stock"]


def test_a_mistyped_first_cost_does_not_turn_its_row_and_column_into_names(load):
    with pytest.raises(FileError, match="the first cell is 'about 4'"):
        load("about 4,1,3,6\n2,0,5,7\n3,2,2,1\n9,7,8,4")
    assert load("Week 4,1,2,3\n1,0,5,7\n2,2,2,1\n3,7,8,4").rows == ["1", "2", "3"]


def test_a_file_of_masses_alone_is_not_taken_for_costs(load):
    masses = "Warehouse,Supply\nNorth,420\nSouth,300"
    with pytest.raises(FileError, match=r"supply or demand option.*margins=false"):
        load(masses)
    assert load(masses, margins=False).costs == [[420], [300]]


def test_skip_overrides_the_search_for_the_header(load):
    assert load("1,2,3,4\n5,6,7,8\n" + CLEAN, skip=2).table == TABLE


@pytest.mark.parametrize(
    "option",
    [{"metric": "cosine"}, {"sheet": "1"}, {"encoding": "klingon"}, {"encoding": "hex"}, {"delimiter": "ab"}],
)
def test_an_option_that_cannot_apply_is_refused(load, option):
    with pytest.raises(FileError, match=next(iter(option))):
        load(CLEAN, **option)


def test_a_minus_may_follow_its_number(table):
    assert table(";p;q|a;1.200,5-;3|b;4-;-").costs == [[-1200.5, 3], [-4, None]]
