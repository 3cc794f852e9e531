"""The files that prices and the site's series come from."""

from dataclasses import replace

from wattplan.base.errors import InputError, collect_warnings
from wattplan.base.text import quoted
from wattplan.files.problems.schema import ProblemKeys
from wattplan.files.problems.schema.series import SeriesKeys, SourceKeys
from wattplan.files.problems.series import Source
from wattplan.files.typed import amounts
from wattplan.prices.markets.known import Kind
from wattplan.prices.reading.files import read_series
from wattplan.prices.series import Series
from wattplan.prices.tariffs.urdb import is_urdb, read_urdb


def read_source(files: list[tuple[str, bytes]], keys: SourceKeys, kind: Kind, problem: ProblemKeys) -> Source:
    for name, data in files if kind == "price" else ():
        if is_urdb(data):
            if len(files) > 1:
                raise InputError(f"{name}: is a URDB rate, which covers all dates; give it alone")
            return read_urdb(data, name, keys.select[0] if keys.select else None, keys.unit)
    timezone = keys.timezone or problem.timezone
    return read_series(
        files,
        select=keys.select,
        timezone=timezone,
        unit=keys.unit,
        date_order=keys.date_order or problem.date_order,
        stamps=keys.stamps,
        meter=keys.meter if isinstance(keys, SeriesKeys) else None,
        missing=keys.missing,
        kind=kind,
    )


def read_like_prices(files: list[tuple[str, bytes]], keys: SourceKeys, problem: ProblemKeys) -> Source:
    """For further prices. A question that they leave open is answered as it was for the problem's own."""
    try:
        return read_source(files, keys, "price", problem)
    except InputError as error:
        ask = error.ask or ""
        is_open = ask in SourceKeys.model_fields and getattr(keys, ask) is None
        if not is_open or (answer := getattr(problem.prices, ask)) is None:
            raise
        return read_like_prices(files, keys.model_copy(update={ask: answer}), problem)


def read_demand(files: list[tuple[str, bytes]], keys: SeriesKeys, problem: ProblemKeys) -> Source:
    """A flow is read like a power, and an amount for each row like an energy."""

    def read_as(unit: str) -> Series:
        like_power = keys.model_copy(
            update={"unit": unit, "meter": keys.meter or ("interval" if unit == "kWh" else None)}
        )
        series = read_source(files, like_power, "power", problem)
        assert isinstance(series, Series)
        return series

    with collect_warnings():
        column = read_as("kW").column
    told, place = amounts.unit_in(column), f"{files[0][0]}, column {quoted(column)}"
    told = told if told and (not keys.unit or amounts.is_known(told)) else None  # "(forecast)" is no unit
    if not (written := told or keys.unit):
        remedy = 'add unit = "t/h" or such for a flow, or unit = "t" for the amount of each row'
        raise InputError(f"{place}: the unit is not in the file; {remedy}")
    unit, given = amounts.read_unit(written), amounts.read_unit(keys.unit or written)
    if unit.hours != given.hours or amounts.factor(unit.name, given.name, place) != 1:
        raise InputError(f"{place}: is in {told}, but the unit was given as {keys.unit}; leave it out, or correct it")
    return replace(read_as("kW"), unit=written) if unit.hours else replace(read_as("kWh"), unit=f"{unit.name}/h")
