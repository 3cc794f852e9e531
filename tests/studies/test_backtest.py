import math
from dataclasses import replace

import pytest

import wattplan
from tests.studies.samples import WARM_UP, backtest, history, local, noise, periods, stop_after, typical, write_history
from wattplan import InputError

WEEK = "2024-06-10 00:00"


def flat(time):
    return 1


def costs(lines):
    return [line.cost for line in lines], [line.reference_cost for line in lines]


def test_each_week_costs_what_solve_finds_for_it():
    prices, keys = history("2024-01-03", 20, noise()), typical(["3h", "5h", "2h"], WEEK, modes=[WARM_UP])
    result = backtest(keys, prices).variants[0]
    assert [line.start for line in result.periods] == [local("2024-01-08"), local("2024-01-15")]
    alone = [
        wattplan.solve(wattplan.build(**keys | {"start": line.start, "end": line.end}, prices=prices))
        for line in result.periods
    ]
    assert [line.cost for line in result.periods] == pytest.approx([each.cost for each in alone])
    assert [line.saving for line in result.periods] == pytest.approx([each.saving for each in alone])
    assert result.saving == pytest.approx(sum(each.saving for each in alone)) and result.saving > 0


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
def test_windows_and_shifts_stay_on_the_local_clock(first):
    job = {"duration": "1h", "release": "2024-06-03 07:00", "deadline": "2024-06-03 08:00"}
    keys = typical([job, "1h"], shifts=[{"hours": "06:00-08:00"}], idle_power=0)
    lines = periods(keys, history(first, 3, lambda time: time.hour))
    assert costs(lines) == ([130] * 3, [130] * 3)
    assert [(line.start.hour, line.end.hour) for line in lines] == [(0, 0)] * 3


def test_a_warm_machine_is_handed_on_for_each_way_of_working():
    """The plan works last thing in the day and stays warm; the reference works first thing, and cools down."""
    keys = typical(modes=[WARM_UP], final="any", idle_power=1)
    lines = periods(keys, history("2024-01-01", 3, lambda time: 1 if time.hour >= 21 else 2))
    assert costs(lines) == ([30 + 20, 2 * 20, 30 + 20], [100] * 3)


def test_the_final_mode_is_where_the_next_period_begins():
    keys = typical(modes=[WARM_UP, {"name": "warm", "power": 1}], final="warm", idle_power=5)
    lines = periods(keys, history("2024-01-01", 3, flat))
    assert costs(lines) == ([30 + 20 + 1, 42, 42], [30 + 20 + 21, 42, 42])


def test_the_family_is_handed_on_for_each_way_of_working():
    jobs = [{"duration": "1h", "family": family} for family in "ab"]
    lines = periods(typical(jobs, changeovers=[{"duration": "1h", "power": 100}]), history("2024-01-01", 3, flat))
    assert costs(lines) == ([120, 120, 120], [120, 220, 220])


@pytest.mark.parametrize("day_ahead", [False, True])
def test_standby_between_two_periods_is_paid(day_ahead):
    keys = typical(modes=[{"name": "off", "power": 1}], idle_power=5)
    lines = periods(keys, history("2024-01-04", 6, flat), weekdays="Mon-Fri", day_ahead=day_ahead)
    assert [f"{line.start:%a}" for line in lines] == ["Thu", "Fri", "Mon", "Tue"]
    assert costs(lines) == ([42, 42 + 48, 42, 42],) * 2


def test_periods_without_prices_or_a_plan_are_reported_and_left_out_of_the_sums():
    prices = history("2024-01-04", 4, lambda time: math.nan if (time.day, time.hour) == (5, 9) else 1)
    result = backtest(typical(shifts=[{"days": "Sun-Fri"}]), prices)
    base = result.variants[0]
    assert [line.status for line in base.periods] == ["optimal", "error", "infeasible", "optimal"]
    assert (base.cost, len(base.counted)) == (40, 2)
    assert all(text in str(result) for text in ("2 of 4 days", "2024-01-05 09:00", "no plan exists"))


