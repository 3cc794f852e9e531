"""Jobs. A power is one figure in kW, or a profile with one for each slot of the run."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import compress
from operator import is_not, itemgetter
from typing import Any, ClassVar, NamedTuple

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
    `details`, such as the customer, have no bearing on the plan, and are shown with it.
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
    details: Mapping[str, str] = field(default_factory=dict, compare=False)
    _keys: ClassVar[frozenset[str]] = frozenset()  # see keys_used

    def __post_init__(self) -> None:
        place = f"job {quoted(label(self.name, 'job'))}"
        _settle_run(self, place)
        values = vars(self)
        if self.details != {}:
            settle(self, details=_details(self.details, f"{place}, details"))
        if given := list(compress(_CHECKS, map(is_not, _OPTIONAL(values), _DEFAULTS.values()))):
            for key in given:
                values[key] = _CHECKS[key](values[key], f"{place}, {key}")
            self._settle_links(place)
            settle(self, _keys=frozenset(key for key in (*given, "after") if values[key] != _DEFAULTS[key]))
        if self.duration is None and not (self.options and all(option.duration for option in self.options)):
            raise InputError(f"{place} has no duration; give one to the job, or to each of its options")
        if self.late_cost and self.due is None:
            raise InputError(f"{place} has a late_cost of {self.late_cost:g} but no due date; add due")
        if self.move_cost and self.planned_start is None:
            raise InputError(f"{place} has a move_cost of {self.move_cost:g} but no planned_start; add that")

    def _settle_links(self, place: str) -> None:
        named = [wait.job for wait in self.waits]
        if named:
            distinct(named, f"waits of {place}")
        settle(self, after=tuple(dict.fromkeys((*self.after, *named))))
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


_CHECKS: dict[str, Callable[[Any, str], object]] = {
    **dict.fromkeys(("release", "deadline", "due", "start", "planned_start"), whole),
    **dict.fromkeys(("part", "family", "planned_machine", "same_machine_as"), label),
    **dict.fromkeys(("late_cost", "move_cost", "skip_cost"), amount),
    **dict.fromkeys(("needs", "takes", "makes"), quantities),
    "options": lambda value, place: several(value, Option, place),
    "after": lambda value, place: several(value, str, place),
    "waits": lambda value, place: several(value, Wait, place),
    "pauses": flag,
    "size": positive,
}
_DEFAULTS = {key: getattr(Job, key) for key in _CHECKS}
_OPTIONAL = itemgetter(*_CHECKS)


def keys_used(jobs: Iterable[Job]) -> frozenset[str]:
    """The optional keys, `machine` aside, that any of the jobs sets. The rules of the others need no look."""
    return frozenset[str]().union(*{job._keys for job in jobs})


def _details(given: Any, place: str) -> dict[str, str]:
    if not isinstance(given, Mapping) or not all(isinstance(text, str) for pair in given.items() for text in pair):
        raise InputError(f'{place}: {quoted(given)} cannot be used; give texts by their titles, as {{"Customer": "A"}}')
    return dict(given)


def _settle_run(run: Job | Option, place: str) -> None:
    if run.machine is not None:
        label(run.machine, f"{place}, machine")
    if run.duration is not None:
        settle(run, duration=whole(run.duration, f"{place}, duration", 1))
    if run.power is not None:
        settle(run, power=amounts(run.power, f"{place}, power"))
    if run.duration is None and isinstance(run.power, tuple) and run.power:
        settle(run, duration=len(run.power))
