import csv
import io
import json
import shutil
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from tests.files.samples import EXAMPLES
from tests.studies.samples import run, small_problem

BACKTEST = "backtest", "furnace-week.toml", "--prices", "price-history.csv", "--until", "2024-04-08"
HOSTILE = "=1+1 <b>[red]$x^$"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def outs(*endings):
    return [word for ending in endings for word in ("--out", f"out.{ending}")]


def test_a_backtest_in_every_form_with_a_variant_whose_name_stays_text():
    Path(f"{HOSTILE}.toml").write_text("prices.factor = 2")
    printed = run(*BACKTEST, "--variant", f"{HOSTILE}.toml", *outs("json", "html", "xlsx", "csv")).stdout
    base, double = json.loads(Path("out.json").read_text())["variants"]
    assert [month["counted"] for month in base["months"]] == [4, 1] and double["name"] == HOSTILE
    assert double["cost"] == pytest.approx(2 * base["cost"]) and base["saving"] > 0
    page = Path("out.html").read_text()
    assert all(f"{base['saving']:,.2f}" in text and "taken as known" in text for text in (printed, page))
    assert HOSTILE in printed and "<b>" not in page and "&lt;b&gt;[red]" in page
    book = CalamineWorkbook.from_path("out.xlsx")
    assert book.get_sheet_by_name("Variants").to_python()[2][:3] == [HOSTILE, 5, pytest.approx(double["cost"])]
    assert len(book.get_sheet_by_name("Weeks").to_python()) == 11
    assert list(csv.reader(io.StringIO(Path("out.csv").read_text())))[-1][0] == f"'{HOSTILE}"


def test_a_backtest_needs_no_problem_file():
    Path("day.csv").write_text("Order,Duration\nA,3h\n")
    parts = "--jobs", "day.csv", "--machine", "furnace.toml", "--prices", "price-history.csv", "--workers", 0
    assert "give the start and end of one day or week" in run("backtest", *parts, status=2).stderr
    day = "--start", "2024-06-03 06:00", "--end", "2024-06-04 06:00", "--since", "2024-05-30"
    printed = run("backtest", *parts, *day, "--day-ahead", "--published", "16:00").stdout
    assert "3 days of 1 job" in printed and "each day at 16:00" in printed and "taken as known" not in printed


def test_a_backtest_with_no_plan_says_why():
    Path("long.csv").write_text("Order,Duration\nA,200h\n")
    printed = run(*BACKTEST, "--jobs", "long.csv", "--workers", 0, *outs("html", "xlsx"), status=1).stdout
    assert "No week was planned" in printed and "no plan exists" in Path("out.html").read_text()


def test_no_input_is_written_over():
    assert "one of the input files" in run(*BACKTEST, "--out", "price-history.csv", status=2).stderr
    assert "one of the input files" in run("tradeoff", "furnace-week.toml", "--out", "prices.csv", status=2).stderr


def test_a_tradeoff_in_every_form():
    points = json.loads(run("tradeoff", "paper-figure-2.toml", "--json", *outs("png", "xlsx", "html")).stdout)["points"]
    assert [(point["finish_slot"], point["cost"]) for point in (points[0], points[-1])] == [(16, 326), (32, 222)]
    assert (
        Path("out.png").read_bytes().startswith(b"\x89PNG") and "Every point is proved" in Path("out.html").read_text()
    )
    sheet = CalamineWorkbook.from_path("out.xlsx").get_sheet_by_name("Finishing times").to_python()
    assert sheet[1] == [16, 326, 104, 326, "proved"]


def test_a_tradeoff_with_no_plan_says_why():
    Path("tight.toml").write_text(small_problem().replace("[2]", "[9]"))
    assert "No plan exists" in run("tradeoff", "tight.toml", *outs("html", "xlsx"), status=1).stdout


def test_a_month_that_was_hardly_run_is_not_taken_for_the_worst():
    shown = run(*BACKTEST, "--workers", "0").stdout  # four weeks of March, and one of April
    assert "Saving a week" in shown and "Saving a month" not in shown
