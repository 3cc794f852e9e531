"""A new plan that stays close to the earlier one: a cost for each move, a frozen stretch, and what has changed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wattplan.base import limits
from wattplan.base.text import listed
from wattplan.checker import check
from wattplan.checker.bill import Supply
from wattplan.files.plans.replanning import carried_over
from wattplan.model import Job, Option, Outcome, Placement, Problem, Schedule, Way
from wattplan.model.replanning import Changes, Move, basis_of
from wattplan.model.values import amount

Solve = Callable[[Problem, float, Schedule], Outcome]  # a problem, the seconds for it, and a plan to start from
Places = dict[str, Placement]


def with_move_cost(problem: Problem, earlier: Schedule, cost: float) -> Problem:
    """Each job of the earlier plan costs that much more if its start or its machine changes."""
    cost, old = amount(cost, "move cost"), _places(carried_over(problem, earlier))
    return _charged(problem, old, dict.fromkeys(old, cost)) if cost else problem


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
    return replace(job, start=placed.start, options=options if len(here) < len(ways) else job.options)


def _not_before(problem: Problem, names: set[str], slot: int) -> Problem:
    jobs = [replace(job, release=max(job.release or 0, slot)) if job.name in names else job for job in problem.jobs]
    return problem.changed(jobs=jobs)


def _dearer_than_any_plan(problem: Problem) -> float:
    """More than the costs of two plans can differ by."""
    supply, slots, most = Supply(problem), problem.slots, 0.0
    for machine in problem.machines:
        moves = [part for mode in machine.modes for part in (mode, mode.start_up, mode.shut_down)]
        jobs = [np.max(way.power) for ways in problem.ways for way in ways if way.machine == machine.name]
        power = max(machine.idle_power, *jobs, *(part.power for part in (*moves, *machine.changeovers)))
        rates = np.abs(supply.price) + np.abs(supply.feed_in) + supply.kilograms * supply.carbon_price
        most += power * (rates.sum() + problem.site.demand_charge) + np.full(slots, machine.labour_cost).sum()
        most += machine.start_cost * (len(problem.jobs) + 1)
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
    earlier = carried_over(problem, earlier)
    basis, old = basis_of(problem), _places(earlier)
    until = basis.frozen_until if basis and basis.frozen_until > basis.now else None
    reserve = min(time_limit / 10, 3)  # for pricing the plan that moves nothing
    searches = _Searches(solve, time_limit - reserve)
    outcome = searches.run(problem, earlier) if until is None else _frozen(problem, earlier, until, searches)
    if outcome.cost is not None:
        moved = tuple(
            Move(old[job.name], job, until is not None and min(old[job.name].start, job.start) < until)
            for job in outcome.jobs
            if job.name in old and _has_moved(old[job.name], job)
        )
        new = tuple(job for job in outcome.jobs if job.name not in old)
        searches.time_limit = searches.seconds + reserve
        can_keep, kept = _keeping(problem, earlier, searches) if moved else (True, outcome.cost)
        changes = Changes(moved, new, tuple(gone), can_keep, kept, None if kept is None else kept - outcome.cost, until)
        outcome = replace(outcome, changes=changes, notes=(*outcome.notes, *_notes(problem, changes)))
    return replace(outcome, seconds=searches.seconds, interrupted=searches.interrupted)


def _keeping(problem: Problem, earlier: Schedule, searches: _Searches) -> tuple[bool | None, float | None]:
    """Whether there is a plan that moves nothing, and its cost."""
    held = _held(problem, _places(earlier))
    if held is None:
        return False, None
    kept = searches.run(held, earlier)
    return {"infeasible": False, "unknown": None}.get(kept.status, True), kept.cost


def _frozen(problem: Problem, earlier: Schedule, until: int, searches: _Searches) -> Outcome:
    """No job leaves its place before `until`, and none of the later ones comes forward, unless there is no plan."""
    old = _places(earlier)
    early = {name: job for name, job in old.items() if job.start < until}
    later = old.keys() - early.keys()
    strict = _held(_not_before(problem, later, until), early)
    outcome = strict and searches.run(strict, earlier, 1 / 3)
    if strict and outcome and outcome.schedule:
        return _for(problem, outcome if outcome.status == "optimal" else searches.run(strict, outcome.schedule))
    # A move is now dearer than anything else, so the cheapest plan is one with the fewest.
    dear = _dearer_than_any_plan(problem)
    costs = dict.fromkeys(early, min(dear, limits.MAGNITUDE))
    fewest = searches.run(_charged(_not_before(problem, later, until), old, costs), earlier, 1 / 2)
    if fewest.schedule is None and later:
        costs = dict.fromkeys(old, min(dear, limits.MAGNITUDE))
        fewest = searches.run(_charged(problem, old, costs), earlier, 1 / 2)
    if fewest.schedule is None or fewest.cost is None:
        return replace(fewest, problem=problem)
    new = _places(fewest.schedule)
    stay = {name: new[name] for name in early if not _has_moved(old[name], new[name])}
    least = _held(_not_before(problem, {name for name in later if new[name].start >= until}, until), stay)
    outcome = searches.run(least or problem, fewest.schedule)
    gap = fewest.cost - (fewest.lower_bound or 0)
    found = _for(problem, outcome if outcome.schedule else fewest)
    if outcome.schedule and not gap:
        return found
    # Other moves might have been fewer or cheaper.
    return replace(found, status="feasible", lower_bound=(found.cost or 0) - gap)


def _for(problem: Problem, outcome: Outcome) -> Outcome:
    """An outcome of the problem with more pins, as one of the problem itself."""
    verdict = check(problem, Schedule([job._replace(option=None) for job in outcome.jobs], outcome.timeline))
    if outcome.schedule is not None and not verdict.ok:
        raise RuntimeError(f"wattplan made a plan that its checker rejects, which is a bug: {verdict.faults[0]}")
    return replace(outcome, problem=problem, schedule=verdict.schedule, bill=verdict.bill)


def _notes(problem: Problem, changes: Changes) -> list[str]:
    """What the shop floor has to be told."""
    moved = [move.name for move in changes.moved]
    told = f"Moved since the earlier plan: {listed(moved)}." if moved else "No job of the earlier plan has moved."
    for title, jobs in ("New", changes.new), ("Gone", changes.gone):
        told += f" {title}: {listed(job.name for job in jobs)}." if jobs else ""
    notes = [told + " The earlier plan cannot be kept as it is." * (changes.can_keep is False)]
    if changes.frozen_until is not None:
        forced = [move.name for move in changes.moved if move.forced]
        notes.append(f"The plan is frozen until {problem.when(changes.frozen_until)}, which counts as a rule.")
        notes[-1] += f" These had to move all the same: {listed(forced)}." if forced else ""
    return notes
