"""Corrects an earlier plan by what the shop floor has reported. Where nothing is reported, the plan was followed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed, quoted
from wattplan.files.plans.begun import Begun, paused, pauses_in, powers_of
from wattplan.files.plans.carried.links import within
from wattplan.files.plans.earlier import charges_in
from wattplan.files.plans.lanes import corrected
from wattplan.files.problems.jobs import linked_jobs
from wattplan.model import Job, Machine, Placement, Problem, Schedule, Way
from wattplan.model.knowledge import OVER, Report

Runs = dict[str, Begun]


class Actual(NamedTuple):
    problem: Problem  # with each reported job as it ran
    schedule: Schedule
    not_run: list[Placement]  # of the plan: jobs that have not begun as it says, or never will


def latest_report(problem: Problem) -> int:
    """The first slot that can be the present, by the reported times."""
    begun = [report.start + 1 for report in problem.reports if report.start is not None]
    ended = [report.end for report in problem.reports if report.end is not None and report.status in OVER]
    return min(max([0, *begun, *ended]), problem.slots)


def as_it_happened(problem: Problem, plan: Schedule, now: int) -> Actual:
    if not problem.reports:
        return Actual(problem, plan, [])
    over = [within(report.job, set()) for report in problem.reports if report.status in OVER]
    whole = problem.changed(jobs=[*problem.jobs, *over], reports=())
    planned = {job.name: job for job in plan.jobs}
    runs = _runs(whole, _for_whole_charges(whole, problem.reports, plan, now), plan, now)
    not_run = _not_run(problem, planned, runs, now)
    listed_jobs = {job.name for job in problem.jobs}
    jobs = [_as_run(job, runs.get(job.name)) for job in whole.jobs if job.name in runs or job.name in listed_jobs]
    placed = {name: job for name, job in planned.items() if name not in not_run} | {
        name: Placement(name, run.way.machine, run.start, run.end, run.way.option) for name, run in runs.items()
    }
    changed = {name for name in {*planned, *placed} if planned.get(name, ())[:4] != placed.get(name, ())[:4]}
    for mates in charges_in(plan).values():
        changed |= set() if changed.isdisjoint(mates) else {name for name in mates if name in runs}
    new = {name: run for name, run in runs.items() if name in changed}
    timeline = corrected(problem.machines, plan.timeline, changed, new, now)
    return Actual(
        whole.changed(jobs=jobs), plan._replace(jobs=tuple(placed.values()), timeline=timeline), list(not_run.values())
    )


def _for_whole_charges(problem: Problem, reports: Sequence[Report], plan: Schedule, now: int) -> list[Report]:
    """What is reported of one job that was in the furnace holds for the others of its charge."""
    said, jobs, more = {report.job.name: report for report in reports}, {job.name: job for job in problem.jobs}, []
    for (_, start), names in charges_in(plan).items():
        told = [said[name] for name in names if name in said and said[name].status != "waiting"]
        timed = [report for report in told if report.status != "cancelled" or report[2:4] != (None, None)]
        if timed or (told and start < now):
            like = timed[0] if timed else told[0]._replace(status="begun")
            more += [like._replace(job=jobs[name]) for name in names if name not in said and name in jobs]
    return [*reports, *more]


def _as_run(job: Job, run: Begun | None) -> Job:
    if run is None:
        return job
    return replace(job, duration=run.way.duration, power=run.way.power, machine=run.way.machine, options=(), start=None)


def _runs(problem: Problem, reports: Iterable[Report], plan: Schedule, now: int) -> Runs:
    """Jobs with a reported start come first. The others begin as planned, or once their machine is free."""

    def turn(report: Report) -> tuple[bool, int]:
        placed = planned.get(report.job.name)
        return report.start is None, report.start if report.start is not None else placed.start if placed else now

    ways, runs = {job.name: ways for job, ways in zip(problem.jobs, problem.ways, strict=True)}, Runs()
    open_ended: set[str] = set()
    planned, machines = {job.name: job for job in plan.jobs}, {machine.name: machine for machine in problem.machines}
    for report in sorted(reports, key=turn):
        name, placed = report.job.name, planned.get(report.job.name)
        if _leaves_a_trace(report, placed, now):
            way = _way(report, ways[name], placed)
            others = {other: run for other, run in runs.items() if run.way.machine == way.machine}
            machine = machines[way.machine]
            _check_times(problem, report, now)
            if mates := _charge_of(report, planned, others, now) if machine.capacity else []:
                runs |= dict.fromkeys(
                    [*mates, name], _joined(runs[mates[0]], report, way, open_ended.issuperset(mates), now)
                )
                open_ended = (
                    open_ended | {name} if report.end is None and mates[0] in open_ended else open_ended - {*mates}
                )
                continue
            if machine.capacity and placed and placed.end and placed.machine == machine.name:
                way = way._replace(duration=max(way.duration, placed.end - placed.start))
            closed = _closed_for(report.job, machine, plan)
            if report.start is not None:
                runs |= _making_way(report, others, open_ended, now)
                others = {}
            in_order = sorted(others.values(), key=lambda run: run.start)
            start, end = _times(problem, report, placed, partial(paused, machine, closed, way=way), in_order, now)
            if start >= min(end, now):  # it is done, but there was no time for it
                continue
            for other, run in others.items():
                if run.start < end and start < run.end:
                    raise _clash(other, name, run)
            runs[name] = _until(paused(machine, closed, start, _lasting(way, end - start)), end)
            open_ended |= {name} if report.end is None and report.status != "running" else set()
    return runs


def _closed_for(job: Job, machine: Machine, plan: Schedule) -> list[tuple[int, int]]:
    """The hours for which a job has paused. Before slot 0 only the plan tells them."""
    if not job.pauses or machine.capacity:
        return []
    pieces = sorted((span.start, span.end) for span in plan.timeline if span.job == job.name)
    return [*((first, min(last, 0)) for first, last in pauses_in(pieces) if first < 0), *machine.closed]


def _until(run: Begun, end: int) -> Begun:
    """Its last slot is one of work, also in closed hours."""
    pauses = tuple((first, min(last, end - 1)) for first, last in run.pauses if first < end - 1)
    return Begun(run.start, _lasting(run.way, end - run.start - sum(last - first for first, last in pauses)), pauses)


def _charge_of(report: Report, planned: dict[str, Placement], others: Runs, now: int) -> list[str]:
    """The jobs that it went in with: those that began in the same slot, or as it did and were planned with it."""
    placed, start = planned.get(report.job.name), None if report.start is None else min(report.start, now - 1)
    for name, run in others.items():
        is_mate = placed is not None and name in planned and planned[name][1:3] == placed[1:3]
        if start == run.start or (is_mate and (start is None or start < run.end)):
            return [mate for mate, other in others.items() if other.start == run.start]
    return []


def _joined(charge: Begun, report: Report, way: Way, is_open_ended: bool, now: int) -> Begun:
    """The charge with one more job. It ends when the last of them is said to."""
    end = charge.end
    if report.end is not None:
        end = max(
            min(report.end, now) if report.status in OVER else report.end, charge.start + 1 if is_open_ended else end
        )
    elif is_open_ended and report.status not in OVER:
        end = max(end, charge.start + way.duration)
    power = max(*powers_of(charge.way), *powers_of(way))
    return Begun(charge.start, charge.way._replace(duration=end - charge.start, power=power))


def _leaves_a_trace(report: Report, placed: Placement | None, now: int) -> bool:
    """A job that is just said to be over, and was not to begin yet, has run at no known time."""
    if report.status == "running" and (placed, report.start, report.end) == (None, None, None):
        warn(f"job {quoted(report.job.name)} is said to be running, but is planned as a whole; give its actual start")
        return False
    if report.status not in OVER:
        return report.status != "waiting"
    if placed is None:
        return (report.start or 0) > 0 if report.end is None else report.end > 0
    return placed.start < now or (report.start, report.end) != (None, None)


def _way(report: Report, ways: tuple[Way, ...], placed: Placement | None) -> Way:
    here = [way for way in ways if placed and way.machine == placed.machine] or list(ways)
    if len({way.machine for way in here}) > 1:
        fault = f"job {quoted(report.job.name)} has begun, but no earlier plan tells on which machine"
        raise InputError(f"{fault}; give the job its machine")
    return next((way for way in here if placed and way.option == placed.option), here[0])


def _check_times(problem: Problem, report: Report, now: int) -> None:
    if report.start is not None and report.start > now:
        fault = f"job {quoted(report.job.name)}: its actual start, {problem.when(report.start)}, lies in the future"
        raise InputError(f"{fault}; give a time up to {problem.when(now)}, or pin the job with start")


def _making_way(report: Report, others: Runs, open_ended: set[str], now: int) -> Runs:
    """Jobs that began earlier on the machine have ended by this one's start."""
    start, cut = min(report.start or 0, now - 1), Runs()
    for name, run in others.items():
        if run.end > start:
            if run.start >= start or (name not in open_ended and run.end > start + 1):
                raise _clash(name, report.job.name, run)
            cut[name] = _until(run, start)
    return cut


