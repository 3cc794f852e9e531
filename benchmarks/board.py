"""Times the board in a real browser: with 500 jobs on ten machines, and after a year of daily plans.

Usage: python benchmarks/board.py [--days 365] [--keep FOLDER]

It needs the extra dev, and chromium. All orders and prices are made up.
"""

import argparse
import random
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from statistics import median
from zoneinfo import ZoneInfo

from playwright.sync_api import sync_playwright

from wattplan.base.errors import collect_warnings
from wattplan.workspace import drafts, example, planning
from wattplan.workspace.inputs import orders, prices, setup
from wattplan.workspace.state import Options
from wattplan.workspace.store import Workspace

FIRST = datetime(2025, 1, 6, tzinfo=ZoneInfo(example.ZONE))
DAY = timedelta(days=1)
# From the navigation, or the pointer's move, to the first frame that shows the answer.
OPENED = """async () => {
  while (!document.querySelector(".job")) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return performance.now() / 1000;
}"""
WATCH = 'addEventListener("pointermove", () => { window.moved = performance.now(); }, true)'
PRICED = """async () => {
  while (!document.querySelector(".ghost:is(.good, .bad)")) await new Promise(requestAnimationFrame);
  return [(performance.now() - window.moved) / 1000, Boolean(document.querySelector(".ghost.good"))];
}"""


def plant(folder, machines):
    workspace, furnace = Workspace(folder, create=True), example.TEMPLATES["Furnace"]["machine"]
    keys = {"timezone": example.ZONE, "machines": [furnace | {"name": f"M{at}"} for at in range(machines)]}
    options = Options(move_cost=1)
    workspace.change("set-up", lambda state: setup.with_setup(workspace, state.but(options=options), keys, {}))
    return workspace


def plan_a_day(workspace, day, jobs, history, seconds):
    """The same steps as on the board."""
    series = example.made_up_prices(day - history * DAY, history + 2)
    workspace.change("clock", lambda state: setup.with_clock(state, f"{day:%Y-%m-%d} 00:00"))
    workspace.change("orders", lambda state: orders.with_jobs(workspace, state, jobs, "orders.csv"))
    workspace.change("prices", lambda state: prices.with_series(workspace, state, series))
    planning.task_of(workspace, workspace.state(), seconds).run()
    workspace.change("accept", partial(drafts.accepted, workspace))


def job(number, machines, release, days):
    chance = random.Random(number)
    return {
        "name": f"A-{number}",
        "duration": f"{chance.randrange(60, 255, 15)}min",
        "machine": f"M{number % machines}",
        "release": f"{release:%Y-%m-%d}",
        "deadline": f"{release + days * DAY:%Y-%m-%d} 22:00",
        "details": {"Customer": f"Customer {chance.randrange(40)}"},
    }


def orders_on(day):
    """Two come in each day, and stay in the list for a week."""
    return [
        job(2 * since + at, 2, FIRST + since * DAY, 4)
        for since in range(day - 2, day + 4)
        for at in (0, 1)
        if since >= 0
    ]


@contextmanager
def serving(folder):
    command = [sys.executable, "-m", "wattplan", "serve", "--workspace", folder, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.kill()


def opening(page, link):
    page.goto("about:blank")
    page.goto(link, wait_until="commit")
    return page.evaluate(OPENED)


def drags(page, count):
    """The last job of a lane goes later, step by step. That keeps the rules, so the whole plan is priced each time."""
    page.evaluate(WATCH)
    bar = page.locator('.job[aria-label*=", M0, "]').last
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    page.mouse.move(box["x"] + 3, box["y"] + 9)
    page.mouse.down()
    for step in range(count):
        page.mouse.move(box["x"] + 3 + (30 if step % 2 else 15), box["y"] + 9)
        yield page.evaluate(PRICED)


def large_plant(page, folder):
    with collect_warnings():
        plan_a_day(plant(folder, 10), FIRST, [job(at, 10, FIRST + at // 50 * DAY, 4) for at in range(500)], 28, 20)
    with serving(folder) as link:
        first = opening(page, link)
        times, kept = zip(*drags(page, 21), strict=True)
        later = median(opening(page, link) for _ in range(5))
        print(f"500 jobs on ten machines open in {first:.2f} s on a new server, then in {later:.2f} s")
        print(f"a drag is priced in {times[0]:.2f} s the first time, then in {median(times[1:]):.2f} s", end="")
        print(f" (at most {max(times[1:]):.2f} s); {sum(kept)} of {len(kept)} places keep the rules")


def old_and_new(page, folder, days):
    began, old, new = time.perf_counter(), plant(folder / "old", 2), plant(folder / "new", 2)
    with collect_warnings():
        for day in range(days):
            plan_a_day(old, FIRST + day * DAY, orders_on(day), 0 if day else 28, 2)
        plan_a_day(new, FIRST + day * DAY, orders_on(day), 28, 2)
    size = old.database.path.stat().st_size / 1e6
    print(f"{days} daily plans took {time.perf_counter() - began:.0f} s, and fill {size:.1f} MB")
    with serving(folder / "old") as one, serving(folder / "new") as other:
        pairs = [(opening(page, one), opening(page, other)) for _ in range(15)]
    aged, fresh = map(median, zip(*pairs, strict=True))
    print(f"that workspace opens in {aged:.2f} s and a new one in {fresh:.2f} s: {aged / fresh:.2f} times as long")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--keep", metavar="FOLDER", help="a new folder for the workspaces")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        folder = Path(given.keep or scratch)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1600, "height": 1100})
        large_plant(page, folder / "large")
        old_and_new(page, folder, given.days)


if __name__ == "__main__":
    main()
