"""Where a machine's history leaves it. What has happened is a fact: it need not keep the rules, and promises no job."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from wattplan.model.machine import Machine, Mode, State
from wattplan.model.schedule import Span

COLD = ("off", "shut_down")


class Present(NamedTuple):
    """The machine's rules hold again from `slot` on, where it is in `state`. Its last work was up to `since`."""

    past: Sequence[Span]  # from slot 0 to `slot`
    since: int
    slot: int
    state: State

    def between(self, start: int, end: int) -> list[Span]:
        inside = (span for span in self.past if span.start < end and start < span.end and start < end)
        return [span._replace(start=max(span.start, start), end=min(span.end, end)) for span in inside]


def mode_named(machine: Machine, name: str | None) -> Mode:
    return next((mode for mode in machine.modes if mode.name == name), machine.modes[0])


def present_of(machine: Machine, horizon: int) -> Present:
    past = _unbroken(machine, horizon)
    if len(past) == 1 and past[0].state == "changeover":
        past = []
    if past and past[-1].state == "changeover":  # it is under way or just over, and the rules tell what it leads to
        return Present(past[:-1], _end_of_work(past), past[-1].start, State("idle"))
    if not past:
        return Present((), 0, 0, machine.initial)
    return Present(past, _end_of_work(past), past[-1].end, _state_after(machine, past))


def starts_in(machine: Machine, spans: Sequence[Span], is_first: bool, ends_warm: bool) -> int:
    """How often a machine has left a mode, also by start-ups that take no time. `is_first`: before any work."""
    states = [machine.initial.state if is_first else "on", *(span.state for span in spans), *["on"] * ends_warm]
    return sum(
        after not in COLD if before in COLD else after == "start_up" != before for before, after in pairwise(states)
    )


def _unbroken(machine: Machine, horizon: int) -> list[Span]:
    """The history up to its first hole, with the modes named and like neighbours joined."""
    past: list[Span] = []
    for span in sorted(machine.history, key=lambda span: span.start):
        start, end = max(span.start, 0), min(span.end, horizon)
        if start < end and start == (past[-1].end if past else 0):
            span = span._replace(machine=machine.name, start=start, end=end, mode=_mode_name(machine, span))
            joins = past and past[-1]._replace(start=start, end=end) == span
            past.append(span._replace(start=past.pop().start) if joins else span)
    return past


def _mode_name(machine: Machine, span: Span) -> str | None:
    if span.mode is not None or span.state not in ("off", "start_up", "shut_down"):
        return span.mode
    fitting = (mode for mode in machine.modes if span.power in _powers(mode, span.state))
    return next(fitting, machine.modes[0]).name


def _powers(mode: Mode, state: str) -> list[float]:
    return [getattr(mode, state, mode).power, *(warm.power for warm in mode.warm_starts if state == "start_up")]


def _end_of_work(past: list[Span]) -> int:
    return max((span.end for span in past if span.state == "on"), default=0)


def _state_after(machine: Machine, past: list[Span]) -> State:
    last = past[-1]
    for rate in machine.rates:
        if rate.name == last.rate:
            goes_on = len(past) == 1 and rate.name == machine.initial.rate
            least = machine.initial.remaining if goes_on else rate.min_run
            return State("on", remaining=max(last.start + least - last.end, 0), rate=rate.name)
    if last.state in ("on", "idle"):
        return State(last.state)
    mode = mode_named(machine, last.mode)
    rested = rest_in(machine, past) if mode.warm_starts and last.state != "shut_down" else None
    remaining = max(last.start + _least_length(machine, mode, past, rested) - last.end, 0)
    return State(last.state, mode.name, remaining, rested=rested)


def rest_in(machine: Machine, past: Sequence[Span]) -> int | None:
    """How long a machine has rested at the end of these spans, or had before the start-up that ends them."""
    rested = 0
    for span in reversed(past[:-1] if past and past[-1].state == "start_up" else past):
        if span.state != "off":
            return rested
        rested += span.end - span.start
    if machine.initial.state == "off" or (machine.initial.state == "start_up" and not rested):
        return None if machine.initial.rested is None else machine.initial.rested + rested
    return rested


def _least_length(machine: Machine, mode: Mode, past: list[Span], rested: int | None) -> int:
    """How long the last span has to last."""
    state, initial = past[-1].state, machine.initial
    if len(past) == 1 and state == initial.state:
        return initial.remaining
    if state == "off":
        has_come_down = (past[-2].state if len(past) > 1 else initial.state) != "off"
        return mode.min_stay * has_come_down
    return (mode.start_after(rested) if state == "start_up" else mode.shut_down).duration
