"""Tables that can be misread: each is read by its evidence, or with a warning that names the cure.

In the tables, `|` ends a line.
"""

import numpy as np
import pytest

from app.files import FileError

PAIRS = [[3, 8], [6, 2]]
SQUARE = [[8, 3, 6], [5, 9, 4], [7, 5, 8]]
TRANSPORT = [[2, 7, 5], [6, 1, 8]], [35, 45], [10, 40, 30]


@pytest.mark.parametrize(
    "text",
    [
        "origin_id,dest_id,km|1,7,3|1,8,8|2,7,6|2,8,2",
        ",to_zip,miles,from_zip|0,201,3,101|1,202,8,101|2,201,6,102|3,202,2,102",
        "id,worker_id,task_id,hours|1,11,21,3|2,11,22,8|3,12,21,6|4,12,22,2",
        "InputID,TargetID,Distance|1,1,3|2,1,6|1,2,8|2,2,2",
        ",Unnamed: 0,src,dst,km|0,0,1,7,3|1,1,1,8,8|2,2,2,7,6|3,3,2,8,2",
        ",user_id,item_id,val|4,1,7,3|9,1,8,8|2,2,7,6|6,2,8,2",
        ",driver,rider,eta|0,a,x,3|1,a,y,8|2,b,x,6|3,b,y,2",
    ],
)
def test_a_list_of_pairs_is_known_by_its_keys(table, text):
    got = table(text)
    assert (got.costs, got.reading.warnings) == (PAIRS, [])


@pytest.mark.parametrize("index", [False, True])
def test_a_list_with_two_measures_asks_for_one(table, index):
    lines = ["dst,km,mins,src", "701,3,9,501", "702,8,9,501", "701,6,8,502", "702,2,7,502"]
    text = "|".join(f"{at - 1 if at else ''},{line}" if index else line for at, line in enumerate(lines))
    with pytest.raises(FileError) as raised:
        table(text)
    assert [choice.value for choice in raised.value.choices] == ["src,dst,km", "src,dst,mins"]
    got = table(text, columns="src,dst,km")
    assert got.costs == PAIRS
    assert "left out the numbers in 'mins'" in got.reading.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "hub,shop,km,toll|101,201,4,1|101,202,3,0|102,201,7,2|102,203,1,5|103,202,8,1",
        "a,b,km,toll|0,4,4,1|0,9,3,0|1,2,7,2|1,5,1,5|2,7,8,1|2,3,8,1",
        ",truck,dock,wait|3,101,7,5|9,101,8,7|14,102,7,3|20,102,8,9|22,103,9,4",
        ",u,v,d|0,3,7,5.5|1,1,8,7.2|2,2,7,3.9|3,3,9,9.1|4,5,4,4.4",
        '"","a","b","d"|"1",1,1,4.2|"2",2,1,3.3|"3",1,2,7.1|"4",2,2,1.9',
    ],
)
def test_a_matrix_whose_columns_look_like_keys_says_so(table, text):
    assert ("layout", "long") in table(text).offered


@pytest.mark.parametrize(
    "text",
    [
        "OID,Name,OriginID,DestinationID,DestinationRank,Minutes"
        "|1,a-x,1,1,1,3|2,a-y,1,2,2,8|3,b-y,2,2,1,2|4,b-x,2,1,2,6",
        "emp_id,emp,task_id,task_name,hours|1,Al,10,Cut,3|1,Al,11,Sew,8|2,Bo,10,Cut,6|2,Bo,11,Sew,2",
    ],
)
def test_further_ids_beside_a_list_of_pairs_are_not_its_costs(table, text):
    assert table(text).costs == PAIRS


def test_two_numberings_beside_names_leave_a_matrix_a_matrix(table):
    got = table("Name,Team no,Site no,T1,T2|a,1,1,3,8|b,1,2,6,2|c,2,1,9,9|d,2,2,7,7")
    assert got.costs == [*PAIRS, [9, 9], [7, 7]]


def test_pairs_without_costs_are_pointed_out(table):
    assert "add a column of costs" in table("from_id,to_id|11,21|11,22|12,21").reading.warnings[0]


def test_a_header_that_starts_with_a_hash_is_no_comment(table):
    assert table("#,Name,p,q|1,a,3,8|2,b,6,2").table == (["a", "b"], ["p", "q"], PAIRS)
    assert table("# made by a script|,p,q|a,3,8|b,6,2").table == (["a", "b"], ["p", "q"], PAIRS)


