"""A machine and its states. Powers are in kW, durations in slots."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.model.schedule import Span
from wattplan.model.values import Ranges, amount, amounts, distinct, label, one, ranges, settle, several, whole


@dataclass(frozen=True)
class Transition:
    duration: int = 0
    power: float = 0.0

    def __post_init__(self) -> None:
        duration = whole(self.duration, "transition, duration", 0)
        settle(self, duration=duration, power=amount(self.power, "transition, power"))


@dataclass(frozen=True)
class Mode:
    """Off, or a standby mode. `to_idle` and `from_idle` are the direct transitions of the CTU rules."""

    name: str = "off"
    power: float = 0.0
    start_up: Transition = Transition()
    shut_down: Transition = Transition()
    min_stay: int = 1
    _: KW_ONLY
    to_idle: Transition | None = None
    from_idle: Transition | None = None

    def __post_init__(self) -> None:
        place = f"mode {quoted(label(self.name, 'mode'))}"
        if self.name in ("idle", "any"):
            raise InputError(f"{place}: this name stands for a final state; choose another")
        one(self.start_up, Transition, f"{place}, start_up")
        one(self.shut_down, Transition, f"{place}, shut_down")
        power, min_stay = amount(self.power, f"{place}, power"), whole(self.min_stay, f"{place}, min_stay", 0)
        settle(self, power=power, min_stay=min_stay)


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
    """

    state: str = "off"
    mode: str | None = None
    remaining: int = 0
    family: str | None = None

    def __post_init__(self) -> None:
        states = ("off", "start_up", "on", "idle", "shut_down")
        if self.state not in states:
            raise InputError(f"initial state: {quoted(self.state)} is unknown; {suggestion(str(self.state), states)}")
        settle(self, remaining=whole(self.remaining, "initial state, remaining", 0))
        if self.remaining and self.state in ("on", "idle"):
            raise InputError(f"initial state: {quoted(self.state)} has no remaining time; pin a running job to slot 0")


@dataclass(frozen=True)
class Machine:
    """A machine. Its first mode is "off"; the others are standby modes.

    No job or changeover runs in `closed`, and the machine is in its first mode throughout `maintenance`.
    `labour_cost` is money for each slot of a job or changeover: one amount, or one for each slot.
    `final` is a mode's name, "idle" (warm) or "any"; the default is the first mode.
    `history` is what the machine has done already, from slot 0 on: a plan has to agree with it. It is a fact, so it
    need not keep the rules, and the machine goes on from its end as from an initial state.
    """

    name: str = "machine"
    power: float = 1.0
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

    def __post_init__(self) -> None:
        place = f"machine {quoted(label(self.name, 'machine'))}"
        settle(
            self,
            power=amount(self.power, f"{place}, power"),
            idle_power=amount(self.idle_power, f"{place}, idle_power"),
            modes=several(self.modes, Mode, f"{place}, modes"),
            closed=ranges(self.closed, f"{place}, closed"),
            maintenance=ranges(self.maintenance, f"{place}, maintenance"),
            start_cost=amount(self.start_cost, f"{place}, start_cost"),
            labour_cost=amounts(self.labour_cost, f"{place}, labour_cost"),
            changeovers=several(self.changeovers, Changeover, f"{place}, changeovers"),
            initial=one(self.initial, State, f"{place}, initial"),
            history=several(self.history, Span, f"{place}, history"),
        )
        self._check_modes(place)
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

    @property
    def initial_mode(self) -> Mode:
        return next((mode for mode in self.modes if mode.name == self.initial.mode), self.modes[0])

    def changeover(self, source: str | None, target: str | None) -> Changeover | None:
        """The changeover between jobs of two families (None: no family). The most specific entry counts."""
        pairs = [(source, target)] if source == target else [(source, target), (source, None), (None, target)]
        pairs = [pair for pair in pairs if pair != (None, None)] + [(None, None)] * (source != target)
        return next((c for pair in pairs for c in self.changeovers if (c.source, c.target) == pair), None)
