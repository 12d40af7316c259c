"""Long form, files of masses, and tables of points."""

import pytest

from app.files import FileError

CLEAN = "plant,city,cost\nNorth,Leeds,4.5\nNorth,Hull,0\nSouth,Leeds,3\n"
TABLE = ["North", "South"], ["Leeds", "Hull"], [[4.5, 0], [3, None]]
SAVED = {
    "clean": CLEAN,
    "no header": CLEAN.split("\n", 1)[1],
    "capitals": CLEAN.replace("plant,city,cost", "PLANT,CITY,COST"),
    "unknown headings": CLEAN.replace("plant,city,cost", "Werk,Stadt,Aufwand"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title": "Freight rates\n\n" + CLEAN,
    "units": CLEAN.replace("cost\n", "cost\n,,EUR\n"),
    "total": CLEAN + "Total,,7.5\n",
    "blank cost": CLEAN + "South,Hull,\n",
    "another case": CLEAN.replace("South,Leeds", "South, LEEDS."),
    "cost first": "cost,to,from\n4.5,Leeds,North\n0,Hull,North\n3,Leeds,South",
    "more columns": "n,plant,city,unit_cost,note\n1,North,Leeds,4.5,a\n2,North,Hull,0,b\n3,South,Leeds,3,c",
}


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_long_form_gives_the_same_problem_however_it_was_saved(load, text):
    assert load(text).table == TABLE


def test_numbered_ids_keep_their_zeros(load):
    assert load("row,col,cost\n01,7,1\n1,7,2\n1,8,3").table == (["01", "1"], ["7", "8"], [[1, None], [2, 3]])


def test_spellings_with_their_own_costs_stay_apart(load):
    assert load("from,to,cost\na,p,1\nA,p,2").rows == ["a", "A"]


def test_several_candidate_costs_need_the_columns_option(load):
    text = "plant,city,km,hours\nNorth,Leeds,10,1\nNorth,Hull,20,2\nSouth,Leeds,30,3\nSouth,Hull,40,4"
    with pytest.raises(FileError, match="columns=plant,city,hours"):
        load(text)
    assert load(text, columns="plant,city,HOURS").costs == [[1, 2], [3, 4]]
    assert load(text, columns="2,1,3").costs == [[10, 30], [20, 40]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "North,Hull,9", "lines 3 and 5 both give the pair 'North', 'Hull'"),
        (CLEAN + ",Hull,9", "line 5, column 1 is blank"),
        (CLEAN + "South,Hull", "line 5 has 2 cells"),
        (CLEAN.replace("4.5", "dear"), "line 2, column 3 is 'dear'"),
        ("from,to,cost", "no pairs"),
        ("from,to,cost,supply\na,p,1,5\na,q,2,6", "'a' must have one supply"),
    ],
)
def test_a_fault_is_refused_with_its_place(load, text, message):
    with pytest.raises(FileError, match=message):
        load(text)


def test_masses_may_be_columns_of_the_list(load):
    got = load("from,to,cost,supply,demand\na,p,1,5,4\na,q,2,5,3\nb,p,3,2,")
    assert (got.supply, got.demand) == ([5, 2], [4, 3])


@pytest.mark.parametrize(
    "supply",
    [
        "plant,supply\nSouth,20\nNorth,1000",
        'SOUTH ,20\nnorth,"1,000"',
        "Stock by plant\n\nsupply;plant\n20,0;South\n1.000,0;North\n1.020,0;Total",
        "plant,opened,capacity\nSouth,1990,20\nNorth,2001,1000",
        "Details,Values\nplant,supply\nSouth,20\nNorth,1000",
        "1000\n20",
        "1000,20",
    ],
)
def test_masses_are_matched_by_name_or_else_by_order(load, supply):
    assert load(CLEAN, supply=supply).supply == [1000, 20]


def test_a_mass_with_no_pair_is_kept_since_it_may_make_the_problem_infeasible(load):
    got = load(CLEAN, demand="Leeds,1\nYork,3\nHull,2")
    assert (got.cols, got.demand) == (["Leeds", "Hull", "York"], [1, 2, 3])
    assert "York" in got.reading.warnings[0]


@pytest.mark.parametrize(
    ("supply", "message"),
    [("North,1", "no supply for 'South'"), ("Leeds,1\nHull,2", "swapped"), ("North,1\nNorth,2", "repeats")],
)
def test_masses_that_do_not_fit_are_refused(load, supply, message):
    with pytest.raises(FileError, match=message):
        load(CLEAN, supply=supply)


@pytest.mark.parametrize(
    ("rows", "cols", "ids"),
    [
        ("id,x,y\na,0,0\nb,3,0", "Y,X,name\n4,3,p", ["a", "b"]),
        ("id,x,y\na,0,0\nb,3,0\nTotal,3,0", "3,4", ["a", "b"]),
        ("id,x,y,mass\na,0,0,1\nb,3,0,1\nTotal,,,2", "3,4", ["a", "b"]),
        ("id,x,y\nShell,0,0\nTotal,3,8", "3,4", ["Shell", "Total"]),
        ("0,0\n3,0", "3,4", None),
        ("a;0,0;0\nb;3,0;0", "p;3;4", ["a", "b"]),
        ("stop,x,y,opened\n8,0,0,1990\n9,3,0,2001", "x,y\n3,4", ["8", "9"]),
        ("east,north\n0,0\n3,0", "north,east\n4,3", None),
    ],
)
def test_two_tables_are_points(load, rows, cols, ids):
    got = load(rows, cols)
    assert (got.rows, got.costs) == (ids, [[5], [4]])


def test_latitudes_and_longitudes_give_metres_in_any_order(load):
    got = load("Longitude,Latitude,mass\n0,60,2", "id,drop_lat,drop_lng,demand\np,61,0,3")
    assert got.costs[0][0] == pytest.approx(111_195, abs=1)
    assert (got.supply, got.demand) == ([2], [3])
    assert load("lat,lon\n60,0", "lat,lon\n61,0", metric="cityblock").costs == [[1]]


@pytest.mark.parametrize(
    ("rows", "cols", "message"),
    [
        ("1,5,5\n2,6,6\n3,9,9", "1,0,0", "labels=rows"),
        ("a_lat,a_lon,b_lat,b_lon\n1,2,3,4", "lat,lon\n1,2", "columns=b_lat,b_lon"),
        ("x,y\n1,2", "lat,lon\n1,2", "same coordinates"),
        ("x,y\n1,2\n3,", "x,y\n1,2", "line 3, column 2 is blank"),
        ("x,y\n1,2\n3,far", "x,y\n1,2", "'far', which is not a number: correct it$"),
    ],
)
def test_doubtful_points_are_refused(load, rows, cols, message):
    with pytest.raises(FileError, match=message):
        load(rows, cols)
