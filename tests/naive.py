"""An exhaustive search, written from the rules alone: the twin of the whole engine, and of the checker."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np


class Course(NamedTuple):
    """One machine's whole horizon."""

    slots: tuple  # (state, power, mode) for each slot
    runs: tuple  # (job's position, start, end)
    starts: int


def courses(problem, machine):
    """Everything that one machine can do, with any of the jobs."""
    horizon, found = problem.slots, []
    final = machine.final or machine.modes[0].name
    needed = [min(way.duration for way in ways) * (len(problem.machines) == 1) for ways in problem.ways]

    def spend(course, state, count, power, mode=None):
        return course._replace(slots=course.slots + ((state, power, mode),) * count)

    def has_time(course):
        """A lone machine must keep the slots that its other jobs need."""
        done = {run[0] for run in course.runs}
        return len(course.slots) + sum(slots for at, slots in enumerate(needed) if at not in done) <= horizon

    def resting(course, mode, family):
        if not has_time(course):
            return
        if len(course.slots) == horizon and final in (mode.name, "any"):
            found.append(course)
        if len(course.slots) < horizon:
            resting(spend(course, "off", 1, mode.power, mode.name), mode, family)
        started = spend(course, "start_up", mode.start_up.duration, mode.start_up.power, mode.name)
        ready(started._replace(starts=course.starts + 1), family)

    def warm(course, family):
        for idle in range(horizon - len(course.slots) + 1):
            ready(spend(course, "idle", idle, machine.idle_power), family)
        for mode in machine.modes:
            down = spend(course, "shut_down", mode.shut_down.duration, mode.shut_down.power, mode.name)
            resting(spend(down, "off", mode.min_stay, mode.power, mode.name), mode, family)

    def ready(course, family):
        if not has_time(course):
            return
        if len(course.slots) == horizon and final in ("idle", "any"):
            found.append(course)
        for at, job in enumerate(problem.jobs):
            if len(course.slots) >= horizon or any(run[0] == at for run in course.runs):
                continue
            change = machine.changeover(family, job.family) if course.runs or family else None
            prepared = spend(course, "changeover", change.duration, change.power) if change else course
            for way in problem.ways[at]:
                start, end = len(prepared.slots), len(prepared.slots) + way.duration
                if way.machine == machine.name and end <= horizon and _in_time(job, start, end):
                    slots = tuple(
                        ("on", power, None)
                        for power in (way.power if isinstance(way.power, tuple) else [way.power] * way.duration)
                    )
                    warm(Course(prepared.slots + slots, (*course.runs, (at, start, end)), course.starts), job.family)

    def begin_resting(course, mode, family):
        """A machine that begins in standby may pass into its first mode, for good."""
        off, left = machine.modes[0], horizon - len(course.slots)
        if mode != off and final in (off.name, "any") and left >= 0:
            found.append(spend(course, "off", left, off.power, off.name))
        resting(course, mode, family)

    state, mode, empty = machine.initial, machine.initial_mode, Course((), (), 0)
    if state.state == "off":
        begin_resting(spend(empty, "off", state.remaining, mode.power, mode.name), mode, state.family)
    elif state.state == "shut_down":
        down = spend(empty, "shut_down", state.remaining, mode.shut_down.power, mode.name)
        begin_resting(spend(down, "off", mode.min_stay, mode.power, mode.name), mode, state.family)
    else:
        warm(spend(empty, "start_up", state.remaining, mode.start_up.power, mode.name), state.family)
    return [course for course in found if _keeps_calendar(machine, course)]


def _in_time(job, start, end):
    return start >= (job.release or 0) and (job.deadline is None or end <= job.deadline) and job.start in (None, start)


def _keeps_calendar(machine, course):
    for slot, (state, power, mode) in enumerate(course.slots):
        if state in ("on", "changeover") and any(a <= slot < b for a, b in machine.closed):
            return False
        if (state, mode) != ("off", machine.modes[0].name) and any(a <= slot < b for a, b in machine.maintenance):
            return False
        if any(s.start <= slot < s.end and (s.state, s.power, s.mode) != (state, power, mode) for s in machine.history):
            return False
    return True


