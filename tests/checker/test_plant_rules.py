"""The rules of real plants: the checker prices what the exhaustive search prices, and names what a plan breaks."""

import itertools
import math
import random
from dataclasses import replace
from datetime import timedelta

import pytest

from tests import cases, naive
from wattplan import (
    Battery,
    Changeover,
    Clock,
    Job,
    Line,
    Machine,
    Mode,
    Placement,
    Problem,
    Rate,
    Resource,
    Schedule,
    Site,
    Span,
    State,
    Stock,
    Transition,
    Wait,
    WarmStart,
    check,
)
from wattplan.model import levels


def distinct_plans(problem):
    """Of plans that differ only by a start that takes no time, which cannot be seen, the one without it."""
    plans = sorted(itertools.islice(naive.plans(problem), 2000), key=lambda plan: -sum(c.starts for c in plan))
    return {tuple(course[:2] for course in plan): plan for plan in plans}


@pytest.mark.parametrize("rules", [*((rule,) for rule in cases.RULES), cases.RULES], ids=[*cases.RULES, "all"])
def test_agrees_with_the_exhaustive_search(rules):
    accepted = 0
    for seed in range(8 if len(rules) == 1 else 40):
        problem = cases.mixed(seed, rules=rules)
        plans = list(distinct_plans(problem).values())
        for plan in random.Random(seed).sample(plans, min(len(plans), 2 if problem.site.battery else 15)):
            verdict = check(problem, naive.schedule_of(problem, plan))
            assert (verdict.cost if verdict else math.inf) == pytest.approx(naive.cost_of(problem, plan), abs=1e-6), (
                seed
            )
            if verdict:
                assert check(problem, verdict.schedule).cost == verdict.cost
                accepted += 1
    assert accepted > 5


def test_the_work_alone_gets_the_cheapest_timeline():
    checked = 0
    for seed in range(40):
        problem = cases.mixed(seed, rules=["warm_starts", "attended", "pauses", "charges", "rates"])
        if len(problem.machines) == 1 and not problem.site.demand_charge and naive.optimum(problem) < math.inf:
            best = min(naive.plans(problem), key=lambda plan: naive.cost_of(problem, plan))
            jobs, timeline = naive.schedule_of(problem, best)
            work = Schedule(jobs, [span for span in timeline if span.rate])
            assert check(problem, work).cost == pytest.approx(naive.cost_of(problem, best)), seed
            checked += 1
    assert checked > 10


def loosened(machine):
    modes = [
        replace(mode, warm_starts=[replace(warm, within=warm.within + 1) for warm in mode.warm_starts])
        for mode in machine.modes
    ]
    rates, initial = [replace(rate, min_run=1) for rate in machine.rates], replace(machine.initial, remaining=0)
    return replace(machine, modes=modes, attended=False, capacity=machine.capacity and 9, rates=rates, initial=initial)


@pytest.mark.parametrize("rule", ["charges", "warm_starts", "attended", "rates", "pauses"])
def test_accepts_a_plan_of_a_looser_machine_only_if_it_is_a_plan(rule):
    rejected = 0
    for seed in range(12):
        problem = cases.mixed(seed, rules=[rule])
        if len(problem.machines) == 1:
            legal = {course[:2]: course for course in naive.courses(problem, problem.machines[0])}
            machine = loosened(problem.machines[0])
            looser = problem.changed(machines=replace(machine, closed=()) if rule == "pauses" else machine)
            plans = list(distinct_plans(looser).values())
            for (course,) in random.Random(seed).sample(plans, min(len(plans), 20)):
                is_plan = course[:2] in legal and naive.cost_of(problem, [course]) < math.inf
                assert check(problem, naive.schedule_of(looser, [course])).ok == is_plan, seed
                rejected += course[:2] not in legal
    assert rejected > 10


A, B = Job("A", 2), Job("B", 2)
FURNACE = Machine("m", 4, 1, [Mode(start_up=Transition(1, 5), shut_down=Transition(1, 1))])
COOLING = Mode("off", 0, Transition(3, 9), Transition(1, 1), warm_starts=[WarmStart(1, 1, 7), WarmStart(3, 2, 8)])
PAIR = [FURNACE, replace(FURNACE, name="n")]
RATES = [Rate("fast", 6, {"silo": 2}, min_run=3), Rate("slow", 2, {"silo": 1})]


