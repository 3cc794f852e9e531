"""The keys of prices, and of other figures that vary with time."""

import re
from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any

from pydantic import BeforeValidator, StrictBool

from wattplan.files.problems.schema.base import DateOrder, Table, key
from wattplan.files.typed import fields as kind
from wattplan.files.typed.fields import is_list, is_timed
from wattplan.prices.reading.answers import Meter, Missing, Stamp, missing_value


class PeriodKeys(Table):
    """Hours of some days on the local clock. Hours across midnight belong to the day on which they begin."""

    hours: kind.Hours | None = key('Such as "22:00-06:00". Default: the whole day.')
    days: kind.Days | None = key('Such as "Mon-Fri" or "Sat, Sun, holiday". Default: every day.')
    season: kind.Season | None = key('Such as "Nov-Mar" or "Jun 15 - Sep 30". Default: the whole year.')


class PricePeriodKeys(PeriodKeys):
    """A period of a tariff. Where periods overlap, the first one counts."""

    name: kind.Name | None = key("A label for the reader.")
    price: kind.Number = key("The price in this period.", ...)


class ValuePeriodKeys(PeriodKeys):
    """A period with a value of its own. Where periods overlap, the first one counts."""

    during: kind.Range | None = key("One range of time, instead of hours, days and season.")
    value: kind.Number = key("The value in this period.", ...)


class SourceKeys(Table):
    file: kind.Texts | None = key("A file, or several to be joined, relative to this file.")
    select: kind.Names | None = key("The column, zone or node, where the file holds several.")
    timezone: kind.Zone | None = key("The zone of the file's times, where it does not tell. Default: the plan's.")
    date_order: DateOrder | None = key("For this file. Default: the problem's.")
    stamps: Stamp | None = key("What the one time of a row marks, where the file does not tell.")
    missing: Annotated[Missing, BeforeValidator(missing_value)] | None = key(
        'The number that the file has for "not known", such as -9999; or "none", if all are real.'
    )
    unit: kind.Text | None = key("Default: the file's own; else kW, g/kWh or the unit of the prices.")
    values: kind.Numbers | None = key("One value for each slot.")
    holidays: kind.Holidays = key('For the periods: a code such as "DE-BY", and dates.', [])


class FeeKeys(Table):
    """A charge on each kWh, on top of the price."""

    name: kind.Name | None = key("A label for messages.")
    unit: kind.PriceUnit = key('Such as "ct/kWh".', ...)
    price: kind.Number | None = key("The fee outside the periods.")
    periods: list[PricePeriodKeys] = key("Times with another fee.", [])


def prices_table(value: Any) -> Any:
    if isinstance(value, Mapping | Table) or value is None:
        return value
    named = isinstance(value, list | tuple) and value and isinstance(value[0], str | PathLike)
    return {"file": value} if named or isinstance(value, str | PathLike) else {"values": value}


class PricesKeys(SourceKeys):
    """Prices from a file, as values, or as a tariff. What is paid is (price × factor + fees) × (1 + tax)."""

    unit: kind.PriceUnit | None = key('Such as "EUR/MWh". A file usually tells it.')
    price: kind.Number | None = key("A tariff's price outside its periods.")
    periods: list[PricePeriodKeys] = key("A time-of-use tariff.", [])
    factor: kind.Number = key("What the prices are multiplied by.", 1)
    fees: list[FeeKeys] = key("Added after the factor.", [])
    tax: kind.Share = key('Such as "19%" or 0.19, on prices and fees.', 0)
    forecast: Annotated[SourceKeys, BeforeValidator(prices_table, SourceKeys | str | list[str])] | None = key(
        "A price file, or a table that names one, for the time after the last published price."
    )
    estimate: StrictBool = key("Estimate later prices from the published ones, where no forecast reaches.", False)
    known_until: kind.Time | None = key("For prices that hold their own forecast: where that begins.")


class SeriesKeys(SourceKeys):
    """A figure that varies with time: from a file, as values, or as a value with periods."""

    meter: Meter | None = key("Whether a file's kWh are a running total, or the energy of each interval.")
    value: kind.Number | None = key("The value outside the periods.")
    periods: list[ValuePeriodKeys] = key("Times with another value.", [])


def series_table(value: Any) -> Any:
    figure = r"(-?[0-9]{1,12}(?:\.[0-9]+|,[0-9]{1,2})?) ?(?![0-9.,])(\S{0,20}Wh?)"
    if isinstance(value, str) and (found := re.fullmatch(figure, value)):
        return {"value": float(found[1].replace(",", ".")), "unit": found[2]}
    is_number = not (isinstance(value, Mapping | Table | str | PathLike) or is_list(value) or is_timed(value))
    return {"value": value} if is_number else prices_table(value)


Varying = Annotated[SeriesKeys, BeforeValidator(series_table, SeriesKeys | float | list[float] | str | list[str])]
