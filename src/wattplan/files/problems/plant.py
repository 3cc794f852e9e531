"""The keys of resources, stocks and the battery, turned into slots."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files.problems.schema import ProblemKeys
from wattplan.files.problems.schema.plant import BatteryKeys, DeliveryKeys, ResourceKeys, StockKeys
from wattplan.files.problems.schema.series import SeriesKeys, ValuePeriodKeys
from wattplan.files.problems.series import ORDINARY_DAYS, Source, values_of
from wattplan.files.typed import amounts
from wattplan.files.typed.horizon import Horizon
from wattplan.model import Battery, Resource, Stock
from wattplan.model.values import Floats, among
from wattplan.tables.dates import has_time


def note_units(keys: ProblemKeys, horizon: Horizon) -> None:
    """Each stock has one unit, and so have all sizes: the first that is written."""
    for stock in keys.stocks:
        written = map(amounts.unit_of, (stock.capacity, stock.minimum, stock.initial, stock.final))
        horizon.stock_units[stock.name] = stock.unit or next(filter(None, written), None)
    capacities = [machine.capacity for machine in keys.machines if machine.capacity is not None]
    horizon.size_unit = next(filter(None, map(amounts.unit_of, capacities)), None)
    if horizon.size_unit is None:
        horizon.size_unit = next((unit for job in keys.jobs if job.size and (unit := amounts.unit_of(job.size))), None)
        if horizon.size_unit and capacities:
            horizon.notes.add("a capacity with no unit was taken to be in that of the sizes", horizon.size_unit)


def of_stocks(
    given: Mapping[str, Any], horizon: Horizon, place: str, convert: Callable[[Any, str | None, str], float]
) -> dict[str, float]:
    """What a job or a rate takes or makes, in the units of the stocks."""
    among(given, list(horizon.stock_units), place, "stock")
    return {name: convert(each, horizon.stock_units[name], f"{place}, {quoted(name)}") for name, each in given.items()}


def resource_of(keys: ResourceKeys, horizon: Horizon) -> Resource:
    place = f"resource {quoted(keys.name)}, capacity"
    capacity = keys.capacity
    if capacity.file or not isinstance(capacity.values, list | None):
        raise InputError(f"{place}: give a number, a list of them, or a value with periods")
    if keys.shifts or keys.holidays:
        capacity = _by_shifts(keys, place)
    return Resource(keys.name, values_of(capacity, None, horizon, None, place, is_limit=True))


def _by_shifts(keys: ResourceKeys, place: str) -> SeriesKeys:
    usual = keys.capacity
    if usual.value is None:
        raise InputError(f"{place}: has a value for each slot as well as shifts or holidays; keep one or the other")
    shifts = [
        ValuePeriodKeys(
            hours=shift.hours,
            days=shift.days or ORDINARY_DAYS,
            season=shift.season,
            value=usual.value if shift.capacity is None else shift.capacity,
        )
        for shift in keys.shifts
    ] or [ValuePeriodKeys(days=ORDINARY_DAYS, value=usual.value)]
    holidays = keys.holidays or usual.holidays
    return usual.model_copy(update={"value": 0, "periods": [*usual.periods, *shifts], "holidays": holidays})


def stock_of(keys: StockKeys, source: Source | None, horizon: Horizon) -> Stock:
    place, unit = f"stock {quoted(keys.name)}", horizon.stock_units[keys.name]
    capacity = None if keys.capacity is None else amounts.amount_in(keys.capacity, unit, f"{place}, capacity")
    levels = _levels(keys, unit, capacity, place, "minimum", "initial", "final")
    demand = _demand(keys.demand, source, horizon, unit, f"{place}, demand") if keys.demand else 0.0
    for at, delivery in enumerate(keys.deliveries, 1):
        demand = demand + _delivered(delivery, horizon, unit, f"{place}, delivery {quoted(delivery.name or at)}")
    return Stock(keys.name, capacity, demand=demand, unit=unit, **levels)


def _levels(keys: Any, unit: str | None, capacity: float | None, place: str, *names: str) -> dict[str, Any]:
    given = {name: value for name in names if (value := getattr(keys, name)) is not None}
    return {name: amounts.amount_in(value, unit, f"{place}, {name}", capacity) for name, value in given.items()}


def _demand(keys: SeriesKeys, source: Source | None, horizon: Horizon, wanted: str | None, place: str) -> Any:
    written = source.unit if source and source.unit else keys.unit
    factor = amounts.flow_factor(amounts.read_unit(written) if written else amounts.Unit(), wanted, place)
    bare = keys.model_copy(update={"unit": None})
    return values_of(bare, source and replace(source, unit=""), horizon, None, place) * factor


def _delivered(keys: DeliveryKeys, horizon: Horizon, unit: str | None, place: str) -> Floats:
    """The flow in each slot. What lies outside the horizon is left out."""
    if (keys.at is None) == (keys.during is None):
        raise InputError(f'{place}: needs one time; give either at = "2024-06-04 08:00" or a range as during')
    if keys.during:
        first, last = (horizon.position(end, place) for end in keys.during)
        if last <= first:
            raise InputError(f"{place}: {quoted(keys.during)} holds no time; write the earlier time first")
    elif isinstance(keys.at, str) and not has_time(keys.at):
        first, last = horizon.day(keys.at, place)
    else:
        first = math.floor(horizon.position(keys.at or 0, place))
        last = first + 1
    shares = np.diff(np.arange(horizon.count + 1).clip(first, last)) / (last - first)
    return shares * amounts.amount_in(keys.amount, unit, f"{place}, amount") / horizon.hours


def battery_of(keys: BatteryKeys, horizon: Horizon) -> Battery:
    capacity = amounts.amount_in(keys.capacity, "kWh", "battery, capacity")
    levels = _levels(keys, "kWh", capacity, "battery", "initial", "final")
    wear = horizon.money(keys.wear_cost, "battery, wear_cost")
    return Battery(capacity, keys.power, keys.efficiency, wear_cost=wear, history=keys.history or (), **levels)