def test_a_demand_charge_is_paid_once_in_each_month():
    keys = typical(site={"demand_charge": 100, "peak_so_far": 4})
    assert costs(periods(keys, history("2024-01-30", 4, flat))) == ([620, 20, 1020, 20],) * 2


def test_the_peak_that_is_paid_for_is_free_for_the_rest_of_the_month():
    job = {"options": [{"duration": "1h", "power": 20}, {"duration": "4h", "power": 10}]}
    lines = periods(typical([job], site={"demand_charge": 100, "peak_so_far": 20}), history("2024-01-30", 4, flat))
    assert [line.cost for line in lines] == [20, 20, 1040, 40]


def test_a_week_across_two_months_pays_for_each_its_own_peak():
    jobs = [
        {"duration": "1h", "power": 10, "start": "2024-06-03 08:00"},
        {"duration": "1h", "power": 5, "start": "2024-06-09 08:00"},
    ]
    result = backtest(typical(jobs, WEEK, {"demand_charge": 100}), history("2024-01-29", 14, flat)).variants[0]
    assert [(month.name, month.cost) for month in result.months] == [("2024-01", 1015), ("2024-02", 1015)]


def test_a_peak_that_the_other_load_reaches_later_in_the_month_is_not_charged():
    load = replace(history("2024-01-01", 2, lambda time: 50 * ((time.day, time.hour) == (2, 12))), unit="kW")
    result = backtest(typical(site={"demand_charge": 100, "load": load}), history("2024-01-01", 2, flat))
    assert result.variants[0].cost == 40


@pytest.mark.parametrize("first", ["2024-03-30", "2024-10-26"])
def test_a_given_plan_repeats_on_the_local_clock(tmp_path, first):
    (plan := tmp_path / "today.csv").write_text("Job,Start\nJ1,2024-06-03 08:00\n")
    lines = periods(typical(), history(first, 3, lambda time: time.hour), against=plan)
    assert [line.reference_cost for line in lines] == [170] * 3


def test_a_given_plan_that_breaks_a_rule_in_one_period_is_reported(tmp_path):
    (plan := tmp_path / "today.csv").write_text("Job,Start\nJ1,2024-06-03 08:00\n")
    keys = typical(shifts=[{"days": "Mon"}, {"hours": "12:00-20:00"}])
    base = backtest(keys, history("2024-01-01", 2, flat), against=plan).variants[0]
    assert costs(base.periods) == ([20, 20], [20, None]) and "is closed" in base.periods[1].message
    assert (base.cost, base.saving) == (20, 0)


def test_variants_side_by_side():
    variants = {
        "tariff": {"prices": {"price": 50, "unit": "ct/kWh"}},
        "days": {"machines": [{"shifts": [{"days": "Mon", "hours": "08:00-16:00"}]}]},
    }
    result = backtest(typical(), history("2024-01-01", 2, lambda time: time.hour + 1), variants=variants)
    base, tariff, days = result.variants
    assert (base.cost, tariff.cost, days.cost) == (60, 20, 190)
    assert (tariff.extra_over(base), days.extra_over(base)) == (-40, 160)
    assert "in which both it and the problem have a plan" in str(result)


def test_a_variant_file_is_a_change_or_a_whole_problem(tmp_path):
    write_history(tmp_path / "own.csv", "2024-06-03", 1, flat)
    prices = write_history(tmp_path / "history.csv", "2024-01-01", 2, lambda time: time.hour + 1)
    top = 'slot = "1h"\ntimezone = "Europe/Berlin"\nprices = "own.csv"\njobs = ["2h"]\n[[machines]]\npower = 10\n'
    (tmp_path / "base.toml").write_text(top + 'shifts = [{ hours = "08:00-16:00" }]\n')
    (tmp_path / "copy.toml").write_text(top)
    (tmp_path / "other").mkdir()
    write_history(tmp_path / "other" / "own.csv", "2024-01-01", 2, flat)
    (tmp_path / "other" / "market.toml").write_text('prices = "own.csv"')
    result = backtest(tmp_path / "base.toml", prices, variants=[tmp_path / "copy.toml", tmp_path / "other/market.toml"])
    assert [(each.name, each.cost) for each in result.variants] == [("as it is", 380), ("copy", 60), ("market", 40)]