@functools.lru_cache(1)
def _site_figures(problem):
    keys = "load", "generation", "power_limit", "feed_in", "carbon"
    load, generation, limit, feed_in, carbon = (problem.site.per_slot(key, problem.slots) for key in keys)
    buying = problem.prices * problem.price_factor + carbon * problem.site.carbon_price * 1e-6 * problem.hours
    return [values.tolist() for values in (load - generation, limit, buying, feed_in * problem.price_factor)]


def cost_of(problem, plan, keep_order=False):
    """The cost of one course for each machine; endless if together they break a rule."""
    jobs, site = problem.jobs, problem.site
    runs = {jobs[at].name: (start, end) for course in plan for at, start, end in course.runs}
    if keep_order and any(list(course.runs) != sorted(course.runs) for course in plan):
        return math.inf
    if any(runs[name][1] > runs[job.name][0] for job in jobs for name in job.after):
        return math.inf
    for one, other in itertools.combinations(jobs, 2):
        (a, b), (c, d) = runs[one.name], runs[other.name]
        if one.part is not None and one.part == other.part and a < d and c < b:
            return math.inf
    without, limit, buying, selling = _site_figures(problem)
    drawn = [base + sum(course.slots[slot][1] for course in plan) for slot, base in enumerate(without)]
    if any(net > most + 1e-9 for net, most in zip(drawn, limit, strict=True)):
        return math.inf

    def bill(nets):
        energy = sum(net * (buying if net > 0 else selling)[slot] for slot, net in enumerate(nets))
        return energy + site.demand_charge * max(*nets, site.peak_so_far)

    total = bill(drawn) - bill(without)
    total += sum(job.late_cost * max(runs[job.name][1] - job.due, 0) for job in jobs if job.due is not None)
    for machine, course in zip(problem.machines, plan, strict=True):
        for job, start in ((jobs[at], start) for at, start, _ in course.runs):
            total += job.move_cost * (start != job.planned_start or job.planned_machine not in (None, machine.name))
        working = [state in ("on", "changeover") for state, _, _ in course.slots]
        total += machine.start_cost * course.starts + (
            np.sum(np.multiply(working, machine.labour_cost)) if machine.labour_cost else 0
        )
    return float(total)


def plans(problem):
    """Every choice of courses that holds each job once."""
    by_jobs = []
    for machine in problem.machines:
        by_jobs.append({})
        for course in courses(problem, machine):
            by_jobs[-1].setdefault(tuple(sorted(run[0] for run in course.runs)), []).append(course)
    for sets in itertools.product(*by_jobs):
        if sorted(itertools.chain(*sets)) == list(range(len(problem.jobs))):
            yield from itertools.product(*(own[jobs] for own, jobs in zip(by_jobs, sets, strict=True)))


def optimum(problem, keep_order=False):
    if problem.rules == "ctu":
        return _ctu_optimum(problem)
    return min((cost_of(problem, plan, keep_order) for plan in plans(problem)), default=math.inf)


def _ctu_optimum(problem):
    """Relaxes every step from every (slot, place, jobs done) until nothing changes."""
    machine, prices, last = problem.machines[0], problem.prices, problem.slots - 1
    steps = [("on", "on", 1, machine.idle_power, None)]
    steps += [("on", "on", job.duration, machine.power, at) for at, job in enumerate(problem.jobs)]
    for at, mode in enumerate(machine.modes):
        steps.append((at, at, 1, mode.power, None))
        steps += [(at, "on", move.duration, move.power, None) for move in (mode.start_up, mode.to_idle) if move]
        steps += [("on", at, move.duration, move.power, None) for move in (mode.shut_down, mode.from_idle) if move]
    best = {(1, 0, frozenset()): machine.modes[0].power * (prices[0] + prices[-1])}
    waiting = list(best)
    while waiting:
        slot, place, done = state = waiting.pop(0)
        for source, target, slots, power, job in steps:
            if source == place and job not in done and slot + slots <= last:
                after = slot + slots, target, done if job is None else done | {job}
                cost = best[state] + power * prices[slot : slot + slots].sum()
                if cost < best.get(after, math.inf) - 1e-12:
                    best[after] = cost
                    waiting.append(after)
    return best.get((last, 0, frozenset(range(len(problem.jobs)))), math.inf)
