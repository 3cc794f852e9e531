"""What the past hands on under a plant's rules, when the orders or the facts have changed."""

import csv
import io
from dataclasses import replace

import pytest

import wattplan
from tests.files.plans.test_properties import later
from tests.files.samples import built, planned
from wattplan import InputError, files, report
from wattplan.base.errors import collect_warnings
from wattplan.report.plan.tables.changes import change_table

HOURS = {"slot": "1h", "prices": {"values": [5, 1, 1, 9, 9, 2, 2, 7, 3, 3, 8, 4], "unit": "EUR/kWh"}}
FURNACE = [{"name": "f", "power": 1, "capacity": 10}]
PUMP = {"name": "pump", "rates": [{"name": "on", "power": 2, "makes": {"tank": 3}}]}
TANK = {"name": "tank", "capacity": "12 m³", "minimum": 2, "initial": 6, "demand": 1}


def job(name, duration=2, **keys):
    return {"name": name, "duration": duration, **keys}


def again(problem, old, now, **options):
    with collect_warnings() as warnings:
        result = wattplan.solve(wattplan.replan(problem, old, now, **options))
    return result, {each.name: each[2:4] for each in result.jobs}, "\n".join(warnings)


def charge(**reported):
    return built(
        **HOURS, machines=FURNACE, jobs=[job(n, d, size=3, **reported.get(n, {})) for n, d in (("A", 3), ("B", 2))]
    )


def test_nothing_joins_or_leaves_a_charge_that_has_begun():
    old = planned(charge(), ("A", "f", 1), ("B", "f", 1))
    new = built(**HOURS, machines=FURNACE, jobs=[job("B", size=11), job("C", 1, size=1)])
    for cut in 0, 2:
        _, places, warnings = again(later(new, cut), old, 2 - cut)
        assert places["A"] == places["B"] == (max(1 - cut, 0), 4 - cut) and places["C"][0] >= 4 - cut
        assert "put back" in warnings


@pytest.mark.parametrize(
    ("reported", "now", "expected"),
    [
        ({"B": {"actual_start": 2}}, 3, (2, 5)),
        ({"A": {"actual_end": 6}}, 7, (1, 6)),
        ({"A": {"actual_start": 2, "actual_end": 5}, "B": {"actual_start": 3, "actual_end": 6}}, 7, (2, 6)),
        ({"A": {"status": "running", "actual_end": 7}}, 5, (1, 7)),
        ({"A": {"status": "waiting"}}, 3, (5, 8)),
    ],
)
def test_what_is_reported_of_one_job_holds_for_its_charge(reported, now, expected):
    _, places, _ = again(charge(**reported), planned(charge(), ("A", "f", 1), ("B", "f", 1)), now)
    assert places == {"A": expected, "B": expected}


@pytest.mark.parametrize(
    ("reported", "now", "pieces"),
    [({"actual_start": 2}, 4, [(2, 3), (5, 7)]), ({"actual_start": 1, "actual_end": 8}, 9, [(1, 3), (5, 8)])],
)
def test_a_reported_job_pauses_for_closed_hours(reported, now, pieces):
    def problem(**keys):
        return built(**HOURS, machines=[{"power": 1, "closed": [[3, 5]]}], jobs=[job("A", 3, pauses=True, **keys)])

    result, _, _ = again(problem(**reported), planned(problem(), ("A", "machine", 1)), now)
    assert [span[2:4] for span in result.timeline if span.job] == pieces


@pytest.mark.parametrize("cut", [0, 3])
def test_a_job_that_is_done_still_binds_the_one_that_waits_for_it(cut):
    def problem(**keys):
        follower = job("B", 1, after=[{"job": "A", "min_wait": 1, "max_wait": 2}], same_machine_as="A")
        return built(
            **HOURS,
            machines=[{"name": "m", "power": 2}, {"name": "n", "power": 1}],
            jobs=[job("A", 1, **keys), follower],
        )

    old, done = planned(problem(), ("A", "m", 0), ("B", "m", 2)), problem(actual_end=2)
    if cut:
        done = later(done, cut).changed(reports=[each._replace(end=2 - cut) for each in done.reports])
    result, places, _ = again(done, old, 3 - cut)
    assert places["B"][0] + cut in (3, 4) and result.jobs[-1].machine == "m"


