"""Every output tells firm from provisional, and what a saving comes from."""

import json
import re
from io import BytesIO
from zipfile import ZipFile

import pytest
from icalendar import Calendar
from matplotlib.figure import Figure

import wattplan
from tests.studies.samples import WARM_UP, history, typical
from wattplan import Placement, Schedule, report
from wattplan.report.plan.plot import draw
from wattplan.tables.sheets import read_sheets


@pytest.fixture(scope="module")
def result():
    jobs = [{"name": "now", "duration": "2h", "deadline": "2024-06-04"}, {"name": "then", "duration": "2h"}]
    jobs[1]["release"] = "2024-06-06"
    prices = history("2024-05-20", 16, lambda time: time.day + time.hour)
    with pytest.warns(wattplan.InputWarning):
        return wattplan.solve(wattplan.build(**typical(jobs, "2024-06-08 00:00"), prices=prices, estimate=True))


def test_in_words(result):
    text = str(result)
    assert re.search(r"Job now .* firm\n.*Job then .* provisional\n", text) and "~ estimated ~" in text
    assert "Proved optimal on these estimates" in text and "published until Wed 2024-06-05 00:00" in text
    assert re.search(
        r"At published prices.*\nAt estimated prices.*\nIn a cheap week.*\nIn a dear week.* 2 past weeks", text
    )


def test_in_files(result, tmp_path):
    events = Calendar.from_ical(report.render(result, ".ics")).walk("VEVENT")
    assert [(event["summary"], event["status"]) for event in events] == [("now", "CONFIRMED"), ("then", "TENTATIVE")]
    sheets = {sheet.name: str(sheet.rows) for sheet in read_sheets(report.render(result, ".xlsx"), "plan.xlsx")}
    assert all("provisional" in sheets[name] for name in ("Summary", "Jobs", "Switching"))
    assert result.to_frame("load")["estimated"].tolist() == [0] * 48 + [1] * 72
    assert b"areaChart" in ZipFile(BytesIO(report.render(result, ".xlsx"))).read("xl/charts/chart1.xml")
    assert json.loads(re.search(r'id="plan">(.*?)</script>', result.to_html())[1])["known"] == 48
    result.save(tmp_path / "plan.csv")
    assert wattplan.check(result.problem, tmp_path / "plan.csv").cost == result.cost


def test_in_the_plot(result):
    axes = draw(result, Figure()).axes
    assert [len(each.patches) for each in axes] == [1, 1, 1] and axes[0].patches[0].get_label() == "Estimated prices"


def test_in_a_tradeoff(result):
    text = repr(wattplan.tradeoff(result.problem, points=2))
    assert "proved on these estimates" in text and "published until" in text


def test_a_saving_is_split_into_timing_and_switching():
    """The planner's own plan starts twice, on the dear day."""
    prices = history("2024-06-03", 2, lambda time: {3: 3, 4: 1}[time.day])
    problem = wattplan.build(**typical(["2h", "2h"], "2024-06-05 00:00", modes=[WARM_UP], idle_power=9), prices=prices)
    result = wattplan.solve(problem, against=Schedule([Placement("J1", None, 2), Placement("J2", None, 15)]))
    assert (result.cost, result.saving) == (70, 230)
    assert result.to_dict()["saving"]["parts"] == {"timing": 170, "switching": 30 * 2, "other": 0}
    assert re.search(r"Saving +230.00 EUR, 76.7% against the plan given.*\nFrom timing +170.00 EUR", str(result))


def test_neither_a_dear_move_nor_negative_prices_inflate_a_saving():
    problem = wattplan.build(**typical(), prices=history("2024-06-03", 1, lambda time: -2 if time.hour > 11 else 1))
    first = wattplan.solve(problem)
    assert first.saving_share > 1 and "%" not in str(first)
    assert wattplan.solve(problem, start_from=first, move_cost=1e6).saving == first.saving
