"""The dashboard, used as a person uses it."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.support.helpers import endless

SCRIPT = "<script>alert(1)</script>"
IMAGE = "<img src=x onerror=alert(1)>"
HOSTILE = f"#{IMAGE},{IMAGE},Late\n{SCRIPT},4,1\n=1+1,2,3\n"


@pytest.fixture
def server(listen):
    return listen()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, text, name="costs.csv"):
    upload_all(page, {name: text})


def upload_all(page, files):
    page.get_by_label("File of costs").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    )
    press(page, "Solve")


def figure(page, name):
    return page.locator(f"dt:text-is('{name}') + dd")


def seconds(text):
    value, unit = text.replace(",", "").split()
    return float(value) / {"ms": 1000, "s": 1}[unit]


def cells(page, region):
    return page.get_by_role("region", name=region, exact=True).locator("th, td")


def download(page, name):
    with page.expect_download() as waiting:
        press(page, name)
    return Path(waiting.value.path()).read_text("utf-8-sig")


def test_upload_solve_train_read_the_chart_and_roll_back(visit, server):
    random = np.random.default_rng(0)
    usual = random.integers(10, 10_000, (40, 40))
    days = [usual + random.integers(0, 5, usual.shape) for _ in range(7)]
    page = visit(server)

    def solve(day, start):
        upload(page, "\n".join(",".join(map(str, row)) for row in days[day]), f"day-{day}.csv")
        expect(page.get_by_text(f"Stored as instance {day + 1} of")).to_be_visible()
        expect(figure(page, "Start")).to_have_text(start)

    page.get_by_label("Distribution, to store").fill("night shift #1")
    page.get_by_text("Solving", exact=True).click()
    page.locator("[name=method]").select_option("gabow")
    page.locator("[name=start]").select_option("cold")
    for day in range(5):
        solve(day, "cold")
    page.get_by_role("link", name="night shift #1").click()
    for version, predictor in enumerate(["median", "recent"], 1):
        page.get_by_label("Predictor").select_option(predictor)
        press(page, "Train")
        expect(figure(page, "Active model")).to_have_text(f"{predictor}, version {version}")
    expect(page.get_by_role("region", name="Evaluation")).to_contain_text("cold")
    press(page, "Roll back: version 1")
    expect(figure(page, "Active model")).to_have_text("median, version 1")

    page.get_by_role("link", name="Solve").click()
    page.locator("[name=start]").select_option("learned")
    for day in (5, 6):
        solve(day, "learned")
    page.get_by_role("link", name="night shift #1").click()
    press(page, "Searches")
    stored = server.client.get("/distributions/night shift %231/instances").json()["instances"][::-1]
    marks = page.get_by_role("img", name="Searches per solve").locator(".mark")
    expect(marks).to_have_text(
        [f"Instance {each['id']}, {each['start']}: {each['searches']}" for each in stored]
    )
    tops = [mark.bounding_box()["y"] for mark in marks.all()]
    assert min(tops[5:]) > max(tops[:5]), "learned solves are drawn below cold ones"


def test_ids_stay_text_in_the_page_and_in_downloads(visit, server):
    page = visit(server)
    page.get_by_label("Distribution, to store").fill(IMAGE)
    upload(page, HOSTILE, f"{IMAGE}.csv")
    expect(cells(page, "Plan")).to_have_text(
        [f"#{IMAGE}", "Column", "Cost", SCRIPT, "Late", "1", "=1+1", IMAGE, "2"]
    )
    expect(page.get_by_role("img", name="Heat map").locator(".pair")).to_have_count(2)
    assert page.locator("main script, main img").count() == 0
    lines = list(csv.reader(download(page, "Download CSV").splitlines()))
    assert lines[1:] == [[SCRIPT, "Late", "1", "1"], ["'=1+1", IMAGE, "1", "2"]]
    assert json.loads(download(page, "Download JSON"))["plan"]["row_ids"] == [SCRIPT, "=1+1"]
    page.get_by_role("link", name=IMAGE).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(IMAGE)


def test_doubts_faults_and_infeasibility_each_offer_a_way_on(visit, server):
    page = visit(server)
    upload(page, "van,4,1\ncar,2,0")
    press(page, "labels: rows")
    expect(figure(page, "Total cost")).to_have_text("3")
    upload(page, ",p,q\na,1,<b>dear</b>")
    expect(page.get_by_role("alert")).to_contain_text("line 2, column 3 is '<b>dear</b>'")
    upload(page, ",city,island\nvan,1,\ntruck,2,")
    press(page, "Find the best partial plan")
    expect(page.get_by_text("Rows unmatched: truck")).to_be_visible()
    upload(page, "Judge,p,q,Capacity\na,1,5,2\nb,5,1,2\nDemand,2,2,")
    press(page, "pair_capacity: 1")
    expect(figure(page, "Total cost")).to_have_text("12")
    page.goto(f"{server.url}/#/distributions/absent")
    expect(page.get_by_role("alert")).to_contain_text("absent")


def test_a_dropped_file_and_each_example_are_solved_on_a_narrow_screen(visit, server):
    page = visit(server)
    page.set_viewport_size({"width": 340, "height": 700})
    for example, picture in [
        ("Rides", "with 60 links"),
        ("Shifts", "6 rows by 6"),
        ("Warehouses", "3 rows by 5"),
    ]:
        press(page, example)
        expect(page.get_by_role("img", name=picture)).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
    dropped = page.evaluate_handle(
        "() => { const t = new DataTransfer(); t.items.add(new File(['4,1\\n2,3'], 'a.csv')); return t; }"
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": dropped})
    expect(figure(page, "Total cost")).to_have_text("3")

    press(page, "A month of learning")
    chart = page.get_by_role("img", name="Time per solve")
    expect(chart.locator(".mark")).to_have_count(30)
    drawn = [re.search(r"(\w+): (.+)", text).groups() for text in chart.locator(".mark").all_text_contents()]
    cold, warm = (
        [seconds(time) for start, time in drawn if (start == "cold") == kind] for kind in (True, False)
    )
    shown = float(figure(page, "Measured gain").text_content()[:-1])
    assert shown == pytest.approx(np.median(cold) / np.median(warm), rel=0.06, abs=0.06)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_text("No distributions yet")).to_be_visible()


def test_a_warning_is_a_button_and_the_table_is_shown_as_it_was_understood(visit, server):
    page = visit(server)
    upload(page, "Judge,Entry,Score\na,p,3\na,q,8\nb,p,6")
    expect(page.get_by_text("suggests that more is better")).to_be_visible()
    upload(page, "Judge,Entry,Score\na,p,3\na,q,8\nb,p,6\nb,q,2")
    expect(figure(page, "Total cost")).to_have_text("5")
    press(page, "maximize: true")
    expect(cells(page, "Plan")).to_have_text(["Judge", "Entry", "Score", "a", "q", "8", "b", "p", "6"])
    expect(page.locator(".warning")).to_have_count(0)

    page.locator("[name=maximize]").select_option("")
    upload(page, "Mill,Ely,Rye,Supply\na,3,M,5\nb,6,2,4\nDemand,30,20,")
    expect(figure(page, "Demand not met")).to_have_text("41 of 50")
    expect(cells(page, "Demand not met")).to_have_text(["Column", "Demand not met", "Ely", "25", "Rye", "16"])
    understood = "Mill Ely Rye Supply a 3 \u2013 5 b 6 2 4 Demand 30 20 "
    expect(cells(page, "The table as it was understood")).to_have_text(understood.split(" "))

    page.get_by_label("Distribution, to store").fill("a/b")
    press(page, "Solve")
    expect(page.get_by_role("alert")).to_contain_text("a name with no slash")


def test_limits_from_a_table_and_from_the_form_and_the_best_plans(visit, server):
    page = visit(server)
    page.get_by_text("Constraints", exact=True).click()
    page.get_by_label("Most on a pair").fill("2")
    upload(page, "Depot,Ely,Rye,Min,Max\nA,1,2,0,9\nB,5,7,4,9\nDemand,3,3,,")
    expect(figure(page, "Total cost")).to_have_text("27")
    understood = "Depot|Ely|Rye|Min|Supply|A|1 ≤2|2 ≤2|0|9|B|5 ≤2|7 ≤2|4|9|Demand|3|3||"
    expect(cells(page, "The table as it was understood")).to_have_text(understood.split("|"))

    page.get_by_label("Best plans to list").fill("5")
    page.get_by_label("Pairs to pin").set_input_files(
        {"name": "pins.csv", "mimeType": "text/csv", "buffer": b"a,x"}
    )
    upload(page, f",x,{IMAGE},z\na,9,1,1\nb,1,2,4")
    expect(cells(page, "Alternatives").filter(has_text="→")).to_have_text(["b → z"])
    expect(figure(page, "Total cost")).to_have_text("11")


def test_a_long_solve_shows_its_progress_and_can_be_cancelled(visit, server):
    page, places = visit(server), endless()["points"]
    page.get_by_text("Solving", exact=True).click()
    page.locator("[name=method]").select_option("hungarian")
    upload_all(
        page, {f"{side}.csv": "x,y\n" + "\n".join(f"{x},{y}" for x, y in places[side]) for side in places}
    )
    expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile("[1-9]"))
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled")).to_be_visible()


def test_many_files_are_solved_in_order_and_the_history_opens_their_plans(visit, server):
    page = visit(server)
    upload_all(page, {"b.csv": "id,x,y\np,3,4", "a.csv": "id,x,y\nv,0,0"})
    expect(cells(page, "Plan").nth(3)).to_have_text("v")
    upload_all(page, {"demand.csv": "p,2\nq,1", "rates.csv": ",p,q\na,3,8", "supply.csv": "a,3"})
    expect(figure(page, "Total cost")).to_have_text("14")

    page.get_by_label("Distribution, to store").fill("days")
    days = {
        "day-10.csv": ",p,q\na,9,1\nb,2,9",
        "day-2.csv": ",p,q\na,1,9\nb,9,3",
        "day-11.csv": "van,4,1\ncar,2,0",
    }
    upload_all(page, days)
    expect(page.get_by_text("2 of 3 files answered")).to_be_visible()
    press(page, "Open day-11.csv")
    press(page, "labels: rows")
    expect(page.get_by_text("3 of 3 files answered")).to_be_visible()
    press(page, "Open day-10.csv")
    expect(figure(page, "Plan changed")).to_have_text("100%")
    page.get_by_role("link", name="days").click()
    page.get_by_role("row").filter(has=page.get_by_label("Plan of instance 1")).get_by_text("cold").click()
    expect(cells(page, "Plan")).to_have_text(["Row", "Column", "Cost", "a", "p", "1", "b", "q", "3"])


@pytest.mark.parametrize("slowest", [0.004, 0.9])
def test_the_chart_draws_every_time_where_its_axis_says_and_keeps_units_apart(visit, server, slowest):
    page, times = visit(server), [0.00015] * 12 + [slowest]
    for _ in times:
        server.client.post("/solve", json={"costs": [[1]], "distribution": "d", "start": "cold"})
    history = server.client.get("/distributions/d/instances").json()
    for each, time in zip(history["instances"][::-1], times, strict=True):
        each.update(seconds=time, pivots=900 * (time == slowest), searches=7 * (time != slowest))
    page.route("**/instances?*", lambda route: route.fulfill(json=history))
    page.goto(f"{server.url}/#/distributions/d")
    chart = page.get_by_role("img", name="Time per solve")
    expect(chart.locator(".mark")).to_have_count(13)
    scale = np.log if page.get_by_text("logarithmic").count() else np.array
    levels = [seconds(text) for text in chart.locator(".level").all_text_contents()]
    rules = [float(rule.get_attribute("y1")) for rule in chart.locator(".rule").all()]
    heights = [float(mark.get_attribute("cy")) for mark in chart.locator(".mark").all()]
    assert levels[0] <= min(times) < max(times) <= levels[-1]
    assert heights == pytest.approx(np.interp(scale(times), scale(levels), rules))
    for unit, count in ("Pivots", 1), ("Searches", 12):
        press(page, unit)
        expect(page.get_by_role("img", name=f"{unit} per solve").locator(".mark")).to_have_count(count)


def test_a_key_is_asked_for_and_everything_works_by_keyboard(visit, listen):
    page = visit(listen(api_keys="open-sesame"))
    for key, reason in [("wrong", "needs one of its API keys"), ("open-sesame", "did not accept")]:
        expect(page.get_by_role("dialog")).to_contain_text(reason)
        page.keyboard.type(key)
        page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_be_hidden()

    def tab_to(text):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == text:
                return
        pytest.fail(f"Tab never reaches {text}")

    tab_to("Shifts")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("optimal")
    tab_to("Download CSV")
    with page.expect_download() as waiting:
        page.keyboard.press("Enter")
    assert waiting.value.suggested_filename == "plan.csv"


def test_jobs_show_progress_can_be_cancelled_and_lead_to_their_answer(visit, server):
    page = visit(server, "/#/jobs")
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    rows, cols = np.random.default_rng(0).random((2, 30_000, 2)).tolist()
    server.client.post(
        "/jobs", json={"solve": {"points": {"rows": rows, "cols": cols}, "method": "hungarian"}}
    )
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_role("button", name=re.compile("Cancel job")).click()
    expect(page.get_by_role("region", name="Jobs")).to_contain_text("cancelled")
    server.client.post("/jobs", json={"solve": {"costs": [[4, 1], [2, 3]]}})
    page.get_by_role("link", name="See the answer").click()
    expect(figure(page, "Total cost")).to_have_text("3")


def test_the_api_reference_runs_its_example_with_no_outside_request(visit, server):
    page = visit(server, "/docs")
    page.locator("[data-path='/solve/file']").click()
    press(page, "Execute")
    expect(page.locator(".live-responses-table")).to_contain_text('"optimal"')
