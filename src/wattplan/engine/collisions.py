"""The limits of a problem that can collide: how each is named, taken away and eased."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.base.text import listed, quoted
from wattplan.model import Job, Machine, Problem, Site
from wattplan.model.values import Floats

JOB_KEYS = ("release", "deadline", "start", "after", "part")
MACHINE_KEYS = ("closed", "maintenance", "changeovers", "final")
POWER_STEP = 0.1  # kW


class Case(NamedTuple):
    """A problem without its costs, so that any plan is optimal at once."""

    source: Problem
    machines: tuple[Machine, ...]
    jobs: tuple[Job, ...]
    power_limit: Floats | None
    keep_order: bool
    extra_slots: int = 0

    @classmethod
    def of(cls, problem: Problem, keep_order: bool) -> "Case":
        machines = tuple(replace(machine, start_cost=0, labour_cost=0) for machine in problem.machines)
        jobs = tuple(replace(job, due=None, late_cost=0, move_cost=0) for job in problem.jobs)
        limit = None if problem.site.power_limit is None else problem.site.per_slot("power_limit", problem.slots)
        return cls(problem, machines, jobs, limit, keep_order)

    def problem(self) -> Problem:
        source, site = self.source, Site()
        extra = max(min(self.extra_slots, limits.SLOTS - source.slots), 0)
        if self.power_limit is not None:
            spare = source.site.per_slot("generation", source.slots) - source.site.per_slot("load", source.slots)
            room = np.pad(self.power_limit + spare, (0, extra), "edge")
            site = Site(power_limit=np.maximum(room, 0), load=np.maximum(-room, 0))
        return source.changed(prices=np.zeros(source.slots + extra), machines=self.machines, jobs=self.jobs, site=site)

    def open_jobs(self) -> list[str]:
        """The jobs that are not part of what has happened already."""
        now = max((span.end for machine in self.machines for span in machine.history), default=None)
        return [job.name for job in self.jobs if now is None or job.start is None or job.start >= now]

    def with_jobs(self, names: Iterable[str]) -> "Case":
        gone = set(self.open_jobs()) - set(names)
        jobs = [job for job in self.jobs if job.name not in gone]
        return self._replace(
            jobs=tuple(
                replace(job, after=[name for name in job.after if name not in gone]) if job.after else job
                for job in jobs
            )
        )

    def keeping(self, kept: Iterable["Limit"]) -> "Case":
        gone = set(limits_of(self)) - set(kept)
        return self._replace(
            machines=tuple(_without(machine, MACHINE_KEYS, gone) for machine in self.machines),
            jobs=tuple(_without(job, JOB_KEYS, gone) for job in self.jobs),
            power_limit=None if Limit("power_limit") in gone else self.power_limit,
            keep_order=self.keep_order and Limit("order") not in gone,
        )

    def eased(self, limit: "Limit", amount: int) -> "Case":
        if limit.key == "horizon":
            return self._replace(extra_slots=amount)
        if limit.key == "power_limit" and self.power_limit is not None:
            return self._replace(power_limit=self.power_limit + amount * POWER_STEP)
        if limit.is_gradual:
            moved: dict[str, Any] = {limit.key: limit.value(self) + (amount if limit.key == "deadline" else -amount)}
            return self._replace(
                jobs=tuple(replace(job, **moved) if job.name == limit.owner else job for job in self.jobs)
            )
        return self.keeping(other for other in limits_of(self) if other != limit)


def _without(owner: Any, keys: tuple[str, ...], gone: set["Limit"]) -> Any:
    absent = {"after": (), "closed": (), "maintenance": (), "changeovers": (), "final": "any"}
    changes = {key: absent.get(key) for key in keys if Limit(key, owner.name) in gone}
    return replace(owner, **changes) if changes else owner


def limits_of(case: Case) -> list["Limit"]:
    found = [Limit("order")] * case.keep_order + [Limit("power_limit")] * (case.power_limit is not None)
    for machine in case.machines:
        found += [Limit(key, machine.name) for key in MACHINE_KEYS[:-1] if getattr(machine, key)]
        ordinary = machine.final is None and machine.initial_mode is machine.modes[0]
        found += [] if ordinary or machine.final == "any" else [Limit("final", machine.name)]
    names = set(case.open_jobs())
    jobs = [job for job in case.jobs if job.name in names]
    return found + [Limit(key, job.name) for job in jobs for key in JOB_KEYS if getattr(job, key) not in (None, ())]


class Limit(NamedTuple):
    key: str
    owner: str = ""  # a job's or a machine's name

    @property
    def is_gradual(self) -> bool:
        return self.key in ("release", "deadline", "power_limit", "horizon")

    def value(self, case: Case) -> Any:
        owners = case.jobs if self.key in JOB_KEYS else case.machines
        return next(getattr(owner, self.key) for owner in owners if owner.name == self.owner)

    def text(self, case: Case) -> str:
        when, name = case.source.when, quoted(self.owner)
        if self.key == "order":
            return "the jobs keep the order given"
        if self.key == "power_limit" and case.power_limit is not None:
            low, high = case.power_limit.min(), case.power_limit.max()
            return f"the site may draw {low:g} kW" + ("" if low == high else f" to {high:g} kW")
        value = self.value(case)
        if self.key in ("closed", "maintenance"):
            return f"{name} is {'closed' if self.key == 'closed' else 'in maintenance'} {_ranges(case, value)}"
        if self.key in ("release", "deadline", "start"):
            verb = {"release": "is released at", "deadline": "has its deadline at", "start": "is pinned to"}[self.key]
            return f"job {name} {verb} {when(value)}"
        if self.key == "after":
            return f"job {name} comes after {listed(value)}"
        if self.key == "part":
            return f"job {name} may not overlap another job of part {quoted(value)}"
        return (
            f"{name} needs changeovers" if self.key == "changeovers" else f"{name} must end as {quoted(value or 'off')}"
        )

    def mend(self, case: Case, amount: int) -> str:
        source, name = case.source, quoted(self.owner)
        if self.key == "horizon":
            return f"make the horizon {source.how_long(amount)} longer, to end at {source.when(source.slots + amount)}"
        if self.key == "power_limit":
            return f"raise the power limit by {amount * POWER_STEP:g} kW"
        if self.is_gradual:
            time = source.when(self.value(case.eased(self, amount)))
            way = "later" if self.key == "deadline" else "earlier"
            return f"move the {self.key} of job {name} {source.how_long(amount)} {way}, to {time}"
        return {
            "order": "let the jobs run in any order",
            "start": f"unpin job {name}",
            "after": f"let job {name} start without waiting for others",
            "part": f"let job {name} overlap the others of its part",
            "closed": f"open {name} for longer",
            "maintenance": f"move the maintenance of {name}",
            "changeovers": f"shorten the changeovers of {name}",
            "final": f"let {name} end in any state",
        }[self.key]


def _ranges(case: Case, ranges: tuple[tuple[int, int], ...]) -> str:
    """The ranges that lie in the time that the jobs have."""
    source, names = case.source, set(case.open_jobs())
    jobs = [job for job in case.jobs if job.name in names]
    first = min((job.start or job.release or 0 for job in jobs), default=0)
    last = max((source.slots if job.deadline is None else job.deadline for job in jobs), default=source.slots)
    inside = [(start, end) for start, end in ranges if start < last and end > first] or list(ranges)
    texts = [f"from {source.when(start)} to {source.when(end)}" for start, end in inside[:3]]
    return ", ".join(texts) + (f" and {len(inside) - 3} more times" if len(inside) > 3 else "")
