"""What the machines do and the site draws, in the terms that the outputs show."""

from typing import NamedTuple

import numpy as np

from wattplan.checker.bill import Supply
from wattplan.model import Machine, Outcome, Problem, Span
from wattplan.model.values import Floats, Ranges
from wattplan.report.formats.style import LOOKS


class Activity(NamedTuple):
    """A whole job, or a stretch of one other state. `state` is a key of `LOOKS`."""

    machine: str
    state: str
    start: int
    end: int
    job: str | None
    mode: str | None  # named only for a standby mode
    energy: float
    cost: float

    @property
    def label(self) -> str:
        if self.job is not None:
            return self.job
        link = {"start_up": " from", "shut_down": " to"}.get(self.state, ":")
        return LOOKS[self.state].label + (f"{link} {self.mode}" if self.mode else "")

    @property
    def title(self) -> str:
        """A job cannot be mistaken for a state in this, whatever its name."""
        return self.label if self.job is None else f"Job {self.job}"


def lanes(outcome: Outcome) -> dict[str, list[Activity]]:
    """For each machine, its activities from the first slot to the last."""
    problem = outcome.problem
    off = {machine.name: machine.modes[0].name for machine in problem.machines}
    found: dict[str, list[Activity]] = {name: [] for name in off}
    costs = [] if outcome.bill is None else outcome.bill.span_costs.tolist()
    for span, cost in zip(outcome.timeline, costs, strict=True):
        lane, energy = found[span.machine], span.power * (span.end - span.start) * problem.hours
        if span.job is not None and lane and lane[-1].job == span.job:
            lane[-1] = lane[-1]._replace(end=span.end, energy=lane[-1].energy + energy, cost=lane[-1].cost + cost)
            continue
        mode = None if span.mode == off[span.machine] else span.mode
        state = "standby" if span.state == "off" and mode else span.state
        lane.append(Activity(span.machine, state, span.start, span.end, span.job, mode, energy, cost))
    return found


def machine_loads(outcome: Outcome) -> dict[str, Floats]:
    loads = {machine.name: np.zeros(outcome.problem.slots) for machine in outcome.problem.machines}
    for span in outcome.timeline:
        loads[span.machine][span.start : span.end] = span.power
    return loads


def job_totals(timeline: tuple[Span, ...], rates: Floats) -> dict[str, float]:
    """For each job, the sum over its slots of its power times the slot's rate."""
    before = np.concatenate([[0], np.cumsum(rates)]).tolist()
    totals: dict[str, float] = {}
    for span in timeline:
        if span.job is not None:
            totals[span.job] = totals.get(span.job, 0) + span.power * (before[span.end] - before[span.start])
    return totals


class Loads(NamedTuple):
    """In kW, for each slot. What the site does not have is None."""

    machines: Floats
    other: Floats | None
    generation: Floats | None
    grid: Floats | None  # below 0 while the site feeds in
    limit: Floats | None

    @property
    def drawn(self) -> Floats:
        """What the limit applies to."""
        return self.machines if self.grid is None else self.grid


def site_loads(outcome: Outcome) -> Loads:
    problem, site = outcome.problem, outcome.problem.site
    machines = np.zeros(problem.slots) if outcome.bill is None else outcome.bill.load
    other, generation, limit = (
        None if getattr(site, key) is None else site.per_slot(key, problem.slots)
        for key in ("load", "generation", "power_limit")
    )
    grid = None if other is None and generation is None else Supply(problem).base + machines
    return Loads(machines, other, generation, grid, limit)


def blocked(problem: Problem, machine: Machine) -> dict[str, Ranges]:
    """A machine's closed hours and maintenance, cut to the horizon."""
    return {
        label: [(max(start, 0), min(end, problem.slots)) for start, end in ranges if end > 0 and start < problem.slots]
        for label, ranges in (("Closed", machine.closed), ("Maintenance", machine.maintenance))
    }


def time_limits(outcome: Outcome) -> dict[str, list[tuple[str, str, int]]]:
    """The deadlines and due dates inside the horizon, as job, machine and slot."""
    problem, machines = outcome.problem, {placed.name: placed.machine for placed in outcome.jobs}
    found: dict[str, list[tuple[str, str, int]]] = {"Deadline": [], "Due": []}
    for job, ways in zip(problem.jobs, problem.ways, strict=True):
        for label, slot in ("Deadline", job.deadline), ("Due", job.due):
            if slot is not None and 0 <= slot <= problem.slots:
                found[label].append((job.name, machines.get(job.name) or ways[0].machine, slot))
    return found
