"""An estimate of prices that are not out yet, from those that are.

A later price is the usual one for that time on the local clock and that kind of day, plus what is left of the last
published day's deviation from the usual. The constants were chosen by backtests; see docs/daily.md.
"""

import math
from dataclasses import replace
from datetime import date, datetime, timedelta, tzinfo

import numpy as np

from wattplan.base import limits
from wattplan.model.values import Floats
from wattplan.prices.markets.areas import AREAS, area
from wattplan.prices.series import Series
from wattplan.prices.tariffs.calendar import NO_HOLIDAYS, Holidays
from wattplan.prices.times.zone_arrays import DAY, Ints, offsets

LOOK_BACK = timedelta(weeks=8)
HALF_LIFE = 14  # days after which a price counts half
FADING = 0.85  # the share of a deviation that is left a day later
_WORKDAY, _SATURDAY, _SUNDAY = _KINDS = range(3)
_EPOCH = date(1970, 1, 1)  # a Thursday


def continued(series: Series, until: datetime, local: tzinfo, holidays: Holidays = NO_HOLIDAYS) -> Series:
    """The series with estimates from its end up to `until`."""
    step = round(series.step.total_seconds())
    count = math.ceil((until.timestamp() - series.end.timestamp()) / step)
    if count <= 0:
        return series
    limits.within(count, limits.SLOTS, f"steps to estimate after {series.name}", "give newer prices")
    past = series.values[-max(LOOK_BACK // series.step, 1) :]
    ahead = np.arange(-len(past), count, dtype=np.int64) * step  # seconds after the last published price
    instants = round(series.end.timestamp()) + ahead
    days, seconds = np.divmod(instants + offsets(local, instants).at(instants), DAY)
    usual = _usual(past, 0.5 ** (-ahead[: len(past)] / DAY / HALF_LIFE), seconds // step, _kinds(days, holidays))
    deviation = np.nanmean((past - usual[: len(past)])[-max(DAY // step, 1) :])
    later = usual[len(past) :] + deviation * FADING ** (days[len(past) :] - days[len(past) - 1])
    return replace(series, values=np.concatenate((series.values, later.round(6))))


def history_days(series: Series) -> float:
    """How many days of prices an estimate rests on."""
    return float(np.isfinite(series.values[-max(LOOK_BACK // series.step, 1) :]).sum() * series.step / timedelta(1))


def market_holidays(series: Series, local: tzinfo) -> Holidays:
    """Those of the country that the bidding zone lies in or, failing that, a European time zone."""
    place = area(series.zone) or next((each for each in AREAS if each.timezone == str(local)), None)
    if place is None:
        return NO_HOLIDAYS
    return Holidays(place.name[:2] if place in AREAS else "AU")


def _kinds(days: Ints, holidays: Holidays) -> Ints:
    """A holiday counts as a Sunday."""
    first, last = ((_EPOCH + timedelta(int(day))).year for day in (days[0], days[-1]))
    free = np.isin(days, [(day - _EPOCH).days for day in holidays.within(range(first, last + 1))])
    weekdays = (days + _EPOCH.weekday()) % 7
    return np.where(free | (weekdays == 6), _SUNDAY, np.where(weekdays == 5, _SATURDAY, _WORKDAY))


def _usual(past: Floats, weights: Floats, times: Ints, kinds: Ints) -> Floats:
    """The weighted mean of like steps of the past. With a short history, steps have to be less alike."""
    weights, past = np.where(np.isnan(past), 0, weights), np.nan_to_num(past)
    usual = np.zeros(len(times))
    for groups in np.zeros_like(times), times, times * 2 + (kinds != _WORKDAY), times * len(_KINDS) + kinds:
        sums, shares = (np.bincount(groups[: len(past)], each, groups.max() + 1) for each in (weights * past, weights))
        np.divide(sums[groups], shares[groups], out=usual, where=shares[groups] > 0)
    return usual
