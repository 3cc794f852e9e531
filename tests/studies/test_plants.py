"""Backtests and trade-offs of plants with stocks, a battery and the other rules of a plant."""

import json

import pytest

import wattplan
from tests.studies.samples import backtest, history, periods, run, typical, write_history
from wattplan import InputError, files

PUMP = [{"name": "on", "power": 10, "makes": {"tank": 2}}]


def cheap_nights(time):
    return 0.1 if time.hour < 12 else 0.5


def station(site=None, end="2024-06-04 00:00", **tank):
    """The pump has to run for half of the day. With the tank's 6 of room, only 9 hours of that fit into the night."""
    tank = {"name": "tank", "unit": "m³", "capacity": 12, "initial": 6, "demand": 1, **tank}
    return typical([], end, site, rates=PUMP, idle_power=0, final="any", initial="idle") | {"stocks": [tank]}


def one_day(keys):
    prices = {"values": [0.1] * 12 + [0.5] * 12, "unit": "EUR/kWh"}
    return files.to_problem(files.load(keys | {"prices": prices}))


def test_a_larger_tank_moves_more_work_into_the_night():
    found = wattplan.compare_sizes(one_day(station()), {"tank": ["150%", 30], "grid": "5 kW"})
    assert [(trial.name, trial.result.cost) for trial in found.trials] == [
        ("as it is", pytest.approx(9 * 1 + 3 * 5)),
        ("tank of 18 m³", pytest.approx(12)),
        ("tank of 30 m³", pytest.approx(12)),
        ("grid of 5 kW", None),
    ]
    assert found.trials[1].yearly_saving == pytest.approx(12 * 365)
    assert "no plan exists" in repr(found)


def test_a_battery_grows_with_its_power():
    keys = typical([], site={"load": 100, "battery": {"capacity": 12, "power": 1}})
    found = wattplan.compare_sizes(one_day(keys), {"battery": [0, "200%"]})
    assert [trial.saving for trial in found.trials[1:]] == pytest.approx([-12 * 0.4, 12 * 0.4])


def test_a_year_has_twelve_demand_charges():
    keys = typical([], site={"load": [100] * 23 + [102], "demand_charge": 50, "battery": {"capacity": 1, "power": 1}})
    _, without = wattplan.compare_sizes(one_day(keys), {"battery": 0}).trials
    assert without.yearly_saving == pytest.approx(-50 * 12 - 0.4 * 365)


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ({"tnak": 1}, 'did you mean "tank"'),
        ({"battery": 1}, "the site has none"),
        ({"grid": "80%"}, "share of no power_limit"),
        ({"tank": "3 t"}, 'size of "tank"'),
        ({"tank": -1}, 'size of "tank"'),
        ({}, "none to try"),
    ],
)
def test_a_size_that_cannot_be_used_is_refused(sizes, words):
    with pytest.raises(InputError, match=words):
        wattplan.compare_sizes(one_day(station()), sizes)


def test_a_plant_without_jobs_gets_the_usual_sizes_from_the_command(tmp_path):
    prices = write_history(tmp_path / "prices.csv", "2024-06-03", 2, cheap_nights)
    (path := tmp_path / "station.json").write_text(json.dumps(station() | {"prices": str(prices)}))
    tree = json.loads(
        run("tradeoff", path, "--json", "--out", tmp_path / "a.html", "--out", tmp_path / "a.xlsx").stdout
    )
    assert [trial["name"] for trial in tree["trials"]] == ["as it is", "tank of 18 m³", "tank of 24 m³"]
    tree = json.loads(run("backtest", path, "--size", "tank=18000 l", "--workers", 0, "--json").stdout)
    assert tree["variants"][1]["yearly_saving"] == pytest.approx(12 * 365)
    assert tree["against"] == "running at a steady pace" or "two-level" in tree["against"]


