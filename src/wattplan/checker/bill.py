"""Prices a timeline slot by slot. The cost is what the plan adds to what the site would pay without it."""

import math
from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter, sub

import numpy as np
from numpy.typing import NDArray

from wattplan.checker.jobs import SLACK
from wattplan.checker.runs import Run, Runs
from wattplan.checker.work import END, POWER, START, Work
from wattplan.model import Bill, Machine, Problem, Schedule, Span
from wattplan.model.levels import battery_power
from wattplan.model.problem import index_of
from wattplan.model.values import Floats

LIMIT_SLACK = 1e-9  # kW: fractional powers do not add up exactly


class Supply:
    """The site without its machines."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.site = problem, problem.site
        self.price = problem.prices * problem.price_factor
        self.carbon_price = self.site.carbon_price / 1000
        self.is_bare = self.site.load is None and self.site.generation is None and self.site.carbon is None

    def _series(self, key: str) -> Floats:
        return self.site.per_slot(key, self.problem.slots)

    @cached_property
    def base(self) -> Floats:
        return self._series("load") - self._series("generation")

    @cached_property
    def surplus(self) -> Floats:
        return np.maximum(-self.base, 0)

    @cached_property
    def feed_in(self) -> Floats:
        return self._series("feed_in") * self.problem.price_factor

    @cached_property
    def kilograms(self) -> Floats:
        return self._series("carbon") * (self.problem.hours / 1000)

    def costs(self, load: Floats, slots: slice = slice(None)) -> tuple[Floats, Floats]:
        """The money for electricity and the kilograms of CO2, in each slot. A battery can make the load negative."""
        own = np.minimum(load + np.maximum(self.base[slots], 0), self.surplus[slots])
        bought = load - own
        return bought * self.price[slots] + own * self.feed_in[slots], bought * self.kilograms[slots]

    def totals(self, load: Floats) -> tuple[float, float]:
        if self.is_bare:
            return float((load * self.price).sum()), 0.0
        money, carbon = self.costs(load)
        return float(money.sum()), float(carbon.sum())

    def mean_price(self, load: Floats) -> Floats:
        """For one kW in each slot. Machines share its bill, and so the own generation, by their power."""
        if self.is_bare:
            return self.price
        money, carbon = self.costs(load)
        return (money + carbon * self.carbon_price) / np.where(load > 0, load, 1)

    def peaks(self, load: Floats) -> tuple[float, float]:
        """The most that the site draws without this load, and with it."""
        return (0.0, float(load.max())) if self.is_bare else (float(self.base.max()), float((self.base + load).max()))


class Meter:
    """The load of a plan whose gaps are still being filled."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.supply = Supply(problem)
        slack = SLACK if problem.site.battery else LIMIT_SLACK
        self.room = problem.site.per_slot("power_limit", problem.slots) - self.supply.base + slack
        self.load = battery_power(problem, schedule) if problem.site.battery else np.zeros(problem.slots)

    def add(self, spans: Sequence[Work]) -> None:
        for _, _, start, end, power, _, _ in spans:
            self.load[max(start, 0) : end] += power

    def price(self, span: Span) -> float:
        slots = slice(span.start, span.end)
        before = self.load[slots]
        if span.power and np.any(before + span.power > self.room[slots]):
            return math.inf
        money, carbon = np.subtract(self.supply.costs(before + span.power, slots), self.supply.costs(before, slots))
        return float(np.sum(money + carbon * self.supply.carbon_price))


def bill_of(problem: Problem, runs: Runs, plan: Schedule, starts: list[int]) -> Bill:
    """The timeline goes through the machines in the problem's order."""
    site, supply, timeline = problem.site, Supply(problem), plan.timeline
    keys = index_of(problem).keys
    lengths = np.fromiter(map(sub, map(END, timeline), map(START, timeline)), np.int64, len(timeline))
    power = np.fromiter(map(POWER, timeline), np.float64, len(timeline)).repeat(lengths).reshape(-1, problem.slots)
    load = power.sum(axis=0)
    shares = power * supply.mean_price(load)  # as without a battery, whose gain belongs to no machine
    labour = _labour(problem, timeline, lengths)
    if labour is not None:
        shares += labour
    if site.battery:
        load += plan.battery
    money, carbon = supply.totals(load)
    before, peak = supply.peaks(load)
    parts = {
        "electricity": money,
        "carbon": carbon * supply.carbon_price,
        "labour": 0.0 if labour is None else float(labour.sum()),
        "starts": sum(machine.start_cost * count for machine, count in zip(problem.machines, starts, strict=True)),
        "lateness": float(sum(map(_lateness, runs.all))) if "due" in keys else 0.0,
        "demand": site.demand_charge * (max(peak, site.peak_so_far) - max(before, site.peak_so_far)),
        **_optional_parts(problem, runs, plan, keys),
    }
    emissions = None if site.carbon is None else carbon
    span_costs = np.add.reduceat(shares.ravel(), lengths.cumsum() - lengths)
    energy = float(load.sum()) * problem.hours
    return Bill(sum(parts.values()), parts, energy, sum(starts), max(peak, 0), emissions, load, span_costs)


def _optional_parts(problem: Problem, runs: Runs, plan: Schedule, keys: frozenset[str]) -> dict[str, float]:
    """The parts that a bill has only where their rule is used."""
    site, parts = problem.site, {}
    steady = [machine for machine in problem.machines if machine.move_cost]
    if steady or "move_cost" in keys:
        parts["moves"] = float(sum(run[2].move_cost for run in runs.all if _has_moved(run)))
        parts["moves"] += sum(machine.move_cost * _changed_slots(machine, plan.timeline) for machine in steady)
    if "skip_cost" in keys:
        parts["skipped"] = float(sum(job.skip_cost or 0 for job in runs.skipped))
    if site.makespan_cost:
        parts["makespan"] = site.makespan_cost * problem.hours * max(map(itemgetter(1), runs.all), default=0)
    if site.battery and site.battery.wear_cost:
        parts["wear"] = site.battery.wear_cost * problem.hours * sum(-power for power in plan.battery if power < 0)
    return parts


def _lateness(run: Run) -> float:
    _, end, job, _ = run
    return 0 if job.due is None else job.late_cost * max(end - job.due, 0)


def _has_moved(run: Run) -> bool:
    start, _, job, way = run
    return start != job.planned_start or job.planned_machine not in (None, way.machine)


def _changed_slots(machine: Machine, timeline: Sequence[Span]) -> int:
    own = (span for span in timeline if span.machine == machine.name)
    return sum(rate != span.rate for span in own for rate in machine.planned[span.start : span.end])


def _labour(problem: Problem, timeline: Sequence[Span], lengths: NDArray[np.int64]) -> Floats | None:
    if not any(machine.labour_cost for machine in problem.machines):
        return None
    working = np.repeat([span.state in ("on", "changeover") for span in timeline], lengths)
    wages = np.array([np.full(problem.slots, machine.labour_cost) for machine in problem.machines])
    return np.asarray(wages * working.reshape(wages.shape))
