"""What the machines do and the site draws, in the terms that the outputs show."""

from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from wattplan.checker.bill import Supply
from wattplan.model import Machine, Outcome, Problem
from wattplan.model.shares import charge_shares
from wattplan.model.values import Floats, Ranges
from wattplan.report.formats.style import BLUE, DARK_BLUE, LOOKS, RATES


class Activity(NamedTuple):
    """A job, a piece of one, a charge, a run at a rate, or a stretch of one other state."""

    machine: str
    state: str  # as in a timeline, but "standby" for any mode after the first
    start: int
    end: int
    jobs: tuple[str, ...]
    mode: str | None  # named only for a standby mode, or a rate
    energy: float
    cost: float
    is_resumed: bool = False  # a later piece of a job that pauses

    @property
    def job(self) -> str | None:
        return self.jobs[0] if self.jobs else None

    @property
    def kind(self) -> str:
        """A key of `LOOKS`."""
        return "rate" if self.state == "on" and not self.jobs else self.state

    @property
    def label(self) -> str:
        if self.state == "on":
            return ", ".join(self.jobs) or str(self.mode)
        link = {"start_up": " from", "shut_down": " to"}.get(self.state, ":")
        return LOOKS[self.state].label + (f"{link} {self.mode}" if self.mode else "")

    @property
    def title(self) -> str:
        """Work cannot be mistaken for a state in this, whatever its name."""
        if self.state != "on":
            return self.label
        noun = {0: "Run at", 1: "Job"}.get(len(self.jobs), "Charge of")
        return f"{noun} {self.label}" + ", resumed" * self.is_resumed


def lanes(outcome: Outcome) -> dict[str, list[Activity]]:
    """For each machine, its activities from the first slot to the last."""
    problem, charges, begun = outcome.problem, charge_shares(outcome.problem, outcome.jobs), set[str | None]()
    off = {machine.name: machine.modes[0].name for machine in problem.machines}
    found: dict[str, list[Activity]] = {name: [] for name in off}
    costs = [] if outcome.bill is None else outcome.bill.span_costs.tolist()
    for span, cost in zip(outcome.timeline, costs, strict=True):
        lane, energy = found[span.machine], span.power * (span.end - span.start) * problem.hours
        if span.job is not None and lane and lane[-1].job == span.job:
            lane[-1] = lane[-1]._replace(end=span.end, energy=lane[-1].energy + energy, cost=lane[-1].cost + cost)
            continue
        mode = span.rate or (None if span.mode == off[span.machine] else span.mode)
        state = "standby" if span.state == "off" and mode else span.state
        jobs = () if span.job is None else tuple(charges.get(span.job, [span.job]))
        lane.append(Activity(span.machine, state, span.start, span.end, jobs, mode, energy, cost, span.job in begun))
        begun.update(jobs)
    return found


def whole_jobs(outcome: Outcome) -> dict[str, Activity]:
    """Each job over all its pieces, with its own share of a charge, in the plan's order."""
    charges, found = charge_shares(outcome.problem, outcome.jobs), dict[str, Activity]()
    for step in (step for lane in lanes(outcome).values() for step in lane):
        for name in step.jobs:
            share = charges[name][name] if name in charges else 1
            run = found.get(name) or step._replace(jobs=(name,), energy=0, cost=0)
            energy, cost = run.energy + step.energy * share, run.cost + step.cost * share
            found[name] = run._replace(end=step.end, energy=energy, cost=cost)
    return {job.name: found[job.name] for job in outcome.jobs}


def shades(problem: Problem, work: list[Activity]) -> list[str]:
    """Neighbouring jobs differ, the pieces of one job do not, and each rate of a machine has its own."""
    rates = {(machine.name, rate.name): at for machine in problem.machines for at, rate in enumerate(machine.rates)}
    numbers = accumulate(bool(step.jobs) and not step.is_resumed for step in work)
    return [
        (DARK_BLUE, BLUE)[number % 2] if step.jobs else RATES[rates[step.machine, str(step.mode)] % len(RATES)]
        for step, number in zip(work, numbers, strict=True)
    ]


def pauses(lane: list[Activity]) -> list[tuple[int, int, str]]:
    """From the end of each piece of a job to the start of its next."""
    work = [step for step in lane if step.jobs]
    return [(before.end, step.start, step.label) for before, step in pairwise(work) if step.is_resumed]


class BatteryStep(NamedTuple):
    start: int
    end: int
    power: float  # the mean, positive while it charges

    @property
    def action(self) -> str:
        return "Charge" if self.power > 0 else "Discharge" if self.power else "Rest"


def battery_steps(outcome: Outcome, *, by_direction: bool = False) -> list[BatteryStep]:
    """The stretches of one power, or of one direction. What a solver leaves in the last digits makes no step."""
    power = np.round(outcome.battery, 6) + 0.0
    edges = np.flatnonzero(np.diff(np.sign(power) if by_direction else power, prepend=np.nan)).tolist()
    return [BatteryStep(start, end, float(power[start:end].mean())) for start, end in pairwise([*edges, len(power)])]


def machine_loads(outcome: Outcome) -> dict[str, Floats]:
    loads = {machine.name: np.zeros(outcome.problem.slots) for machine in outcome.problem.machines}
    for span in outcome.timeline:
        loads[span.machine][span.start : span.end] = span.power
    return loads


def job_totals(outcome: Outcome, rates: Floats) -> dict[str, float]:
    """For each job, the sum over its slots of its power times the slot's rate."""
    before = np.concatenate([[0], np.cumsum(rates)]).tolist()
    charges, totals = charge_shares(outcome.problem, outcome.jobs), dict[str, float]()
    for span in outcome.timeline:
        for name, share in charges.get(span.job, {span.job: 1}).items() if span.job else ():
            totals[name] = totals.get(name, 0) + share * span.power * (before[span.end] - before[span.start])
    return totals


class Loads(NamedTuple):
    """In kW, for each slot. What the site does not have is None."""

    machines: Floats
    battery: Floats | None  # positive while it charges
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
    load = np.zeros(problem.slots) if outcome.bill is None else outcome.bill.load
    battery = np.array(outcome.battery) if outcome.battery else None
    other, generation, limit = (
        None if getattr(site, key) is None else site.per_slot(key, problem.slots)
        for key in ("load", "generation", "power_limit")
    )
    grid = None if other is None and generation is None and battery is None else Supply(problem).base + load
    return Loads(load if battery is None else (load - battery).round(9) + 0.0, battery, other, generation, grid, limit)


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
    skipped = set(outcome.skipped)
    for job, ways in zip(problem.jobs, problem.ways, strict=True):
        for label, slot in ("Deadline", job.deadline), ("Due", job.due):
            if slot is not None and 0 <= slot <= problem.slots and job.name not in skipped:
                found[label].append((job.name, machines.get(job.name) or ways[0].machine, slot))
    return found
