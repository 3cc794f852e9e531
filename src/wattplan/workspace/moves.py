"""Moving a job by hand. The checker prices the move, or names the rule that it breaks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from wattplan import api
from wattplan.base.errors import InputError, collect_warnings
from wattplan.base.text import quoted, suggestion
from wattplan.checker import Verdict, check
from wattplan.files.plans.replanning import carried_over, replan
from wattplan.model import Outcome, Placement, Problem, Schedule
from wattplan.model.replanning import Changes, Move, Replanned, basis_of
from wattplan.report.formats.numbers import money
from wattplan.workspace import drafts, planning, plans
from wattplan.workspace.state import Pin, State
from wattplan.workspace.store import Workspace


class Trial(NamedTuple):
    verdict: Verdict
    change: float | None  # of the cost


class Bench:
    """The plan on show, with all that has begun by a slot held fast. One serves any number of trials."""

    def __init__(self, workspace: Workspace, state: State) -> None:
        if state.shown is None or workspace.plan(state.shown).label.cost is None:
            raise InputError("there is no plan in which a job could be moved; plan first")
        self.workspace, self.entry = workspace, workspace.plan(state.shown)
        outcome = plans.reopened(workspace, self.entry, with_pins=False)
        assert outcome.schedule is not None and outcome.problem.clock is not None
        self.clock, self.slots = outcome.problem.clock, outcome.problem.slots
        self.now, self._made_for = self._slot(state.now()), self._basis(state)
        with collect_warnings():  # the plan has them
            problem = _held_until(outcome.problem, outcome.schedule, self.now)
            self.base = plans.earlier_of(workspace, state.accepted, problem).schedule if state.accepted else None
        self.problem = api.with_move_cost(problem, self.base, state.options.move_cost) if self.base else problem
        self.schedule, self.reference = outcome.schedule, outcome.reference
        self.cost = check(self.problem, self.schedule).cost

    def _slot(self, time: datetime) -> int:
        return min(max(math.ceil(self.clock.position(time)), 0), self.slots)

    def _basis(self, state: State) -> object:
        return state.shown, state.accepted, self._slot(state.now()), state.options.move_cost

    def serves(self, state: State) -> bool:
        return self._basis(state) == self._made_for

    def place(self, name: str, start: datetime, machine: str) -> Placement:
        jobs = {job.name: job for job in self.schedule.jobs}
        if name not in jobs:
            raise InputError(f"{quoted(name)} is not in the plan; {suggestion(name, jobs)}")
        if jobs[name].start < self.now:
            raise InputError(f"job {quoted(name)} has begun, so it cannot be moved; if it has not, mark it as late")
        slot = math.ceil(self.clock.position(start))
        if slot < self.now:
            raise InputError(f"{self.problem.when(slot)} has passed; choose {self.problem.when(self.now)} or later")
        ways = next(ways for job, ways in zip(self.problem.jobs, self.problem.ways, strict=True) if job.name == name)
        if not (here := [way.option for way in ways if way.machine == machine]):
            raise InputError(f"job {quoted(name)} cannot run on {quoted(machine)}; choose another machine")
        return Placement(name, machine, slot, None, jobs[name].option if jobs[name].option in here else here[0])

    def trial(self, place: Placement) -> Trial:
        old = self.schedule
        was = next(job for job in old.jobs if job.name == place.name)
        touched = {was.machine, place.machine}
        # A charge lasts as long as its longest job, so the ends on these machines are worked out anew.
        jobs = [place if job is was else job._replace(end=None) if job.machine in touched else job for job in old.jobs]
        verdict = check(self.problem, old._replace(jobs=jobs, timeline=[span for span in old.timeline if span.rate]))
        if verdict.schedule is not None and len(touched) < len(self.problem.machines):
            # Each gap was filled on its own. Where machines share a limit or a peak, the search had done better.
            lanes = [span for span in verdict.schedule.timeline if span.machine in touched]
            lanes += [span for span in old.timeline if span.machine not in touched]
            others_kept = check(self.problem, verdict.schedule._replace(timeline=lanes))
            verdict = others_kept if others_kept.ok else verdict
        return Trial(verdict, None if verdict.cost is None or self.cost is None else verdict.cost - self.cost)

    def move(self, state: State, place: Placement) -> None:
        """Makes the plan with that move the draft. A pin moves with its job."""
        verdict, change = self.trial(place)
        if verdict.schedule is None:
            raise InputError(f"{verdict.faults[0]}; choose another place, or pin it there and plan the rest around it")
        outcome = Outcome(self.problem, "feasible", verdict.schedule, verdict.bill, method="by hand")
        outcome = replace(outcome, reference=self.reference, changes=self._changes(verdict.schedule.jobs))
        title = f"{place.name} moved by hand: {_in_words(change or 0, self.problem.currency)}"
        label = self.entry.label.but(kind="move", title=title, made=state.text(state.now()), base=state.accepted)
        parts = self.entry.label.parts_at if state.draft else None  # what the draft has missed, the move cannot mend
        label = label.but(parts_at=parts if parts and self._slot(datetime.fromisoformat(parts)) < self.now else None)
        pins = {place.name: self.pin(state, place)} if place.name in state.pins else {}
        drafts.propose(self.workspace, planning.new_id(), label, plans.record_of(self.problem), outcome, pins)

    def pin(self, state: State, place: Placement) -> Pin:
        return Pin(start=state.text(self.clock.time(place.start)), machine=str(place.machine))

    def _changes(self, jobs: Sequence[Placement]) -> Changes | None:
        if self.base is None:
            return None
        old, names = {job.name: job for job in carried_over(self.problem, self.base).jobs}, {job.name for job in jobs}
        pairs = [(old[job.name], job) for job in jobs if job.name in old]
        return Changes(
            tuple(Move(was, job) for was, job in pairs if (was.machine, was.start) != (job.machine, job.start)),
            tuple(job for job in jobs if job.name not in old),
            tuple(job for job in self.base.jobs if job.name not in names and (job.end or 0) > 0),
        )


def _held_until(problem: Problem, schedule: Schedule, now: int) -> Problem:
    """The horizon stays the same, so what lay before it is in the problem already, and is only handed on."""
    if (old := basis_of(problem)) and old.now >= now:
        return problem
    later = replan(problem, schedule, now)
    new = basis_of(later)
    return Replanned.of(later, new._replace(past=old.past, peaks=old.peaks)) if old and new else later


def _in_words(change: float, currency: str | None) -> str:
    if abs(change) < 0.005:
        return "costs the same"
    return f"costs {money(change, currency)} more" if change > 0 else f"saves {money(-change, currency)}"
