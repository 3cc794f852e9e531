"""The plans that savings are measured against."""

import subprocess
import sys
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import wattplan
from tests import cases, naive
from wattplan import Battery, Clock, Job, Machine, Mode, Placement, Problem, Rate, Schedule, Site, Stock, Transition
from wattplan.checker import check
from wattplan.checker.remarks import unattended
from wattplan.model import Outcome, Reference, Span
from wattplan.model.levels import stock_levels
from wattplan.reference import BACK_TO_BACK, IDLING, STEADY, TWO_LEVEL, usual_plan, with_saving

PUMP = [Rate("on", 10, {"tank": 2})]


def usual(machines, stocks, slots=48, **keys):
    problem = Problem([1] * slots, machines, [], stocks=stocks, **keys)
    found = usual_plan(problem, None, None, 10)
    return found and (found.name, found.verdict.cost, stock_levels(problem, found.verdict.schedule))


def test_a_steady_pace_keeps_the_level_and_makes_no_more_than_is_used():
    name, cost, levels = usual(Machine("pump", None, rates=PUMP), [Stock("tank", 20, 0, 10, demand=1)])
    assert (name, cost) == (STEADY, 24 * 10)
    assert np.ptp(levels["tank"]) == 1


def test_where_starts_are_dear_the_two_level_switch_is_the_cheaper_reference():
    pump = Machine("pump", None, 9, rates=PUMP, start_cost=5)
    name, cost, levels = usual(pump, [Stock("tank", 20, 0, 10, demand=1)])
    assert name == TWO_LEVEL and 240 < cost <= 240 + 3 * 5
    assert (levels["tank"].min(), levels["tank"].max(), levels["tank"][-1]) == (4, 16, 10)


def test_a_line_is_served_from_its_end_and_ahead_of_closed_hours():
    modes = [Mode("off", 0, Transition(2, 1), Transition(1, 1))]
    kiln = Machine("kiln", None, 1, modes, rates=[Rate("burn", 5, {"clinker": 2}, min_run=8)])
    mill = Machine("mill", None, 1, modes, rates=[Rate("grind", 9, {"silo": 4}, {"clinker": 4})], closed=[(20, 40)])
    stocks = [Stock("clinker", 60, 0, 30), Stock("silo", 30, 2, 10, demand=1)]
    _, _, levels = usual([kiln, mill], stocks)
    assert levels["silo"][20] >= 22 and levels["clinker"][-1] >= 30


def test_an_inflow_is_pumped_away():
    pump = Machine("pump", None, rates=[Rate("on", 10, takes={"basin": 3})])
    _, cost, levels = usual(pump, [Stock("basin", 20, 0, 10, 0, demand=-1)])
    assert levels["basin"].max() <= 20 and cost == 13 * 10  # 10 + 48 - 13 * 3 is the first level that fits


def test_there_is_no_saving_without_a_reference_that_keeps_the_rules():
    site = Site(power_limit=6, battery=Battery(10, 5, initial=4, final=0))
    problem = Problem(
        [1, 1], Machine("pump", None, rates=PUMP, final="any"), [], site=site, stocks=[Stock("tank", final=2)]
    )
    verdict = check(problem, Schedule([], [Span("pump", "on", 0, 1, 10, "on")], battery=[-4, 0]))
    outcome = Outcome(problem, "optimal", verdict.schedule, verdict.bill, reference=Reference("stale", 1))
    assert outcome.cost == 6 and with_saving(outcome, None, is_given=False).saving is None


def test_the_battery_is_unused_in_the_reference():
    site = Site(load=5, battery=Battery(4, 4))
    problem = Problem([1, 3], Machine(), [], site=site)
    verdict = check(problem, Schedule([], battery=[4, -4]))
    outcome = with_saving(Outcome(problem, "optimal", verdict.schedule, verdict.bill), None, is_given=False)
    assert (outcome.reference, outcome.saving) == (("leaving the battery unused", 0), 8)
    name, cost, _ = usual(Machine("pump", None, rates=PUMP), [Stock("tank", 20, 0, 10, demand=1)], site=site)
    assert (name, cost) == (f"{STEADY}, with the battery unused", 240)


def test_no_reference_undercuts_the_exhaustive_search():
    compared = 0
    for seed in range(30):
        problem = cases.mixed(seed, rules=("rates",)).changed(jobs=[])
        if found := usual_plan(problem, None, None, 10):
            compared += 1
            assert found.verdict.cost >= naive.optimum(problem) - 1e-6
    assert compared >= 8


@pytest.mark.parametrize(("start", "count"), [(3, 1), (5, 0)])
def test_a_start_up_in_closed_hours_gets_a_note_that_names_the_key(start, count):
    problem = Problem(
        [1] * 9, Machine("kiln", 1, 1, [Mode("off", 0, Transition(2, 1))], closed=[(2, 3)]), [Job("A", 1)]
    )
    notes = unattended(problem, check(problem, Schedule([Placement("A", None, start)])).schedule)
    assert len(notes) == count
    assert all('"kiln" is starting up at slot 2' in note and "attended = true" in note for note in notes)


CLOCK = Clock(timedelta(hours=1), datetime(2026, 1, 5, tzinfo=ZoneInfo("Europe/Berlin")))


def press(*jobs):
    """Three shifts of 8 h at one flat price, so that no plan saves anything by its timing."""
    modes = [Mode("off", 0, Transition(1, 10), Transition(1, 0))]
    machine = Machine("press", 10, 5, modes, closed=[(8, 24), (32, 48), (56, 60)], attended=True)
    return Problem([1000] * 60, machine, jobs, clock=CLOCK, unit="EUR/MWh")


@pytest.mark.parametrize("keep_order", [False, True])
def test_the_reference_switches_an_attended_machine_off_overnight(keep_order):
    result = wattplan.solve(press(Job("A", 4), Job("B", 4)), keep_order=keep_order)
    assert (result.cost, result.reference) == (100, (BACK_TO_BACK, 100))


def test_a_night_that_every_plan_idles_through_does_not_keep_the_reference_idling_in_the_next():
    result = wattplan.solve(press(Job("A", 7, deadline=8), Job("B", 4, deadline=32), Job("C", 5)))
    assert (result.reference.name, result.saving) == (BACK_TO_BACK, 0)


def test_a_reference_that_cannot_help_idling_says_so():
    result = wattplan.solve(press(Job("A", 2), Job("B", 2), Job("C", 2), Job("D", 4), Job("E", 4), Job("F", 4)))
    assert result.reference.name == f"{BACK_TO_BACK}, {IDLING}" and result.saving > 0


def test_the_reference_does_not_begin_an_order_that_it_leaves_out():
    jobs = [Job("whole", 2), Job("cut", 2, skip_cost=0), Job("weld", 9, skip_cost=50, after=["cut"])]
    result = wattplan.solve(Problem([1000] * 10, Machine(), jobs, clock=CLOCK, unit="EUR/MWh"))
    assert (result.cost, result.saving) == (52, 0)


def test_the_reference_loads_no_solver_until_it_needs_one():
    code = "import sys, wattplan.reference; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
