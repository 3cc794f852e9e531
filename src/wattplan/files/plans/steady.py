"""A new plan that stays close to the earlier one: a cost for each move, a frozen stretch, and what has changed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from wattplan.base import limits
from wattplan.base.text import listed, quoted
from wattplan.checker import Verdict, check
from wattplan.checker.bill import Supply
from wattplan.files.plans.carried.runs import changed_runs, with_planned_rates, with_runs_held
from wattplan.files.plans.replanning import carried_over
from wattplan.model import Job, Option, Outcome, Placement, Problem, Schedule, Way
from wattplan.model.replanning import Changes, Move, basis_of
from wattplan.model.values import amount

Solve = Callable[[Problem, float, Schedule], Outcome]  # a problem, the seconds for it, and a plan to start from
Places = dict[str, Placement]


def with_move_cost(problem: Problem, earlier: Schedule, cost: float) -> Problem:
    """Each job of the earlier plan costs that much more if its start or its machine changes.

    So does each hour in which a machine runs at another rate than it was to, or stands instead, or the reverse.
    """
    cost, old = amount(cost, "move cost"), _places(carried_over(problem, earlier))
    if not cost:
        return problem
    return with_planned_rates(
        _charged(problem, old, dict.fromkeys(old, cost)), earlier, problem.slots, cost * problem.hours
    )


def _places(schedule: Schedule) -> Places:
    return {job.name: job for job in schedule.jobs}


def _has_moved(before: Placement, after: Placement) -> bool:
    return before.start != after.start or before.machine not in (None, after.machine)


def _charged(problem: Problem, old: Places, costs: dict[str, float]) -> Problem:
    def charged(job: Job) -> Job:
        was = old.get(job.name)
        if was is None or job.name not in costs or (job.start, job.machine) == (was.start, was.machine):
            return job
        return replace(job, planned_start=was.start, planned_machine=was.machine, move_cost=costs[job.name])

    return problem.changed(jobs=[charged(job) for job in problem.jobs])


def _held(problem: Problem, places: Places) -> Problem | None:
    """The problem with these jobs pinned. None if it plainly has one of them elsewhere."""
    jobs = [
        _pinned(job, ways, places[job.name]) if job.name in places else job
        for job, ways in zip(problem.jobs, problem.ways, strict=True)
    ]
    return None if None in jobs else problem.changed(jobs=jobs)


def _pinned(job: Job, ways: tuple[Way, ...], placed: Placement) -> Job | None:
    """It keeps its length too, if it can. Its option may have another number afterwards."""
    here = [way for way in ways if placed.machine in (None, way.machine)]
    here = [way for way in here if placed.end == placed.start + way.duration] or here
    if not here or job.start not in (None, placed.start) or placed.start < max(job.release or 0, 0):
        return None
    options = [Option(way.machine, way.duration, way.power) for way in here]
    return replace(job, start=placed.start, skip_cost=None, options=options if len(here) < len(ways) else job.options)


def _not_before(problem: Problem, names: set[str], slot: int) -> Problem:
    jobs = [replace(job, release=max(job.release or 0, slot)) if job.name in names else job for job in problem.jobs]
    return problem.changed(jobs=jobs)


def _dearer_than_any_plan(problem: Problem) -> float:
    """More than the costs of two plans can differ by."""
    supply, slots, most = Supply(problem), problem.slots, 0.0
    rates = np.abs(supply.price) + np.abs(supply.feed_in) + supply.kilograms * supply.carbon_price
    for machine in problem.machines:
        moves: list[Any] = [part for mode in machine.modes for part in (mode, mode.start_up, mode.shut_down)]
        moves += [*machine.rates, *(warm for mode in machine.modes for warm in mode.warm_starts)]
        jobs = [np.max(way.power) for ways in problem.ways for way in ways if way.machine == machine.name]
        power = max(machine.idle_power, *jobs, *(part.power for part in (*moves, *machine.changeovers)))
        most += power * (rates.sum() + problem.site.demand_charge) + np.full(slots, machine.labour_cost).sum()
        most += machine.start_cost * (len(problem.jobs) + 1 + slots * bool(machine.rates)) + machine.move_cost * slots
    if battery := problem.site.battery:
        most += battery.power * (
            2 * rates.sum() + 2 * problem.site.demand_charge + battery.wear_cost * slots * problem.hours
        )
    most += sum(job.skip_cost or 0 for job in problem.jobs) + problem.site.makespan_cost * slots * problem.hours
    most += sum(job.move_cost + job.late_cost * max(slots - (job.due or 0), 0) for job in problem.jobs)
    return float(most) + 1


class _Searches:
    """Several searches that share one time limit, and end together at Ctrl-C."""

    def __init__(self, solve: Solve, time_limit: float) -> None:
        self.solve, self.time_limit, self.seconds, self.interrupted = solve, time_limit, 0.0, False

    def run(self, problem: Problem, start_from: Schedule, share: float = 1) -> Outcome:
        left = 0 if self.interrupted else max(self.time_limit - self.seconds, 0)
        outcome = self.solve(problem, left * share, start_from)
        self.seconds += outcome.seconds
        self.interrupted |= outcome.interrupted
        return outcome


def replanned(problem: Problem, earlier: Schedule, solve: Solve, time_limit: float) -> Outcome:
    """The best plan that keeps the frozen stretch, with its changes."""
    names = {job.name for job in problem.jobs}
    gone = [job for job in earlier.jobs if job.name not in names and (job.end is None or job.end > 0)]
    whole, earlier = earlier, carried_over(problem, earlier)
    basis, old = basis_of(problem), _places(earlier)
    until = basis.frozen_until if basis and basis.frozen_until > basis.now else None
    reserve = min(time_limit / 10, 3)  # for pricing the plan that moves nothing
    searches = _Searches(solve, time_limit - reserve)
    outcome = searches.run(problem, earlier) if until is None else _frozen(problem, whole, until, searches)
    if outcome.cost is not None and outcome.schedule is not None:
        moved = tuple(
            Move(old[job.name], job, until is not None and min(old[job.name].start, job.start) < until)
            for job in outcome.jobs
            if job.name in old and _has_moved(old[job.name], job)
        )
        new = tuple(job for job in outcome.jobs if job.name not in old)
        dropped = [old[name] for name in outcome.skipped if name in old]
        runs = changed_runs(problem, whole, outcome.schedule, problem.slots)
        searches.time_limit = searches.seconds + reserve
        can_keep, kept = _keeping(problem, whole, searches) if moved or dropped or runs else (True, outcome.cost)
        saving = None if kept is None else kept - outcome.cost
        changes = Changes(moved, new, (*gone, *dropped), can_keep, kept, saving, until)
        forced = changed_runs(problem, whole, outcome.schedule, until or 0)
        outcome = replace(outcome, changes=changes, notes=(*outcome.notes, *_notes(problem, changes, runs, forced)))
    return replace(outcome, seconds=searches.seconds, interrupted=searches.interrupted)


def _keeping(problem: Problem, whole: Schedule, searches: _Searches) -> tuple[bool | None, float | None]:
    """Whether there is a plan that moves nothing, and its cost."""
    earlier = carried_over(problem, whole)
    held = _held(problem, _places(earlier))
    if held is None:
        return False, None
    last_run = max((span.end for span in whole.timeline if span.rate), default=0)
    kept = searches.run(with_runs_held(held, whole, last_run), earlier)
    if kept.schedule and last_run and not _verdict(problem, kept.schedule).ok:
        return False, None
    return {"infeasible": False, "unknown": None}.get(kept.status, True), kept.cost


def _frozen(problem: Problem, whole: Schedule, until: int, searches: _Searches) -> Outcome:
    """No job or run leaves its place before `until`, and no later job comes forward, unless there is no plan."""
    earlier = carried_over(problem, whole)
    old = _places(earlier)
    early = {name: job for name, job in old.items() if job.start < until}
    later = old.keys() - early.keys()
    strict = _held(_not_before(problem, later, until), early)
    strict = strict and with_runs_held(strict, whole, until)
    outcome = strict and searches.run(strict, earlier, 1 / 3)
    if strict and outcome and outcome.schedule and _verdict(problem, outcome.schedule).ok:
        better = outcome if outcome.status == "optimal" else searches.run(strict, outcome.schedule)
        return _for(problem, better if better.schedule and _verdict(problem, better.schedule).ok else outcome)
    # A move is now dearer than anything else, so the cheapest plan is one with the fewest.
    dear = min(_dearer_than_any_plan(problem), limits.MAGNITUDE)
    steady = with_planned_rates(_dear_to_skip(problem, early, dear), whole, until, dear)
    fewest = searches.run(_charged(_not_before(steady, later, until), old, dict.fromkeys(early, dear)), earlier, 1 / 2)
    if fewest.schedule is None and later:
        fewest = searches.run(_charged(steady, old, dict.fromkeys(old, dear)), earlier, 1 / 2)
    if fewest.schedule is None or fewest.cost is None:
        return replace(fewest, problem=problem)
    new = _places(fewest.schedule)
    stay = {name: new[name] for name in early if name in new and not _has_moved(old[name], new[name])}
    behind = {name for name in later if name not in new or new[name].start >= until}
    least = _held(_not_before(problem, behind, until), stay)
    outcome = searches.run(with_runs_held(least or problem, fewest.schedule, until), fewest.schedule)
    is_found = outcome.schedule is not None and _verdict(problem, outcome.schedule).ok
    gap = fewest.cost - (fewest.lower_bound or 0)
    found = _for(problem, outcome if is_found else fewest)
    if is_found and not gap:
        return found
    # Other moves might have been fewer or cheaper.
    return replace(found, status="feasible", lower_bound=(found.cost or 0) - gap)


def _dear_to_skip(problem: Problem, early: Places, dear: float) -> Problem:
    """To leave a job out is to move it too."""
    jobs = [
        replace(job, skip_cost=min(job.skip_cost + dear, limits.MAGNITUDE))
        if job.name in early and job.skip_cost is not None
        else job
        for job in problem.jobs
    ]
    return problem.changed(jobs=jobs)


def _verdict(problem: Problem, plan: Schedule) -> Verdict:
    return check(problem, plan._replace(jobs=[job._replace(option=None) for job in plan.jobs]))


def _for(problem: Problem, outcome: Outcome) -> Outcome:
    """An outcome of the problem with more pins, as one of the problem itself."""
    verdict = _verdict(problem, outcome.schedule or Schedule(()))
    if not verdict.ok:
        raise RuntimeError(f"wattplan made a plan that its checker rejects, which is a bug: {verdict.faults[0]}")
    return replace(outcome, problem=problem, schedule=verdict.schedule, bill=verdict.bill)


def _notes(problem: Problem, changes: Changes, runs: dict[str, int], forced_runs: dict[str, int]) -> list[str]:
    """What the shop floor has to be told."""
    moved, told = [move.name for move in changes.moved], []
    if problem.jobs or not any(machine.rates for machine in problem.machines):
        told += [
            f"Moved since the earlier plan: {listed(moved)}." if moved else "No job of the earlier plan has moved."
        ]
    names = {job.name for job in problem.jobs}
    gone, left_out = ([job for job in changes.gone if (job.name in names) == is_due] for is_due in (False, True))
    for title, jobs in ("New", changes.new), ("Gone", gone), ("Now left out", left_out):
        told += [f"{title}: {listed(job.name for job in jobs)}."] * bool(jobs)
    if any(machine.rates for machine in problem.machines):
        times = ", ".join(f"{quoted(name)} for {problem.how_long(slots)}" for name, slots in runs.items())
        told += [f"Running otherwise than in the earlier plan: {times}." if runs else "All runs are as they were."]
    notes = [" ".join(told) + " The earlier plan cannot be kept as it is." * (changes.can_keep is False)]
    if changes.frozen_until is not None:
        forced = [*(move.name for move in changes.moved if move.forced), *forced_runs]
        notes.append(f"The plan is frozen until {problem.when(changes.frozen_until)}, which counts as a rule.")
        notes[-1] += f" These had to move all the same: {listed(forced)}." if forced else ""
    return notes