def _clash(name: str, other: str, run: Begun) -> InputError:
    jobs = f"jobs {quoted(name)} and {quoted(other)}"
    return InputError(f"{jobs} are reported at the same time on {quoted(run.way.machine)}; mend their times")


def _times(
    problem: Problem,
    report: Report,
    placed: Placement | None,
    run_from: Callable[[int], Begun],
    others: list[Begun],
    now: int,
) -> tuple[int, int]:
    name, status, start, end = report.job.name, *report[1:4]
    if status in OVER and end is not None and end > now + 1:
        fault = f"job {quoted(name)}: its actual end, {problem.when(end)}, lies in the future"
        raise InputError(f"{fault}; for a job that is still running, give it the status running")
    if start is None:
        start = placed.start if placed and placed.start < min(now, now if end is None else end) else None
        start = start if start is not None else now - 1 if end is None else end - run_from(end).way.duration
        for other in others:
            start = other.end if other.start <= start < other.end else start
    start = start if status in OVER and report.start is None else min(start, now - 1)
    if end is None:
        is_as_planned = status in OVER and placed and placed.start == start and placed.end is not None
        end = placed.end if is_as_planned and placed and placed.end else run_from(start).end
    if status == "running" and end <= now:
        warn(f"job {quoted(name)} should have ended by now, and is given one more slot; give its expected end")
        end = now + 1
    end = min([max(end, start + 1), *(other.start for other in others if other.start > start)])
    return start, min(end, now) if status in OVER else end


