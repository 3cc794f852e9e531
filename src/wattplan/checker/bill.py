"""Prices a timeline slot by slot. The cost is what the machines add to what the site would pay without them."""

import math

import numpy as np

from wattplan.checker.jobs import Run
from wattplan.model import Bill, Problem, Span
from wattplan.model.values import Floats

LIMIT_SLACK = 1e-9  # kW: fractional powers do not add up exactly


class Supply:
    """The site without its machines."""

    def __init__(self, problem: Problem) -> None:
        site, slots = problem.site, problem.slots
        self.base = site.per_slot("load", slots) - site.per_slot("generation", slots)
        self.surplus = np.maximum(-self.base, 0)
        self.price = problem.prices * problem.price_factor
        self.feed_in = site.per_slot("feed_in", slots) * problem.price_factor
        self.kilograms = site.per_slot("carbon", slots) * (problem.hours / 1000)
        self.carbon_price = site.carbon_price / 1000

    def costs(self, load: Floats, slots: slice = slice(None)) -> tuple[Floats, Floats]:
        """The money for electricity and the kilograms of CO2, in each slot."""
        own = np.minimum(load, self.surplus[slots])
        bought = load - own
        return bought * self.price[slots] + own * self.feed_in[slots], bought * self.kilograms[slots]


class Meter:
    """The load of a plan whose gaps are still being filled."""

    def __init__(self, problem: Problem, runs: list[Run]) -> None:
        self.supply = Supply(problem)
        self.room = problem.site.per_slot("power_limit", problem.slots) - self.supply.base + LIMIT_SLACK
        self.load = np.zeros(problem.slots)
        for start, end, _, way in runs:
            self.load[start:end] += way.power

    def add(self, spans: list[Span]) -> None:
        for span in spans:
            self.load[max(span.start, 0) : span.end] += span.power

    def price(self, span: Span) -> float:
        slots = slice(span.start, span.end)
        before = self.load[slots]
        if span.power and np.any(before + span.power > self.room[slots]):
            return math.inf
        money, carbon = np.subtract(self.supply.costs(before + span.power, slots), self.supply.costs(before, slots))
        return float(np.sum(money + carbon * self.supply.carbon_price))


def bill_of(problem: Problem, runs: list[Run], timeline: list[Span], starts: list[int]) -> Bill:
    """`timeline` goes through the machines in the problem's order, and through each one's slots in theirs."""
    site, supply = problem.site, Supply(problem)
    lengths = np.array([span.end - span.start for span in timeline])
    power = np.repeat([span.power for span in timeline], lengths).reshape(-1, problem.slots)
    load = power.sum(axis=0)
    money, carbon = supply.costs(load)
    labour = _labour(problem, timeline, lengths)
    # Machines share each slot's bill, and so the own generation, in proportion to their power.
    shares = power * ((money + carbon * supply.carbon_price) / np.where(load > 0, load, 1)) + labour
    peak = float((supply.base + load).max())
    paid_peak = max(site.peak_so_far, float(supply.base.max()))
    parts = {
        "electricity": float(money.sum()),
        "carbon": float(carbon.sum()) * supply.carbon_price,
        "labour": float(labour.sum()),
        "starts": sum(machine.start_cost * count for machine, count in zip(problem.machines, starts, strict=True)),
        "lateness": float(sum(job.late_cost * max(end - job.due, 0) for _, end, job, _ in runs if job.due is not None)),
        "demand": site.demand_charge * max(peak - paid_peak, 0),
    }
    if any(job.move_cost for job in problem.jobs):
        parts["moves"] = float(sum(run[2].move_cost for run in runs if _has_moved(run)))
    emissions = None if site.carbon is None else float(carbon.sum())
    span_costs = np.add.reduceat(shares.ravel(), np.cumsum(lengths) - lengths)
    energy = float(load.sum()) * problem.hours
    return Bill(sum(parts.values()), parts, energy, sum(starts), max(peak, 0), emissions, load, span_costs)


def _has_moved(run: Run) -> bool:
    start, _, job, way = run
    return start != job.planned_start or job.planned_machine not in (None, way.machine)


def _labour(problem: Problem, timeline: list[Span], lengths: np.ndarray) -> Floats:
    if not any(machine.labour_cost for machine in problem.machines):
        return np.zeros(1)
    working = np.repeat([span.state in ("on", "changeover") for span in timeline], lengths)
    wages = np.array([np.full(problem.slots, machine.labour_cost) for machine in problem.machines])
    return np.asarray(wages * working.reshape(wages.shape))


def limit_faults(problem: Problem, load: Floats) -> list[str]:
    if problem.site.power_limit is None:
        return []
    drawn, limit = Supply(problem).base + load, problem.site.per_slot("power_limit", problem.slots)
    return [
        f"at {problem.when(slot)} the site draws {drawn[slot]:g} kW, over its limit of {limit[slot]:g} kW"
        for slot in np.flatnonzero(drawn > limit + LIMIT_SLACK)[:1].tolist()
    ]
