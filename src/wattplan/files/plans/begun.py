"""Which jobs of an earlier plan have begun, and how each of them runs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted
from wattplan.checker.jobs import overlap
from wattplan.checker.runs import pieces_of
from wattplan.files.plans.earlier import charges_in
from wattplan.model import Job, Machine, Placement, Problem, Schedule, Span, Way


class Begun(NamedTuple):
    """The jobs of a charge all have its length and its power."""

    start: int
    way: Way
    pauses: tuple[tuple[int, int], ...] = ()

    @property
    def end(self) -> int:
        return self.start + self.way.duration + sum(last - first for first, last in self.pauses)

    @property
    def pieces(self) -> list[tuple[int, int]]:
        edges = [self.start, *chain(*self.pauses), self.end]
        return list(zip(edges[::2], edges[1::2], strict=True))


def pauses_in(pieces: Sequence[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    return tuple((end, start) for (_, end), (start, _) in pairwise(pieces) if end < start)


def begun_jobs(
    problem: Problem, schedule: Schedule, families: dict[str, str | None], now: int
) -> tuple[dict[str, Begun], list[Span]]:
    """The jobs that have begun, or whose changeover has, and the timeline as it is to be taken."""
    spans: dict[str | None, list[Span]] = defaultdict(list)
    for span in sorted(schedule.timeline, key=lambda span: span.start):
        spans[span.job].append(span)
    changes = {(span.machine, span.end): span for span in spans[None] if span.state == "changeover"}
    jobs = {job.name: (job, ways) for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    machines = {machine.name: machine for machine in problem.machines}
    set_up_for = {machine.name: machine.initial.family for machine in problem.machines}
    begun: dict[str, Begun] = {}
    broken_off, charges = set(), charges_in(schedule)
    for placed in sorted(schedule.jobs, key=lambda placed: placed.start):
        change = changes.get((placed.machine or "", placed.start))
        if (change or placed).start >= now:
            continue
        job, ways = jobs.get(placed.name, (None, ()))
        machine, mates = machines.get(placed.machine or ""), charges.get((placed.machine, placed.start), [placed.name])
        own = [span for name in mates for span in spans[name]]
        if len(mates) > 1:
            ways = _ways_of_charge(placed, [jobs.get(name, (None, ()))[1] for name in mates], ways)
        run = _run(placed, own, _way(placed, own, job, ways, now), machine, job, now)
        if machine is None:
            if run.end > 0:
                fault = f"job {quoted(placed.name)} has begun on {quoted(placed.machine)}, which is not in the problem"
                raise InputError(f"{fault}; put that machine back")
        elif change and placed.start >= now:
            if change in broken_off or any(name in begun for name in mates):  # it goes the way of its charge
                begun |= {} if change in broken_off else {placed.name: run}
                continue
            due = machine.changeover(set_up_for[machine.name], families.get(placed.name))
            fits = change.start <= 0 or (due and (due.duration, due.power) == (change.end - change.start, change.power))
            if not (job and fits and _can_follow(job, ways, run, machine, begun, now)):
                broken_off.add(change)
                warn(
                    f"{quoted(machine.name)} is changing over for job {quoted(placed.name)}, which cannot follow as "
                    "planned; that time counts as idling, and the machine as set up for the job before"
                )
                continue
        begun[placed.name], set_up_for[run.way.machine] = run, families.get(placed.name)
    return begun, [span._replace(state="idle") if span in broken_off else span for span in schedule.timeline]


def _ways_of_charge(placed: Placement, of_all: list[tuple[Way, ...]], own: tuple[Way, ...]) -> tuple[Way, ...]:
    """How the list has the charge now. It tells nothing if it has lost one of the jobs."""
    here = [way for ways in of_all for way in ways if way.machine == placed.machine]
    if len(here) != len(of_all):
        return ()
    duration, power = max(way.duration for way in here), max(float(np.max(way.power)) for way in here)
    return tuple(way._replace(duration=duration, power=power) for way in own if way.machine == placed.machine)


def _run(placed: Placement, spans: list[Span], way: Way, machine: Machine | None, job: Job | None, now: int) -> Begun:
    """Up to `now` it has paused as planned. From then on it follows the machine's hours."""
    planned = pauses_in([(span.start, span.end) for span in spans])
    if machine is None or not (planned or (job and job.pauses)):
        return Begun(placed.start, way, planned)
    since = max(now, placed.start + 1)
    closed = [(first, min(last, since)) for first, last in planned if first < since]
    closed += [(max(first, since), last) for first, last in machine.closed if last > since]
    return paused(machine, closed, placed.start, way)


def paused(machine: Machine, closed: Sequence[tuple[int, int]], start: int, way: Way) -> Begun:
    """The run of a job that pauses for these hours, which may lie before slot 0."""
    hours = replace(
        machine, closed=[(max(first - start, 1), last - start) for first, last in closed if last > start + 1]
    )
    pieces = pieces_of(hours, Job("job", 1, pauses=True), 0, way.duration)
    return Begun(start, way, pauses_in([(first + start, last + start) for first, last in pieces]))


def _can_follow(
    job: Job, ways: tuple[Way, ...], run: Begun, machine: Machine, begun: dict[str, Begun], now: int
) -> bool:
    """A changeover is no promise of its job, which may have been put off or sent to another machine."""
    waits = {wait.job: wait.min_wait for wait in job.waits}
    ready = max([job.release or 0, *(begun[name].end + waits.get(name, 0) for name in job.after if name in begun)])
    return (
        ready <= run.start
        and job.start in (None, run.start)
        and any(way.machine == machine.name for way in ways)
        and not any(
            overlap([*machine.closed, *machine.maintenance], *piece) for piece in [(now, run.start), *run.pieces]
        )
    )


def _way(placed: Placement, spans: list[Span], job: Job | None, ways: tuple[Way, ...], now: int) -> Way:
    """What has run is a fact. A job that is still running takes its new duration, if the order list has one."""
    lengths = [span.end - span.start for span in spans]
    if min(lengths, default=0) < 1 or sum(lengths) > limits.SLOTS:
        raise InputError(f"job {quoted(placed.name)} has no usable length in the earlier plan's timeline; mend it")
    powers = np.repeat([span.power for span in spans], lengths).tolist()
    # A job that the problem pins to slot 0, though it began earlier, stands there with its rest only.
    cut = sum(max(min(span.end, 0) - span.start, 0) for span in spans)
    before = powers[:cut] if job and job.start == 0 else []
    here = [(way.option, before + powers_of(way)) for way in ways if way.machine == placed.machine]
    # Options may have been added, removed or sorted since, so one that runs as planned counts before a number.
    same = [each for each in here if each[1] == powers]
    numbered = [each for each in same or here if each[0] == placed.option]
    found = numbered or same or here * (len(here) == 1)
    option, listed = found[0] if found else (placed.option, powers)
    past = sum(max(min(span.end, now) - span.start, 0) for span in spans)
    if len(listed) >= past and spans[-1].end >= now and spans[-1].end > 0:
        powers = powers[:past] + listed[past:]
    return Way(placed.machine or "", len(powers), tuple(powers) if len(set(powers)) > 1 else powers[0], option)


def powers_of(way: Way) -> list[float]:
    return list(way.power) if isinstance(way.power, tuple) else [way.power] * min(way.duration, limits.SLOTS)
