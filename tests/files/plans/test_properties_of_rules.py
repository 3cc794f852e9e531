"""Seeded properties of plan files and replanning, on small problems that mix a plant's rules."""

import os
from dataclasses import replace
from functools import cache

import pytest

import wattplan
from tests import cases
from tests.files.plans.test_properties import AUTUMN, later, saved
from wattplan import Clock, files
from wattplan.base.errors import collect_warnings
from wattplan.checker import check
from wattplan.files.plans.replanning import going_on

SEEDS = range(int(os.environ.get("WATTPLAN_SEEDS", 2 * len(cases.RULES))))


@cache
def solved(seed):
    """The first problem from this seed on that has a plan with some work. Each rule has its turn, alone and mixed."""
    rule, is_mixed = cases.RULES[seed % len(cases.RULES)], seed // len(cases.RULES) % 2
    for attempt in range(seed * 40, seed * 40 + 39):
        others = [cases.RULES[attempt * step % 13] for step in (3, 5)] * is_mixed
        problem = cases.mixed(attempt, rules=tuple({rule: 0, **dict.fromkeys(others)}))
        clock = Clock(problem.clock.slot, AUTUMN.start) if problem.clock else AUTUMN
        result = wattplan.solve(problem.changed(clock=clock, unit="EUR/kWh"))
        if result.status == "optimal" and any(span.state == "on" for span in result.timeline):
            return result
    raise AssertionError("no problem has a plan")


def from_file(problem, opener, now):
    with collect_warnings() as warnings:
        earlier = files.read_earlier("plan", problem, opener=opener)
        return going_on(problem, earlier, now, None, {}), warnings


def facts(problem):
    stocks = [replace(stock, initial=round(stock.initial, 6), final=stock.least_final) for stock in problem.stocks]
    battery = problem.site.battery
    charge = battery and (round(battery.initial, 6), battery.least_final, battery.history)
    return problem.machines, problem.jobs, problem.ways, stocks, problem.resources, charge


@pytest.mark.parametrize("seed", SEEDS)
def test_an_unchanged_problem_keeps_its_cost_at_any_slot_from_any_form(seed):
    old = solved(seed)
    forms = [saved(old, ending) for ending in (".json", ".csv", *[".xlsx"] * (seed % 5 == 1))]
    for opener in forms:
        with collect_warnings() as warnings:
            plan = files.read_plan("plan", old.problem, opener=opener)
        assert (check(old.problem, plan).schedule, warnings) == (old.schedule, [])
    for now in range(old.problem.slots + 1):
        problem = wattplan.replan(old.problem, old, now)
        for opener in forms[: 3 if now == 2 else 2]:
            same, warnings = from_file(old.problem, opener, now)
            assert (facts(same), warnings) == (facts(problem), [])
        verdict = check(problem, files.carried_over(problem, old.schedule))
        assert (verdict.faults, verdict.cost) == ((), pytest.approx(old.cost, abs=1e-5)), now
        new = wattplan.solve(problem)
        assert new.status == "optimal"
        if new.cost != pytest.approx(old.cost, abs=1e-5):
            # A machine that is idling or starting up has more freedom than the first plan gave it.
            faults = check(old.problem, new.schedule).faults
            assert new.cost < old.cost and faults and all(fault.startswith("machine") for fault in faults), now
        assert {job for job in old.jobs if job.start < now} <= set(new.jobs)
        assert new.battery[:now] == pytest.approx(old.battery[:now], abs=1e-5)


def spliced(old, new, cut):
    """The jobs and runs of the old plan up to `cut`, and of the new one from then on."""
    new_plan = files.shifted(new.schedule, cut)
    ends = {job.name: job.end for job in new_plan.jobs}
    jobs = [job._replace(end=ends.get(job.name, job.end)) for job in old.jobs if job.start < cut]
    jobs += [job._replace(option=None) for job in new_plan.jobs if job.name not in {each.name for each in jobs}]
    before = [span._replace(end=min(span.end, cut)) for span in old.timeline if span.start < cut]
    machines = [
        replace(machine, history=[span for span in before if span.machine == machine.name])
        for machine in old.problem.machines
    ]
    runs = [span for span in (*before, *new_plan.timeline) if span.rate]
    plan = wattplan.Schedule(jobs, runs, battery=old.battery[:cut] + new.battery)
    return check(old.problem.changed(machines=machines), plan)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_horizon_that_moves_on_keeps_every_rule_across_the_cut(seed):
    old = solved(seed)
    for cut in range(1, old.problem.slots):
        with collect_warnings() as warnings:
            problem = wattplan.replan(later(old.problem, cut), old, 0)
        verdict = check(problem, files.carried_over(problem, problem.basis.earlier))
        assert verdict.ok, (cut, verdict.faults)
        # Other prices tempt the new plan to break what the past asks of it.
        new = wattplan.solve(problem.changed(prices=problem.prices[::-1]))
        faults = spliced(old, new, cut).faults
        assert not [fault for fault in faults if not (warnings and fault.startswith("line"))], cut
        kept = wattplan.Result(problem, "feasible", verdict.schedule, verdict.bill)
        if (second := cut + 1 + seed % 2) < old.problem.slots:
            last = later(old.problem, second)
            with collect_warnings():
                direct = wattplan.replan(last, old, 0)
                assert facts(wattplan.replan(last, kept, 0)) == facts(direct), cut
            has_rows = kept.jobs or any(span.rate for span in kept.timeline)
            for ending in (".json", ".csv") if has_rows else (".json",):
                assert facts(from_file(last, saved(kept, ending), 0)[0]) == facts(direct), (cut, ending)
