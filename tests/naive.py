"""An exhaustive search, written from the rules alone: the twin of the whole engine, and of the checker."""

import functools
import itertools
import math

from tests import naive_battery
from tests.naive_machine import Course, courses
from wattplan import Placement, Schedule, Span

__all__ = ["Course", "cost_of", "courses", "optimum", "plans", "schedule_of"]


def plans(problem):
    """Every choice of courses that holds each job once, or leaves out some that may be skipped."""
    by_jobs, firm = [], {at for at, job in enumerate(problem.jobs) if job.skip_cost is None}
    for machine in problem.machines:
        by_jobs.append({})
        for course in courses(problem, machine):
            by_jobs[-1].setdefault(tuple(sorted(run[0] for run in course.runs)), []).append(course)
    for sets in itertools.product(*by_jobs):
        held = list(itertools.chain(*sets))
        if len(set(held)) == len(held) and firm <= set(held):
            yield from itertools.product(*(own[jobs] for own, jobs in zip(by_jobs, sets, strict=True)))


def optimum(problem, keep_order=False):
    if problem.rules == "ctu":
        return _ctu_optimum(problem)
    loads = {}
    for plan in plans(problem):
        cost = _cost_of_work(problem, plan, keep_order)
        if cost < math.inf:
            load = _load(plan)
            loads[load] = min(cost, loads.get(load, math.inf))
    return _cheapest(problem, loads)[0]


def cost_of(problem, plan, keep_order=False):
    """The cost of one course for each machine, with the best use of a battery; endless if they break a rule."""
    cost = _cost_of_work(problem, plan, keep_order)
    return cost if cost == math.inf else cost + _cheapest(problem, {_load(plan): 0})[0]


def schedule_of(problem, plan):
    pairs = list(zip(problem.machines, plan, strict=True))
    jobs = [
        Placement(problem.jobs[at].name, m.name, start, end) for m, course in pairs for at, start, end in course.runs
    ]
    timeline = [
        Span(machine.name, state, slot, slot + 1, power, mode)
        for machine, course in pairs
        for slot, (state, power, mode) in enumerate(course.slots)
    ]
    return Schedule(jobs, timeline, battery=_cheapest(problem, {_load(plan): 0})[1])


def _load(plan):
    return tuple(map(sum, zip(*([power for _, power, _ in course.slots] for course in plan), strict=True)))


@functools.lru_cache(1)
def _site_figures(problem):
    keys = "load", "generation", "power_limit", "feed_in", "carbon"
    load, generation, limit, feed_in, carbon = (problem.site.per_slot(key, problem.slots) for key in keys)
    buying = problem.prices * problem.price_factor + carbon * problem.site.carbon_price * 1e-6 * problem.hours
    return [values.tolist() for values in (load - generation, limit, buying, feed_in * problem.price_factor)]


def _cheapest(problem, loads):
    """The least of a load's other costs plus what it adds to the site's bill, and the battery's kW for that."""
    site, (without, limit, buying, selling) = problem.site, _site_figures(problem)

    def bill(load):
        nets = [base + power for base, power in zip(without, load, strict=True)]
        energy = sum(net * (buying if net > 0 else selling)[slot] for slot, net in enumerate(nets))
        return energy + site.demand_charge * max(*nets, site.peak_so_far)

    def is_allowed(load):
        return all(base + power <= most + 1e-9 for base, power, most in zip(without, load, limit, strict=True))

    if site.battery and loads:
        total, powers = naive_battery.cheapest(problem, loads, without, limit, buying, selling)
    else:
        total, powers = (
            min((cost + bill(load) for load, cost in loads.items() if is_allowed(load)), default=math.inf),
            (),
        )
    return float(total - bill([0] * problem.slots)), powers


