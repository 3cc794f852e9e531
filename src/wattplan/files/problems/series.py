"""Prices and other figures that vary with time, laid onto the slots."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, timedelta, tzinfo
from typing import Any

import numpy as np

from wattplan.base import limits, units
from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted
from wattplan.files.problems.schema.series import FeeKeys, PeriodKeys, PricesKeys, SeriesKeys, ValuePeriodKeys
from wattplan.files.typed.fields import is_country
from wattplan.files.typed.horizon import Horizon
from wattplan.files.typed.quantities import read_time
from wattplan.model.values import Floats
from wattplan.prices.series import Series, onto_slots
from wattplan.prices.tariffs.calendar import Holidays, Period, mean_rates, read_days, read_hours, read_season
from wattplan.prices.tariffs.time_of_use import Tariff, paid
from wattplan.tables.zones import USUAL_ZONES

Source = Series | Tariff
ORDINARY_DAYS = "Mon-Sun"  # which leaves out holidays


def period_of(keys: PeriodKeys, days: str = "daily") -> Period:
    period = Period(days=read_days(keys.days or days, "days"))
    if keys.hours:
        start, end = read_hours(keys.hours, "hours")
        period = replace(period, start=start, end=end)
    return replace(period, season=read_season(keys.season, "season")) if keys.season else period


def holidays_of(entries: Sequence[str]) -> Holidays:
    country, _, region = next(filter(is_country, entries), "").partition("-")
    dates = tuple(read_time(entry).date() for entry in entries if not is_country(entry))
    return Holidays(country or None, region or None, dates)


def series_of(values: Any, unit: str, zone: tzinfo | None, place: str) -> Series:
    """A pandas Series with times, as one of ours."""
    if isinstance(values, Series):
        return values
    index = values.index
    if index.tz is None and zone is None:
        remedy = "give a timezone, or add one with .tz_localize()"
        raise InputError(f"{place}: the Series' times have no zone; {remedy}", ask="timezone", choices=USUAL_ZONES)
    try:
        index = index.tz_localize(zone, ambiguous="infer") if index.tz is None else index
        numbers = np.array(values, dtype=np.float64)
    except Exception as error:  # pandas has its own kinds for times that do not exist
        raise InputError(f"{place}: the Series cannot be used ({error}); give numbers at times with a zone") from None
    steps = set(index[1:] - index[:-1])
    if len(steps) != 1 or not min(steps) >= timedelta(seconds=1) or numbers.ndim != 1:
        raise InputError(f"{place}: the Series needs one number at each of evenly spaced, rising times; resample it")
    start = index[0].to_pydatetime()
    return Series(start, steps.pop().to_pytimedelta(), numbers, unit, place, timezone=start.tzinfo or UTC)


def check_one_source(keys: PricesKeys | SeriesKeys, place: str) -> None:
    plain = "price" if isinstance(keys, PricesKeys) else "value"
    given = [key for key in ("file", "values", plain) if getattr(keys, key) is not None]
    given += ["periods"] * bool(keys.periods and plain not in given)
    if len(given) != 1:
        found = f"has both {' and '.join(given[:2])}" if given else "is empty"
        raise InputError(f"{place}: {found}; give one of file, values, or a {plain} with any periods")


def prices_of(keys: PricesKeys, source: Source | None, horizon: Horizon) -> tuple[Floats, str | None]:
    """What is paid in each slot, and its unit."""
    unit = source.unit if source else keys.unit
    if horizon.clock and not unit:
        message = 'prices: the unit is missing; give one, such as unit = "EUR/MWh"'
        raise InputError(message, ask="unit", choices=units.PRICE_UNITS)
    if source is None and keys.values is None:
        source = _tariff(keys, keys.holidays, "prices")
    spot = _laid(source or keys.values, horizon, "prices")
    limits.within(len(keys.fees), limits.FEES, "fees", "add some of them up")
    fees = [_tariff(fee, keys.holidays, f"prices, fee {quoted(fee.name or at)}") for at, fee in enumerate(keys.fees, 1)]
    if fees and not unit:
        raise InputError("prices, fees: have a unit, so the prices need one too; add unit, and a slot at the top")
    if not any(fee.rates for fee in fees):  # these need no clock
        fixed = sum((fee.otherwise or 0) * _factor(fee.unit, unit, fee.name) for fee in fees)
        return (spot * keys.factor + fixed) * (1 + keys.tax), unit
    start, slot, _ = horizon.local("prices, fees")
    return paid(spot, unit or "", start, slot, factor=keys.factor, fees=fees, tax=keys.tax), unit


def _tariff(keys: PricesKeys | FeeKeys, holidays: Sequence[str], place: str) -> Tariff:
    if keys.price is None and not keys.periods:
        raise InputError(f"{place}: has no price; give one, or periods")
    rates = [(period_of(period), period.price) for period in keys.periods]
    return Tariff(keys.unit or "", rates, keys.price, holidays_of(holidays), place)


def _laid(source: Source | list[float] | None, horizon: Horizon, place: str, *, is_limit: bool = False) -> Floats:
    if not isinstance(source, Series | Tariff):
        return np.array(horizon.per_slot(source or [], place), dtype=np.float64)
    dated = horizon.dated(place)
    return onto_slots(source, *dated, lowest=is_limit) if isinstance(source, Series) else source.per_slot(*dated)


def values_of(
    keys: SeriesKeys, source: Source | None, horizon: Horizon, unit: str | None, place: str, *, is_limit: bool = False
) -> Any:
    """One figure, or one for each slot, in `unit`."""
    check_one_source(keys, place)
    factor = _factor(source.unit if source and source.unit else keys.unit, unit, place)
    if source is not None or keys.values is not None:
        return _laid(source or keys.values, horizon, place, is_limit=is_limit) * factor
    if keys.value is not None and not keys.periods:
        return keys.value * factor
    return _by_periods(keys, horizon, place, is_limit=is_limit) * factor


def _factor(given: str | None, wanted: str | None, place: str) -> float:
    if given is None or given == wanted:
        return 1.0
    for table in units.KILOWATTS, units.GRAMS_PER_KWH:
        if wanted in table:
            if given not in table:
                raise InputError(f"{place}: the unit {quoted(given)} does not fit; use one of {listed(table)}")
            return table[given] / table[wanted]
    if wanted is None:
        raise InputError(f"{place}: takes no unit here; remove {quoted(given)}")
    try:
        return units.price_factor(given, wanted)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _by_periods(keys: SeriesKeys, horizon: Horizon, place: str, *, is_limit: bool) -> Floats:
    """A slot gets the mean of its periods. A limit must hold throughout a slot, so it gets the lowest."""
    if keys.value is None:
        raise InputError(f"{place}: has periods but no value for all other times; add value")
    limits.within(len(keys.periods), limits.PERIODS, f"periods of {place}", "give values for each slot")
    values = np.full(horizon.count, float(keys.value))
    weekly = [period for period in keys.periods if period.during is None]
    if weekly:
        dated, holidays = horizon.local(f"{place}, periods"), holidays_of(keys.holidays)
        rates = [(period_of(period), period.value) for period in weekly]
        values = mean_rates(rates, keys.value, *dated, holidays)
        levels = sorted({keys.value, *(rate for _, rate in rates)}, reverse=True) if is_limit else []
        limits.within(len(levels), limits.POWER_LEVELS, f"levels of {place}", "give values for each slot")
        for level in levels:
            marks = [(period, float(rate == level)) for period, rate in rates]
            values[mean_rates(marks, float(keys.value == level), *dated, holidays) > 0] = level
    for period in reversed(keys.periods):
        if period.during is not None:
            values[_during(period, horizon, place)] = period.value
    return values


def _during(period: ValuePeriodKeys, horizon: Horizon, place: str) -> slice:
    if period.hours or period.days or period.season:
        raise InputError(f"{place}: a period has during as well as hours, days or season; keep one or the other")
    first, last = horizon.range(period.during or [], f"{place}, during")
    return slice(max(first, 0), max(last, 0))
