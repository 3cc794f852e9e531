"""The levels of the stocks and the battery's charge: as an earlier plan has them, or as they were measured."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from wattplan.base.errors import InputError, tell, warn
from wattplan.base.text import composed, listed, printable, quoted, suggestion
from wattplan.files.plans.earlier import BATTERY, Earlier
from wattplan.files.typed import fields
from wattplan.files.typed.amounts import amount_in
from wattplan.files.typed.faults import step
from wattplan.model import Battery, Job, Placement, Problem, Schedule, Stock
from wattplan.model.levels import battery_charge, resource_loads, stock_levels
from wattplan.model.values import Floats

Measured = Mapping[str, float | str]  # by the stock's name, and "battery"
Levels = dict[str, float]
Store = TypeVar("Store", Stock, Battery)


def stores_of(problem: Problem) -> dict[str, Stock | Battery]:
    stores: dict[str, Stock | Battery] = {stock.name: stock for stock in problem.stocks}
    return stores | ({BATTERY: problem.site.battery} if problem.site.battery else {})


def _text(key: str, store: Stock | Battery, level: float) -> str:
    unit = store.unit if isinstance(store, Stock) else "kWh"
    return f"{printable(key) or 'battery'} {round(level, 2):,.10g}" + f" {printable(unit or '')}".rstrip()


def measured_levels(problem: Problem, measured: Measured | None) -> Levels:
    """In the units of the stores."""
    if not isinstance(measured, Mapping | None):
        raise InputError(f'levels: {quoted(measured)} cannot be used; give them by name, as {{"silo": "1200 t"}}')
    stores, levels = stores_of(problem), Levels()
    names = {key or "battery": key for key in reversed(stores)}
    for name, typed in (measured or {}).items():
        key, place = names.get(composed(str(name))), f"the level of {quoted(name)}"
        if key is None:
            remedy = suggestion(str(name), names) if names else "the problem has no stock and no battery"
            raise InputError(f"{place}: there is no such stock; {remedy}")
        with step(place):
            checked = fields.quantity(typed)
        store = stores[key]
        levels[key] = amount_in(checked, store.unit if isinstance(store, Stock) else "kWh", place, store.capacity)
        if store.capacity is not None and levels[key] > store.capacity:
            raise InputError(f"{place}: {quoted(typed)} is over the capacity of {store.capacity:g}; check its unit")
    return levels


def opening_levels(
    problem: Problem, earlier: Earlier, actual: Schedule, jobs: Mapping[str, Job], measured: Levels
) -> Levels:
    """At slot 0, by the earlier plan, corrected for the jobs that did not run as it says."""
    stores, levels = stores_of(problem), Levels()
    if earlier.levels is None:
        return levels
    for key in stores:
        if (known := earlier.levels.get(key)) and known.slots[0] <= 0:
            level = float(np.interp(0, known.slots, known.values))
            level += _moved(actual.jobs, jobs, key, 0) - _moved(earlier.schedule.jobs, jobs, key, 1)
            levels[key] = max(round(level, 9), 0.0)
    remedy = "give what was measured with --level"
    if untold := [key or "battery" for key in stores if key not in levels and key not in measured]:
        warn(
            f"the earlier plan does not tell the level of {listed(untold)}, so the problem's initial is used; {remedy}"
        )
    if taken := [key for key in levels if key not in measured]:
        texts = "; ".join(_text(key, stores[key], levels[key]) for key in taken)
        if any(earlier.levels[key].slots[-1] < 0 for key in taken):
            warn(f"the earlier plan ended before {problem.when(0)}, and its last levels are used: {texts}; {remedy}")
        else:
            tell(f"the levels at {problem.when(0)} are those of the earlier plan: {texts}; if they differ, {remedy}")
    return levels


def _moved(placements: Sequence[Placement], jobs: Mapping[str, Job], stock: str, begun_by: int) -> float:
    """What jobs have put into a stock by slot 0, less what those that start before `begun_by` have taken."""
    runs = [(placed, jobs[placed.name]) for placed in placements if placed.name in jobs]
    made = sum(job.makes.get(stock, 0) for placed, job in runs if placed.end is not None and placed.end <= 0)
    return made - sum(job.takes.get(stock, 0) for placed, job in runs if placed.start < begun_by)


def with_stores(problem: Problem, past: Schedule, now: int, opening: Levels, measured: Levels) -> Problem:
    """`past` has the begun jobs, the machines' histories and the battery's power. No limit holds for what is over."""
    if not (problem.stocks or problem.resources or problem.site.battery):
        return problem
    stocks = [_opened(problem, stock, opening.get(stock.name, stock.initial)) for stock in problem.stocks]
    problem = problem.changed(stocks=stocks)
    inside = past._replace(jobs=[job._replace(end=min(job.end or 0, problem.slots)) for job in past.jobs])
    levels = stock_levels(problem, inside._replace(jobs=[job for job in inside.jobs if job.start <= problem.slots]))
    jobs = {job.name: job for job in problem.jobs}
    for placed in (placed for placed in past.jobs if placed.start == now):  # these have taken nothing yet
        for name, amount in jobs[placed.name].takes.items():
            levels[name][now] += amount
    stocks = [_stock(problem, stock, levels[stock.name][: now + 1], measured.get(stock.name)) for stock in stocks]
    loads, resources = resource_loads(problem, inside), []
    for resource in problem.resources:
        held = loads[resource.name] * (np.arange(problem.slots) < now)
        is_over = np.any(held > resource.capacity)
        resources.append(
            replace(resource, capacity=np.maximum(held, resource.capacity).tolist()) if is_over else resource
        )
    site = replace(problem.site, battery=_battery(problem, past, now, opening.get(BATTERY), measured.get(BATTERY)))
    return problem.changed(stocks=stocks, resources=resources, site=site)


def _opened(problem: Problem, stock: Stock, level: float) -> Stock:
    """What a job has just made may be too much until the next one takes it. That much comes in during slot 0."""
    if stock.capacity is None or level <= stock.capacity:
        return _beginning_at(stock, level)
    demand = np.full(problem.slots, stock.demand)
    demand[0] -= min(level - stock.capacity, _still_to_take(problem, stock, 0)) / problem.hours
    return replace(_beginning_at(stock, stock.capacity), demand=demand.tolist())


def _still_to_take(problem: Problem, stock: Stock, now: int) -> float:
    return sum(job.takes.get(stock.name, 0) for job in problem.jobs if job.start is None or job.start >= now)


def _beginning_at(store: Store, level: float | None) -> Store:
    """What it must hold at the end stays, or the level would drift from day to day."""
    return store if level is None or level == store.initial else replace(store, initial=level, final=store.least_final)


def _stock(problem: Problem, stock: Stock, so_far: Floats, measured: float | None) -> Stock:
    """A level that was measured, or that has to stay within its limits, differs by a change in the past demand."""
    most, slack = np.inf if stock.capacity is None else stock.capacity, 1e-9 * max(so_far.max(), 1)
    room = most + _still_to_take(problem, stock, len(so_far) - 1)  # a job may start at this very boundary
    present = float(np.clip(so_far[-1], 0, room)) if measured is None else measured
    least = _least(problem, stock, present, len(so_far) - 1) if present < stock.minimum - slack else stock.minimum
    wanted = np.append(so_far[:-1].clip(least, most), max(present, least))
    shift = np.where(np.abs(wanted - so_far) > slack, wanted - so_far, 0)
    demand: Any = stock.demand
    if np.diff(shift).any():
        demand = np.full(problem.slots, stock.demand)
        demand[: len(shift) - 1] -= np.diff(shift) / problem.hours
    initial = float(np.clip(stock.initial + shift[0], 0, most)) if shift[0] else None
    return replace(_beginning_at(stock, initial), minimum=least, demand=demand)


def _least(problem: Problem, stock: Stock, present: float, now: int) -> float:
    """For a stock that is under its minimum already. It goes on falling until a machine can be working."""
    modes = [mode for machine in problem.machines for mode in machine.modes]
    lead = max(mode.shut_down.duration + mode.min_stay + mode.start_up.duration for mode in modes)
    falls = np.cumsum(np.full(problem.slots, stock.demand)[now : now + lead]) * problem.hours
    least = max(present - float(falls.max(initial=0)), 0)
    said = f"{_text(stock.name, stock, present)} is under its minimum of {stock.minimum:g}"
    warn(f"{said}, so this plan only keeps it at {round(least, 2):g} or more; plan again once it has risen")
    return least


def _battery(problem: Problem, past: Schedule, now: int, opening: float | None, measured: float | None) -> Any:
    """If its past cannot have been as planned, it counts as having rested at its present charge."""
    if problem.site.battery is None:
        return None
    battery = replace(problem.site.battery, history=())
    battery = _beginning_at(battery, None if opening is None else min(opening, battery.capacity))
    power = np.array([*past.battery[:now], *[0.0] * now][:now]).clip(-battery.power, battery.power)
    so_far = problem.changed(site=replace(problem.site, battery=battery))
    charge = battery_charge(so_far, Schedule((), battery=np.pad(power, (0, problem.slots - now))))[: now + 1]
    shift = 0 if measured is None else measured - charge[-1]
    used = problem.site.per_slot("load", problem.slots)
    for span in past.timeline:
        used[span.start : span.end] += span.power
    is_within = np.all((charge + shift > -1e-6) & (charge + shift < battery.capacity + 1e-6))
    is_true = is_within and np.all(used[:now] + power > -1e-6)
    initial = float(np.clip(charge[0 if is_true else -1] + shift, 0, battery.capacity))
    return replace(_beginning_at(battery, initial), history=(power * is_true + 0.0).tolist())
