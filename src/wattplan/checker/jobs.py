"""The rules about when and where a job runs: its window, its machine's calendar, and the room on that machine."""

from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter

from wattplan.base.text import listed, printable, quoted
from wattplan.checker.runs import Run, Runs, charges_of, pieces_of
from wattplan.model import Problem
from wattplan.model.values import Ranges

SLACK = 1e-6  # fractional amounts do not add up exactly


def overlap(ranges: Ranges, start: int, end: int) -> tuple[int, int] | None:
    return next(((first, last) for first, last in ranges if max(first, start) < min(last, end)), None)


def horizon(problem: Problem, runs: Runs) -> Iterator[str]:
    when, slots = problem.when, problem.slots
    if runs.all and (runs.all[0][0] < 0 or max(map(itemgetter(1), runs.all)) > slots):
        for start, end, job, _ in runs.all:
            if start < 0 or end > slots:
                bounds = f"the horizon, {when(0)} to {when(slots)}"
                yield f"job {quoted(job.name)} runs from {when(start)} to {when(end)}, outside {bounds}"


def windows(problem: Problem, runs: Runs) -> Iterator[str]:
    when = problem.when
    for start, end, job, _ in runs.all:
        if job.release is not None and start < job.release:
            yield f"job {quoted(job.name)} starts at {when(start)}, before its release at {when(job.release)}"
        if job.deadline is not None and end > job.deadline:
            yield f"job {quoted(job.name)} ends at {when(end)}, after its deadline at {when(job.deadline)}"
        if job.start is not None and start != job.start:
            yield f"job {quoted(job.name)} starts at {when(start)}, but is pinned to {when(job.start)}"


def calendar(problem: Problem, runs: Runs) -> Iterator[str]:
    """No job works in closed hours or maintenance. One that pauses still starts in an open slot."""
    for machine in problem.machines:
        for what, ranges in ("is closed", machine.closed), ("is in maintenance", machine.maintenance):
            marked = bytearray(problem.slots if ranges else 0)
            for first, last in ranges:
                marked[max(first, 0) : max(last, 0)] = b"\1" * len(marked[max(first, 0) : max(last, 0)])
            for start, end, job, way in runs.on[machine.name] if ranges else ():
                if 0 <= start < end <= problem.slots and 1 not in marked[start:end]:  # spares a look at each range
                    continue
                pieces = [(start, end)]
                if job.pauses and not machine.capacity:
                    pieces = [(start, start + 1), *pieces_of(machine, job, start, way.duration)]
                if hit := next(filter(None, (overlap(ranges, *piece) for piece in pieces)), None):
                    span = f"{problem.when(hit[0])} to {problem.when(hit[1])}"
                    yield f"job {quoted(job.name)} runs while {quoted(machine.name)} {what}, from {span}"


def one_at_a_time(problem: Problem, runs: Runs) -> Iterator[str]:
    for machine in problem.machines:
        own = runs.on[machine.name]
        if machine.capacity:
            own = [max(charge, key=itemgetter(1)) for charge in charges_of(own)]
        yield from overlaps(problem, own, "on", machine.name)


def overlaps(problem: Problem, runs: list[Run], relation: str, name: str) -> Iterator[str]:
    for first, second in pairwise(runs):
        if first[1] > second[0]:
            pair = f"jobs {quoted(first[2].name)} and {quoted(second[2].name)}"
            yield f"{pair} overlap {relation} {quoted(name)} at {problem.when(second[0])}"


def charges(problem: Problem, runs: Runs) -> Iterator[str]:
    """Jobs that start together are of one family, fit into the machine, and all end with the longest."""
    for machine in problem.machines:
        room, unit = machine.capacity or 0, f" {printable(machine.capacity_unit)}" if machine.capacity_unit else ""
        for charge in charges_of(runs.on[machine.name]) if room else ():
            start, jobs = charge[0][0], [job for _, _, job, _ in charge]
            size, slots = sum(job.size or room for job in jobs), max(way.duration for _, _, _, way in charge)
            faults = []
            if size > room + SLACK:
                faults.append(f"has a size of {size:g}{unit}, over the capacity of {room:g}{unit}")
            if len(families := dict.fromkeys(job.family for job in jobs)) > 1:
                faults.append(f"mixes the families {listed(family or 'none' for family in families)}")
            if any(end != start + slots for _, end, _, _ in charge):
                faults.append(f"must end as one at {problem.when(start + slots)}, when its longest job is done")
            for fault in faults:
                place = f"on {quoted(machine.name)} at {problem.when(start)}"
                yield f"the charge of {listed(job.name for job in jobs)} {place} {fault}"
