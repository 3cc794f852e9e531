"""What a machine works on: jobs and their pieces, charges, changeovers, and runs at a rate with their rules."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice, pairwise, repeat
from operator import itemgetter

from wattplan.base.text import quoted
from wattplan.checker.gaps import merged
from wattplan.checker.jobs import overlap
from wattplan.checker.runs import Run, charges_of, pieces_of
from wattplan.model import Machine, Problem, Span
from wattplan.model.history import Present
from wattplan.model.problem import index_of

# A span's fields. Making a Span of them takes longer than all the rules of a plain job.
Work = tuple[str, str, int, int, float, str | None, str | None]
START, END, POWER = itemgetter(2), itemgetter(3), itemgetter(4)


class Broken(Exception):
    """The first rule that a machine breaks. What follows it cannot be judged."""


def work_of(problem: Problem, machine: Machine, present: Present, runs: list[Run], given: Sequence[Span]) -> list[Work]:
    """In the order of time. The plan's timeline tells the runs at a rate."""
    work = _charges(machine, runs) if machine.capacity else _jobs(machine, runs, "pauses" in index_of(problem).keys)
    if machine.rates:
        work = sorted([*work, *_runs_at_rates(problem, machine, present, given)], key=START)
        for first, second in pairwise(work):
            if first[3] > second[2]:
                raise Broken(f"at {problem.when(second[2])} {named(first)} and {named(second)} overlap")
    return list(_with_changeovers(problem, machine, present, runs, work)) if machine.changeovers else work


def named(work: Work) -> str:
    *_, rate, job = work
    return f"the run at {quoted(rate)}" if job is None else f"job {quoted(job)}"


def _jobs(machine: Machine, runs: list[Run], any_pauses: bool) -> list[Work]:
    name, work = machine.name, list[Work]()
    for start, end, job, way in runs:
        power = way.power
        if type(power) is float and not any_pauses:
            work.append((name, "on", start, end, power, None, job.name))
            continue
        powers = iter(power) if isinstance(power, tuple) else repeat(power)
        for now, stop in pieces_of(machine, job, start, way.duration):
            for step, slots in groupby(islice(powers, stop - now)):
                work.append((name, "on", now, now := now + len(list(slots)), step, None, job.name))
    return work


def _charges(machine: Machine, runs: list[Run]) -> list[Work]:
    work = list[Work]()
    for charge in charges_of(runs):
        start, end, first, _ = charge[0]
        power = max(way.power for _, _, _, way in charge if not isinstance(way.power, tuple))
        work.append((machine.name, "on", start, end, power, None, first.name))
    return work


def _with_changeovers(
    problem: Problem, machine: Machine, present: Present, runs: list[Run], work: list[Work]
) -> Iterator[Work]:
    """A changeover lies directly before a job's first piece. In the past, the history tells of them."""
    jobs = {job.name: job for _, _, job, _ in runs}
    family, is_set_up = machine.initial.family, machine.initial.family is not None
    for piece in work:
        _, _, start, _, _, _, name = piece
        if name is not None and (job := jobs.pop(name, None)):
            change = machine.changeover(family, job.family) if is_set_up and start >= present.slot else None
            if change and change.duration:
                if overlap([*machine.closed, *machine.maintenance], start - change.duration, start):
                    raise Broken(f"the changeover before {problem.when(start)} falls in closed hours or maintenance")
                yield machine.name, "changeover", start - change.duration, start, change.power, None, None
            family, is_set_up = job.family, True
        yield piece


def _runs_at_rates(problem: Problem, machine: Machine, present: Present, given: Sequence[Span]) -> list[Span]:
    """Those of the past are facts. The rules hold for the others, and for the rest of the run under way."""
    rates = {rate.name: rate for rate in machine.rates}
    past = [span for span in present.past if span.rate is not None]
    coming = [
        span for span in sorted(given, key=START) if span.rate is not None and span.end > max(span.start, present.slot)
    ]
    for span in (*past, *coming):
        if span.rate not in rates:
            raise Broken(f"at {problem.when(span.start)} it runs at {quoted(span.rate)}, which is none of its rates")
    runs = merged([s._replace(start=max(s.start, present.slot), power=rates[str(s.rate)].power) for s in coming])
    state = present.state
    under_way = runs[0] if runs and (runs[0].start, runs[0].rate) == (present.slot, state.rate) else None
    if state.rate is not None and (under_way.end if under_way else present.slot) < present.slot + state.remaining:
        until = problem.when(present.slot + state.remaining)
        raise Broken(f"the run at {quoted(state.rate)} that is under way must last until {until}")
    for run in runs:
        least = 0 if run is under_way else rates[str(run.rate)].min_run
        if run.end > problem.slots:
            rule = "ends after the horizon"
        elif run.end - run.start < least:
            rule = f"is shorter than its least run of {problem.how_long(least)}"
        elif overlap([*machine.closed, *machine.maintenance], run.start, run.end):
            rule = "falls in closed hours or maintenance"
        else:
            continue
        raise Broken(f"{named(run)} from {problem.when(run.start)} to {problem.when(run.end)} {rule}")
    return merged(past + runs)