def _lasting(way: Way, slots: int) -> Way:
    """A power profile is cut short, or goes on at its last step."""
    limits.within(slots, limits.SLOTS, "slots of a job that has begun", "check its actual start and end")
    powers = powers_of(way)
    power = tuple([*powers, *powers[-1:] * slots][:slots]) if isinstance(way.power, tuple) else way.power
    return way._replace(duration=slots, power=power)


def _least_waits(job: Job) -> dict[str, int]:
    return dict.fromkeys(job.after, 0) | {wait.job: wait.min_wait for wait in job.waits}


def _not_run(problem: Problem, planned: dict[str, Placement], runs: Runs, now: int) -> dict[str, Placement]:
    """A job that cannot have begun as planned is planned again: that is better than to lose an order."""
    said = {report.job.name: report.status for report in problem.reports}
    after = {name: _least_waits(job) for name, job in linked_jobs(problem).items()}
    not_run = {
        name: job
        for name, job in planned.items()
        if name in said and name not in runs and (job.start < now or said[name] in OVER)
    }
    late = {name: job for name, job in not_run.items() if said[name] == "waiting"}
    for job in sorted(planned.values(), key=lambda job: job.start):
        if job.start < now and job.name not in said and job.name not in runs:
            here = (run for run in runs.values() if run.way.machine == job.machine)
            if (
                any(run.start < (job.end or 0) and job.start < run.end for run in here)
                or any(other.machine == job.machine and job.start in other[2:4] for other in late.values())
                or any(
                    name in late or (name in runs and runs[name].end + wait > job.start)
                    for name, wait in after.get(job.name, {}).items()
                )
            ):
                late[job.name] = job
    if again := [name for name in late if name in after and name not in said]:
        remedy = "if one has begun, give its actual start"
        warn(f"these jobs cannot have begun as planned, and are planned again: {listed(again)}; {remedy}")
    return not_run | late
