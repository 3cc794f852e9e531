import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.files.samples import EXAMPLES, OVEN, built, keys, read, refusal
from wattplan import files
from wattplan.base.errors import InputError
from wattplan.files.problems.validation import json_schema
from wattplan.model import State, Transition

SPRING = {"start": "2024-03-30 00:00", "prices": {"values": [50] * 284, "unit": "EUR/MWh"}}
AUTUMN = {"start": "2024-10-26 00:00", "prices": {"values": [50] * 292, "unit": "EUR/MWh"}}


def job(**own):
    return {"jobs": [{"name": "A", "duration": "1h"} | own]}


def machine(**own):
    return {"machines": [OVEN | own]}


def test_times_and_durations_become_slots():
    problem = built(
        **job(duration="3h15min", release="2024-06-03 06:00", deadline="2024-06-05 14:00", power="0.13 MW"),
        **machine(closed=[[0, 24]], modes=[{"start_up": {"duration": "2h30min", "power": 180}, "min_stay": "1h"}]),
    )
    first, oven = problem.jobs[0], problem.machines[0]
    assert (first.duration, first.release, first.deadline, first.power) == (13, 24, 248, 130)
    assert (oven.closed, oven.modes[0].start_up, oven.modes[0].min_stay) == (((0, 24),), Transition(10, 180), 4)


def test_rounding_is_on_the_safe_side_and_said():
    closed = [["2024-06-03 10:10", "2024-06-03 10:50"]]
    given = keys(
        **job(duration="50min", release="2024-06-03 06:05", deadline="2024-06-03 14:10"), **machine(closed=closed)
    )
    problem, warnings = read(given)
    assert (problem.jobs[0].duration, problem.jobs[0].release, problem.jobs[0].deadline) == (4, 25, 56)
    assert problem.machines[0].closed == ((40, 44),)
    assert 'rounded up to whole slots of 15 min: job "A" 50min to 1 h' in warnings
    assert "release 2024-06-03 06:05 to 2024-06-03 06:15" in warnings


def test_a_deadline_without_a_time_is_the_end_of_the_day():
    problem, warnings = read(keys(**job(deadline="2024-06-04")))
    assert problem.jobs[0].deadline == 192
    assert "end of that day" in warnings


def test_deadlines_and_shifts_stay_on_the_local_clock_across_a_change():
    problem = built(**SPRING, **job(deadline="2024-03-31 12:00"), **machine(shifts=[{"hours": "06:00-22:00"}]))
    assert problem.jobs[0].deadline == 96 + 44
    assert problem.machines[0].closed == ((0, 24), (88, 116), (180, 212), (276, 284))


def test_times_that_exist_twice_or_never():
    assert "does not exist" in str(refusal(keys(**SPRING, **job(release="2024-03-31 02:30"))))
    assert '"2024-10-27 02:30+01:00"' in str(refusal(keys(**AUTUMN, **job(release="2024-10-27 02:30"))))
    assert built(**AUTUMN, **job(release="2024-10-27 02:30+01:00")).jobs[0].release == 96 + 14


def test_shifts_holidays_and_wages():
    shifts = [
        {"days": "Mon-Fri", "hours": "06:00-22:00"},
        {"days": "Mon-Fri", "hours": "22:00-02:00", "labour_cost": 48},
    ]
    oven = built(start="2024-04-30 00:00", **machine(shifts=shifts, holidays="DE", labour_cost=32)).machines[0]
    assert oven.closed == ((8, 24), (104, 216))  # Tuesday's night shift runs on into the 1st of May
    assert (oven.labour_cost[0], oven.labour_cost[24], oven.labour_cost[88]) == (12, 8, 12)
    assert built(**machine(holidays=["2024-06-04"])).machines[0].closed == ((96, 192),)


def test_a_profile_in_steps_keeps_its_energy():
    steps = [{"duration": "20min", "power": 90}, {"duration": "25min", "power": 30}]
    assert built(jobs=[{"power": steps}]).jobs[0].power == (90, 50, 30)
    assert "make them agree" in str(refusal(keys(**job(power=steps))))


def test_lateness_is_paid_by_the_hour():
    late = built(**job(due="2024-06-03 12:00", late_cost=10)).jobs[0]
    assert (late.due, late.late_cost) == (48, 2.5)
    assert "no late_cost" in str(refusal(keys(**job(due="2024-06-03 12:00"))))