@pytest.mark.parametrize(
    ("heading", "cells"), [("All", (17, 18, 20)), ("Mean time", (5.7, 6, 6.7)), ("Row min", (3, 4, 5))]
)
def test_a_statistic_of_each_line_is_no_cost(table, heading, cells):
    text = "Name,Cut,Sew,Pack,{}|A,8,3,6,{}|B,5,9,4,{}|C,7,5,8,{}"
    got = table(text.format(heading, *cells))
    assert (got.costs, got.offered) == (SQUARE, [("ignore", "none")])
    turned = zip(*(line.split(",") for line in text.format(heading, *cells).split("|")), strict=True)
    assert table("|".join(map(",".join, turned))).costs == np.transpose(SQUARE).tolist()
    assert heading in table(text.format(heading, 9, 1, 2)).cols


@pytest.mark.parametrize("heading", ["Employee ID", "empid", "Roll no.", "Badge #", "Zip code"])
@pytest.mark.parametrize("place", [1, 4])
def test_ids_beside_the_names_are_not_costs(table, heading, place):
    lines = [["Name", "Cut", "Sew", "Pack"], *([name, *row] for name, row in zip("ABC", SQUARE, strict=True))]
    for line, cell in zip(lines, [heading, 2, 1, 7], strict=True):
        line.insert(place, cell)
    text = "|".join(",".join(map(str, line)) for line in lines)
    got = table(text)
    assert (got.costs, got.offered) == (SQUARE, [("ignore", "none")])
    assert heading in table(text, ignore="none").cols


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Payroll", (1, 2, 3)), ("Room", (410, 322, 518)), ("Age", (3, 3, 5)), ("Peg", (7, 2, 4))],
)
def test_a_column_that_may_be_no_cost_is_pointed_out(table, heading, cells):
    text = "Name,{},T1,T2,T3|A,{},8,3,6|B,{},5,9,4|C,{},7,5,8".format(heading, *cells)
    assert table(text).offered == [("ignore", heading)]
    got = table(text, ignore=heading)
    assert (got.costs, got.offered) == (SQUARE, [])


def test_an_attribute_is_pointed_out_unless_the_tasks_share_its_word(table):
    text = "Name,{}|A,4,8,3|B,1,5,9|C,6,7,5"
    assert table(text.format("Years of service,Cut,Sew")).offered == [("ignore", "Years of service")]
    assert table(text.format("Year 7,Year 8,Year 9")).offered == []


@pytest.mark.parametrize("task", ["Stock", "Supplies"])
def test_a_task_may_have_the_name_of_a_mass(table, task):
    text = f"Clerk,Till,Floor,{task}|A,8,3,6|B,5,9,4|C,7,5,8"
    got = table(text)
    assert (got.whole, got.offered) == ((SQUARE, None, None), [("supply_heading", task)])
    assert table(text, supply_heading=task).supply == [6, 4, 8]


@pytest.mark.parametrize(
    "text",
    [
        "Depot,Till,Floor,Stock|A,8,3,6|B,5,9,4|C,7,5,8",
        "Clerk,Job 1,Job 2,Stock|A,8,3,6|B,5,9,4|C,7,5,8",
        "Clerk,Till,Floor,Supply|A,8,3,6|B,5,9,4|C,7,5,8",
        "Clerk,Till,Floor,Stock|A,0.8,0.3,6|B,0.5,0.9,4|C,0.7,0.5,8",
    ],
)
def test_other_evidence_keeps_it_a_mass(table, text):
    assert table(text).supply == [6, 4, 8]


@pytest.mark.parametrize(
    "text",
    [
        "judge,entry,Match score|a,p,3|a,q,8|b,p,6|b,q,2",
        "track,box,probability|a,p,3|a,q,8|b,p,6|b,q,2",
        "Profit (k),p,q|a,3,8|b,6,2",
        "Ratings out of ten||,p,q|a,3,8|b,6,2",
        ",Score A,Score B|a,3,8|b,6,2",
    ],
)
def test_minimising_scores_is_a_warning_unless_it_was_asked_for(table, text):
    got = table(text)
    assert (got.costs, got.request.maximize, got.offered) == (PAIRS, False, [("maximize", "true")])
    assert not any(table(text, overrides={"maximize": wanted}).offered for wanted in (True, False))