def plant(jobs=(A, B), machines=None, site=None, resources=(), stocks=(), lines=(), **machine):
    machines = machines or replace(FURNACE, **machine)
    return Problem([1] * 16, machines, jobs, site=site, resources=resources, stocks=stocks, lines=lines)


def mill(stock=None, jobs=(), **machine):
    return plant(jobs, stocks=[stock or Stock("silo")], rates=RATES, **machine)


def plan(*runs, battery=(), **jobs):
    """Jobs by their start, or by their machine, start and end."""
    places = {name: ("m", place) if isinstance(place, int) else place for name, place in jobs.items()}
    battery = [*battery, *[0] * (16 - len(battery))] if battery else ()
    return Schedule([Placement(name, *place) for name, place in places.items()], runs, battery=battery)


def run(rate, start, end):
    return Span("m", "on", start, end, {"fast": 6}.get(rate, 2), rate)


def but(job, **keys):
    return [replace(each, **keys) if each is job else each for each in (A, B)]


def with_battery(load=None, **keys):
    return plant(site=Site(load=load, battery=Battery(**{"capacity": 4, "power": 5, **keys})))


SIZED = [replace(A, size=2), replace(B, size=2, duration=3, power=7)]
CREW = [replace(job, needs={"crew": 2}) for job in (A, B)]
FLOW = [Job(part + name, 1, machine=name, part=part) for part in "PQ" for name in "mn"]
BROKEN = [
    (plant(but(B, waits=[Wait("A", 2)])), plan(A=1, B=4), 'starts 1 slot after job "A", but must wait at least 2'),
    (plant(but(B, waits=[Wait("A", 0, 0)])), plan(A=1, B=4), "may wait at most 0 slots"),
    (plant(but(A, skip_cost=1)), plan(A=1), 'without a skip_cost must run, but the plan leaves out "B"'),
    (plant([replace(A, skip_cost=1), replace(B, after=["A"])]), plan(B=1), 'after job "A", which is skipped'),
    (plant(CREW, PAIR, resources=[Resource("crew", 3)]), plan(A=1, B=("n", 2)), 'slot 2 the jobs need 4 of "crew"'),
    (plant(SIZED, capacity=3), plan(A=1, B=1), "has a size of 4, over the capacity of 3"),
    (plant(but(A, size=1), capacity=3), plan(A=1, B=1), "has a size of 4"),
    (plant([replace(SIZED[0], family="red"), SIZED[1]], capacity=4), plan(A=1, B=1), 'families "red", "none"'),
    (plant(SIZED, capacity=4), plan(A=("m", 1, 3), B=1), "must end as one at slot 4"),
    (plant(SIZED, capacity=4), plan(A=1, B=2), 'overlap on "m"'),
    (plant([replace(SIZED[0], deadline=3), SIZED[1]], capacity=4), plan(A=1, B=1), "after its deadline"),
    (plant(but(A, pauses=True), capacity=4, closed=[(2, 4)]), plan(A=1, B=6), "is closed"),
    (plant(but(A, pauses=True), closed=[(2, 4)]), plan(A=2, B=8), "is closed"),
    (plant(but(A, pauses=True), closed=[(2, 4)]), plan(A=("m", 1, 3), B=8), "takes 2 slots of open time"),
    (plant(but(A, pauses=True), maintenance=[(2, 4)]), plan(A=1, B=8), "is in maintenance"),
    (plant(but(B, same_machine_as="A"), PAIR), plan(A=1, B=("n", 1)), 'share a machine with job "A"'),
    (
        plant(FLOW, PAIR, lines=[Line("L", ["m", "n"])]),
        plan(Pm=1, Qm=2, Qn=("n", 3), Pn=("n", 4)),
        'part "P" comes before part "Q" on "m", but after it on "n"',
    ),
    (plant(modes=[COOLING]), plan(A=2, B=4), 'cannot be ready for job "A"'),
    (plant(closed=[(0, 2)], attended=True), plan(A=2, B=4), "start-ups and shut-downs in open hours"),
    (plant(closed=[(5, 7)], attended=True), check(plant(), plan(A=1, B=3)).schedule, "shut-down from slot 5 to slot 6"),
    (mill(), plan(run("fast", 1, 3)), "shorter than its least run of 3 slots"),
    (mill(), plan(run("wild", 1, 3)), '"wild", which is none of its rates'),
    (mill(), plan(run("slow", 1, 3)._replace(power=1)), "at 1 kW, but"),
    (mill(), plan(run("slow", 0, 3)), 'cannot be ready for the run at "slow"'),
    (mill(), plan(run("slow", 14, 18)), "ends after the horizon"),
    (plant(), plan(run("slow", 8, 9), A=1, B=3), 'the timeline has the run at "slow"'),
    (mill(closed=[(2, 3)]), plan(run("slow", 1, 3)), "falls in closed hours"),
    (mill(jobs=[A]), plan(run("slow", 1, 3), A=2), 'the run at "slow" and job "A" overlap'),
    (mill(initial=State("on", remaining=2, rate="fast")), plan(run("fast", 0, 1)), "must last until slot 2"),
    (mill(Stock("silo", 5, unit="t")), plan(run("fast", 1, 4)), 'slot 4 stock "silo" is up to 6 t, over its capacity'),
    (mill(Stock("silo", 9, 2, 3, demand=1)), plan(run("fast", 2, 9)), 'slot 2 stock "silo" is down to 1, under'),
    (mill(Stock("silo", final=7)), plan(run("fast", 1, 4)), "ends at 6, under its final level of 7"),
    (mill(jobs=[replace(A, takes={"silo": 1}, makes={"silo": 1})]), plan(A=1), 'slot 1 stock "silo" is down to -1'),
    (plant(), plan(A=1, B=3, battery=[1]), "the site has none"),
    (with_battery(), plan(A=1, B=3)._replace(battery=[1, -1]), "for 2 slots, not for 16"),
    (with_battery(power=1), plan(A=1, B=3, battery=[2]), "takes 2 kW, over its power of 1 kW"),
    (with_battery(), plan(A=1, B=3, battery=[5]), "is up to 5 kWh"),
    (with_battery(efficiency=0.5), plan(A=1, B=3, battery=[2, -2]), "is down to -1 kWh"),
    (with_battery(initial=2), plan(A=1, B=3, battery=[-1]), "ends at 1 kWh, under its final level of 2"),
    (with_battery(), plan(A=1, B=3, battery=[2, 0, 0, 0, 0, -2]), "slot 5 the battery feeds the grid: it gives 1 kW"),
    (plant(site=Site(power_limit=6, battery=Battery(4, 4))), plan(A=1, B=3, battery=[0, 3]), "draws 7 kW"),
]