def _cost_of_work(problem, plan, keep_order):
    """All but the site's bill."""
    pairs = list(zip(problem.machines, plan, strict=True))
    runs = {problem.jobs[at].name: (start, end, m) for m, course in pairs for at, start, end in course.runs}
    jobs = [job for job in problem.jobs if job.name in runs]
    if keep_order and any(list(course.runs) != sorted(course.runs) for course in plan):
        return math.inf
    if not (_keeps_links(jobs, runs) and _keeps_lines(problem, jobs, runs)):
        return math.inf
    if not (_keeps_resources(problem, jobs, runs) and _keeps_stocks(problem, jobs, runs, pairs)):
        return math.inf
    total = sum(job.skip_cost for job in problem.jobs if job.name not in runs)
    total += problem.site.makespan_cost * problem.hours * max((end for _, end, _ in runs.values()), default=0)
    for job in jobs:
        start, end, machine = runs[job.name]
        total += 0 if job.due is None else job.late_cost * max(end - job.due, 0)
        total += job.move_cost * (start != job.planned_start or job.planned_machine not in (None, machine.name))
    for machine, course in pairs:
        total += machine.start_cost * course.starts
        for slot, (state, _, _) in enumerate(course.slots) if machine.labour_cost else ():
            total += (state in ("on", "changeover")) * _in_slot(machine.labour_cost, slot)
        for planned, (state, _, rate) in zip(machine.planned, course.slots, strict=False):
            total += machine.move_cost * (planned != (rate if state == "on" else None))
    return total


def _in_slot(value, slot):
    return value[slot] if isinstance(value, tuple) else value


def _keeps_links(jobs, runs):
    for job in jobs:
        start, _, machine = runs[job.name]
        if any(name not in runs or runs[name][1] > start for name in job.after):
            return False
        for wait in job.waits:
            waited = start - runs[wait.job][1]
            if waited < wait.min_wait or (wait.max_wait is not None and waited > wait.max_wait):
                return False
        if job.same_machine_as in runs and runs[job.same_machine_as][2] is not machine:
            return False
    for one, other in itertools.combinations([job for job in jobs if job.part is not None], 2):
        (a, b, _), (c, d, _) = runs[one.name], runs[other.name]
        if one.part == other.part and a < d and c < b:
            return False
    return True


def _keeps_lines(problem, jobs, runs):
    for line in problem.lines:
        on_line = [(job.part, *runs[job.name]) for job in jobs if job.part and runs[job.name][2].name in line.machines]
        orders = [
            (part, other, machine.name)
            for (part, start, _, machine), (other, later, _, same) in itertools.permutations(on_line, 2)
            if machine is same and part != other and start < later
        ]
        if any((a, b) == (d, c) and here != there for (a, b, here), (c, d, there) in itertools.combinations(orders, 2)):
            return False
    return True


def _keeps_resources(problem, jobs, runs):
    for resource, slot in itertools.product(problem.resources, range(problem.slots)):
        held = 0
        for job in jobs:
            start, end, machine = runs[job.name]
            if start <= slot < end and not any(a <= slot < b for a, b in machine.closed):
                held += job.needs.get(resource.name, 0)
        if held > _in_slot(resource.capacity, slot) + 1e-9:
            return False
    return True


def _keeps_stocks(problem, jobs, runs, pairs):
    for stock in problem.stocks:
        name, level = stock.name, stock.initial
        for boundary in range(problem.slots + 1):
            for job in jobs:
                start, end, _ = runs[job.name]
                level += job.makes.get(name, 0) * (end == boundary) - job.takes.get(name, 0) * (start == boundary)
            if level < stock.minimum - 1e-9 or (stock.capacity is not None and level > stock.capacity + 1e-9):
                return False
            if boundary < problem.slots:
                level -= _in_slot(stock.demand, boundary) * problem.hours
                for machine, course in pairs:
                    state, _, running = course.slots[boundary]
                    for rate in machine.rates:
                        if (state, running) == ("on", rate.name):
                            level += (rate.makes.get(name, 0) - rate.takes.get(name, 0)) * problem.hours
        if level < (stock.initial if stock.final is None else stock.final) - 1e-9:
            return False
    return True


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