def test_what_is_left_in_the_tank_is_there_on_the_next_day():
    """On the first day the pump is paid to fill the tank, and on the second it makes only the rest."""
    prices = history("2024-06-03", 2, lambda time: -1 if time.day == 3 else 1)
    assert [line.energy for line in periods(station(), prices)] == [10 * (24 + 6) / 2, 10 * (24 - 6) / 2]


def test_the_battery_keeps_its_charge_from_day_to_day():
    keys = typical([], site={"load": 100, "battery": {"capacity": 12, "power": 1}})
    prices = history("2024-06-03", 2, lambda time: -1 if time.day == 3 else 1)
    assert [line.saving for line in periods(keys, prices)] == pytest.approx([12, 12])


def test_a_demand_from_a_file_follows_the_real_dates_and_deliveries_repeat(tmp_path):
    path = write_history(tmp_path / "demand.csv", "2024-06-03", 2, lambda time: (time.day - 2) / 2)
    path.write_text(path.read_text().replace("EUR/kWh", "demand (m³/h)"), encoding="utf-8")
    keys = station(demand=str(path), deliveries=[{"at": "2024-06-03 10:00", "amount": 4}])
    test = backtest(
        keys, history("2024-06-03", 2, lambda _: 1), variants={"large": {"stocks": [{"name": "tank", "capacity": 40}]}}
    )
    assert [[line.energy for line in variant.periods] for variant in test.variants] == [[80, 140]] * 2


def test_a_demand_between_the_periods_is_refused():
    with pytest.raises(InputError, match="nothing would be planned from 2024-06-03 20:00"):
        backtest(station(end="2024-06-03 20:00"), history("2024-06-03", 3, cheap_nights))


def test_a_plant_with_deliveries_alone_may_rest_between_the_periods():
    keys = station(end="2024-06-03 20:00", demand=None, deliveries=[{"at": "2024-06-03 10:00", "amount": 4}])
    keys["machines"][0] |= {"power": None, "idle_power": 1, "final": "idle", "start_cost": 100}
    assert [line.cost for line in periods(keys, history("2024-06-03", 2, lambda _: 1))] == [2 * 10 + 22] * 2


def test_a_habit_repeats_its_runs(tmp_path):
    wattplan.solve(one_day(station())).save(tmp_path / "habit.json")
    dear_nights = history("2024-06-03", 2, lambda time: 0.6 - cheap_nights(time))
    lines = periods(station(), dear_nights, against=tmp_path / "habit.json")
    assert [line.reference_cost for line in lines] == pytest.approx([9 * 5 + 3 * 1] * 2)


def test_a_day_ahead_backtest_keeps_the_stocks_and_the_battery():
    keys = station({"battery": {"capacity": 4, "power": 2}})
    prices = history("2024-05-20", 16, cheap_nights)
    known, ahead = (periods(keys, prices, since="2024-06-03", day_ahead=is_on) for is_on in (False, True))
    assert [line.cost for line in ahead] == pytest.approx([line.cost for line in known]) and known[0].cost < 24


def test_a_furnace_is_still_warm_in_the_next_period():
    start_up = [{"within": "30h", "duration": "1h", "power": 5}, {"duration": "2h", "power": 50}]
    keys = typical(end="2024-06-03 12:00", modes=[{"name": "off", "start_up": start_up}])
    prices = history("2024-06-03", 4, lambda _: 1)
    assert [line.cost for line in periods(keys, prices)][:2] == [120, 25]
    assert [line.cost for line in periods(keys, prices, every=2)] == [120, 120]


def test_finishing_earlier_may_leave_jobs_out():
    jobs = [wattplan.Job("A", 2, skip_cost=10), wattplan.Job("B", 1, skip_cost=20)]
    curve = wattplan.tradeoff(wattplan.Problem([1] * 4, wattplan.Machine(), jobs))
    assert [(point["finish_slot"], point["cost"], point["skipped"]) for point in curve.to_dict()["points"][:4]] == [
        (0, 30, ["A", "B"]),
        (1, 11, ["A"]),
        (2, 11, ["A"]),
        (3, 3, []),
    ]
    assert curve.earliest_proved
