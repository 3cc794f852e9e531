"""Jobs. A power is one figure in kW, or a profile with one for each slot of the run."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.model.values import (
    NOTHING,
    amount,
    amounts,
    distinct,
    flag,
    label,
    positive,
    quantities,
    settle,
    several,
    whole,
)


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
class Wait:
    """The least and the most slots from the end of `job` to the start of the job that waits for it."""

    job: str
    min_wait: int = 0
    max_wait: int | None = None

    def __post_init__(self) -> None:
        place = f"wait after {quoted(label(self.job, 'wait, job'))}"
        settle(self, min_wait=whole(self.min_wait, f"{place}, min_wait", 0))
        if self.max_wait is not None:
            settle(self, max_wait=whole(self.max_wait, f"{place}, max_wait", self.min_wait))


@dataclass(frozen=True)
class Job:
    """A job. It is never interrupted, unless it `pauses`: then it stops for closed hours, outside a charge.

    It starts at `release` or later and ends by `deadline`. Each slot that it ends after `due` costs `late_cost`.
    `start` pins it. It starts once the jobs in `after` have ended, and never overlaps another job of its `part`.
    It costs `move_cost` unless it starts at `planned_start`, on `planned_machine` if that is given.
    The jobs that `waits` names count among `after`. With a `skip_cost` it may be left out, with all that follows it.
    It holds the resources that it `needs` while it works, `takes` from stocks at its start and `makes` at its end.
    `size` is its share of a machine's capacity; without one it fills a charge.
    If it runs and the job `same_machine_as` does too, they share a machine.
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
    waits: Sequence[Wait] = ()
    needs: Mapping[str, float] = NOTHING
    takes: Mapping[str, float] = NOTHING
    makes: Mapping[str, float] = NOTHING
    skip_cost: float | None = None
    pauses: bool = False
    size: float | None = None
    same_machine_as: str | None = None

    def __post_init__(self) -> None:
        place = f"job {quoted(label(self.name, 'job'))}"
        _settle_run(self, place)
        for key in ("release", "deadline", "due", "start", "planned_start"):
            if getattr(self, key) is not None:
                settle(self, **{key: whole(getattr(self, key), f"{place}, {key}")})
        for key in ("part", "family", "planned_machine", "same_machine_as"):
            if getattr(self, key) is not None:
                label(getattr(self, key), f"{place}, {key}")
        settle(
            self,
            late_cost=amount(self.late_cost, f"{place}, late_cost"),
            move_cost=amount(self.move_cost, f"{place}, move_cost"),
            options=several(self.options, Option, f"{place}, options"),
            pauses=flag(self.pauses, f"{place}, pauses"),
        )
        for key, checked in ("skip_cost", amount), ("size", positive):
            if getattr(self, key) is not None:
                settle(self, **{key: checked(getattr(self, key), f"{place}, {key}")})
        for key in ("needs", "takes", "makes"):
            if getattr(self, key) is not NOTHING:
                settle(self, **{key: quantities(getattr(self, key), f"{place}, {key}")})
        self._settle_links(place)
        if self.duration is None and not (self.options and all(option.duration for option in self.options)):
            raise InputError(f"{place} has no duration; give one to the job, or to each of its options")
        if self.late_cost and self.due is None:
            raise InputError(f"{place} has a late_cost of {self.late_cost:g} but no due date; add due")
        if self.move_cost and self.planned_start is None:
            raise InputError(f"{place} has a move_cost of {self.move_cost:g} but no planned_start; add that")

    def _settle_links(self, place: str) -> None:
        waits, after = several(self.waits, Wait, f"{place}, waits"), several(self.after, str, f"{place}, after")
        if waits:
            distinct((wait.job for wait in waits), f"waits of {place}")
            after += tuple(wait.job for wait in waits)
        settle(self, waits=waits, after=tuple(dict.fromkeys(after)))
        if self.same_machine_as == self.name:
            raise InputError(f"{place}, same_machine_as: this is the job itself; name another")

    def without(self, names: Collection[str]) -> "Job":
        """A copy with no link to these jobs: in `after`, `waits` or `same_machine_as`."""
        gone = {names} if isinstance(names, str) else names
        return replace(
            self,
            after=[name for name in self.after if name not in gone],
            waits=[wait for wait in self.waits if wait.job not in gone],
            same_machine_as=None if self.same_machine_as in gone else self.same_machine_as,
        )


def _settle_run(run: Job | Option, place: str) -> None:
    if run.machine is not None:
        label(run.machine, f"{place}, machine")
    if run.duration is not None:
        settle(run, duration=whole(run.duration, f"{place}, duration", 1))
    if run.power is not None:
        settle(run, power=amounts(run.power, f"{place}, power"))
    if run.duration is None and isinstance(run.power, tuple) and run.power:
        settle(run, duration=len(run.power))
