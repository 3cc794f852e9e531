"""What has happened is a fact, and no promise of a job."""

import math
import random
from dataclasses import replace

import pytest

import wattplan
from tests import cases
from wattplan import Job, Machine, Mode, Problem, Span, State, Transition, solver
from wattplan.engine import explain

OFF, WARM = Mode("off", 0, Transition(2, 5), Transition(1, 1)), Mode("warm", 1, Transition(1, 3), min_stay=2)


def states(history, jobs=(), **keys):
    spans, now = [], 0
    for state, slots, power, mode in history:
        spans.append(Span("m", state, now, now := now + slots, power, mode))
    result = wattplan.solve(Problem([1] * 10, Machine("m", 4, 2, [OFF, WARM], history=spans, **keys), jobs))
    assert result.status == "optimal"
    return [(span.state, span.end, span.mode) for span in result.timeline]


def test_a_start_up_under_way_ends_in_a_shut_down():
    assert states([("start_up", 1, 5, "off")]) == [("start_up", 2, "off"), ("shut_down", 3, "off"), ("off", 10, "off")]


def test_idling_ends_in_a_shut_down():
    found = states([("start_up", 2, 5, "off"), ("on", 1, 4, None), ("idle", 2, 2, None)], [Job("A", 1, start=2)])
    assert found[2:] == [("idle", 5, None), ("shut_down", 6, "off"), ("off", 10, "off")]


def test_standby_passes_into_the_first_mode_after_its_least_stay():
    assert states([("off", 1, 1, "warm")], initial=State("idle")) == [("off", 2, "warm"), ("off", 10, "off")]
    assert states([], initial=State("off", "warm")) == [("off", 10, "off")]


def test_a_job_may_have_begun_without_a_start_up():
    assert states([("off", 1, 0, "off"), ("on", 1, 4, None)], [Job("A", 3, start=1)])[1] == ("on", 4, None)


@pytest.mark.parametrize("machines", [1, 2])
def test_any_past_leaves_the_plan_open_and_both_methods_agree(machines, monkeypatch):
    monkeypatch.setattr(explain, "explain", lambda *_: "left out for speed")
    compared = 0
    for seed in range(120):
        problem = cases.mixed(seed, machines, 3, (7, 10))
        first, now = solver.solve(problem), random.Random(seed).randint(1, problem.slots)
        if first.cost is None:
            continue
        past = [span._replace(end=min(span.end, now)) for span in first.timeline if span.start < now]
        later = problem.changed(
            machines=[replace(m, history=[span for span in past if span.machine == m.name]) for m in problem.machines]
        )
        assert wattplan.check(later, first.schedule).cost == pytest.approx(first.cost), seed
        again = solver.solve(later)
        assert -math.inf < again.cost <= first.cost + 1e-9, seed
        if seed % 4 == 0:
            assert solver.solve(later, method="milp").cost == pytest.approx(again.cost), seed
        compared += 1
    assert compared > 30


def test_a_battery_keeps_its_past():
    site = wattplan.Site(battery=wattplan.Battery(2, 2, history=[0]))
    problem = wattplan.Problem([1, 5, 9], wattplan.Machine(power=2), [wattplan.Job("A", 1, start=1)], site=site)
    assert [wattplan.solve(problem, method=method).cost for method in ("auto", "milp")] == [10, 10]
