"""What a new plan takes over from an earlier one, and how the two differ. Slots are the new problem's."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from wattplan.model.problem import Problem
from wattplan.model.schedule import Placement, Schedule, Span
from wattplan.model.values import settle


class Peak(NamedTuple):
    """A slot in which the site draws more from the grid than in any earlier one of that month."""

    slot: float
    power: float


class Basis(NamedTuple):
    """`past` and `peaks` lie before slot 0. They go into the new plan's files, for the plan that follows that one."""

    earlier: Schedule
    now: int
    frozen_until: int
    options: Mapping[str, int | None]  # which of its options each begun job runs
    past: tuple[Span, ...]
    peaks: tuple[Peak, ...]


class Replanned(Problem):
    """A problem that goes on from an earlier plan. A begun job has one way left, which keeps its option's number."""

    basis: Basis

    @classmethod
    def of(cls, problem: Problem, basis: Basis) -> "Replanned":
        ways = tuple(
            tuple(way._replace(option=basis.options[job.name]) for way in ways)
            if job.name in basis.options and not job.options
            else ways
            for job, ways in zip(problem.jobs, problem.ways, strict=True)
        )
        made = object.__new__(cls)
        settle(made, **vars(problem) | {"ways": ways, "basis": basis})
        return made

    def changed(self, **parts: Any) -> Problem:
        problem = super().changed(**parts)
        return self.of(problem, self.basis) if problem.clock == self.clock else problem


def basis_of(problem: Problem) -> Basis | None:
    return problem.basis if isinstance(problem, Replanned) else None


class Move(NamedTuple):
    """A job with another start or machine. It is `forced` if it had to move in, into or out of the frozen stretch."""

    before: Placement
    after: Placement
    forced: bool = False

    @property
    def name(self) -> str:
        return self.after.name


class Changes(NamedTuple):
    """How a plan differs from the earlier one.

    `kept_cost` is that of the best plan which moves nothing and fits the new jobs in between. It is None if no such
    plan was found, and `can_keep` is False if there is none. `saving` is net of the cost of the moves.
    """

    moved: tuple[Move, ...]
    new: tuple[Placement, ...]
    gone: tuple[Placement, ...]
    can_keep: bool | None = None
    kept_cost: float | None = None
    saving: float | None = None
    frozen_until: int | None = None

    def to_dict(self, problem: Problem) -> dict[str, Any]:
        def place(job: Placement) -> dict[str, Any]:
            return {"machine": job.machine, **times(problem, start=job.start, end=job.end)}

        return {
            "moved": [
                {"name": move.name, "from": place(move.before), "to": place(move.after), "forced": move.forced}
                for move in self.moved
            ],
            "new": [{"name": job.name, **place(job)} for job in self.new],
            "gone": [{"name": job.name, **place(job)} for job in self.gone],
            "can_keep": self.can_keep,
            "kept_cost": self.kept_cost,
            "saving": self.saving,
            **times(problem, frozen_until=self.frozen_until),
        }


def times(problem: Problem, **slots: Any) -> dict[str, Any]:
    """The keys of a plan file for some moments: each as a slot and, where there is a clock, as a time."""
    keys = {f"{name}_slot": slot for name, slot in slots.items()}
    if problem.clock and problem.has_times:
        keys |= {name: None if slot is None else problem.clock.time(slot).isoformat() for name, slot in slots.items()}
    return keys


def month_of(problem: Problem, slot: float) -> tuple[int, int] | None:
    """A demand charge begins anew with each month of the local calendar."""
    if problem.clock is None or not problem.has_times:
        return None
    time = problem.clock.time(int(slot // 1))
    return time.year, time.month
