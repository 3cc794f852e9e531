"""The prices of a horizon that reaches beyond the published ones: from a forecast, or else from an estimate."""

import math
from dataclasses import replace
from datetime import UTC, timedelta, tzinfo

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import counted
from wattplan.base.units import price_factor
from wattplan.files.problems.document import Document, base_name
from wattplan.files.problems.period import own_zone
from wattplan.files.problems.schema.series import PricesKeys, SourceKeys
from wattplan.files.problems.series import Source, check_one_source, holidays_of, prices_of, series_of
from wattplan.files.typed import fields
from wattplan.files.typed.horizon import Horizon, moment
from wattplan.files.typed.quantities import read_duration
from wattplan.model import Clock
from wattplan.model.clock import time_text
from wattplan.model.knowledge import Outlook
from wattplan.model.values import Floats
from wattplan.prices import estimate
from wattplan.prices.series import Series, onto_slots
from wattplan.tables.zones import zone

PAST_WEEKS = 8
WEEK = timedelta(weeks=1)
REMEDY = "for prices that are not out yet give --estimate or --forecast FILE (estimate or forecast under [prices])"


def source_of(document: Document, keys: SourceKeys, field: str, local: tzinfo | None) -> Source | None:
    if fields.is_timed(keys.values):
        local = zone(keys.timezone) if keys.timezone else local
        return series_of(keys.values, keys.unit or "", local, field)
    return document.sources.get(field)


def price_sources(document: Document) -> tuple[Source | None, Source | None]:
    """The prices and their forecast. Plain values become a series where they are to be continued."""
    keys, prices, local = document.keys, document.keys.prices, own_zone(document)
    check_one_source(prices, "prices")
    source, forecast = source_of(document, prices, "prices", local), None
    if prices.forecast:
        unit = prices.forecast.unit or (source.unit if source else prices.unit)
        forecast = source_of(document, prices.forecast.model_copy(update={"unit": unit}), "prices.forecast", local)
        if forecast is None:
            raise InputError("prices, forecast: has no times; give a price file, or a pandas Series with times")
    if source is None and prices.values is not None and (forecast or prices.estimate):
        if not (keys.start and keys.slot and prices.unit):
            raise InputError("prices: later ones need clock times; give a price file, or a slot, a start and a unit")
        first, values = moment(keys.start, local, "start"), np.array(prices.values, dtype=np.float64)
        source = Series(first, read_duration(keys.slot), values, prices.unit, timezone=local or first.tzinfo)
    return source, forecast


def prices_with_outlook(
    keys: PricesKeys, source: Source | None, forecast: Source | None, horizon: Horizon
) -> tuple[Floats, str | None, Outlook | None]:
    """What is paid in each slot, its unit, and how much of it is published."""
    clock, known = horizon.clock, horizon.count
    if isinstance(source, Series) and clock:
        known = min(max(math.floor(clock.position(source.end)), 0), known)
    if not isinstance(source, Series) or not clock or known == horizon.count:
        return *prices_of(keys, source, horizon), _declared(keys, horizon)
    published = onto_slots(source, clock.time(0), clock.slot, known) if known else np.zeros(0)
    rest = Clock(clock.slot, clock.time(known))
    later, origin = _later(keys, source, forecast, horizon, rest, horizon.count - known)

    def paid(later: Floats) -> Floats:
        spot = Series(clock.time(0), clock.slot, np.concatenate((published, later)), source.unit)
        return prices_of(keys, spot, horizon)[0]

    weeks = tuple(map(paid, _past_weeks(source, rest, len(later))))
    declared = _declared(keys, horizon)
    return paid(later), source.unit, Outlook(min(known, declared.known_slots) if declared else known, origin, weeks)


def estimated(series: Series, keys: PricesKeys, horizon: Horizon) -> Series:
    """The series up to the end of the horizon."""
    assert horizon.clock
    end, local = horizon.clock.time(horizon.count), horizon.zone or UTC
    if series.end.timestamp() >= end.timestamp():
        return series
    holidays = holidays_of(keys.holidays) if keys.holidays else estimate.market_holidays(series, local)
    return estimate.continued(series, end, local, holidays)


