"""Minimums, capacities and pairs in tables. In the tables, `|` ends a line."""

import numpy as np
import pytest

from app.files import FileError
from tests.app.support.helpers import npy

PAIRS = [[3, 8], [6, 2]]
NAMED = ",P,Q|a,3,8|b,6,2"
LONG = "from,to,cost,{}|a,P,3,{}|a,Q,8,{}|b,P,6,{}|b,Q,2,{}"


def listed(values):
    return None if values is None else np.asarray(values).tolist()


def limits(got):
    request = got.request
    return listed(request.min_supply), got.supply, listed(request.min_demand), got.demand


def pairs(value):
    return list(zip(*(part.tolist() for part in value.parts()), strict=True))


@pytest.mark.parametrize(
    ("text", "supply"),
    [
        (",P,Q,Min,Capacity|a,3,8,1,40|b,6,2,,50|Demand,20,30,,", None),
        (",P,Q,Max,Minimum load|a,3,8,40,1|b,6,2,50,0|Demand,20,30,90,1", None),
        ("Hub,Min,Max,P,Q|a,1,40,3,8|b,-,50,6,2|Demand,,,20,30", None),
        (",P,Q,At least,At most|a,3,8,1,40|b,6,2,0,50", None),
        (",P,Q,Min|a,3,8,1|b,6,2,0|Demand,20,30,", "a,40|b,50"),
        (NAMED, "Hub,Min,Capacity|b,n/a,50|a,1,40"),
        (NAMED, "Hub,Max,Min|a,40,1|b,50,0|Total,90,1"),
        (NAMED, "min_supply,max_supply|1,40|0,50"),
        (LONG.format("min,supply", "1,40", "1,40", ",50", ",50"), None),
        (LONG.format("Min supply,Max supply", "1,40", ",", "0,50", "0,50"), None),
    ],
)
def test_the_rows_minimums(table, text, supply):
    got = table(text, None, supply)
    assert (got.costs, *limits(got)[:2], got.reading.warnings) == (PAIRS, [1, 0], [40, 50], [])
    assert "the least for each row" in got.said


@pytest.mark.parametrize(
    "texts",
    [
        [",P,Q,Min,Max|a,3,8,1,4|b,6,2,2,5|Min,0,3,,|Max,6,7,,"],
        [",P,Q,Min,Supply|a,3,8,1,4|b,6,2,2,5|Demand,6,7|Min demand,,3"],
        [NAMED, None, "Hub,Min,Max|a,1,4|b,2,5", "Shop,Min,Max|Q,3,7|P,0,6"],
        ["id,x,y,Min,Max|a,0,0,1,4|b,1,1,2,5", "id,x,y,Demand,Min|P,0,1,6,|Q,1,0,7,3"],
        [LONG.format("min_supply,supply,min_demand,demand", "1,4,0,6", "1,4,3,7", "2,5,0,6", "2,5,3,7")],
    ],
)
def test_both_sides_minimums(table, texts):
    got = table(*texts)
    assert (np.shape(got.costs), limits(got), got.reading.warnings) == (
        (2, 2),
        ([1, 2], [4, 5], [0, 3], [6, 7]),
        [],
    )


@pytest.mark.parametrize(
    ("text", "cols", "offered"),
    [
        (",P,Q,Min,Max|a,3,8,3,8|b,6,2,2,6", ["P", "Q"], ("min_supply_heading", "Min")),
        (
            ",P,Q,Min age,Supply|a,3,8,18,4|b,6,2,21,5|Demand,4,5,,",
            ["P", "Q"],
            ("min_supply_heading", "Min age"),
        ),
        (",P,Min,Supply|a,3,8,4|b,6,2,5|Demand,4,5,", ["P", "Min"], ("min_supply_heading", "Min")),
        (",Ann,Max|a,3,8|b,6,2", ["Ann", "Max"], ("supply_heading", "Max")),
        (LONG.format("min", 9, 14, 12, 5), ["P", "Q"], ("pinned_heading", "min")),
    ],
)
def test_what_may_be_no_limit_is_none_but_is_offered(table, text, cols, offered):
    got = table(text)
    assert (got.cols, got.request.min_supply, got.request.pinned) == (cols, None, None)
    assert offered in got.offered


def test_an_option_names_the_minimums_or_denies_them(table):
    text = ",P,Q,{},Supply|a,3,8,1,4|b,6,2,2,5"
    assert limits(table(text.format("Floor"), min_supply_heading="floor"))[:2] == ([1, 2], [4, 5])
    assert table(text.format("Min"), min_supply_heading="none").cols == ["P", "Q", "Min"]
    assert limits(table(",P,Q,Max load|a,3,8,4|b,6,2,5"))[:2] == (None, [4, 5])