def test_a_wait_that_is_over_already_is_passed_over():
    def problem(**keys):
        return built(**HOURS, jobs=[job("A", 1), job("B", 1, after=[{"job": "A", "max_wait": 0}], **keys)])

    _, places, warnings = again(problem(status="waiting"), planned(problem(), ("A", "oven", 0), ("B", "oven", 1)), 4)
    assert places["B"][0] >= 4 and "waited too long" in warnings


def test_a_job_that_is_now_left_out_is_told_from_one_that_is_gone():
    old = planned(built(**HOURS, jobs=[job("A", 1), job("B", 1)]), ("A", "oven", 5), ("B", "oven", 6))
    result, *_ = again(built(**HOURS, jobs=[job("A", 1, skip_cost=1)]), old, 3)
    assert 'Gone: "B". Now left out: "A".' in result.notes[-1]
    assert [list(row[:2]) for row in change_table(result).rows] == [["B", "gone"], ["A", "left out"]]


def test_a_skipped_job_comes_back():
    old = wattplan.solve(built(**HOURS, jobs=[job("A", 1, skip_cost=1)]))
    result, places, _ = again(built(**HOURS, jobs=[job("A", 1, skip_cost=99)]), old, 3)
    assert (old.skipped, result.skipped, len(result.changes.new)) == (("A",), (), 1)
    assert places["A"][0] >= 3


@pytest.fixture(scope="module")
def pumping():
    site = {"battery": {"capacity": 4, "power": 1, "initial": 2}}
    return wattplan.solve(built(**HOURS, machines=[PUMP], jobs=[], stocks=[TANK], site=site))


@pytest.mark.parametrize(("cut", "now"), [(0, 0), (4, 0), (2, 2)])
def test_measured_levels_hold_at_the_present_and_the_final_ones_stay(pumping, cut, now):
    result, _, _ = again(later(pumping.problem, cut), pumping, now, levels={"tank": "3000 l", "battery": "25%"})
    assert (result.levels["tank"][now], result.battery_charge[now]) == pytest.approx((3, 1))
    assert result.levels["tank"][-1] >= 6 and result.battery_charge[-1] >= 2 - 1e-6


def test_a_level_under_the_minimum_still_gets_a_plan(pumping):
    result, _, warnings = again(later(pumping.problem, 4), pumping, 0, levels={"tank": 1})
    assert result.status == "optimal" and "under its minimum" in warnings


@pytest.mark.parametrize(("levels", "said"), [({"tonk": 1}, "did you mean"), ({"tank": 13}, "over the capacity")])
def test_bad_levels_are_refused(pumping, levels, said):
    with pytest.raises(InputError, match=said):
        wattplan.replan(pumping.problem, pumping, 0, levels=levels)


def runs(result, until=99):
    return {slot for span in result.timeline if span.rate for slot in range(span.start, min(span.end, until))}


def test_a_move_cost_and_a_freeze_hold_runs(pumping):
    other = pumping.problem.changed(prices=pumping.problem.prices.max() - pumping.problem.prices + 1)
    free, cheap, dear = (wattplan.solve(other, start_from=pumping, move_cost=cost) for cost in (0, 0.25, 100))
    assert runs(free) != runs(pumping) == runs(dear) and free.changes.saving > 0
    assert cheap.bill.parts["moves"] == 0.25 * len(runs(cheap) ^ runs(pumping)) > 0
    frozen, _, _ = again(other, pumping, 0, freeze="5h")
    assert runs(frozen, 5) == runs(pumping, 5) != runs(free, 5)


def test_a_frozen_run_gives_way_to_a_breakdown(pumping):
    first = min(runs(pumping))
    broken = pumping.problem.changed(machines=[replace(pumping.problem.machines[0], maintenance=[(first, first + 1)])])
    result, _, _ = again(broken, pumping, 0, freeze="5h")
    assert runs(result, 5) == runs(pumping, 5) - {first} and 'had to move all the same: "pump"' in result.notes[-1]


def test_an_edited_run_is_checked_as_edited(pumping):
    rows = list(csv.DictReader(io.StringIO(report.render(pumping, ".csv").decode("utf-8-sig"))))
    run = next(row for row in rows if row["Kind"] == "run")
    run["End slot"] = str(int(run["End slot"]) + 1)
    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(row.values() for row in rows)])
    with collect_warnings():
        plan = files.read_plan("plan", pumping.problem, opener=files.in_memory({"plan": text.getvalue().encode()}))
    assert runs(plan) == runs(pumping) | {int(run["End slot"]) - 1} != runs(pumping)
    assert plan.battery == pumping.battery
