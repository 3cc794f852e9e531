"""What a series leaves in doubt is answered in the page's own words, on the page and on the board. All is made up."""

import pytest

from tests.web.board.planner import Planner, encoded, prices
from tests.web.helpers import client, running, upload
from wattplan.workspace.inputs.prices import series_of

expect = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright").expect
expect.set_options(timeout=20_000)
HOW, STAMPS, MISSING = "How to read the file", "What does a row's time mark?", "Which number stands for"


def rows(header, values, day=2, first=0):
    hours = enumerate(values, first)
    return f"time,{header}\n" + "".join(f"2025-06-{day + at // 24:02} {at % 24:02}:00,{each}\n" for at, each in hours)


# From 01:00 to 00:00, and with one number that may be a placeholder.
DOUBTFUL = rows("price (EUR/MWh)", [*range(10, 33), 50000], day=4, first=1)
METER = rows("kWh", range(5000, 5000 + 49 * 7, 7))
PROBLEM = """timezone = "Europe/Berlin"
prices = "prices.csv"
jobs = [{ duration = "1h" }]
machines = [{ power = 10 }]
site = { load = "meter.csv" }
"""


def file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def test_on_the_page(tab):
    with running() as server:
        tab.goto(server.link)
        texts = {"p.toml": PROBLEM, "prices.csv": prices(2, 3), "meter.csv": METER}
        tab.set_input_files("#problem-file", [file(*each) for each in texts.items()])
        tab.get_by_label("Other load: What are a row's kWh?").select_option(label="The meter's running total")
        expect(tab.locator("#status")).to_contain_text("Ready")

        tab.set_input_files("#prices-file", file("doubtful.csv", DOUBTFUL))
        expect(tab.locator("#warnings")).to_contain_text(f"placeholder but was kept; answer under “{HOW}”")
        own = tab.locator("#prices")
        own.get_by_text(HOW, exact=True).click()
        own.get_by_label(STAMPS).select_option(label="The start of its period")
        own.get_by_label(MISSING).fill("50000")
        expect(own.locator("dl")).to_contain_text("10 to 32 EUR/MWh")
        expect(own.locator("dl")).to_contain_text("2025-06-04 01:00 to")
        expect(tab.locator("body")).not_to_contain_text("--")
        tab.goto("about:blank")


def test_on_the_board(tab, tmp_path):
    planner = Planner(tmp_path / "plant").set_up()
    with running(planner.workspace) as server:
        tab.goto(server.link)
        expect(tab.locator("#day")).to_contain_text("Prices until Wed 4 Jun")
        tab.set_input_files("#prices-file", file("doubtful.csv", DOUBTFUL))
        tab.get_by_role("button", name=HOW).click()
        expect(tab.locator("body")).not_to_contain_text("--")
        tab.get_by_label(STAMPS).select_option(label="The start of its period")
        tab.get_by_label(MISSING).fill("50000")
        tab.get_by_role("button", name="Read it again").click()
        expect(tab.locator("dialog")).to_have_count(0)
        values = series_of(planner.workspace, planner.workspace.state()).values.tolist()
        assert values[49:] == list(range(10, 33)) and values[48] != values[48]  # the first reading has left nothing

        tab.get_by_role("link", name="Set-up").click()
        tab.locator("summary", has_text="Other load").click()
        tab.set_input_files('[data-path="site.load"] input[type=file]', file("meter.csv", METER))
        expect(tab.locator('[data-path="site.load"] summary')).to_have_text(HOW)
        tab.click("#save")
        tab.get_by_label("Other load: What are a row's kWh?").select_option(label="The meter's running total")
        tab.get_by_role("button", name="Go on").click()
        expect(tab.locator("#board-view")).to_be_visible()
        assert planner.workspace.state().setup["site"]["load"] == {"file": "meter.csv", "meter": "total"}
        tab.goto("about:blank")


def test_that_todays_zeros_are_no_prices_is_not_remembered(tmp_path):
    planner = Planner(tmp_path / "plant").set_up()
    planner.drop("prices", rows("price (EUR/MWh)", [5, 6, 0], day=4), answers={"missing": "0"})
    planner.drop("prices", rows("price (EUR/MWh)", [5, 0, 6], day=4))
    assert series_of(planner.workspace, planner.workspace.state()).values[48:].tolist() == [5, 0, 6]


def test_a_question_about_the_forecast_is_not_answered_for_the_prices():
    sent = upload(select=None, forecast={"file": "later.csv", "unit": "EUR/MWh"})
    sent["files"] |= encoded({"prices.csv": prices(2), "later.csv": rows("A price,B price", ["1,2"] * 5, day=3)})
    questions = client().post("/page/preview", json=sent).json()["questions"]
    assert [question["key"] for question in questions] == ["prices.forecast.select"]
