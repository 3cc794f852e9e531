"""Prices that are not out yet, and the horizon that fits the orders."""

import json

import pytest

import wattplan
from tests.studies.samples import WARM_UP, history, local, noise, run, write_history
from wattplan import files
from wattplan.base.errors import InputError, collect_warnings

JOBS = [{"duration": "3h", "deadline": "2024-06-04 20:00"}, {"duration": "5h", "release": "2024-06-06 00:00"}, "2h"]
WEEK = {"start": "2024-06-03 00:00", "end": "2024-06-08 00:00"}


def keys(prices, jobs=JOBS, **more):
    machine = {"power": 10, "idle_power": 1, "modes": [WARM_UP]}
    return {"slot": "1h", "timezone": "Europe/Berlin", "prices": prices, "machines": machine, "jobs": jobs, **more}


def test_the_refusal_names_the_remedies():
    with pytest.raises(InputError, match=r"2024-06-05 00:00.*--estimate or --forecast"):
        wattplan.build(**keys(history("2024-06-03", 2, noise()), **WEEK))
    with pytest.warns(wattplan.InputWarning, match="orders reach to 2024-06-06 00:00.*--estimate"):
        wattplan.build(**keys(history("2024-06-03", 2, noise())))


@pytest.mark.parametrize("seed", range(3))
def test_a_true_forecast_gives_the_true_optimum(seed):
    true, fees = history("2024-06-03", 5, noise(seed)), {"fees": [{"price": 9, "unit": "ct/kWh"}], "tax": "19%"}
    best = wattplan.solve(wattplan.build(**keys({"values": true, **fees}, **WEEK)))
    prices = {"values": history("2024-06-03", 2, noise(seed)), "forecast": true, **fees}
    result = wattplan.solve(wattplan.build(**keys(prices, **WEEK)))
    assert (result.status, result.cost, result.known_slots) == ("optimal", pytest.approx(best.cost), 48)
    assert [(job["firm"], job["end_slot"] <= 48) for job in result.to_dict()["jobs"]].count((True, True)) >= 1
    assert result.firm == {job.name: job.end <= 48 for job in result.jobs} and not result.firm["J2"]
    assert (best.known_slots, best.stakes, all(best.firm.values())) == (120, None, True)


def test_published_prices_go_before_the_forecast_and_that_before_the_estimate(tmp_path):
    write_history(tmp_path / "out.csv", "2024-06-03", 2, lambda time: 1)
    vendor = write_history(tmp_path / "vendor.csv", "2024-06-04", 2, lambda time: 2000)
    vendor.write_text(vendor.read_text().replace("kWh", "MWh"))
    path = tmp_path / "week.json"
    path.write_text(json.dumps(keys({"file": "out.csv", "forecast": "vendor.csv"}, **WEEK)))
    with pytest.raises(InputError, match=r"vendor\.csv: has no value for the slot at 2024-06-06 00:00.*--estimate"):
        wattplan.read(path)
    problem = wattplan.read(path, estimate=True)
    assert problem.prices == pytest.approx([1] * 48 + [2] * 24 + [1] * 48)
    assert "vendor.csv, or else estimated from only 2 days" in run("solve", path, "--estimate").stdout
    wattplan.write(problem, tmp_path / "whole.toml")
    assert wattplan.read(tmp_path / "whole.toml").known_slots == 48


def test_the_range_is_the_cost_at_the_prices_of_past_weeks():
    by_week = history("2024-05-13", 23, lambda time: {20: 3, 21: 7, 22: 4}.get(time.isocalendar().week, 1))
    jobs = [{"duration": "1h", "start": "2024-06-04 10:00"}, {"duration": "2h", "start": "2024-06-06 10:00"}]
    result = wattplan.solve(wattplan.build(**keys(by_week, jobs, **WEEK), estimate=True))
    published, estimated, weeks, lowest, highest = result.stakes
    assert (published, weeks, lowest, highest) == pytest.approx((40, 3, 40 + 50 * 3, 40 + 50 * 7))
    assert published + estimated == pytest.approx(result.cost)


def test_plain_values_can_be_continued():
    problem = wattplan.build(**keys([*range(24)], ["2h"], **WEEK), unit="EUR/MWh", estimate=True)
    assert (problem.known_slots, problem.prices) == (24, pytest.approx([*range(24)] * 5))
    with pytest.raises(InputError, match="need clock times"):
        wattplan.build(prices=[1, 2], machines={"power": 1}, jobs=[1], estimate=True)


@pytest.mark.parametrize(
    ("days", "dates", "start", "end", "needs_estimate"),
    [
        (366, {"release": "2024-06-03 06:00", "deadline": "2024-06-07 12:00"}, "06-03", "06-08", False),
        (366, {"deadline": "2024-06-07 12:00"}, "05-31", "06-08", False),
        (366, {"release": "2024-06-03 06:00"}, "06-03", "06-10", False),
        (156, {"deadline": "2024-06-07 12:00"}, "06-03", "06-08", True),  # the prices end with 4 June
        (156, {"deadline": "2024-07-20 12:00"}, "06-03", "07-02", True),
        (156, {"deadline": "2099-12-30 12:00"}, "06-03", "06-10", True),
    ],
)
def test_a_horizon_is_proposed_from_the_orders(days, dates, start, end, needs_estimate):
    given = keys(history("2024-01-01", days, noise()), [{"duration": "3h", **dates}])
    proposal = files.proposed_horizon(files.load(given))
    assert proposal[:3] == (local(f"2024-{start}"), local(f"2024-{end}"), needs_estimate)
    with collect_warnings():
        clock = (problem := wattplan.build(**given, estimate=True)).clock
    assert (clock.start, clock.time(problem.slots)) == proposal[:2]