def test_minimums_with_no_most_are_a_question(table):
    text = ",P,Q,Supply|a,3,8,4|b,6,2,5|Minimum demand,2,3,"
    with pytest.raises(FileError, match="nothing gives the most") as asked:
        table(text)
    [(option, value, _)] = asked.value.choices
    assert limits(table(text, **{option: value})) == (None, [4, 5], None, [2, 3])


@pytest.mark.parametrize("heading", ["capacity", "Max", "lane_capacity", "Upper bound", "cap"])
def test_a_capacity_that_differs_among_a_vertexs_pairs_is_the_pairs(table, heading):
    got = table(LONG.format(heading, 1, 2, "", 4))
    assert (got.costs, got.supply, got.reading.warnings) == (PAIRS, None, [])
    assert listed(got.request.pair_capacity) == [1, 2, np.inf, 4]


def test_a_capacity_that_could_be_either_goes_where_there_is_no_other(table):
    alone = table(LONG.format("capacity", 2, 2, 2, 2))
    assert (alone.supply, alone.offered) == ([2, 2], [("pair_capacity_heading", "capacity")])
    for got in (
        table(LONG.format("capacity", 2, 2, 2, 2), pair_capacity_heading="capacity"),
        table(LONG.format("capacity", 2, 2, 2, 2), None, "a,3|b,3", "P,3|Q,3"),
        table(LONG.format("capacity,supply,demand", *["2,3,3"] * 4)),
    ):
        assert (listed(got.request.pair_capacity), got.reading.warnings) == ([2] * 4, [])


def test_a_min_beside_a_pairs_capacity_pins_it(table):
    got = table(
        LONG.format("min,max", "1,2", "0,3", ",4", "2,5").replace("cost", "km"), None, "a,5|b,5", "P,5|Q,5"
    )
    assert (got.costs, pairs(got.request.pinned)) == (PAIRS, [(0, 0, 1), (1, 1, 2)])


def test_limits_take_the_decimal_mark_of_the_costs(table):
    got = table(
        "from;to;cost;min;max|a;P;3,5;600;1.500|a;Q;8;0;2|b;P;6;0;3", overrides={"supply": 900, "demand": 900}
    )
    assert (pairs(got.request.pinned), listed(got.request.pair_capacity)) == ([(0, 0, 600)], [1500, 2, 3])


def test_a_mark_among_capacities_is_a_warning(table):
    for got in (table(LONG.format("max", 1, "x", 3, 4)), table(NAMED, pair_capacity=",P,Q|a,1,x|b,3,4")):
        assert "'x' is read as no limit" in got.reading.warnings[0]
        assert "forbid" not in got.said


def test_a_limit_is_never_taken_for_one_end_of_a_pair(table):
    with pytest.raises(FileError, match="not clear"):
        table("to,cost,min,max,supply,demand|P,4.5,0,7,16,12|Q,3,0,15,16,2|P,7,6,9,15,12|Q,8,2,10,15,2")


def test_capacities_follow_their_pairs_off_the_diagonal(table):
    got = table("from,to,cost,max|a,a,0,1|a,b,8,2|b,a,6,3|b,b,0,4", forbid_diagonal=True)
    assert listed(got.request.pair_capacity) == [2, 3]


@pytest.mark.parametrize("costs", [NAMED, "from,to,cost|b,Q,2|a,P,3|a,Q,8|b,P,6"])
@pytest.mark.parametrize("capacities", [",Q,P|b,4,|a,2,1", "from,to,capacity|a,P,1|A,q,2|b,Q,4"])
def test_a_table_of_capacities_goes_by_name(table, costs, capacities):
    problem = table(costs, pair_capacity=capacities).request.problem()
    rows = np.array([problem.row_ids.index(name) for name in "aabb"])
    cols = np.array([problem.col_ids.index(name) for name in "PQPQ"])
    assert problem.capacities_at(rows, cols).tolist() == [1, 2, np.inf, 4]


