"""Which jobs of an earlier plan have begun, and how each of them runs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted
from wattplan.checker.jobs import overlap
from wattplan.model import Job, Machine, Placement, Problem, Schedule, Span, Way


class Begun(NamedTuple):
    start: int
    way: Way

    @property
    def end(self) -> int:
        return self.start + self.way.duration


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
    broken_off = []
    for placed in sorted(schedule.jobs, key=lambda placed: placed.start):
        change = changes.get((placed.machine or "", placed.start))
        if (change or placed).start >= now:
            continue
        job, ways = jobs.get(placed.name, (None, ()))
        run = Begun(placed.start, _way(placed, spans[placed.name], job, ways, now))
        machine = machines.get(run.way.machine)
        if machine is None:
            if run.end > 0:
                fault = f"job {quoted(placed.name)} has begun on {quoted(placed.machine)}, which is not in the problem"
                raise InputError(f"{fault}; put that machine back")
        elif change and placed.start >= now:
            due = machine.changeover(set_up_for[machine.name], families.get(placed.name))
            fits = change.start <= 0 or (due and (due.duration, due.power) == (change.end - change.start, change.power))
            if not (job and fits and _can_follow(job, ways, run, machine, begun, now)):
                broken_off.append(change)
                warn(
                    f"{quoted(machine.name)} is changing over for job {quoted(placed.name)}, which cannot follow as "
                    "planned; that time counts as idling, and the machine as set up for the job before"
                )
                continue
        begun[placed.name], set_up_for[run.way.machine] = run, families.get(placed.name)
    return begun, [span._replace(state="idle") if span in broken_off else span for span in schedule.timeline]


def _can_follow(
    job: Job, ways: tuple[Way, ...], run: Begun, machine: Machine, begun: dict[str, Begun], now: int
) -> bool:
    """A changeover is no promise of its job, which may have been put off or sent to another machine."""
    ready = max([job.release or 0, *(begun[name].end for name in job.after if name in begun)])
    return (
        ready <= run.start
        and job.start in (None, run.start)
        and any(way.machine == machine.name for way in ways)
        and not overlap([*machine.closed, *machine.maintenance], now, run.end)
    )


def _way(placed: Placement, spans: list[Span], job: Job | None, ways: tuple[Way, ...], now: int) -> Way:
    """What has run is a fact. A job that is still running takes its new duration, if the order list has one."""
    lengths = [span.end - span.start for span in spans]
    if min(lengths, default=0) < 1 or sum(lengths) > limits.SLOTS:
        raise InputError(f"job {quoted(placed.name)} has no usable length in the earlier plan's timeline; mend it")
    powers = np.repeat([span.power for span in spans], lengths).tolist()
    # A job that the problem pins to slot 0, though it began earlier, stands there with its rest only.
    before = powers[: -placed.start] if job and job.start == 0 and placed.start < 0 else []
    here = [(way.option, before + powers_of(way)) for way in ways if way.machine == placed.machine]
    # Options may have been added, removed or sorted since, so one that runs as planned counts before a number.
    same = [each for each in here if each[1] == powers]
    numbered = [each for each in same or here if each[0] == placed.option]
    found = numbered or same or here * (len(here) == 1)
    option, listed = found[0] if found else (placed.option, powers)
    if placed.start + min(len(powers), len(listed)) >= now and placed.start + len(powers) > 0:
        past = max(now - placed.start, 0)
        powers = powers[:past] + listed[past:]
    return Way(placed.machine or "", len(powers), tuple(powers) if len(set(powers)) > 1 else powers[0], option)


def powers_of(way: Way) -> list[float]:
    return list(way.power) if isinstance(way.power, tuple) else [way.power] * min(way.duration, limits.SLOTS)
