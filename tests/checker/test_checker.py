"""The checker on its own: it prices what the exhaustive search prices, and names each broken rule."""

import itertools
import math
import random
import subprocess
import sys
from dataclasses import replace

import pytest

import wattplan
from tests import cases, naive
from wattplan import Changeover, Job, Placement, Problem, Schedule, Site, Span


@pytest.mark.parametrize(("machines", "slots"), [(1, (5, 8)), (2, (4, 5))])
def test_agrees_with_the_exhaustive_search(machines, slots):
    accepted = rejected = 0
    for seed in range(150):
        problem = cases.mixed(seed, machines, 3, slots)
        least = {}
        for plan in itertools.islice(naive.plans(problem), 3000):
            key = tuple((course.slots, course.runs) for course in plan)  # a start that takes no time cannot be seen
            least[key] = min(least.get(key, (math.inf, plan)), (naive.cost_of(problem, plan), plan), key=lambda x: x[0])
        for cost, plan in random.Random(seed).sample(list(least.values()), min(len(least), 8)):
            verdict = wattplan.check(problem, naive.schedule_of(problem, plan))
            assert (verdict.cost if verdict.ok else math.inf) == pytest.approx(cost), seed
            accepted, rejected = accepted + verdict.ok, rejected + (not verdict.ok)
    assert accepted > 100
    assert rejected > 20


def test_accepts_a_changed_timeline_only_if_it_is_a_plan():
    rejected = 0
    for seed in range(120):
        problem, rng = cases.plain(seed), random.Random(seed)
        legal = {plan[0][:2] for plan in naive.plans(problem)}
        states = sorted({slot for slots, _ in legal for slot in slots}, key=str)
        for slots, runs in rng.sample(sorted(legal, key=str), min(len(legal), 5)):
            at = rng.randrange(len(slots))
            changed = naive.Course((*slots[:at], rng.choice(states), *slots[at + 1 :]), runs, 0)
            assert wattplan.check(problem, naive.schedule_of(problem, [changed])).ok == (changed[:2] in legal), seed
            rejected += changed[:2] not in legal
    assert rejected > 100


@pytest.mark.parametrize("make", [cases.plain, cases.ctu, cases.mixed])
def test_start_times_alone_get_the_cheapest_timeline(make):
    checked = 0
    for seed in range(100):
        problem = make(seed)
        if not problem.site.demand_charge and naive.optimum(problem) < math.inf:
            result = wattplan.solve(problem)
            assert wattplan.check(problem, Schedule(result.jobs)).cost == pytest.approx(result.cost), seed
            checked += 1
    assert checked > 20


def starting(*starts):
    return Schedule([Placement(name, None, start) for name, start in zip("AB", starts, strict=False)])


def two_jobs(machine=None, site=None, **keys):
    jobs = [Job("A", 2, family="red"), Job("B", 2, **keys)]
    return Problem([1] * 14, machine or cases.paper_machine(), jobs, site=site)


@pytest.mark.parametrize(
    ("problem", "plan", "words"),
    [
        (two_jobs(), starting(2), 'leaves out "B"'),
        (two_jobs(), Schedule([*starting(2, 4).jobs, Placement("A", None, 8)]), '"A" is in the plan twice'),
        (two_jobs(), Schedule([*starting(2, 4).jobs, Placement("C", None, 8)]), '"C" is not in the problem'),
        (two_jobs(), Schedule([Placement("A", "m", 2, 5), Placement("B", "m", 5)]), "takes 2 slots"),
        (two_jobs(), Schedule([Placement("A", "x", 2), Placement("B", "m", 5)]), 'cannot run on "x"'),
        (two_jobs(), starting(2, 3), 'overlap on "m" at slot 3'),
        (two_jobs(), starting(2, 13), "outside the horizon"),
        (two_jobs(), starting(1, 4), 'cannot be ready for job "A"'),
        (two_jobs(), starting(2, 11), "cannot reach its final state"),
        (two_jobs(release=5), starting(2, 4), "before its release at slot 5"),
        (two_jobs(deadline=5), starting(2, 4), "after its deadline at slot 5"),
        (two_jobs(start=5), starting(2, 4), "pinned to slot 5"),
        (two_jobs(after=["A"]), starting(4, 2), 'before job "A" ends at slot 6'),
        (two_jobs(cases.paper_machine(closed=[(5, 7)])), starting(2, 4), "is closed, from slot 5 to slot 7"),
        (two_jobs(cases.paper_machine(maintenance=[(4, 5)])), starting(2, 6), "maintenance"),
        (two_jobs(cases.paper_machine(changeovers=[Changeover("red", None, 1)])), starting(2, 4), "changeovers"),
        (two_jobs(site=Site(power_limit=6), power=7), starting(2, 4), "draws 7 kW, over its limit of 6 kW"),
    ],
)
def test_names_the_broken_rule(problem, plan, words):
    verdict = wattplan.check(problem, plan)
    assert not verdict
    assert words in verdict.faults[0]


@pytest.mark.parametrize(
    ("states", "words"),
    [
        ("UUIPPPPDOOOOOO", "a start-up leads straight into a job"),
        ("UUPPPPIDOOOOOO", "idling ends in a job"),
        ("UUPPDUUPPDOOOO", "followed by the least stay"),
        ("OOPPPPDOOOOOOO", "only a start-up leaves a mode"),
        ("OOOOOOOUUPPPPD", "must end the horizon in its final state"),
        ("UUPPPPDOOOOOO", "must cover each slot"),
    ],
)
def test_names_the_broken_rule_of_a_timeline(states, words):
    known = {"O": ("off", 0), "U": ("start_up", 5), "P": ("on", 4), "I": ("idle", 2), "D": ("shut_down", 1)}
    timeline = [Span("m", known[s][0], slot, slot + 1, known[s][1]) for slot, s in enumerate(states)]
    plan = starting(states.index("PP"), states.rindex("PP"))._replace(timeline=timeline)
    assert words in wattplan.check(two_jobs(), plan).faults[0]


def test_the_ctu_rules_are_looser():
    machine = wattplan.Machine(
        "m", 4, 3, [wattplan.Mode("off", 0, wattplan.Transition(1, 2), wattplan.Transition(1, 1))]
    )
    paper = Problem([0, 1, 1, 9, 9, 1, 1, 9, 1, 0], machine, [2, 1])
    plan = wattplan.solve(paper.changed(rules="ctu"))
    assert plan.cost == naive.optimum(plan.problem) < naive.optimum(paper.changed(prices=paper.prices[1:-1]))
    wrong = Schedule(plan.jobs, [plan.timeline[0]._replace(state="idle", power=3), *plan.timeline[1:]])
    assert "CTU rules" in wattplan.check(plan.problem, wrong).faults[0]


def test_the_bill_has_its_parts():
    machine = replace(cases.paper_machine(), start_cost=7, labour_cost=2)
    site = Site(generation=1, feed_in=0.5, carbon=500, carbon_price=100, demand_charge=3, peak_so_far=1)
    bill = wattplan.check(two_jobs(machine, site, due=5, late_cost=10), starting(2, 4)).bill
    bought = 2 * 4 + 4 * 3
    parts = {"electricity": bought + 3.5, "carbon": 1, "labour": 8, "starts": 7, "lateness": 10, "demand": 9}
    assert bill.parts == pytest.approx(parts)
    assert (bill.energy, bill.starts, bill.peak, bill.emissions) == (27, 1, 4, bought / 2)


def test_loads_nothing_of_the_engine():
    code = "import sys, wattplan.checker; sys.exit(any('engine' in name or name == 'numba' for name in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
