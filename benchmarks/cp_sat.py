"""A shop as a CP-SAT model of intervals: the peer of the engine's general search.

It has jobs with options, windows, links and waits; machines with their modes, start-ups and idling; the site's limit
and its demand charge. A gap before each job, and one at the end, fill a machine's horizon, so no job needs to know its
neighbour. Own generation is priced as if each machine had it alone, since intervals cannot share it out by the slot.
The plan is priced by wattplan's checker.
"""

import time

import numpy as np
from ortools.sat.python import cp_model

import wattplan

MONEY = 10_000  # parts of a unit, since CP-SAT takes whole numbers


class Shop:
    with_timeline = True

    def __init__(self, problem, priced, with_gaps):
        self.priced, self.with_gaps, self.decisions = priced, with_gaps, []
        self.problem, self.sat, self.slots = problem, cp_model.CpModel(), problem.slots
        self.costs, self.draws, self.spans, self.choices = [], [], [], []
        self.on_machine = {machine.name: [] for machine in problem.machines}
        times = {job.name: self.job(job, ways) for job, ways in zip(problem.jobs, problem.ways, strict=True)}
        for job in problem.jobs:
            waits = {wait.job: wait for wait in job.waits}
            for name in job.after:
                wait = waits.get(name, wattplan.Wait(name))
                most = self.slots if wait.max_wait is None else wait.max_wait
                self.sat.add_linear_constraint(times[job.name][0] - times[name][1], wait.min_wait, most)
        for machine in problem.machines:
            self.machine(machine)
        self.site()
        if priced:
            self.sat.minimize(sum(self.costs))

    def slot(self):
        self.decisions.append(self.sat.new_int_var(0, self.slots, ""))
        return self.decisions[-1]

    def flags(self, count):
        self.decisions += [self.sat.new_bool_var("") for _ in range(count)]
        return self.decisions[-count:]

    def looked_up(self, table, slot):
        value = self.sat.new_int_var(int(table.min()), int(table.max()), "")
        self.sat.add_element(slot, table.tolist(), value)
        return value

    def stretch(self, machine, state, begin, size, power, taken, mode=None, job=None):
        """The machine draws a power from `begin` on, if `taken`. Returns the end."""
        if isinstance(size, int) and size == 0:
            return begin
        end = begin + size if isinstance(size, int) else self.slot()
        interval = self.sat.new_optional_interval_var(begin, size, end, taken, "")
        self.spans.append((taken, machine, state, begin, end, power, mode, job))
        if power:
            self.draws.append((interval, round(power)))
        if power and self.priced:
            bought = np.maximum(power - self.problem.site.per_slot("generation", self.slots), 0)
            sums = np.rint(np.append(0, np.cumsum(bought * self.problem.prices)) * self.problem.price_factor * MONEY)
            sums, cost = sums.astype(int), self.sat.new_int_var(-(10**12), 10**12, "")
            first = self.sat.new_int_var(0, self.slots, "")
            self.sat.add(first == begin).only_enforce_if(taken)
            if isinstance(size, int):
                self.sat.add(cost == self.looked_up(sums[size:] - sums[:-size], first)).only_enforce_if(taken)
            else:
                self.sat.add(cost == self.looked_up(sums, end) - self.looked_up(sums, first)).only_enforce_if(taken)
            self.sat.add(cost == 0).only_enforce_if(~taken)
            self.costs.append(cost)
        return end

    def job(self, job, ways):
        start, end, takes = self.slot(), self.slot(), self.flags(len(ways))
        self.sat.add_exactly_one(takes)
        self.sat.add(start >= (job.release or 0))
        self.sat.add(end <= (self.slots if job.deadline is None else job.deadline))
        for way, taken in zip(ways, takes, strict=True):
            self.stretch(way.machine, "on", start, way.duration, way.power, taken, job=job.name)
            self.sat.add(end == start + way.duration).only_enforce_if(taken)
            self.on_machine[way.machine].append((start, way.duration, taken))
            self.choices.append((taken, job.name, way, start))
        return start, end

    def machine(self, machine):
        off, runs = machine.modes[0], self.on_machine[machine.name]
        intervals = [self.sat.new_optional_fixed_size_interval_var(*run, "") for run in runs]
        last = self.slots - off.shut_down.duration - off.min_stay
        for start, duration, taken in runs:
            self.sat.add_linear_constraint(start, off.start_up.duration, last - duration).only_enforce_if(taken)
        if not (self.with_gaps and switches(machine)):
            self.with_timeline = False  # the checker fills the gaps in the cheapest way
            self.sat.add_no_overlap(intervals)
            return
        lengths = [duration * taken for _, duration, taken in runs]
        for end, taken in [*((start, taken) for start, _, taken in runs), (self.slots, None)]:
            begin, length = self.slot(), self.slot()
            present = self.sat.new_constant(1) if taken is None else taken
            intervals.append(self.sat.new_optional_interval_var(begin, length, end, present, ""))
            self.sat.add(length == 0).only_enforce_if(~present)
            lengths.append(length)
            self.gap(machine, begin, end, present, is_last=taken is None)
        self.sat.add_no_overlap(intervals)
        self.sat.add(sum(lengths) == self.slots)

    def gap(self, machine, begin, end, present, is_last):
        """It rests from the horizon's beginning, shuts down into a mode, or idles."""
        ways = [(machine.modes[0], True), *((mode, False) for mode in machine.modes[: 1 if is_last else None])]
        ways += [] if is_last else [(None, False)]
        takes = self.flags(len(ways))
        self.sat.add(sum(takes) == present)
        for (mode, is_first), taken in zip(ways, takes, strict=True):
            self.sat.add(begin == 0 if is_first else begin > 0).only_enforce_if(taken)
            stay, name = self.slot(), machine.name
            if mode is None:
                last = self.stretch(name, "idle", begin, stay, machine.idle_power, taken)
            else:
                down, up = 0 if is_first else mode.shut_down.duration, 0 if is_last else mode.start_up.duration
                last = self.stretch(name, "shut_down", begin, down, mode.shut_down.power, taken, mode.name)
                last = self.stretch(name, "off", last, stay, mode.power, taken, mode.name)
                last = self.stretch(name, "start_up", last, up, mode.start_up.power, taken, mode.name)
                self.sat.add(stay >= (0 if is_first else mode.min_stay)).only_enforce_if(taken)
            self.sat.add(last == end).only_enforce_if(taken)

    def site(self):
        site = self.problem.site
        if site.power_limit is not None or site.demand_charge:
            peak = self.sat.new_int_var(0, int(np.min(site.power_limit or 10**6)), "")
            self.sat.add_cumulative(*zip(*self.draws, strict=True), peak)
            self.costs.append(round(site.demand_charge * MONEY) * peak)

    def schedule(self, value):
        chosen = [(name, way, value(start)) for taken, name, way, start in self.choices if value(taken)]
        jobs = [wattplan.Placement(name, way.machine, at, at + way.duration, way.option) for name, way, at in chosen]
        if not self.with_timeline:
            return wattplan.Schedule(jobs)
        spans = [
            wattplan.Span(machine, state, value(begin), value(end), *rest)
            for taken, machine, state, begin, end, *rest in self.spans
            if value(taken) and value(begin) < value(end)
        ]
        return wattplan.Schedule(jobs, spans)


def cost(problem, seconds):
    """Of CP-SAT's best plan on two cores; None if it has none.

    It looks for any plan of the jobs alone, then for a cheap one, and last takes in the gaps, each from the one before.
    """
    solver, hints, costs, end = cp_model.CpSolver(), [], [], time.perf_counter() + seconds
    solver.parameters.num_workers = 2
    solver.parameters.cp_model_probing_level = 0  # probing the tables of prices would take all the time
    has_gaps = any(map(switches, problem.machines))
    for priced, with_gaps, share in (False, False, 1), (True, False, 0.5 if has_gaps else 1), (True, True, 1):
        shop = Shop(problem, priced, with_gaps)
        for variable, value in zip(shop.decisions, hints, strict=False):
            shop.sat.add_hint(variable, value)
        solver.parameters.max_time_in_seconds = max(share * (end - time.perf_counter()), 0)
        if solver.solve(shop.sat) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            hints = list(map(solver.value, shop.decisions))
            costs.append(wattplan.check(problem, shop.schedule(solver.value)).cost)
    return min((cost for cost in costs if cost is not None), default=None)


def switches(machine):
    off = machine.modes[0]
    return any((off.power, off.start_up.duration, off.shut_down.duration, off.min_stay))
