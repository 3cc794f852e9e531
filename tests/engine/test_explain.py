"""The reason that comes with a problem that has no plan."""

import math
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import wattplan
from tests import cases, naive
from wattplan import Clock, Job, Line, Machine, Problem, Rate, Resource, Site, Span, Stock, Wait
from wattplan.engine import explain


def reason(problem, **options):
    result = wattplan.solve(problem, **options)
    assert (result.status, result.cost, result.jobs) == ("infeasible", None, ())
    return result.reason


def test_says_how_much_longer_the_horizon_must_be():
    text = reason(Problem([1] * 10, cases.paper_machine(), [4, 5]))
    assert "take 9 slots" in text
    assert "make the horizon 3 slots longer" in text


def test_names_only_the_jobs_that_collide_in_clock_times():
    jobs = [Job(f"free {at}", 2) for at in range(8)] + [
        Job("A", 4, release=8, deadline=14),
        Job("B", 4, release=9, deadline=14),
    ]
    clock = Clock(timedelta(hours=1), datetime(2026, 1, 5, tzinfo=ZoneInfo("Europe/Berlin")))
    text = reason(Problem([1] * 48, cases.paper_machine(), jobs, clock=clock, unit="EUR/MWh"))
    assert "free" not in text
    assert 'Jobs "A", "B" take 8 h' in text
    assert 'move the deadline of job "B" 2 h later, to 2026-01-05 16:00' in text
    assert 'move the release of job "A" 2 h earlier, to 2026-01-05 06:00' in text


def test_names_closed_hours_the_limit_and_the_order():
    machine = cases.paper_machine(closed=[(5, 6), (10, 20)])
    assert '"m" is closed from slot 5 to slot 6' in reason(Problem([1] * 20, machine, [5]))
    hungry = Problem([1] * 20, cases.paper_machine(), [Job("big", 2, 9), 3], site=Site(power_limit=6))
    assert "raise the power limit by 3 kW" in reason(hungry)
    late = Problem([1] * 20, cases.paper_machine(), [5, Job("rush", 1, deadline=4)])
    assert "let the jobs run in any order" in reason(late, keep_order=True)


def test_every_random_problem_without_a_plan_gets_a_reason():
    problems = [cases.mixed(seed, 1 + seed % 2, 3, (4, 6)) for seed in range(60)]
    reasons = [reason(problem) for problem in problems if naive.optimum(problem) == math.inf]
    assert len(reasons) > 15
    assert sum("mend" in text for text in reasons) > 0.9 * len(reasons)


def test_a_full_horizon_names_the_final_state():
    assert 'end in any state, with final = "any"' in reason(Problem([50] * 24, Machine(), [24]))


def test_only_remedies_that_mend_the_whole_problem_are_offered():
    jobs = [Job("A", 4, deadline=3), Job("B", 4, release=10, deadline=12)]
    text = reason(Problem([1] * 20, Machine(), jobs))
    assert "has its deadline" in text
    assert "move the" not in text
    assert "give the jobs a skip_cost" in text


PAIR = [Machine("a"), Machine("b")]
TANK = Machine("pump", None, rates=[Rate("on", 1, {"tank": 2})])


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            Problem([1] * 9, PAIR, [Job("A", 1, deadline=1), Job("B", 1, release=5, waits=[Wait("A", 0, 1)])]),
            ['job "B" waits at most 1 slot after "A"', 'let job "B" after "A" wait at most 4 slots'],
        ),
        (
            Problem([1] * 4, PAIR, [Job(name, 3, needs={"crew": 2}) for name in "AB"], resources=[Resource("crew", 3)]),
            ['"crew" has a capacity of 3', 'raise the capacity of "crew" by 1'],
        ),
        (
            Problem([1] * 4, Machine("oven", capacity=900), [Job("A", 3, size=500), Job("B", 3, size=600)]),
            ['a charge of "oven" holds 900', 'raise the capacity of "oven" to 1100'],
        ),
        (
            Problem([1] * 4, Machine("oven", capacity=9, capacity_unit="t"), [Job(name, 3, size=5) for name in "AB"]),
            ['a charge of "oven" holds 9 t', 'raise the capacity of "oven" to 10 t'],
        ),
        (
            Problem([1] * 36, Machine(closed=[(12, 24)]), [Job("long", 14), Job("short", 2)]),
            ['let job "long" pause over closed hours'],
        ),
        (
            Problem([1] * 4, PAIR, [Job("A", 3), Job("B", 3, same_machine_as="A")]),
            ['let job "B" run apart from "A"'],
        ),
        (
            Problem([1] * 9, cases.paper_machine(closed=[(0, 3)], attended=True), [Job("A", 2, deadline=5)]),
            ['let "m" start up and shut down unattended'],
        ),
        (
            Problem([1] * 4, TANK, [], stocks=[Stock("tank", 10, 0, 8, demand=2, unit="t")]),
            ['"tank" ends with 8 t at least', 'lower the final level of "tank" to 6 t'],
        ),
    ],
)
def test_a_plants_rules_are_named_with_their_remedies(problem, words):
    text = reason(problem)
    assert [word for word in words if word not in text] == [], text


def test_a_paused_job_that_holds_the_crew_is_named_and_no_job_that_may_be_left_out():
    past = [Span("a", "on", 0, 2, 1, job="begun"), Span("a", "off", 2, 3, 0, "off")]
    machines = [Machine("a", closed=[(2, 4)], history=past), Machine("b", history=[Span("b", "off", 0, 3, 0, "off")])]
    jobs = [
        Job("begun", 6, machine="a", start=0, pauses=True, needs={"crew": 1}),
        Job("rush", 3, machine="b", deadline=8, needs={"crew": 2}),
        Job("spare", 2, machine="b", skip_cost=5, needs={"crew": 1}),
    ]
    text = reason(Problem([1] * 14, machines, jobs, resources=[Resource("crew", 2)]))
    assert text.startswith('Job "rush" takes') and "spare" not in text
    assert 'job "begun" has begun, and holds 1 of "crew" while it works, until slot 8' in text
    assert 'move the deadline of job "rush" 3 slots later' in text


def on_a_line(**starts):
    jobs = [Job(name, 2, machine=name[1], part=name[0], start=start) for name, start in starts.items()]
    return reason(Problem([1] * 9, PAIR, jobs, lines=[Line("L", ["a", "b"])]))


def test_overtaking_and_overlapping_are_told_apart_on_a_line():
    overtaking, overlapping = on_a_line(Pa=0, Qa=2, Qb=4, Pb=6), on_a_line(Pa=0, Pb=1, Qa=4, Qb=6)
    assert "let parts overtake" in overtaking and "overlap" not in overtaking
    assert "may not overlap" in overlapping and "line" not in overlapping
    assert "overlap the others" not in overlapping  # a job cannot leave its part and stay on the line


def test_when_time_is_up_no_more_variants_are_made_and_the_skip_cost_is_still_offered(monkeypatch):
    drafts = []  # each takes a second on this clock

    class Slow(explain.Draft):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            drafts.append(self)

    monkeypatch.setattr(explain, "Draft", Slow)
    monkeypatch.setattr(explain, "clock", lambda: len(drafts))
    jobs = [Job(f"J{at}", 2, deadline=10 + at) for at in range(30)]
    assert "give the jobs a skip_cost" in explain.explain(Problem([1] * 50, Machine(), jobs), False, 3)
    assert len(drafts) <= 5