@pytest.mark.parametrize(("problem", "schedule", "words"), BROKEN)
def test_names_the_broken_rule(problem, schedule, words):
    verdict = check(problem, schedule)
    assert not verdict
    assert words in verdict.faults[0]


def shown(verdict, *states):
    return [span[2:] for span in verdict.schedule.timeline if span.state in states]


def test_a_charge_is_one_span_as_long_and_as_strong_as_any_of_its_jobs():
    verdict = check(plant(SIZED, capacity=4), plan(A=1, B=1))
    assert shown(verdict, "on") == [(1, 4, 7, None, "A")]
    assert [job.end for job in verdict.schedule.jobs] == [4, 4]


def test_a_job_pauses_with_its_profile_and_holds_nothing_meanwhile():
    job = Job("A", power=[2, 3, 3], pauses=True, needs={"crew": 1}, family="red")
    crew = Resource("crew", [1] * 3 + [0] * 6 + [1] * 7)
    problem = plant([job], resources=[crew], closed=[(5, 9), (3, 6)], changeovers=[Changeover("red", "red", 1)])
    verdict = check(problem, plan(A=1))
    assert verdict.schedule.jobs == (Placement("A", "m", 1, 10),)
    assert [span[:3] for span in shown(verdict, "on")] == [(1, 2, 2), (2, 3, 3), (9, 10, 3)]
    assert levels.resource_loads(problem, verdict.schedule)["crew"].nonzero()[0].tolist() == [1, 2, 9]


