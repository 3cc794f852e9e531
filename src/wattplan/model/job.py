"""Jobs. A power is one figure in kW, or a profile with one for each slot of the run."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.model.values import amount, amounts, label, settle, several, whole


class Way(NamedTuple):
    """One way to run a job, with every default filled in."""

    machine: str
    duration: int
    power: float | tuple[float, ...]
    option: int | None


@dataclass(frozen=True)
class Option:
    """A machine or speed to choose from. What it leaves out comes from the job, else from the machine."""

    machine: str | None = None
    duration: int | None = None
    power: float | Sequence[float] | None = None

    def __post_init__(self) -> None:
        _settle_run(self, "option")


@dataclass(frozen=True)
class Job:
    """A job, never interrupted.

    It starts at `release` or later and ends by `deadline`. Each slot that it ends after `due` costs `late_cost`.
    `start` pins it. It starts once the jobs in `after` have ended, and never overlaps another job of its `part`.
    It costs `move_cost` unless it starts at `planned_start`, on `planned_machine` if that is given.
    """

    name: str
    duration: int | None = None
    power: float | Sequence[float] | None = None
    _: KW_ONLY
    release: int | None = None
    deadline: int | None = None
    due: int | None = None
    late_cost: float = 0.0
    start: int | None = None
    machine: str | None = None
    options: Sequence[Option] = ()
    after: Sequence[str] = ()
    part: str | None = None
    family: str | None = None
    planned_start: int | None = None
    planned_machine: str | None = None
    move_cost: float = 0.0

    def __post_init__(self) -> None:
        place = f"job {quoted(label(self.name, 'job'))}"
        _settle_run(self, place)
        for key in ("release", "deadline", "due", "start", "planned_start"):
            if getattr(self, key) is not None:
                settle(self, **{key: whole(getattr(self, key), f"{place}, {key}")})
        for key in ("part", "family", "planned_machine"):
            if getattr(self, key) is not None:
                label(getattr(self, key), f"{place}, {key}")
        settle(
            self,
            late_cost=amount(self.late_cost, f"{place}, late_cost"),
            move_cost=amount(self.move_cost, f"{place}, move_cost"),
            options=several(self.options, Option, f"{place}, options"),
            after=tuple(dict.fromkeys(several(self.after, str, f"{place}, after"))),
        )
        if self.duration is None and not (self.options and all(option.duration for option in self.options)):
            raise InputError(f"{place} has no duration; give one to the job, or to each of its options")
        if self.late_cost and self.due is None:
            raise InputError(f"{place} has a late_cost of {self.late_cost:g} but no due date; add due")
        if self.move_cost and self.planned_start is None:
            raise InputError(f"{place} has a move_cost of {self.move_cost:g} but no planned_start; add that")


def _settle_run(run: Job | Option, place: str) -> None:
    if run.machine is not None:
        label(run.machine, f"{place}, machine")
    if run.duration is not None:
        settle(run, duration=whole(run.duration, f"{place}, duration", 1))
    if run.power is not None:
        settle(run, power=amounts(run.power, f"{place}, power"))
    if run.duration is None and isinstance(run.power, tuple) and run.power:
        settle(run, duration=len(run.power))