def test_limits_come_as_numbers_lists_and_arrays(load):
    numbers = {"supply": 4, "demand": 3.0}
    got = load("3,8\n6,2", min_supply="1\n2", pair_capacity=npy(np.eye(2)), overrides=numbers)
    assert (limits(got), listed(got.request.pair_capacity)) == (
        ([1, 2], [4, 4], None, [3, 3]),
        [[1, 0], [0, 1]],
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,Q", [(0, 1, 1)]),
        ("Driver,Order|b,p|a,Q", [(1, 0, 1), (0, 1, 1)]),
        ("a,Q,2", [(0, 1, 2)]),
        ("Agreed in May,,|Amount,Shop,Hub|,,|2,Q,a|2,,Total", [(0, 1, 2)]),
        ("Hub,Shop,Note,Qty|a,Q,agreed,2", [(0, 1, 2)]),
        ("row,column,amount,cost|a,Q,2,8", [(0, 1, 2)]),
        ("row,column,amount,cost", []),
    ],
)
def test_pairs_to_pin(table, text, expected):
    got = table(NAMED, pinned=text, overrides={"supply": 2, "demand": 2})
    assert (pairs(got.request.pinned), got.reading.warnings) == (expected, [])


def test_a_pair_to_keep_may_have_gone(table):
    got = table(NAMED, keep="row,column|a,P|c,Q", overrides={"keep_bonus": 1})
    assert (pairs(got.request.keep), "left out 1 pair" in got.said) == ([(0, 0, 1)], True)
    assert "swapped" in table(NAMED, keep="row,column|P,a", overrides={"keep_bonus": 1}).reading.warnings[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"pinned": "a,R"}, "pinned: the problem has no column called 'R'"),
        ({"pinned": "a|b"}, "a row and a column on each line"),
        ({"pair_capacity": ",P,Q|c,1,2|a,2,1"}, "no row called 'c'"),
        ({"pair_capacity": "5,2,3|4,5,1"}, "the table is 2 x 3, but the costs are 2 x 2"),
        ({"min_supply": "a,1"}, "no min_supply for 'b'"),
        ({"supply": "Hub,Min,Max|a,1,2|b,1,2", "min_supply": "a,1|b,1"}, "give it in one place"),
    ],
)
def test_a_fault_in_a_table_of_limits_is_named(table, files, message):
    with pytest.raises(FileError, match=message):
        table(NAMED, **files)


@pytest.mark.parametrize("marks", [("", "1", "0", ""), ("no", "Yes", "no", "no"), ("", "x", "-", "")])
@pytest.mark.parametrize("heading", ["pinned", "Locked?"])
def test_a_column_of_pins(table, heading, marks):
    got = table(LONG.format(heading, *marks))
    assert (got.costs, pairs(got.request.pinned), got.reading.warnings) == (PAIRS, [(0, 1, 1)], [])


def test_other_ticks_are_left_out_with_a_warning(table):
    text = LONG.format("agreed", "FALSE", "TRUE", "FALSE", "FALSE")
    got = table(text)
    assert (got.costs, got.request.pinned, got.offered) == (PAIRS, None, [("pinned_heading", "agreed")])
    assert pairs(table(text, pinned_heading="agreed").request.pinned) == [(0, 1, 1)]
    assert not table(LONG.format("open", "yes", "yes", "yes", "yes")).reading.warnings


def test_a_column_with_no_demand_is_named_with_options_that_work(table):
    text = "Hub,P,Q,Committed,Supply|a,3,8,1,40|b,6,2,2,50|Demand,20,30,,"
    with pytest.raises(FileError, match="the demand of 'Committed'") as caught:
        table(text)
    least, without = (table(text, **{each.option: each.value}) for each in caught.value.choices)
    assert (least.costs, limits(least)[0]) == (PAIRS, [1, 2])
    assert (without.costs, limits(without)[0]) == (PAIRS, None)


def test_reviewers_with_no_limit_on_a_pair_get_a_warning(table):
    text = "{},P,Q,Capacity|a,3,8,2|b,6,2,2|Demand,2,2,"
    assert table(text.format("Reviewers")).offered == [("pair_capacity", "1")]
    assert not table(text.format("Reviewers"), overrides={"pair_capacity": 2}).offered
    assert not table(text.format("Depot")).offered


def test_a_row_of_units_under_the_costs_and_the_capacities(table):
    got = table(LONG.format("Lane limit|,,EUR,t", 1, 2, 3, 4))
    assert (got.costs, listed(got.request.pair_capacity)) == (PAIRS, [1, 2, 3, 4])


def test_a_pin_with_no_amount_has_one(table):
    got = table(NAMED, None, "a,4|b,4", "P,4|Q,4", pinned="row,column,amount|a,P,2|b,Q,")
    assert pairs(got.request.pinned) == [(0, 0, 2), (1, 1, 1)]


def test_a_mass_under_another_spelling_is_named(table):
    with pytest.raises(FileError, match=r"no supply for 'b'.* the spelling of 'bb'"):
        table(NAMED, None, "a,4|bb,4")
