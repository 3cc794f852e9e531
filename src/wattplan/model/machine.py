"""A machine and its states. Powers are in kW, durations in slots."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.model.schedule import Span
from wattplan.model.values import (
    NOTHING,
    Ranges,
    among,
    amount,
    amounts,
    distinct,
    flag,
    label,
    one,
    positive,
    quantities,
    ranges,
    settle,
    several,
    whole,
)


@dataclass(frozen=True)
class Transition:
    duration: int = 0
    power: float = 0.0

    def __post_init__(self) -> None:
        duration = whole(self.duration, "transition, duration", 0)
        settle(self, duration=duration, power=amount(self.power, "transition, power"))


@dataclass(frozen=True)
class WarmStart:
    """The start-up after a rest of up to `within` slots, counted from the end of the shut-down."""

    within: int
    duration: int
    power: float

    def __post_init__(self) -> None:
        for key in ("within", "duration"):
            settle(self, **{key: whole(getattr(self, key), f"warm start, {key}", 0)})
        settle(self, power=amount(self.power, "warm start, power"))


@dataclass(frozen=True)
class Mode:
    """Off, or a standby mode. `to_idle` and `from_idle` are the direct transitions of the CTU rules.

    `warm_starts` go from the shortest rest to the longest. After a longer one, `start_up` applies.
    """

    name: str = "off"
    power: float = 0.0
    start_up: Transition = Transition()
    shut_down: Transition = Transition()
    min_stay: int = 1
    _: KW_ONLY
    to_idle: Transition | None = None
    from_idle: Transition | None = None
    warm_starts: Sequence[WarmStart] = ()

    def __post_init__(self) -> None:
        place = f"mode {quoted(label(self.name, 'mode'))}"
        if self.name in ("idle", "any"):
            raise InputError(f"{place}: this name stands for a final state; choose another")
        one(self.start_up, Transition, f"{place}, start_up")
        one(self.shut_down, Transition, f"{place}, shut_down")
        power, min_stay = amount(self.power, f"{place}, power"), whole(self.min_stay, f"{place}, min_stay", 0)
        settle(self, power=power, min_stay=min_stay)
        settle(self, warm_starts=several(self.warm_starts, WarmStart, f"{place}, warm_starts"))
        for first, second in pairwise(self.warm_starts):
            if second.within <= first.within:
                found = f"within {second.within} follows within {first.within}"
                raise InputError(f"{place}, warm starts: {found}; list them from the shortest rest to the longest")

    def start_after(self, rested: int | None) -> Transition:
        """The start-up after so many slots of rest. None is a machine that has gone cold."""
        for warm in self.warm_starts:
            if rested is not None and rested <= warm.within:
                return Transition(warm.duration, warm.power)
        return self.start_up


@dataclass(frozen=True)
class Rate:
    """A way to run for `min_run` slots or more, which `makes` and `takes` these amounts of stocks in an hour."""

    name: str
    power: float
    makes: Mapping[str, float] = NOTHING
    takes: Mapping[str, float] = NOTHING
    min_run: int = 1

    def __post_init__(self) -> None:
        place = f"rate {quoted(label(self.name, 'rate'))}"
        settle(
            self,
            power=amount(self.power, f"{place}, power"),
            makes=quantities(self.makes, f"{place}, makes"),
            takes=quantities(self.takes, f"{place}, takes"),
            min_run=max(whole(self.min_run, f"{place}, min_run", 0), 1),
        )


@dataclass(frozen=True)
class Changeover:
    """Work directly before a job of family `target`, if the job before was of `source`. None is any other family."""

    source: str | None
    target: str | None
    duration: int
    power: float = 0.0

    def __post_init__(self) -> None:
        place = f"changeover from {quoted(self.source or 'any')} to {quoted(self.target or 'any')}"
        duration = whole(self.duration, f"{place}, duration", 0)
        settle(self, duration=duration, power=amount(self.power, f"{place}, power"))


@dataclass(frozen=True)
class State:
    """A machine's state as the horizon begins.

    `remaining` slots are left of a start-up, a shut-down, or the least stay in a mode. "on" and "idle" both mean
    warm: a job that is still running is a job pinned to slot 0. `family` is what the machine is set up for.
    With `rate` it is "on" in a run at that rate, which must last `remaining` more slots and may then end at any time.
    `rested` counts the slots since its shut-down ended, or those before the start-up under way. None is cold.
    """

    state: str = "off"
    mode: str | None = None
    remaining: int = 0
    family: str | None = None
    _: KW_ONLY
    rested: int | None = None
    rate: str | None = None

    def __post_init__(self) -> None:
        states = ("off", "start_up", "on", "idle", "shut_down")
        if self.state not in states:
            raise InputError(f"initial state: {quoted(self.state)} is unknown; {suggestion(str(self.state), states)}")
        settle(self, remaining=whole(self.remaining, "initial state, remaining", 0))
        if self.rested is not None:
            settle(self, rested=whole(self.rested, "initial state, rested", 0))
            if self.state not in ("off", "start_up"):
                raise InputError(f"initial state: {quoted(self.state)} has not rested; leave out rested")
        if self.rate is not None and (label(self.rate, "initial state, rate") and self.state != "on"):
            raise InputError(f'initial state: {quoted(self.state)} runs at no rate; write "on", or leave out rate')
        if self.remaining and self.state in ("on", "idle") and self.rate is None:
            raise InputError(f"initial state: {quoted(self.state)} has no remaining time; pin a running job to slot 0")


@dataclass(frozen=True)
class Machine:
    """A machine. Its first mode is "off"; the others are standby modes.

    No job or changeover runs in `closed`, and the machine is in its first mode throughout `maintenance`.
    `labour_cost` is money for each slot of a job or changeover: one amount, or one for each slot.
    `final` is a mode's name, "idle" (warm) or "any"; the default is the first mode.
    `history` is what the machine has done already, from slot 0 on: a plan has to agree with it. It is a fact, so it
    need not keep the rules, and the machine goes on from its end as from an initial state.

    Without a `power` it takes only the jobs that name it. With a `capacity`, jobs of one family share a charge up to
    that sum of sizes; `capacity_unit` only names it in messages.
    If it is `attended`, its start-ups and shut-downs keep out of `closed` too.
    A run at one of its `rates` is work like a job, but needs no changeover and leaves the set-up as it is.
    `planned` has an earlier plan's rate, or None, for the slots from 0 on. Each that differs costs `move_cost`.
    """

    name: str = "machine"
    power: float | None = 1.0
    idle_power: float = 0.0
    modes: Sequence[Mode] = (Mode(),)
    _: KW_ONLY
    closed: Ranges = ()
    maintenance: Ranges = ()
    start_cost: float = 0.0
    labour_cost: float | Sequence[float] = 0.0
    changeovers: Sequence[Changeover] = ()
    initial: State = State()
    final: str | None = None
    history: Sequence[Span] = ()
    capacity: float | None = None
    attended: bool = False
    rates: Sequence[Rate] = ()
    planned: Sequence[str | None] = ()
    move_cost: float = 0.0
    capacity_unit: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        place = f"machine {quoted(label(self.name, 'machine'))}"
        settle(
            self,
            power=None if self.power is None else amount(self.power, f"{place}, power"),
            idle_power=amount(self.idle_power, f"{place}, idle_power"),
            modes=several(self.modes, Mode, f"{place}, modes"),
            closed=ranges(self.closed, f"{place}, closed"),
            maintenance=ranges(self.maintenance, f"{place}, maintenance"),
            start_cost=amount(self.start_cost, f"{place}, start_cost"),
            labour_cost=amounts(self.labour_cost, f"{place}, labour_cost"),
            changeovers=several(self.changeovers, Changeover, f"{place}, changeovers"),
            initial=one(self.initial, State, f"{place}, initial"),
            history=several(self.history, Span, f"{place}, history"),
            capacity=None if self.capacity is None else positive(self.capacity, f"{place}, capacity"),
            capacity_unit=None if self.capacity_unit is None else label(self.capacity_unit, f"{place}, capacity_unit"),
            attended=flag(self.attended, f"{place}, attended"),
            rates=several(self.rates, Rate, f"{place}, rates"),
            planned=several(self.planned, object, f"{place}, planned"),
            move_cost=amount(self.move_cost, f"{place}, move_cost"),
        )
        self._check_modes(place)
        self._check_rates(place)
        distinct((f"{c.source or 'any'} to {c.target or 'any'}" for c in self.changeovers), f"changeovers of {place}")

    def _check_modes(self, place: str) -> None:
        names = [mode.name for mode in self.modes]
        if not names:
            raise InputError(f'{place} has no mode; give it one named "off"')
        limits.within(len(names), limits.MODES, f"modes of {place}", "leave some out")
        distinct(names, f"modes of {place}")
        for key, value, known in ("initial", self.initial.mode, names), ("final", self.final, [*names, "idle", "any"]):
            if value is not None and value not in known:
                raise InputError(f"{place}, {key}: {quoted(value)} is unknown; {suggestion(str(value), known)}")

    def _check_rates(self, place: str) -> None:
        names = [rate.name for rate in self.rates]
        distinct(names, f"rates of {place}")
        for key, used in ("initial", [self.initial.rate]), ("planned", self.planned):
            among(
                (label(name, f"{place}, {key}") for name in used if name is not None), names, f"{place}, {key}", "rate"
            )
        if self.move_cost and not self.planned:
            raise InputError(f"{place} has a move_cost of {self.move_cost:g} but no planned rates; add planned")

    @property
    def initial_mode(self) -> Mode:
        return next((mode for mode in self.modes if mode.name == self.initial.mode), self.modes[0])

    def changeover(self, source: str | None, target: str | None) -> Changeover | None:
        """The changeover between jobs of two families (None: no family). The most specific entry counts."""
        pairs = [(source, target)] if source == target else [(source, target), (source, None), (None, target)]
        pairs = [pair for pair in pairs if pair != (None, None)] + [(None, None)] * (source != target)
        return next((c for pair in pairs for c in self.changeovers if (c.source, c.target) == pair), None)
