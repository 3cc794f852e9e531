"""Seeded properties of replanning, on small problems that mix every rule."""

import random
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import wattplan
from tests import cases
from wattplan import Clock, files, report
from wattplan.base.errors import collect_warnings
from wattplan.checker import check
from wattplan.files.plans.replanning import going_on
from wattplan.model.site import SERIES

AUTUMN = Clock(timedelta(hours=1), datetime(2024, 10, 26, 22, tzinfo=ZoneInfo("Europe/Berlin")))
SEEDS = range(14)


@cache
def solved(seed):
    """The first problem from this seed on that has a plan."""
    for attempt in range(seed * 40, seed * 40 + 39):
        problem = cases.mixed(attempt, machines=1 + seed % 2, jobs=4, slots=(9, 13), share=0.35)
        result = wattplan.solve(problem.changed(clock=AUTUMN, unit="EUR/kWh") if seed % 3 else problem)
        if result.status == "optimal":
            return result
    raise AssertionError("no problem has a plan")


def saved(result, ending):
    return files.in_memory({"plan": report.render(result, ending)})


def replanned(problem, opener, now):
    with collect_warnings() as warnings:
        return going_on(problem, files.read_earlier("plan", problem, opener=opener), now, None, {}), warnings


def facts(problem):
    return problem.machines, problem.jobs, problem.ways, problem.site.peak_so_far


def later(problem, cut):
    """The same problem on a horizon that begins `cut` slots later."""

    def rest(values):
        return values[cut:] if isinstance(values, tuple | np.ndarray) else values

    def moved(ranges):
        return [(max(first - cut, 0), last - cut) for first, last in ranges if last > cut]

    machines = [
        replace(
            m,
            closed=moved(m.closed),
            maintenance=moved(m.maintenance),
            labour_cost=rest(m.labour_cost),
            planned=(),
            move_cost=0,
        )
        for m in problem.machines
    ]
    limits = "release", "deadline", "due", "start"
    jobs = [
        replace(job, **{key: getattr(job, key) - cut for key in limits if getattr(job, key) is not None})
        for job in problem.jobs
    ]
    site = replace(problem.site, **{key: rest(getattr(problem.site, key)) for key in SERIES})
    clock = Clock(problem.clock.slot, problem.clock.time(cut))
    plant = {
        "resources": [replace(resource, capacity=rest(resource.capacity)) for resource in problem.resources],
        "stocks": [replace(stock, demand=rest(stock.demand)) for stock in problem.stocks],
    }
    return problem.changed(prices=problem.prices[cut:], machines=machines, jobs=jobs, site=site, clock=clock, **plant)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_unchanged_problem_keeps_its_cost_at_any_slot_from_any_form(seed):
    old = solved(seed)
    forms = [saved(old, ending) for ending in (".json", ".csv", *[".xlsx"] * (seed % 6 < 2))]
    for opener in forms:
        assert check(old.problem, files.read_plan("plan", old.problem, opener=opener)).schedule == old.schedule
    for now in range(old.problem.slots + 1):
        problem = wattplan.replan(old.problem, old, now)
        for opener in forms[: 3 if now % 4 == 1 else 2]:
            from_file, warnings = replanned(old.problem, opener, now)
            assert (facts(from_file), warnings) == (facts(problem), [])
        assert check(problem, old.schedule).cost == pytest.approx(old.cost), now
        new = wattplan.solve(problem)
        assert new.status == "optimal"
        # A machine that is idling or starting up has more freedom than the first plan gave it.
        assert new.cost == pytest.approx(old.cost) or (new.cost < old.cost and not check(old.problem, new.schedule).ok)
        assert {job for job in old.jobs if job.start < now} <= set(new.jobs)


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 3])
def test_a_horizon_that_moves_on_twice_is_as_one_that_moves_at_once(seed):
    old, draw = solved(seed), random.Random(seed)
    for _ in range(3):
        first, second, now = sorted(draw.choices(range(old.problem.slots), k=3))
        between = wattplan.replan(later(old.problem, first), old, second - first)
        verdict = check(between, files.carried_over(between, between.basis.earlier))
        assert verdict.ok, (first, second, verdict.faults)
        kept = wattplan.Result(between, "feasible", verdict.schedule, verdict.bill)
        last = later(old.problem, second)
        direct = wattplan.replan(last, old, now - second)
        assert facts(wattplan.replan(last, kept, now - second)) == facts(direct)
        for ending in (".json", ".csv") if kept.jobs else (".json",):
            problem, warnings = replanned(last, saved(kept, ending), now - second)
            assert (facts(problem), warnings) == (facts(direct), []), (first, second, now)


@pytest.mark.parametrize("seed", SEEDS)
def test_cancelling_jobs_that_have_not_begun_leaves_a_plan(seed):
    old, draw = solved(seed), random.Random(seed)
    for now in range(old.problem.slots):
        waiting = [job.name for job in old.jobs if job.start >= now]
        if not waiting:
            return
        # Without one job, another may need a longer changeover or more power than there is room for.
        is_tight = old.problem.site.power_limit is not None or any(m.changeovers for m in old.problem.machines)
        gone = set(waiting if is_tight else draw.sample(waiting, draw.randint(1, len(waiting))))
        jobs = [replace(job, after=set(job.after) - gone) for job in old.problem.jobs if job.name not in gone]
        # Only a job leads from off to a standby mode.
        machines = [replace(m, final="any") if m.final in ("warm", "hot") else m for m in old.problem.machines]
        with collect_warnings():
            problem = wattplan.replan(old.problem.changed(jobs=jobs, machines=machines), old, now)
        new = wattplan.solve(problem)
        assert new.status == "optimal", (now, gone, new.reason)
        assert {job.name for job in new.changes.gone} == gone
        assert {job.name for job in new.jobs} == {job.name for job in jobs}