def test_a_pandas_series_is_a_history():
    pandas = pytest.importorskip("pandas")
    prices = pandas.Series(2.0, pandas.date_range("2024-01-01", periods=48, freq="h", tz="Europe/Berlin"))
    result = backtest(typical(), {"values": prices, "unit": "EUR/kWh"}, variants={"double": {"prices": {"factor": 2}}})
    assert [each.cost for each in result.variants] == [80, 160]


def test_a_rerun_solves_only_what_is_missing(tmp_path, solved):
    keys, prices, out = typical(modes=[WARM_UP], final="any"), history("2024-01-01", 5, noise()), tmp_path / "out.json"
    whole = backtest(keys, prices).to_dict()
    part = backtest(keys, prices, out=out, progress=stop_after(2))
    assert part.interrupted and [line.status for line in part.variants[0].periods][1:3] == ["optimal", "not run"]
    with open(f"{out}.journal", "a") as journal:
        journal.write('["cut sh')
    solved.clear()
    assert backtest(keys, prices, out=out).to_dict() == whole and len(solved) == 3
    assert backtest(keys, prices, out=out).to_dict() == whole and len(solved) == 3
    backtest(keys, prices, out=out, fresh=True)
    assert len(solved) == 8


@pytest.mark.parametrize(
    "change",
    [
        {"keys": typical(["3h"])},
        {"keys": typical(site={"load": 1})},
        {"prices": history("2024-01-01", 2, noise(2))},
        {"prices": {"values": history("2024-01-01", 2, noise()), "tax": 0.2}},
        {"time_limit": 5},
        {"keep_order": True},
        {"day_ahead": True},
        {"against": "today.csv"},
    ],
)
def test_a_rerun_reuses_nothing_of_other_inputs(tmp_path, monkeypatch, solved, change):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "today.csv").write_text("Job,Start\nJ1,2024-06-03 08:00\n")
    usual = {"keys": typical(), "prices": history("2024-01-01", 2, noise()), "out": "out.json"}
    backtest(**usual)
    backtest(**usual | change)
    assert len(solved) == 4


@pytest.mark.parametrize(
    ("keys", "options", "words"),
    [
        (typical(end="2024-09-01 00:00"), {}, "longer than 35 days"),
        (typical(end=WEEK), {}, "holds no whole period"),
        (typical(end=WEEK), {"every": 3}, "from 7 to 366"),
        (typical([{"duration": "1h", "machine": "oven"}]), {}, "is no machine"),
        (typical(initial={"job": "J1", "remaining": "1h"}), {}, "cannot repeat"),
        (typical(), {"since": "soon"}, "since"),
        (typical(), {"until": "2090-01-01"}, "limit of 20,000 periods"),
        (typical(), {"weekdays": "Mo-Xy"}, "is not a day"),
        (typical(), {"published": "13:00"}, "--day-ahead"),
        (typical(), {"day_ahead": True, "published": "noonish"}, "not a time of day"),
        (typical(), {"time_limit": -1}, "time limit"),
        (typical(), {"variants": {"pounds": {"prices": {"price": 9, "unit": "p/kWh"}}}}, "one currency"),
        (typical(), {"variants": {"later": {"end": WEEK}}}, "keeps its periods"),
        (typical(), {"variants": {"typo": {"machines": [{"powr": 3}]}}}, 'did you mean "power"'),
        (typical(), {"prices": {"price": 1, "unit": "EUR/kWh"}}, "give since and until"),
        (typical(), {"prices": {"values": [1] * 24, "unit": "EUR/kWh"}}, "give a history"),
    ],
)
def test_a_mistake_is_one_error(keys, options, words):
    with pytest.raises(InputError, match=words):
        backtest(keys, **{"prices": history("2024-01-01", 2, flat)} | options)
