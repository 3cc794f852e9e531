"""A machine's keys, turned into slots."""

from typing import Any

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files.problems.plant import of_stocks
from wattplan.files.problems.schema.machines import (
    MachineKeys,
    ModeKeys,
    RateKeys,
    ShiftKeys,
    SpanKeys,
    StartUpKeys,
    TransitionKeys,
)
from wattplan.files.problems.series import ORDINARY_DAYS, holidays_of, period_of, values_of
from wattplan.files.typed.amounts import amount_in, flow_in
from wattplan.files.typed.horizon import Horizon
from wattplan.model import Changeover, Machine, Mode, Rate, Span, State, Transition, WarmStart
from wattplan.prices.tariffs.calendar import coverage, mean_rates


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
        capacity=None if keys.capacity is None else amount_in(keys.capacity, horizon.size_unit, f"{place}, capacity"),
        capacity_unit=None if keys.capacity is None else horizon.size_unit,
        attended=keys.attended,
        planned=[rate or None for rate in keys.planned[horizon.skipped :][: horizon.count]],
        move_cost=horizon.money(keys.move_cost, f"{place}, move_cost") * horizon.hours,
        rates=[_rate(rate, horizon, f"{place}, rate {quoted(rate.name)}") for rate in keys.rates],
    )


def _rate(keys: RateKeys, horizon: Horizon, place: str) -> Rate:
    makes, takes = (of_stocks(getattr(keys, key), horizon, f"{place}, {key}", flow_in) for key in ("makes", "takes"))
    return Rate(keys.name, keys.power, makes, takes, horizon.slots(keys.min_run or 1, f"{place}, min_run"))


def _mode(keys: ModeKeys, horizon: Horizon, place: str) -> Mode:
    moves: dict[str, Any] = {
        key: _transition(move, horizon, f"{place}, {key}")
        for key in ("shut_down", "to_idle", "from_idle")
        if (move := getattr(keys, key))
    }
    if keys.start_up:
        starts = keys.start_up if isinstance(keys.start_up, list) else [keys.start_up]
        moves["warm_starts"] = _warm_starts(starts, horizon, f"{place}, start_up")
        moves["start_up"] = _transition(starts[-1], horizon, f"{place}, start_up")
    stay = 1 if keys.min_stay is None else horizon.slots(keys.min_stay, f"{place}, min_stay")
    return Mode(keys.name, keys.power, min_stay=stay, **moves)


def _warm_starts(starts: list[StartUpKeys], horizon: Horizon, place: str) -> list[WarmStart]:
    if starts[-1].within is not None:
        raise InputError(f"{place}: has no cold start; end the list with one that has no within")
    if any(start.within is None for start in starts[:-1]):
        raise InputError(f"{place}: only the last, the cold start, goes without within; add it to the others")
    rests = [horizon.exact_slots(start.within or 0, f"{place}, within") for start in starts[:-1]]
    if rests != sorted(set(rests)):
        found = ", ".join(quoted(start.within) for start in starts[:-1])
        raise InputError(f"{place}: within is {found}; list the starts from the shortest rest to the longest")
    warm: dict[int, WarmStart] = {}
    for start, rest in zip(starts, map(int, rests), strict=False):
        move = _transition(start, horizon, place)
        warm.setdefault(rest, WarmStart(rest, move.duration, move.power))  # of two within one slot, the first applies
    return list(warm.values())


def _transition(keys: TransitionKeys, horizon: Horizon, place: str) -> Transition:
    duration = horizon.slots(keys.duration, place)
    if duration and keys.power is None:
        raise InputError(f"{place}: has a duration but no power; add the kW that it draws")
    return Transition(duration, keys.power or 0)


def _span(machine: str, keys: SpanKeys, horizon: Horizon, place: str) -> Span:
    start, end = horizon.range([keys.start, keys.end], place)
    return Span(machine, keys.state, start, end, float(keys.power), keys.rate or keys.mode, keys.job)


def _ranges(written: list[Any], horizon: Horizon, place: str) -> list[tuple[int, int]]:
    return [(first, last) for first, last in (horizon.range(ends, place) for ends in written) if first < last]


def _outside_shifts(keys: MachineKeys, horizon: Horizon, place: str) -> list[tuple[int, int]]:
    if not keys.shifts and not keys.holidays:
        return []
    periods = [period_of(shift, ORDINARY_DAYS) for shift in keys.shifts or [ShiftKeys()]]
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
        (period_of(shift, ORDINARY_DAYS), horizon.money(shift.labour_cost, f"{place}, shifts, labour_cost"))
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
    state = keys.state or ("on" if keys.job or keys.rate else "off")
    if keys.remaining is None and (keys.job or state in ("start_up", "shut_down")):
        raise InputError(f'{place}: is part-way through something; add what is left of it, as remaining = "45min"')
    if keys.job:
        if state != "on" or keys.family or keys.rate or keys.rested is not None:
            raise InputError(f"{place}: has a job, which tells its state and family; leave those out")
        return State("on")  # the rest of the job is pinned to slot 0, with no changeover before it
    if keys.remaining and state in ("on", "idle") and not keys.rate:
        raise InputError(f"{place}: has remaining time but no job; name the job or the rate that is running")
    remaining = horizon.slots(keys.remaining or 0, f"{place}, remaining")
    mode = next((mode for mode in modes if mode.name == keys.mode), modes[0])
    rested = None if keys.rested is None else horizon.slots(keys.rested, f"{place}, rested")
    longest_start = max([mode.start_up.duration, *(warm.duration for warm in mode.warm_starts)])
    whole = {"start_up": longest_start, "shut_down": mode.shut_down.duration}.get(state, remaining)
    if keys.mode in (mode.name, None) and remaining > whole:
        raise InputError(f"{place}: remaining = {quoted(keys.remaining)} is longer than the whole {state}; shorten it")
    return State(state, keys.mode, remaining, keys.family, rested=rested, rate=keys.rate)
