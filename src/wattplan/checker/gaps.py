"""The paper's rules for the time between two jobs. They leave few choices: to idle, or to rest in one mode."""

from collections.abc import Iterator
from typing import NamedTuple

from wattplan.model import Machine, Mode, Span, State
from wattplan.model.history import COLD, Present, mode_named, starts_in

WARM = State("on")

Piece = tuple[str, int, float, str | None]  # state, slots, power, mode


class Gap(NamedTuple):
    start: int
    end: int
    is_first: bool
    is_last: bool


class Filling(NamedTuple):
    spans: list[Span]
    starts: int


def fillings(machine: Machine, gap: Gap, present: Present) -> Iterator[Filling]:
    """Every legal way to spend a gap. As far as it lies in the past, there is one."""
    past = present.between(gap.start, gap.end)
    if any(span.state == "on" for span in past):
        return
    if gap.end < present.slot:
        yield Filling(past, starts_in(machine, past, gap.is_first, True))
        return
    state = present.state if past or gap.is_first else WARM
    earlier = starts_in(machine, past, gap.is_first, state.state not in COLD)
    for spans, starts in _from_state(machine, state, gap._replace(start=max(gap.start, present.slot))):
        yield Filling(merged(past + spans), earlier + starts)


def _from_state(machine: Machine, state: State, gap: Gap) -> Iterator[Filling]:
    mode, slots = mode_named(machine, state.mode), gap.end - gap.start
    final = (machine.final or machine.modes[0].name) if gap.is_last else "idle"
    lead: list[Piece] = []
    if state.state in ("start_up", "shut_down"):
        under_way = mode.start_after(state.rested) if state.state == "start_up" else mode.shut_down
        lead = [(state.state, state.remaining, under_way.power, mode.name)]
        slots -= state.remaining
    if state.state in ("off", "shut_down"):
        least, off = state.remaining if state.state == "off" else mode.min_stay, machine.modes[0]
        choices = list(_rests(mode, slots, least, final, state.rested if state.state == "off" else 0))
        if mode != off and final in (off.name, "any") and slots >= least:  # from standby, with no work left
            choices.append(([("off", least, mode.power, mode.name), ("off", slots - least, off.power, off.name)], 0))
    else:
        choices = list(_from_warm(machine, slots, final))
    for pieces, starts in choices:
        yield Filling(_laid_out(machine, gap.start, lead + pieces), starts)


def _from_warm(machine: Machine, slots: int, final: str) -> Iterator[tuple[list[Piece], int]]:
    if final in ("idle", "any") and slots >= 0:
        yield [("idle", slots, machine.idle_power, None)], 0
    for mode in machine.modes:
        down = mode.shut_down
        for pieces, starts in _rests(mode, slots - down.duration, mode.min_stay, final, 0):
            yield [("shut_down", down.duration, down.power, mode.name), *pieces], starts


def _rests(mode: Mode, slots: int, least: int, final: str, rested: int | None) -> Iterator[tuple[list[Piece], int]]:
    """The machine has `rested` so long before these slots. Each kind of start fits one length of rest."""
    if final in (mode.name, "any") and slots >= least:
        yield [("off", slots, mode.power, mode.name)], 0
    lengths = {mode.start_up.duration, *(warm.duration for warm in mode.warm_starts)}
    for length in sorted(lengths) if final in ("idle", "any") else ():
        stay = slots - length
        up = mode.start_after(None if rested is None else rested + stay)
        if stay >= least and up.duration == length:
            yield [("off", stay, mode.power, mode.name), ("start_up", length, up.power, mode.name)], 1


def _laid_out(machine: Machine, start: int, pieces: list[Piece]) -> list[Span]:
    spans = []
    for state, slots, power, mode in pieces:
        if slots:
            spans.append(Span(machine.name, state, start, start + slots, power, mode))
            start += slots
    return merged(spans)


def broken_rule(machine: Machine, spans: list[Span], gap: Gap) -> str:
    """The rule that explains best why these spans are no filling."""
    states = [span.state for span in spans]
    if gap.is_last and (not states or states[-1] != "off"):
        return "it must end the horizon in its final state, after a shut-down and the least stay in that mode"
    if gap.is_first and states[:1] not in (["off"], ["start_up"]):
        return "it begins in its initial state, and only a start-up leaves a mode"
    if "start_up" in states[:-1]:
        return "a start-up leads straight into a job"
    if "idle" in states[:-1]:
        return "idling ends in a job"
    if "shut_down" in states and "off" not in states:
        return "a shut-down is followed by the least stay in its mode"
    if states[-1:] == ["off"] and not gap.is_last:
        return "only a start-up leaves a mode"
    if any(mode.warm_starts for mode in machine.modes) and states[-1:] == ["start_up"]:
        return "each state must have the machine's power and length for it, and the start-up those for this rest"
    return "each state must have the power, and each transition and stay the length, that the machine gives it"


def merged(spans: list[Span]) -> list[Span]:
    """The spans, with like neighbours joined."""
    joined: list[Span] = []
    for span in spans:
        last = joined[-1] if joined else None
        if (
            last
            and last.state == span.state
            and last.power == span.power
            and last.mode == span.mode
            and last.end == span.start
        ):
            joined[-1] = last._replace(end=span.end)
        else:
            joined.append(span)
    return joined
