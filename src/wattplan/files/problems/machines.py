"""A machine's keys, turned into slots."""

from typing import Any

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files.problems.schema import MachineKeys, ModeKeys, ShiftKeys, SpanKeys, TransitionKeys
from wattplan.files.problems.series import holidays_of, period_of, values_of
from wattplan.files.typed.horizon import Horizon
from wattplan.model import Changeover, Machine, Mode, Span, State, Transition
from wattplan.prices.tariffs.calendar import coverage, mean_rates

_ORDINARY_DAYS = "Mon-Sun"


def machine_of(keys: MachineKeys, horizon: Horizon) -> Machine:
    place = f"machine {quoted(keys.name)}"
    modes = [_mode(mode, horizon, f"{place}, mode {quoted(mode.name)}") for mode in keys.modes] or [Mode()]
    changeovers = [
        Changeover(
            change.source,
            change.target,
            horizon.slots(change.duration, f"{place}, changeover {at}"),
            keys.idle_power if change.power is None else change.power,
        )
        for at, change in enumerate(keys.changeovers, 1)
    ]
    return Machine(
        keys.name,
        keys.power,
        keys.idle_power,
        modes,
        closed=[*_ranges(keys.closed, horizon, f"{place}, closed"), *_outside_shifts(keys, horizon, place)],
        maintenance=_ranges(keys.maintenance, horizon, f"{place}, maintenance"),
        start_cost=horizon.money(keys.start_cost, f"{place}, start_cost"),
        labour_cost=_labour(keys, horizon, place),
        changeovers=changeovers,
        initial=_initial(keys, modes, horizon, f"{place}, initial"),
        final=keys.final,
        history=[_span(keys.name, span, horizon, f"{place}, history") for span in keys.history],
    )


def _mode(keys: ModeKeys, horizon: Horizon, place: str) -> Mode:
    moves: dict[str, Any] = {
        key: _transition(move, horizon, f"{place}, {key}")
        for key in ("start_up", "shut_down", "to_idle", "from_idle")
        if (move := getattr(keys, key))
    }
    stay = 1 if keys.min_stay is None else horizon.slots(keys.min_stay, f"{place}, min_stay")
    return Mode(keys.name, keys.power, min_stay=stay, **moves)


def _transition(keys: TransitionKeys, horizon: Horizon, place: str) -> Transition:
    duration = horizon.slots(keys.duration, place)
    if duration and keys.power is None:
        raise InputError(f"{place}: has a duration but no power; add the kW that it draws")
    return Transition(duration, keys.power or 0)


def _span(machine: str, keys: SpanKeys, horizon: Horizon, place: str) -> Span:
    start, end = horizon.range([keys.start, keys.end], place)
    return Span(machine, keys.state, start, end, float(keys.power), keys.mode, keys.job)


def _ranges(written: list[Any], horizon: Horizon, place: str) -> list[tuple[int, int]]:
    return [(first, last) for first, last in (horizon.range(ends, place) for ends in written) if first < last]


def _outside_shifts(keys: MachineKeys, horizon: Horizon, place: str) -> list[tuple[int, int]]:
    if not keys.shifts and not keys.holidays:
        return []
    periods = [period_of(shift, _ORDINARY_DAYS) for shift in keys.shifts or [ShiftKeys()]]
    share = coverage(periods, *horizon.local(f"{place}, shifts and holidays"), holidays_of(keys.holidays))
    closed = share < 1 - 1e-9
    if np.any(share[closed] > 1e-9):
        horizon.notes.add("a slot that lies only partly in a shift counts as closed", place)
    edges = np.flatnonzero(np.diff(closed, prepend=False, append=False))
    return [(first, last) for first, last in edges.reshape(-1, 2).tolist()]


def _labour(keys: MachineKeys, horizon: Horizon, place: str) -> Any:
    """Money for each slot."""
    wage: Any = 0.0
    if keys.labour_cost:
        if keys.labour_cost.file or not isinstance(keys.labour_cost.values, list | None):
            raise InputError(f"{place}, labour_cost: give a number, a list of them, or a value with periods")
        wage = values_of(keys.labour_cost, None, horizon, None, f"{place}, labour_cost")
    rates = [
        (period_of(shift, _ORDINARY_DAYS), horizon.money(shift.labour_cost, f"{place}, shifts, labour_cost"))
        for shift in keys.shifts
        if shift.labour_cost is not None
    ]
    if rates:
        calendar = *horizon.local(f"{place}, shifts"), holidays_of(keys.holidays)
        wage = mean_rates(rates, 0, *calendar) + wage * (1 - coverage([period for period, _ in rates], *calendar))
    return wage * horizon.hours


def _initial(machine: MachineKeys, modes: list[Mode], horizon: Horizon, place: str) -> State:
    keys = machine.initial
    if keys is None:
        return State()
    state = keys.state or ("on" if keys.job else "off")
    if keys.remaining is None and (keys.job or state in ("start_up", "shut_down")):
        raise InputError(f'{place}: is part-way through something; add what is left of it, as remaining = "45min"')
    if keys.job:
        if state != "on" or keys.family:
            raise InputError(f"{place}: has a job, which tells its state and family; leave those out")
        return State("on")  # the rest of the job is pinned to slot 0, with no changeover before it
    if keys.remaining and state in ("on", "idle"):
        raise InputError(f"{place}: has remaining time but no job; name the job that is running")
    remaining = horizon.slots(keys.remaining or 0, f"{place}, remaining")
    mode = next((mode for mode in modes if mode.name == keys.mode), modes[0])
    if state != "off" and keys.mode in (mode.name, None) and remaining > getattr(mode, state, Transition()).duration:
        raise InputError(f"{place}: remaining = {quoted(keys.remaining)} is longer than the whole {state}; shorten it")
    return State(state, keys.mode, remaining, keys.family)
