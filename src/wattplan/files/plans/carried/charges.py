"""A charge that has begun keeps its orders: none leaves it, whatever the list says now, and none joins it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from wattplan.files.plans.begun import Begun
from wattplan.model import Job, Machine, Problem


def with_charges_kept(
    problem: Problem, machines: list[Machine], jobs: list[Job], begun: Mapping[str, Begun], now: int
) -> list[Job]:
    """`machines` are in their states at slot 0."""
    rooms = {machine.name: machine.capacity for machine in problem.machines if machine.capacity}
    if not rooms:
        return jobs
    charges: dict[tuple[str, int], list[Job]] = defaultdict(list)
    for job in jobs:
        if (run := begun.get(job.name)) and run.way.machine in rooms:
            charges[run.way.machine, run.start].append(job)
    listed = {job.name: {way.machine for way in ways} for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    busy = {run.way.machine for run in begun.values() if run.start < 0 < run.end}
    ready = {machine.name for machine in machines if machine.name not in busy and _may_be_ready(machine)}
    new: dict[str, Job] = {}
    for (machine, start), charge in charges.items():
        family = next((job.family for job in charge if job.name in listed), charge[0].family)
        # What is left of an earlier charge begins at slot 0, where it looks as if it could still be joined.
        is_open = start < 0 == now and (len(charge) > 1 or charge[0].size is not None)
        others = (job for job in jobs if is_open and job.name not in begun and not job.release)
        joiners = [job for job in others if job.family == family and machine in listed[job.name]]
        can_wait = all(listed[job.name].isdisjoint(ready) for job in joiners)
        new |= {job.name: replace(job, release=1) for job in joiners if can_wait}
        new |= {job.name: job for job in _as_one(charge, family, rooms[machine], is_full=not can_wait)}
    return [new.get(job.name, job) for job in jobs]


def _may_be_ready(machine: Machine) -> bool:
    initial = machine.initial
    return initial.state in ("on", "idle", "start_up") or not machine.initial_mode.start_after(initial.rested).duration


def _as_one(charge: list[Job], family: str | None, room: float, *, is_full: bool) -> list[Job]:
    """Jobs with no size share the room that is left. Sizes are scaled if they do not fit, or have to fill it."""
    if len(charge) == 1 and charge[0].size is None:
        return charge
    given = [job.size for job in charge if job.size]
    spare = max(room - sum(given), room / 1000) / max(len(charge) - len(given), 1)
    sizes = [job.size or spare for job in charge]
    total = math.fsum(sizes)
    scale = room / total if is_full or total > room * (1 + 1e-9) else 1
    return [replace(job, family=family, size=size * scale) for job, size in zip(charge, sizes, strict=True)]