def test_changeovers_draw_the_idle_power_unless_told():
    oven = built(**machine(idle_power=4, changeovers=[{"from": "a", "to": "b", "duration": "30min"}])).machines[0]
    assert (oven.changeover("a", "b").duration, oven.changeover("a", "b").power) == (2, 4)


def test_initial_states():
    modes = [{"start_up": {"duration": "1h", "power": 20}}, {"name": "warm"}]

    def initial(value):
        return built(**machine(modes=modes, initial=value)).machines[0].initial

    assert initial("idle") == State("idle")
    assert initial("warm") == State("off", "warm")
    assert initial({"state": "start_up", "remaining": "30min"}) == State("start_up", remaining=2)
    with pytest.raises(InputError, match="longer than the whole start_up"):
        initial({"state": "start_up", "remaining": "2h"})


def test_the_rest_of_a_running_job_is_pinned():
    problem = built(**machine(initial={"job": "A", "remaining": "30min"}), **job(power=[1, 2, 3, 4], release=8))
    rest = problem.jobs[0]
    assert (rest.start, rest.duration, rest.power, rest.release, rest.machine) == (0, 2, (3, 4), None, "oven")
    assert problem.machines[0].initial == State("on")


def test_what_is_really_paid():
    peak = {"days": "Mon-Fri", "hours": "17:00-20:00", "price": 6}
    fees = [{"price": 0.01, "unit": "EUR/kWh"}, {"price": 2, "unit": "ct/kWh", "periods": [peak]}]
    prices = built(prices={"values": [50] * 96, "unit": "EUR/MWh", "factor": 1.1, "fees": fees, "tax": "19%"}).prices
    assert prices[[0, 68]] == pytest.approx([(55 + 10 + 20) * 1.19, (55 + 10 + 60) * 1.19])
    pounds = {"values": [50], "unit": "EUR/MWh", "fees": [{"price": 1, "unit": "p/kWh"}]}
    assert "two currencies" in str(refusal(keys(prices=pounds)))


def test_a_tariff_with_holidays():
    periods = [{"days": "Mon-Fri", "hours": "8-20", "price": 30}]
    tariff = {"unit": "ct/kWh", "price": 12, "periods": periods, "holidays": "DE"}
    problem = built(slot="1h", start="2024-04-30", end="2024-05-02", prices=tariff)
    assert problem.prices.tolist() == [12] * 8 + [30] * 12 + [12] * 28


def test_a_urdb_rate_is_a_price_file():
    months = [[0] * 12 + [1] * 12] * 12
    rate = {"energyratestructure": [[{"rate": 0.1}], [{"rate": 0.2, "adj": 0.05}]]}
    rate |= {"energyweekdayschedule": months, "energyweekendschedule": months}
    problem, _ = read(keys(slot="12h", end="2024-06-04", prices="rate.json"), uploads={"rate.json": json.dumps(rate)})
    assert (problem.prices.tolist(), problem.unit) == ([0.1, 0.25], "USD/kWh")


def test_the_site_from_values_files_and_periods():
    periods = [{"during": ["2024-06-03 00:15", "2024-06-03 00:30"], "value": 0}, {"hours": "01:10-02:00", "value": 0.2}]
    site = {
        "power_limit": {"value": 0.5, "unit": "MW", "periods": periods},
        "generation": "sun.csv",
        "load": list(range(8)),
        "feed_in": "7 ct/kWh",
        "carbon": 380,
        "demand_charge": 9,
    }
    sun = "time,power (MW)\n2024-06-03 00:00,0.1\n2024-06-03 01:00,0.3\n"
    given = keys(prices={"values": [50] * 8, "unit": "EUR/MWh"}, site=site)
    found = read(given, uploads={"sun.csv": sun})[0].site
    assert found.power_limit.tolist() == [500, 0, 500, 500, 200, 200, 200, 200]
    assert found.generation.tolist() == [100] * 4 + [300] * 4
    assert (found.load[7], found.feed_in, found.carbon, found.demand_charge) == (7, pytest.approx(70), 380, 9)


