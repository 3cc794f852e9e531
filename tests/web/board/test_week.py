"""A planner's week in a real browser, against a server in a process of its own.

With WATTPLAN_PICTURES set to a folder, each step is saved there at desktop and tablet width.
"""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from tests.browser import SCREEN
from wattplan.prices.downloads.services import series_csv
from wattplan.workspace.example import made_up_prices

expect = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright").expect
expect.set_options(timeout=20_000)
COMPILING = 180_000  # milliseconds: the first search may have to compile the solver
TABLET = {"width": 800, "height": 1180}
MONDAY = datetime(2025, 6, 2, tzinfo=ZoneInfo("Europe/Berlin"))
HOSTILE = "<img src=x onerror=alert(1)>"
ORDERS = {
    "A-101": "Alder Pumps,Furnace,4h,2025-06-03 18:00",
    "A-102": "Birch Gears,Furnace,5h,2025-06-05 18:00",
    "A-103": "Cedar Rail,Furnace,3h,2025-06-06 22:00",
    "P-201": "Elm Marine,Press,4h,2025-06-03 22:00",
    "P-202": f"{HOSTILE},Press,3h,2025-06-05 22:00",
    HOSTILE: "Fir Tools,Press,5h,2025-06-06 22:00",
}


class Week:
    def __init__(self, page, folder):
        self.page, self.folder, self.steps, self.actions = page, folder, 0, 0

    @contextmanager
    def serving(self):
        """The server is killed, with no chance to tidy up."""
        command = [sys.executable, "-m", "wattplan", "serve", "--workspace", self.folder, "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                self.page.goto(server.stdout.readline().strip())
                yield
            finally:
                server.kill()

    def look(self, name):
        self.steps += 1
        for label, size in {"tablet": TABLET, "desktop": SCREEN}.items() if self.pictures else ():
            self.page.set_viewport_size(size)
            self.page.wait_for_timeout(200)
            self.page.screenshot(path=self.pictures / f"{self.steps:02}-{name}-{label}.png", full_page=True)

    @property
    def pictures(self):
        return os.environ.get("WATTPLAN_PICTURES") and Path(os.environ["WATTPLAN_PICTURES"])

    def press(self, name):
        self.actions += 1
        self.page.get_by_role("button", name=name, exact=True).last.click()

    def fill(self, label, text):
        self.actions += 1
        self.page.get_by_label(label, exact=True).last.fill(text)

    def drop(self, label, text, shows):
        self.actions += 1
        self.page.get_by_label(label).set_input_files({"name": "export.csv", "mimeType": "text/csv", "buffer": text})
        self.shows("#day", shows)

    def drop_orders(self, orders, shows):
        rows = "".join(f"{name},{rest}\n" for name, rest in orders.items())
        self.drop("Order list", f"Order,Customer,Machine,Duration,Deadline\n{rows}".encode(), shows)

    def drop_prices(self, first, days):
        prices = made_up_prices(MONDAY + timedelta(days=first), days)
        self.drop("Price files", series_csv(prices), f"Prices until {prices.end:%a} {prices.end.day} Jun")

    def shows(self, place, text, **options):
        expect(self.page.locator(place)).to_contain_text(text, **options)

    def plan(self, button="Plan again", shows="Planned"):
        before = self.page.locator(".downloads a").first.get_attribute("href") if button != "Plan" else ""
        self.press(button)
        expect(self.page.locator(".downloads a").first).to_have_attribute(
            "href", re.compile(f"^(?!{before}$)"), timeout=COMPILING
        )
        self.shows("#summary", shows)

    def accept(self):
        self.press("Accept")
        self.shows("#summary .tag", "Accepted")

    def turn_to(self, time):
        self.page.click("#now")
        self.page.get_by_label("Take it to be").fill(f"2025-06-{time}")
        self.page.keyboard.press("Enter")
        self.shows("#now", f"{int(time[:2])} Jun {time[3:]}")

    def job(self, name):
        return self.page.locator(f'.job[aria-label^="{name},"]')

    def drag(self, name, hours, length):
        """The pointer stays down."""
        self.job(name).scroll_into_view_if_needed()
        box = self.job(name).locator(".bar").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        self.page.mouse.move(x + box["width"] * hours / length, y, steps=3)


def test_a_week(tab, tmp_path):
    week = Week(tab, tmp_path / "plant")
    with week.serving():
        monday(week)
        by_hand(week)
        tuesday(week)
        wednesday(week)
        places = tab.locator(".job").evaluate_all("jobs => jobs.map((job) => job.ariaLabel)")
    with week.serving():
        week.shows("#summary .tag", "Accepted")
        assert tab.locator(".job").evaluate_all("jobs => jobs.map((job) => job.ariaLabel)") == places
        week.look("reopened")
        on_paper(week)
        friday(week)
        assert tab.locator("img").count() == 0
    tab.goto("about:blank")


def monday(week):
    week.look("empty")
    week.press("+ Furnace")
    week.press("+ Press, in two shifts")
    week.fill("Time zone", "Europe/Berlin")
    week.look("set-up")
    week.press("Save")
    week.shows("#summary", "No plan yet")
    week.turn_to("02T05:00")
    week.drop_orders(ORDERS, "6 orders")
    week.drop_prices(-14, 16)
    week.plan("Plan", "Proved optimal on these estimates")
    week.look("draft")
    week.accept()
    assert week.actions <= 10
    for mark in ".job.firm", ".job.provisional", "rect.closed", "rect.estimated", "line.now":
        assert week.page.locator(mark).count()


def by_hand(week):
    page, planned = week.page, week.job("P-201").get_attribute("aria-label")
    week.drag("P-201", 13, 4)
    week.shows("#panel .verdict", re.compile("is closed|after its deadline"))
    page.mouse.up()
    week.look("against-a-rule")
    week.press("Put it back")
    week.drag("P-201", -2, 4)
    week.shows("#panel .verdict", re.compile(r"costs [\d.]+ EUR more"))
    page.mouse.up()
    week.shows("#summary", "P-201 moved by hand: costs")
    week.look("dragged")
    page.keyboard.press("Control+z")
    expect(week.job("P-201")).to_have_attribute("aria-label", planned)

    week.job("P-201").focus()
    for key in *["Shift+ArrowLeft"] * 8, "Enter":
        page.keyboard.press(key)
    week.shows("#summary", "P-201 moved by hand")
    place = week.job("P-201").get_attribute("aria-label").split(", ")[2]
    week.plan("Pin and plan the rest")
    expect(week.job("P-201")).to_have_attribute("aria-label", re.compile(f"{place}.*pinned"))
    week.look("pinned")
    week.accept()
    week.press("Close")


def tuesday(week):
    week.turn_to("03T05:00")
    week.actions = 0
    orders = ORDERS | {
        "A-103": "Cedar Rail,Furnace,6h,2025-06-06 22:00",
        "A-104": "Elm Marine,Furnace,3h,2025-06-06 22:00",
    }
    week.drop_orders({name: rest for name, rest in orders.items() if name != "P-202"}, "1 new, 1 changed, 1 gone")
    week.drop_prices(1, 2)
    week.look("new-files")
    week.plan()
    week.shows("#lists", "Against the accepted plan")
    week.look("replanned")
    week.accept()
    assert week.actions <= 4


def wednesday(week):
    week.turn_to("04T05:00")
    week.drop_prices(2, 2)
    week.press("Rush order")
    week.fill("Order", "R-1")
    week.fill("Duration", "soon")
    week.press("Add")
    week.shows("dialog .fault", '"soon"')
    week.fill("Duration", "2h")
    week.fill("Deadline", "2025-06-04T12:00")
    week.look("rush-order")
    week.press("Try as a what-if")
    week.shows("#compare-view", re.compile("B costs .* more.*B: With the rush order R-1"))
    week.look("what-if")
    week.press("Make this change, and plan")
    week.shows("#summary .tag", "Draft")
    expect(week.job("R-1")).to_be_attached()
    week.accept()


def on_paper(week):
    page = week.page
    board = page.pdf(prefer_css_page_size=True)
    page.get_by_role("link", name="Dispatch list").click()
    page.get_by_role("link", name="All days").click()
    week.shows("main", re.compile(r"Switch on.*Load\s+R-1.*Switch off", re.S))
    week.shows("main", "Customer Fir Tools")
    week.shows("main", HOSTILE)
    week.look("dispatch")
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size(SCREEN)
    sheets = page.pdf(format="A4")
    assert len(re.findall(rb"/Type /Page\b", sheets)) == page.locator(".sheet").count()
    for name, content in {"board.pdf": board, "dispatch.pdf": sheets}.items() if week.pictures else ():
        (week.pictures / name).write_bytes(content)
    page.get_by_role("link", name="Back to the board").click()


def friday(week):
    page = week.page
    week.turn_to("04T11:00")
    week.job("R-1").click()
    week.press("Done…")
    week.press("Save")
    week.press("Breakdown")
    week.press("Enter")
    week.shows("#notices", "Furnace is down")
    week.plan()
    week.look("breakdown")
    week.accept()
    week.turn_to("06T05:00")
    page.get_by_role("link", name="Orders", exact=True).click()
    expect(page.get_by_role("row", name="A-101")).to_contain_text("done")
    week.look("orders")
    page.get_by_role("link", name="Plans").click()
    page.get_by_label("Only those that were accepted").check()
    expect(page.locator("#plans-view tbody tr")).to_have_count(5)
    for box in page.locator("#plans-view tbody input").first, page.locator("#plans-view tbody input").last:
        box.check()
    week.look("plans")
    week.press("Compare the two")
    expect(page.locator("#compare-view .chart svg")).to_have_count(2)
    week.look("compared")