@pytest.mark.parametrize(
    ("supply", "demand"), [("Weekly capacity", "Weekly_Demand_Units"), ("Supply, t/day", "demandKg")]
)
def test_the_masses_of_points_may_have_longer_headings(table, supply, demand):
    got = table(f'Hub,"{supply}",east,north|N,5,0,0|S,6,3,4', f"Shop,east,north,{demand}|a,0,0,2")
    assert (got.whole, got.reading.warnings) == (([[0], [5]], [5, 6], [2]), [])


@pytest.mark.parametrize("axes", ["Easting,Northing", "x_coord,y_coord", "POINT_X,POINT_Y"])
def test_numbers_beside_named_axes_are_no_coordinates(table, axes):
    got = table(f"Hub,{axes},People|N,0,0,70|S,3,4,20", f"Shop,{axes},People|a,0,0,5")
    assert (got.costs, got.offered) == (
        [[0], [5]],
        [("supply_heading", "People"), ("demand_heading", "People")],
    )


def test_other_numbers_beside_points_are_never_passed_over(table):
    named = "Hub,Vans,x,y|N,5,0,0|S,6,3,4", "Shop,Crates,x,y|a,2,0,0"
    assert table(*named).offered == [("supply_heading", "Vans"), ("demand_heading", "Crates")]
    assert table(*named, supply_heading="vans", demand_heading="2").whole == ([[0], [5]], [5, 6], [2])
    assert table(*(text.replace("x,y", "e,n") for text in named)).offered == [("columns", "e,n")]


@pytest.mark.parametrize(
    "text",
    [
        ",P,Q,R,Stock|a,2,7,5,35|b,6,1,8,45|Orders,10,40,30,",
        ",P,Q,R,Stock|a,2,7,5,35|b,6,1,8,45|Orders,10,40,30,|Total,18,48,43,80",
        ",P,Q,R,Daily supply (t)|a,2,7,5,35|b,6,1,8,45|Daily demand (t),10,40,30,80",
        ",P,Q,R,On hand|a,2,7,5,35|b,6,1,8,45|Demand,10,40,30,",
        ",P,Q,R,|a,2,7,5,35|b,6,1,8,45|,10,40,30,",
        "Supply,P,Q,R|35,2,7,5|45,6,1,8|Demand,10,40,30",
        "Capacity,Mill,P,Q,R|35,a,2,7,5|45,b,6,1,8|,Demand,10,40,30",
        ",P,Q,R|Supply,10,40,30|35,2,7,5|45,6,1,8",
        ",,P,Q,R|,Demand,10,40,30|a,35,2,7,5|b,45,6,1,8",
        "Supply\\Demand,10,40,30|35,2,7,5|45,6,1,8",
        ",10,40,30|35,2,7,5|45,6,1,8",
        "2 3|2 7 5|6 1 8|35 45|10 40 30",
        "2 3|35 45|10 40 30|2 7 5|6 1 8",
        "2 3|2 7 5 35|6 1 8 45|10 40 30",
        "2 7 5|6 1 8||35 45|10 40 30",
        "Costs|,P,Q,R|a,2,7,5|b,6,1,8||Supply|a,35|b,45||Demand|Week 12|P,10|Q,40|R,30",
    ],
)
def test_masses_are_found_wherever_they_stand(table, text):
    assert table(text).whole == TRANSPORT


@pytest.mark.parametrize("corner", ["", "0", "80"])
@pytest.mark.parametrize(
    "text", ["2;7;5;35|6;1;8;45|10;40;30;", ",P,Q,R,s_i|a,2,7,5,35|b,6,1,8,45|d_j,10,40,30,"]
)
def test_margins_whose_totals_agree_are_pointed_out(table, text, corner):
    assert table(text + corner).offered == [("margins", "true")]
    assert table(text + corner, margins=True).whole == TRANSPORT


def test_supplies_that_may_have_become_names_are_pointed_out(table):
    got = table(",P,Q|Supply,30,40|35,3,8|45,6,2|Total,9,10")
    assert "under 'Supply' are read as names" in got.reading.warnings[0]


@pytest.mark.parametrize("cell", ["", "n/a", "#REF!"])
def test_a_faulty_mass_is_not_made_up_for_by_another_column(table, cell):
    with pytest.raises(FileError, match="line 2, column 3"):
        table(",P,Q|a,3,8|b,6,2", None, f"Hub,Min,Capacity|a,1,{cell}|b,5,50")


