"""A timeline in which some jobs ran at other times. Around them, machines were switched as planned."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from wattplan.base import limits
from wattplan.files.plans.begun import Begun, powers_of
from wattplan.files.plans.past import lane_until
from wattplan.model import Machine, Span
from wattplan.model.history import COLD, mode_named


class _Slot(NamedTuple):
    state: str
    power: float = 0.0
    mode: str | None = None
    job: str | None = None


_UNTOLD = _Slot("untold")


def corrected(
    machines: Sequence[Machine], timeline: Sequence[Span], gone: Collection[str], runs: Mapping[str, Begun], now: int
) -> tuple[Span, ...]:
    """The timeline without the jobs that are `gone`, and with the `runs`."""
    touched = {span.machine for span in timeline if span.job in gone} | {run.way.machine for run in runs.values()}
    spans = [span for span in timeline if span.machine not in touched]
    for machine in machines:
        if machine.name in touched:
            own = {name: run for name, run in runs.items() if run.way.machine == machine.name}
            spans += _lane(machine, lane_until(machine, timeline, now), gone, own, now)
    return tuple(spans)


def _lane(machine: Machine, lane: list[Span], gone: Collection[str], runs: Mapping[str, Begun], now: int) -> list[Span]:
    first = min([0, *(span.start for span in lane), *(run.start for run in runs.values())])
    last = max([now, *(span.end for span in lane), *(run.end for run in runs.values())])
    limits.within(last - first, limits.SLOTS, "slots of reported times", "check the actual starts and ends")
    slots = [_UNTOLD] * (last - first)
    for span in _without(lane, gone, {(name, run.start) for name, run in runs.items()}):
        slots[span.start - first : span.end - first] = [_Slot(span.state, *span[4:7])] * (span.end - span.start)
    for name, run in runs.items():
        working = (slot for piece in run.pieces for slot in range(*piece))
        for at, power in zip(working, powers_of(run.way), strict=True):
            slots[at - first] = _Slot("on", power, None, name)
        for at in (at - first for pause in run.pauses for at in range(*pause)):
            slots[at] = _Slot("idle") if slots[at].state in ("on", "changeover", "untold") else slots[at]
    _join_up(machine, slots)
    spans, start = [], first
    for slot, same in groupby(slots):
        end = start + len(list(same))
        spans += [Span(machine.name, slot.state, start, end, *slot[1:])] * (slot != _UNTOLD)
        start = end
    return spans


def _without(lane: list[Span], gone: Collection[str], starts: Collection[tuple[str, int]]) -> list[Span]:
    """What led up to a job goes with it, unless the job began on time."""
    kept, is_lead = [], False
    for span in reversed(lane):
        is_gone = span.job in gone or (is_lead and span.state in ("start_up", "changeover"))
        is_lead = is_gone and (span.job, span.start) not in starts
        kept.append(span._replace(state="idle", mode=None, job=None) if is_gone else span)
    return kept


def _join_up(machine: Machine, slots: list[_Slot]) -> None:
    """A cold machine stays so until it is started for a job, and a warm one until it is shut down."""
    for at, slot in enumerate(slots):
        before = slots[at - 1] if at else _UNTOLD
        is_cold = before.state in COLD or (before == _UNTOLD and machine.initial.state in COLD)
        is_warm = before.state in ("on", "idle", "changeover")
        mode = mode_named(machine, before.mode if is_cold else slot.mode)
        if is_cold and (slot.state == "idle" or (slot.state, before.state) == ("shut_down", "off")):
            slots[at] = _Slot("off", mode.power, mode.name)
        elif slot.state == "idle" or (is_warm and slot.state == "start_up"):
            slots[at] = _Slot("idle", machine.idle_power)
        elif is_warm and slot.state == "off":
            _switch(slots, range(at, len(slots)), mode.shut_down.duration, _Slot("shut_down", mode.shut_down.power))
        elif is_cold and slot.state == "on":
            _switch(slots, range(at - 1, -1, -1), mode.start_up.duration, _Slot("start_up", mode.start_up.power))


def _switch(slots: list[_Slot], places: range, duration: int, switching: _Slot) -> None:
    for at in places[:duration]:
        if slots[at].state != "off":
            return
        slots[at] = switching._replace(mode=slots[at].mode)