def _declared(keys: PricesKeys, horizon: Horizon) -> Outlook | None:
    """For prices that hold their own forecast."""
    known = horizon.time(keys.known_until, "prices, known_until", latest=True)
    return None if known is None or known >= horizon.count else Outlook(max(known, 0), "a forecast")


def _later(
    keys: PricesKeys, series: Series, forecast: Source | None, horizon: Horizon, rest: Clock, count: int
) -> tuple[Floats, str]:
    """The prices of the slots after the published ones, and where they come from."""
    later, origins = np.full(count, np.nan), []
    if forecast is not None:
        later = _forecast(forecast, series.unit, rest, count)
        origin = (
            "published after a gap"
            if forecast.name == series.name and keys.estimate
            else f"from the forecast {base_name(forecast.name)}"
        )
        origins += [origin] * (not np.isnan(later).all())
    if np.isnan(later).any():
        if not keys.estimate:
            raise _refusal(series, forecast, rest, int(np.isnan(later).argmax()))
        guess = onto_slots(estimated(series, keys, horizon), rest.time(0), rest.slot, count)
        later = np.where(np.isnan(later), guess, later)
        origins.append(f"estimated from {_history_text(series)}")
    return later, ", or else ".join(origins)


def _forecast(forecast: Source, unit: str, rest: Clock, count: int) -> Floats:
    try:
        factor = price_factor(forecast.unit, unit)
    except InputError as error:
        raise InputError(f"{forecast.name}: {error}") from None
    if isinstance(forecast, Series):
        return _covered(forecast, rest, count) * factor
    return forecast.per_slot(rest.time(0), rest.slot, count) * factor


def _covered(series: Series, clock: Clock, count: int) -> Floats:
    """The series on some slots, with NaN in those that it does not cover in full."""
    first, last = max(math.ceil(clock.position(series.start)), 0), min(math.floor(clock.position(series.end)), count)
    laid = np.full(count, np.nan)
    if first < last:
        values, gaps = (
            onto_slots(replace(series, values=each), clock.time(first), clock.slot, last - first)
            for each in (np.nan_to_num(series.values), np.isnan(series.values) * 1.0)
        )
        laid[first:last] = np.where(gaps > 0, np.nan, values)
    return laid


def _refusal(series: Series, forecast: Source | None, rest: Clock, slot: int) -> InputError:
    lacking, remedy = series, f"add a file that covers it, or move the start or end of the plan; {REMEDY}"
    if isinstance(forecast, Series):
        lacking, remedy = forecast, "give a forecast that covers it, add --estimate, or end the plan earlier"
    first, last = (time_text(time.astimezone(rest.zone)) for time in (lacking.start, lacking.end))
    is_inside = lacking.start <= rest.time(slot) < lacking.end
    state = "it has a gap there" if is_inside else f"it runs from {first} to {last}"
    fault = f"{lacking.name}: has no value for the slot at {time_text(rest.time(slot))} ({state})"
    return InputError(f"{fault}; {remedy}", ask="estimate")


def _history_text(series: Series) -> str:
    days = estimate.history_days(series)
    if days >= 7:
        return f"the last {round(days)} days"
    length = counted(round(days), "day") if days >= 0.95 else "part of a day"
    return f"only {length} of prices, which is too little to know the week's pattern"


def _past_weeks(series: Series, rest: Clock, count: int) -> list[Floats]:
    """The same stretch of the week, as it was in the latest weeks that are published in full."""
    start = rest.time(0)
    latest = max(math.ceil((rest.time(count) - series.end.astimezone(rest.zone)) / WEEK), 1)
    starts = (start - weeks * WEEK for weeks in range(latest, latest + PAST_WEEKS))
    laid = (_covered(series, Clock(rest.slot, each), count) for each in starts)
    return [each for each in laid if not np.isnan(each).any()]