@pytest.mark.parametrize(("rested", "start", "power"), [(None, 3, 9), (0, 2, 7), (1, 3, 8), (3, 4, 9)])
def test_the_start_up_depends_on_the_rest(rested, start, power):
    problem = plant([A], modes=[COOLING], initial=State(rested=rested))
    assert [span[2] for span in shown(check(problem, plan(A=start)), "start_up")] == [power]


def test_the_rest_counts_on_from_the_history():
    history = [Span("m", "idle", 0, 1, 1), Span("m", "shut_down", 1, 2, 1), Span("m", "off", 2, 4, 0)]
    resting = plant([A], modes=[COOLING], initial=State("idle"), history=history)
    assert shown(check(resting, plan(A=6)), "start_up") == [(4, 6, 8, "off", None)]
    assert not check(resting, plan(A=5))
    starting = plant([A], modes=[COOLING], initial=State("idle"), history=[*history, Span("m", "start_up", 4, 5, 8)])
    assert shown(check(starting, plan(A=6)), "start_up") == [(4, 6, 8, "off", None)]


def test_a_past_run_is_a_fact_and_one_under_way_keeps_its_least_run():
    past = [run("fast", 0, 1), run("slow", 1, 2), run("fast", 2, 3)]
    problem = mill(history=past, closed=[(0, 2)])
    assert "must last until slot 5" in check(problem, plan(run("fast", 3, 4))).faults[0]
    verdict = check(problem, plan(run("fast", 3, 5)))
    assert [span[:2] for span in shown(verdict, "on")] == [(0, 1), (1, 2), (2, 5)]
    assert levels.stock_levels(problem, verdict.schedule)["silo"][:7].tolist() == [0, 2, 3, 5, 7, 9, 9]


def test_a_transition_under_way_needs_no_open_shift():
    assert check(plant(closed=[(0, 1)], attended=True, initial=State("start_up", remaining=1)), plan(A=1, B=3))


def test_the_bill_has_new_parts_only_where_their_rule_is_used():
    site = Site(makespan_cost=6, battery=Battery(4, 4, 0.5, wear_cost=3))
    problem = mill(jobs=but(B, skip_cost=40), planned=[None, "slow", "fast", "slow"], move_cost=10)
    problem = problem.changed(site=site, clock=Clock(timedelta(minutes=30)), unit="EUR/kWh")
    verdict = check(problem, plan(run("slow", 1, 3), A=3, battery=[4, -2]))
    parts = {key: value for key, value in verdict.bill.parts.items() if value}
    assert parts == {"electricity": (5 + 4 + 8 + 1 + 4 - 2) / 2, "moves": 20, "skipped": 40, "makespan": 15, "wear": 3}
    assert levels.battery_charge(problem, verdict.schedule)[:4].tolist() == [0, 1, 0, 0]
    assert {"moves", "skipped", "makespan", "wear"}.isdisjoint(check(plant(), plan(A=1, B=3)).bill.parts)


def test_the_battery_serves_the_other_load_and_lowers_its_peak():
    site = Site(load=[0] * 15 + [9], demand_charge=10, battery=Battery(4, 4))
    verdict = check(plant([], site=site), plan(battery=[4, *[0] * 14, -4]))
    assert (verdict.bill.parts["electricity"], verdict.bill.parts["demand"], verdict.bill.peak) == (0, -40, 5)


def test_one_fault_hides_none_that_can_be_judged_without_it():
    slow = Machine("a", 1, 1, [Mode("off", 0, Transition(3, 1))])
    jobs = [Job("A", 2, machine="a", needs={"crew": 1}), Job("B", 2, machine="b", needs={"crew": 1}, deadline=2)]
    problem = Problem([1] * 9, [slow, Machine("b")], [*jobs, Job("C", 1)], resources=[Resource("crew", 1)])
    placed = [Placement("A", "a", 1), Placement("B", "b", 1)]
    late, unready, overload = check(problem, Schedule([*placed, Placement("C", "b", 6)])).faults
    assert "after its deadline" in late and "cannot be ready" in unready and "over its capacity of 1" in overload
    missing, *rest = check(problem, Schedule(placed)).faults
    assert 'leaves out "C"' in missing and rest == [late, overload]
