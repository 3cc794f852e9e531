"""A machine's calendar: closed hours, maintenance, and start-ups that need somebody there."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import ClassVar

from wattplan.base.text import quoted
from wattplan.engine.graph.arcs import Arcs, flags_of, sums_of
from wattplan.engine.graph.limits import Limit, has_begun, now_of, setting, under_way
from wattplan.engine.graph.rule import Rule
from wattplan.engine.kernels.jit import Flags, Floats
from wattplan.model import Machine, Problem
from wattplan.model.history import present_of
from wattplan.model.values import Ranges

SWITCHING = "start_up", "shut_down"


class _Calendar(Rule):
    key: ClassVar[str] = "closed"

    @cached_property
    def sums(self) -> dict[str, Floats]:
        """Of the slots that the calendar marks, for each machine that has any."""
        marked = (machine for machine in self.problem.machines if getattr(machine, self.key))
        return {machine.name: sums_of(self.marked(machine)) for machine in marked}

    def marked(self, machine: Machine) -> Flags:
        return flags_of(getattr(machine, self.key), self.problem.slots)

    def _limits(self, verb: str, remedy: str) -> Iterator[Limit]:
        for machine in self.problem.machines:
            if ranges := getattr(machine, self.key):
                text = partial(_when, f"{quoted(machine.name)} is {verb}", ranges)
                drop = setting("machines", machine.name, **{self.key: self.facts(machine)})
                yield Limit(text, remedy.format(quoted(machine.name)), drop)

    def facts(self, machine: Machine) -> Ranges:
        """The ranges that stay when the others are taken away."""
        return ()


class Closed(_Calendar):
    keys = ("machine.closed",)

    def price(self, arcs: Arcs) -> None:
        if arcs.machine.closed:
            arcs.bar(self.sums[arcs.machine.name], lambda piece: piece.is_work)

    def limits(self) -> Iterator[Limit]:
        return self._limits("closed", "open {} for longer")

    def facts(self, machine: Machine) -> Ranges:
        """Without its pauses, a job that has begun would be at odds with the history, and so explain nothing."""
        now = now_of(self.problem)
        if not any(job.pauses and has_begun(job, now) for job in self.problem.jobs):
            return ()
        ends = [end for job, name, end in under_way(self.problem) if job.pauses and name == machine.name]
        until = max([now, *ends])
        return [(start, min(end, until)) for start, end in machine.closed if start < until]


class Maintenance(_Calendar):
    keys, key = ("machine.maintenance",), "maintenance"

    def price(self, arcs: Arcs) -> None:
        if arcs.machine.maintenance:
            off = "off", arcs.machine.modes[0].name
            arcs.bar(self.sums[arcs.machine.name], lambda piece: (piece.state, piece.mode) != off)

    def limits(self) -> Iterator[Limit]:
        return self._limits("in maintenance", "move the maintenance of {}")


class Attended(_Calendar):
    keys = ("machine.attended",)

    def marked(self, machine: Machine) -> Flags:
        """What has happened, or is under way, needs nobody any more."""
        present, closed = present_of(machine, self.problem.slots), super().marked(machine)
        closed[: present.slot + present.state.remaining * (present.state.state in SWITCHING)] = False
        return closed

    def price(self, arcs: Arcs) -> None:
        if arcs.machine.attended and arcs.machine.closed:
            arcs.bar(self.sums[arcs.machine.name], lambda piece: piece.state in SWITCHING)

    def limits(self) -> Iterator[Limit]:
        for machine in self.problem.machines:
            if machine.attended and machine.closed:
                name = quoted(machine.name)
                text = f"{name} starts up and shuts down only while it is open"
                remedy = f"let {name} start up and shut down unattended"
                yield Limit(text, remedy, setting("machines", machine.name, attended=False))


def _when(text: str, ranges: Ranges, colliding: Problem) -> str:
    """Names the ranges that lie in the time that the jobs have."""
    now = now_of(colliding)
    jobs = [job for job in colliding.jobs if not has_begun(job, now)]
    first = min((job.start or job.release or 0 for job in jobs), default=0)
    last = max((colliding.slots if job.deadline is None else job.deadline for job in jobs), default=colliding.slots)
    inside = [(start, end) for start, end in ranges if start < last and end > first] or list(ranges)
    texts = [f"from {colliding.when(start)} to {colliding.when(end)}" for start, end in inside[:3]]
    return f"{text} {', '.join(texts)}" + (f" and {len(inside) - 3} more times" if len(inside) > 3 else "")
