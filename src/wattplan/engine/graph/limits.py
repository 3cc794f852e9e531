"""How a rule's limits are named, eased and taken away, for the reason why a problem has no plan."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wattplan.model import Job, Problem
from wattplan.model.levels import open_slots
from wattplan.model.problem import index_of
from wattplan.model.site import SERIES


class Draft:
    """The parts of a problem, open to change. A change to a job that has been left out is ignored."""

    def __init__(self, problem: Problem, keep_order: bool) -> None:
        self.problem, self.keep_order, self.prices, self.site = problem, keep_order, problem.prices, problem.site
        self.jobs = {job.name: job for job in problem.jobs}
        self.machines = {machine.name: machine for machine in problem.machines}
        self.resources = {resource.name: resource for resource in problem.resources}
        self.stocks = {stock.name: stock for stock in problem.stocks}
        self.lines = {line.name: line for line in problem.lines}

    def change(self, group: str, name: str, **changes: Any) -> None:
        """`group` is "jobs", "machines", "resources" or "stocks"."""
        if name in (members := getattr(self, group)):
            members[name] = replace(members[name], **changes)

    def change_all(self, group: str, **changes: Any) -> None:
        for name, member in getattr(self, group).items():
            if any(getattr(member, key) != value for key, value in changes.items()):
                self.change(group, name, **changes)

    def change_site(self, **changes: Any) -> None:
        self.site = replace(self.site, **changes)

    def change_job(self, name: str, changed: Callable[[Job], Job]) -> None:
        if name in self.jobs:
            self.jobs[name] = changed(self.jobs[name])

    def leave_out(self, names: set[str]) -> None:
        kept = (job for job in self.jobs.values() if job.name not in names)
        self.jobs = {job.name: job.without(names) if job.after or job.same_machine_as else job for job in kept}

    def leave_out_optional(self) -> None:
        """Jobs with a skip_cost, but not those that have begun, fill or drain a stock, or come before a needed one."""
        jobs, now = self.jobs, now_of(self.problem)
        waiting = [
            job for job in jobs.values() if job.skip_cost is None or job.takes or job.makes or has_begun(job, now)
        ]
        needed = set()
        while waiting:
            if (job := waiting.pop()).name not in needed:
                needed.add(job.name)
                waiting += [jobs[name] for name in job.after]
        self.leave_out(set(jobs) - needed)

    def is_on_a_line(self, name: str) -> bool:
        """Whether a line keeps the job in its part's place."""
        if not self.lines or name not in self.jobs:
            return False
        ways = self.problem.ways[index_of(self.problem).positions[name]]
        return any(way.machine in line.machines for line in self.lines.values() for way in ways)

    def lengthen(self, slots: int) -> None:
        """Each series goes on at its last value."""

        def longer(values: Any) -> Any:
            return np.pad(values, (0, slots), "edge") if isinstance(values, tuple | np.ndarray) else values

        self.prices = longer(self.prices)
        self.change_site(**{key: longer(getattr(self.site, key)) for key in SERIES})
        for group, key in ("resources", "capacity"), ("stocks", "demand"):
            for name, member in getattr(self, group).items():
                self.change(group, name, **{key: longer(getattr(member, key))})

    def made(self) -> Problem:
        groups = {
            key: list(getattr(self, key).values()) for key in ("jobs", "machines", "resources", "stocks", "lines")
        }
        return self.problem.changed(prices=self.prices, site=self.site, **groups)


@dataclass(frozen=True, eq=False)
class Limit:
    """A limit that can only be taken away. One without a `text` is not shown, and only its remedy is tried."""

    text: str | Callable[[Problem], str] | None  # a function gets the part of the problem that collides
    remedy: str | None
    drop: Callable[[Draft], object]
    job: str | None = None  # it goes when this job is left out
    by_degrees: "Easing | None" = None
    is_tried_first: bool = False  # its remedy is quick to solve and seldom fails, so short time must not cost it


@dataclass(frozen=True)
class Easing:
    """A limit eased by 1 to `most` notches."""

    most: int
    ease: Callable[[Draft, int], object]
    remedy: Callable[[int], str]


def setting(group: str, name: str, **changes: Any) -> Callable[[Draft], None]:
    return lambda draft: draft.change(group, name, **changes)


def now_of(problem: Problem) -> int:
    return max((span.end for machine in problem.machines for span in machine.history), default=0)


def has_begun(job: Job, now: int) -> bool:
    return bool(now) and job.start is not None and job.start < now


def under_way(problem: Problem) -> Iterator[tuple[Job, str, int]]:
    """The jobs that have begun and not ended, each with its machine and its end."""
    now, machines = now_of(problem), {machine.name: machine for machine in problem.machines}
    for job, (way, *_) in zip(problem.jobs, problem.ways, strict=True):
        if job.start is not None and has_begun(job, now):
            machine, end = machines[way.machine], job.start + way.duration
            if job.pauses and not machine.capacity:
                work = job.start + np.flatnonzero(open_slots(machine, problem.slots)[job.start :])
                end = int(work[way.duration - 1]) + 1 if way.duration <= len(work) else problem.slots
            if end > now:
                yield job, way.machine, end


def notch_of(size: float) -> float:
    """A round amount, of which `size` holds a thousand to ten thousand."""
    return float(10.0 ** (np.floor(np.log10(max(size, 1e-6))) - 3))


def longest_time(problem: Problem) -> int:
    """Slots enough for all jobs, one after another, with all waits and changes of state."""
    modes = [mode for machine in problem.machines for mode in machine.modes]
    switching = max(mode.start_up.duration + mode.shut_down.duration + mode.min_stay for mode in modes)
    change = max((change.duration for machine in problem.machines for change in machine.changeovers), default=0)
    work = sum(max(way.duration for way in ways) + change for ways in problem.ways)
    waits = sum(wait.min_wait for job in problem.jobs for wait in job.waits)
    return 2 * (problem.slots + switching + 1) + work + waits
