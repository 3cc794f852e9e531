import re
from pathlib import Path

import pytest

import wattplan
from tests.report.plans import NAMES
from tests.web.helpers import ORDERS, PRICES, running
from wattplan import solver

expect = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright").expect
expect.set_options(timeout=20_000)
EXAMPLES = Path(__file__).parents[2] / "examples"
COMPILING = 180_000  # milliseconds: the first search may have to compile the solver


@pytest.fixture
def page(tab):
    with running(token="made-up-token-for-tests", upload_megabytes=1) as server:
        tab.goto(server.link)
        yield tab
        tab.goto("about:blank")


def drop(page, part, name, text):
    make = "([name, text]) => { const d = new DataTransfer(); d.items.add(new File([text], name)); return d; }"
    page.dispatch_event(f"#{part} .drop", "drop", {"dataTransfer": page.evaluate_handle(make, [name, text])})


def planned(page):
    page.get_by_role("button", name="Plan", exact=True).press("Enter")
    expect(page.locator("#status")).to_contain_text(re.compile("Done|No plan"), timeout=COMPILING)
    return page.frame_locator("#report")


def test_from_dropped_files_to_downloads(page, tmp_path):
    drop(page, "jobs", "orders.csv", "Job;Duration\n" + "".join(f"{name};24\n" for name in NAMES[:5]))
    drop(page, "prices", "prices.csv", PRICES)
    page.get_by_label("Which unit are the durations in?").select_option("min")
    page.get_by_label("Which zone or column?").select_option("South")
    page.get_by_label("Which unit are the prices in?").select_option("EUR/MWh")
    page.get_by_label("Which time zone are the times in?").select_option("Europe/Berlin")
    page.get_by_label("Working power").fill("100,5")
    page.get_by_label("Plan in steps of").fill("6min")
    expect(page.locator("#status")).to_contain_text("Ready: 5 jobs from Mon 2025-06-02 00:00")
    expect(page.locator("#jobs tbody td:first-child")).to_have_text(NAMES[:5])
    expect(page.locator("#prices dl")).to_contain_text("10 to 100 EUR/MWh")
    expect(page.locator("#jobs .understood")).to_contain_text("orders.csv: 5 rows became 5 jobs")

    report = planned(page)
    expect(report.locator(".standing")).to_contain_text("Proved optimal")
    expect(report.locator(".fact").first).to_contain_text("2.01 EUR")
    expect(report.locator("#jobs tbody td:first-child")).to_have_text(NAMES[:5])
    expect(report.locator("#jobs tbody tr").first).to_contain_text("2025-06-02 06:00")
    assert page.locator("#downloads a").count() == 9
    for label in "Excel", "Problem file":
        with page.expect_download() as download:
            page.get_by_role("link", name=label).click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
    assert wattplan.check(wattplan.read(tmp_path / "problem.toml"), tmp_path / "plan.xlsx").cost == pytest.approx(2.01)
    page.get_by_label("Idle power").fill("5")
    expect(page.locator("#stale")).to_be_visible()

    page.reload()
    page.set_input_files("#problem-file", tmp_path / "problem.toml")
    expect(page.locator("#status")).to_contain_text("Ready: 5 jobs from Mon 2025-06-02 00:00")
    expect(page.get_by_label("Working power")).to_have_value("100.5")


def test_errors_appear_beside_their_field_or_row(page):
    drop(page, "jobs", "orders.csv", ORDERS + "C,<b>soon</b>\n")
    page.get_by_label("Start-up time").first.fill("a while")
    page.get_by_role("button", name="Plan", exact=True).click()
    expect(page.locator("#jobs .fault")).to_contain_text('Row 4C<b>soon</b>"Duration": "<b>soon</b>" is not a')
    drop(page, "jobs", "orders.csv", ORDERS)
    expect(page.locator("#jobs .fault")).to_have_count(0)
    expect(page.locator("#prices .fault")).to_have_text("Add a price file.")
    expect(page.get_by_label("Working power")).to_have_accessible_description(re.compile("Fill this in"))
    expect(page.get_by_label("Start-up time").first).to_have_accessible_description(re.compile('^"a while"'))
    drop(page, "prices", "large.csv", "x" * 800_000)
    expect(page.locator("#prices .fault")).to_contain_text("more than the 0.75 MB")


def test_the_example_by_keyboard_on_a_narrow_screen_with_a_stop(page, endless_search):
    page.set_viewport_size({"width": 360, "height": 740})
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#status")).to_contain_text("Ready: 8 jobs")
    page.get_by_label("Working power").press("Enter")
    expect(page.locator("#clock")).to_contain_text("best so far", timeout=COMPILING)
    expect(page.locator("#stop")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.frame_locator("#report").locator(".standing").first).to_contain_text("The search was stopped")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Report")).to_be_focused()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_problem_file_with_several_machines(page, monkeypatch):
    asked, solve = [], solver.solve
    monkeypatch.setattr(solver, "solve", lambda problem, **more: asked.append(problem) or solve(problem, **more))
    page.set_input_files("#problem-file", [EXAMPLES / name for name in ("prices.csv", "shop.toml", "shop-orders.csv")])
    expect(page.locator("#status")).to_contain_text("Ready")
    expect(page.locator(".machine")).to_have_count(3)
    page.get_by_role("button", name="Add a machine").click()
    page.keyboard.type("new ")
    page.get_by_label("Working power").last.fill("7")
    page.get_by_text("Shifts, closed times").last.click()
    page.get_by_role("button", name="Add a shift").click()
    expect(page.locator("#machine-title")).to_have_text("4 machines")
    page.get_by_label("Search up to").fill("1")
    report = planned(page)
    (problem,) = asked
    assert [machine.name for machine in problem.machines] == ["saw", "mill", "furnace", "new Machine 4"]
    assert (problem.machines[3].closed, problem.site.power_limit) == (((0, 12), (44, 48)), 260)
    expect(report.locator("#chart .y2tick")).to_have_text([machine.name for machine in problem.machines])
    expect(report.locator(".facts")).to_contain_text("against a limit of 260 kW")


@pytest.mark.parametrize("deadline", ['"2025-06-02 05:00"', "5"])
def test_another_start_leaves_the_prices_of_a_problem_file_at_their_times(page, tmp_path, deadline):
    lines = ['slot = "1h"', 'timezone = "Europe/Berlin"', 'start = "2025-06-02 00:00"', "machines = [{ power = 100 }]"]
    lines += ['prices = { unit = "EUR/MWh", values = [10, 20, 90, 70, 80, 30, 95] }']
    (tmp_path / "p.toml").write_text("\n".join([*lines, f'jobs = [{{ duration = "1h", deadline = {deadline} }}]']))
    page.set_input_files("#problem-file", tmp_path / "p.toml")
    expect(page.get_by_label("Plan in steps of")).to_be_disabled()
    page.locator('[data-path="start"] input').fill("2025-06-02T02:00")
    expect(page.locator("#status")).to_contain_text("from Mon 2025-06-02 02:00 to Mon 2025-06-02 07:00")
    expect(planned(page).locator(".fact").first).to_contain_text("7.00 EUR")
    with page.expect_download() as download:
        page.get_by_role("link", name="Problem file").click()
    download.value.save_as(tmp_path / "saved.toml")
    saved = wattplan.read(tmp_path / "saved.toml")
    assert (list(saved.prices), saved.when(0), saved.jobs[0].deadline) == ([90, 70, 80, 30, 95], "2025-06-02 02:00", 3)
