"""The dashboard, used as a person uses it."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

SCRIPT = "<script>alert(1)</script>"
IMAGE = "<img src=x onerror=alert(1)>"
HOSTILE = f"Team,{IMAGE},Late\n{SCRIPT},4,1\n=1+1,2,3\n"


@pytest.fixture
def server(start_server):
    return start_server(auto_train=False)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, text, name="costs.csv"):
    page.get_by_label("File of costs").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )
    press(page, "Solve")


def figure(page, name):
    return page.locator(f"dt:text-is('{name}') + dd")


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
    press(page, "Phases")
    stored = server.client.get("/distributions/night shift %231/instances").json()["instances"][::-1]
    marks = page.get_by_role("img", name="Phases per solve").locator(".mark")
    expect(marks).to_have_text(
        [f"Instance {each['id']}, {each['start']}: {each['phases']}" for each in stored]
    )
    tops = [mark.bounding_box()["y"] for mark in marks.all()]
    assert min(tops[5:]) > max(tops[:5]), "learned solves are drawn below cold ones"


def test_ids_stay_text_in_the_page_and_in_downloads(visit, server):
    page = visit(server)
    page.get_by_label("Distribution, to store").fill(IMAGE)
    upload(page, HOSTILE, f"{IMAGE}.csv")
    cells = page.get_by_role("region", name="Plan").locator("td")
    expect(cells).to_have_text([SCRIPT, "Late", "1", "=1+1", IMAGE, "2"])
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
    expect(page.get_by_role("img", name="Time per solve").locator(".mark")).to_have_count(30)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    page.on("dialog", lambda dialog: dialog.accept())
    press(page, "Delete")
    expect(page.get_by_text("No distributions yet")).to_be_visible()


def test_a_key_is_asked_for_and_everything_works_by_keyboard(visit, start_server):
    page = visit(start_server(api_keys="open-sesame"))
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