def test_lines_of_masses_that_fit_the_matrix_are_pointed_out(table):
    assert table("3 8|6 2|30 40|20 50").offered == [("layout", "textbook")]
    assert table("3 8|6 2|30 40|20 50", layout="textbook").whole == (PAIRS, [30, 40], [20, 50])


@pytest.mark.parametrize(
    "text", ["M,8|6,M", ",M,T|a,M,8|b,6,m", ",p,q|a,big M,8|b,6,+M", "from,to,cost|a,p,M|a,q,8|b,p,6|b,q,M"]
)
def test_the_textbooks_m_forbids_a_pair(table, text):
    assert table(text).costs == [[None, 8], [6, None]]


@pytest.mark.parametrize(
    "text",
    [
        "0,5|5,0",
        ",Ely,Rye|Ely,0,5|Rye,5,0",
        "from,to,km|Ely,Ely,0|Ely,Rye,5|Rye,Ely,5|Rye,Rye,0",
        '{"costs": [[0, 5], [5, 0]]}',
    ],
)
def test_a_diagonal_that_wins_unopposed_is_pointed_out_and_can_be_forbidden(table, text):
    assert table(text).offered == [("forbid_diagonal", "true")]
    got = table(text, forbid_diagonal=True)
    assert (got.costs, got.offered) == ([[None, 5], [5, None]], [])


def test_the_diagonal_follows_names_and_applies_to_points(table):
    assert table(",Rye,Ely|Ely,5,0|Rye,0,5", forbid_diagonal=True).costs == [[5, None], [None, 5]]
    places = "id,x,y|a,0,0|b,3,4"
    assert table(places, places, forbid_diagonal=True).costs == [[None, 5], [5, None]]
    with pytest.raises(FileError, match="no diagonal"):
        table("1,2,3|4,5,9", forbid_diagonal=True)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Pupil,Choice 1,Choice 2|Al,Clay,Film|Bo,Film,Judo|Cy,clay,", {}),
        ("Time,Name,Second pick,First pick|9:00,Al,Film,Clay|9:05,Bo,Judo,Film|9:06,Cy,,Clay", {}),
        ("Name,Ranking|Al,Clay;Film;|Bo,Film;Judo;|Cy,Clay;", {}),
        ('ID,Name,Rank the clubs|1,Al,"Clay, Film"|2,Bo,"Film, Judo"|3,Cy,Clay', {}),
        ("Al,Clay,Film|Bo,Film,Judo|Cy,Clay,", {}),
        ("Pupil,1st choice,2nd choice|Al,7,4|Bo,4,9|Cy,7,", {}),
        ("Pupil,pref1,pref2|Al,7,4|Bo,4,9|Cy,7,", {"layout": "choices"}),
        ("Pupil,Clay,Film,Judo|Al,1st,2nd,|Bo,,1st,2nd|Cy,1st,,", {}),
    ],
)
def test_a_choice_costs_its_rank(table, text, options):
    got = table(text, **options)
    assert (got.rows, got.costs) == (["Al", "Bo", "Cy"], [[1, 2, None], [None, 1, 2], [1, None, None]])


@pytest.mark.parametrize(
    ("text", "headings"),
    [
        ("Nurse \\ Ward,p,q|a,3,8|b,6,2", ("Nurse", "Ward", None)),
        ("Nurse,p,q|a,3,8|b,6,2", ("Nurse", None, None)),
        ("Cab,Fare,Minutes|a,p,3|a,q,8", ("Cab", "Fare", "Minutes")),
        ("Cost,p,q|a,3,8|b,6,2", (None, None, None)),
    ],
)
def test_the_files_own_headings_are_kept(table, text, headings):
    assert tuple(dict(table(text).reading.headings).values()) == headings


def test_plain_matrices_are_read_as_they_stand(table):
    random = np.random.default_rng(0)
    for _ in range(150):
        costs = random.integers(1, random.choice([4, 10, 100, 5000]), random.integers(2, 8, 2)).tolist()
        lines = [["Name", *(f"Job {col}" for col in range(len(costs[0])))]]
        lines += [[f"W{at}", *row] for at, row in enumerate(costs)]
        assert table("|".join(",".join(map(str, line)) for line in lines)).whole == (costs, None, None)


def test_lists_of_wishes_beside_costs_are_remarks(table):
    assert table("Name,p,q,Preferences|a,3,8,early;north|b,6,2,late;south").costs == PAIRS