def test_another_start_cuts_written_values_and_does_not_move_them():
    given = keys(
        prices={"values": list(range(12)), "unit": "EUR/MWh"}, site={"load": list(range(12))}, **job(release=6)
    )
    problem, _ = read(given, start="2024-06-03 01:00", end="2024-06-03 02:00")
    assert problem.prices.tolist() == problem.site.load.tolist() == [4, 5, 6, 7]
    assert problem.jobs[0].release == 2
    assert "the prices stop at 2024-06-03 03:00" in str(refusal(given, end="2024-06-04"))


def test_a_week_repeats_on_the_local_clock():
    tariff = {"price": 10, "unit": "ct/kWh"}
    given = keys(start="2024-03-18", end="2024-03-25", prices=tariff, **job(deadline="2024-03-24 12:00"))
    problem, _ = read(given, days=7)
    assert (problem.when(0), problem.slots) == ("2024-03-25 00:00", 668)
    assert problem.when(problem.jobs[0].deadline) == "2024-03-31 12:00"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (job(dedline=3), 'job "A", dedline: this key is unknown; did you mean "deadline"?'),
        ({"machines": [{"Power": 3}]}, 'machine 1, Power: this key is unknown; did you mean "power"?'),
        (machine(modes=[{"idle_power": 3}]), "it belongs under [[machines]]"),
        ({"format": 2, "novelty": 1}, "has format 2, but this wattplan reads up to format 1; upgrade"),
        (job(duration=2.5), 'duration: "2.5" cannot be used; write a duration such as'),
        (job(duration=True), '"True" cannot be used'),
        (job(duration=0), "is no time at all"),
        (job(power=-1), "-1 is negative"),
        (job(machine="ofen"), 'did you mean "oven"?'),
        (job(after=["A"]), "cycle"),
        ({"slot": None, "start": None}, '"1h" needs the length of a slot'),
        ({"timezone": None}, "has no time zone"),
        ({"timezone": "Berlin"}, 'did you mean "Europe/Berlin"?'),
        ({"prices": [1, float("nan")]}, "in slot 1"),
        ({"prices": [1, 2]}, "the unit is missing"),
        ({"prices": {"values": [1], "price": 2, "unit": "ct/kWh"}}, "has both values and price"),
        ({"prices": {"price": 2, "unit": "ct/kWh"}}, "give start and end"),
        ({"prices": {"price": 2, "unit": "ct/kWh"}, "end": "2124-01-01"}, "more than the limit"),
        ({"prices": {"values": [1], "unit": "ct/kWh", "tax": 19}}, 'write "19%" or 0.19'),
        ({"site": {"load": [1, 2]}}, "has 2 values for 288 slots"),
        ({"site": {"load": "5 kWh"}}, 'the unit "kWh" does not fit'),
        (machine(modes=[{"start_up": {"duration": "1h"}}]), "has a duration but no power"),
        (machine(closed=[[5, 2]]), "write the earlier time first"),
    ],
)
def test_one_clear_message(changes, message):
    error = refusal(keys(**changes))
    assert message in str(error)
    assert str(error).startswith("problem") and "\n" not in str(error)


def test_faults_come_together_with_their_fields():
    error = refusal(keys(slot="soon", **machine(modes=[{"start_up": {"duration": "x"}}])))
    assert [fault.field for fault in error.faults] == ["slot", "machines.0.modes.0.start_up.duration"]


def test_build_takes_arrays_and_series():
    common = {"machines": OVEN, "jobs": [timedelta(hours=1)], "unit": "EUR/MWh"}
    series = pd.Series([10.0, 30.0], pd.date_range("2024-06-03", periods=2, freq="h", tz="Europe/Berlin"))
    hourly = files.build(prices=series, **common)
    assert (hourly.prices.tolist(), hourly.clock.start) == ([10, 30], datetime(2024, 6, 2, 22, tzinfo=UTC))
    assert files.build(prices=series, slot="30min", start="2024-06-03 00:30", **common).prices.tolist() == [10, 30, 30]
    assert files.build(prices=series.tz_localize(None), timezone="Europe/Berlin", **common).clock == hourly.clock
    assert files.build(prices=np.arange(3), machines=OVEN, jobs=np.array([1, 2])).jobs[1].duration == 2
    with pytest.raises(InputError, match="no zone"):
        files.build(prices=series.tz_localize(None), **common)


def test_the_published_schema_is_current():
    published = json.loads((EXAMPLES.parent / "docs" / "problem.schema.json").read_text(encoding="utf-8"))
    assert published == json_schema(), "run: wattplan schema > docs/problem.schema.json"
