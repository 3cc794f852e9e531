"""Reads series of prices, power or carbon intensity from files, told apart by their content."""

import os
from collections.abc import Iterable, Sequence
from datetime import timezone as fixed_offset
from datetime import tzinfo

import numpy as np

from wattplan.base import limits, units
from wattplan.base.disk import read_bytes
from wattplan.base.errors import InputError
from wattplan.model.values import Floats
from wattplan.prices.markets.areas import area
from wattplan.prices.markets.known import Kind, Market, recognise
from wattplan.prices.reading.choice import Selection
from wattplan.prices.reading.joining import Rows, joined
from wattplan.prices.reading.loading import chosen_table, load_tables
from wattplan.prices.reading.places import one_place, place_columns, zone_name
from wattplan.prices.reading.remarks import dated_rows
from wattplan.prices.reading.value_units import read_unit
from wattplan.prices.reading.values import read_values, value_column
from wattplan.prices.series import Series
from wattplan.prices.times.columns import time_columns, with_parts_joined
from wattplan.prices.times.periods import Timing, read_times
from wattplan.prices.times.zone_arrays import Ints
from wattplan.prices.times.zone_choice import file_clock
from wattplan.tables.archives import members
from wattplan.tables.sheets import is_workbook
from wattplan.tables.zones import zone

File = str | os.PathLike[str] | tuple[str, bytes]


def read_series(
    files: str | os.PathLike[str] | Iterable[File],
    *,
    select: str | Sequence[str] | None = None,
    timezone: str | tzinfo | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    kind: Kind = "price",
) -> Series:
    """One series from paths, or from pairs of a name and the bytes of a file.

    `timezone`, `unit` and `date_order` fill in what a file leaves open. The time zone is also the one that the series
    is shown in, so it may differ from the one that the file names.
    """
    given = zone(timezone) if isinstance(timezone, str) else timezone
    parts: list[Rows] = []
    cells = 0
    for file in [files] if isinstance(files, str | os.PathLike) else files:
        name, data = file if isinstance(file, tuple) else (os.fspath(file), read_bytes(file))
        limits.within(len(data), limits.FILE_BYTES, f"bytes in {name}", "export a smaller part")
        packed = members(data, name)
        limits.within(
            sum(is_workbook(content) for _, content in packed),
            limits.PACKED_WORKBOOKS,
            f"workbooks in {name}",
            "unpack them",
        )
        for member, content in packed:
            parts.append(_rows(content, member, select, given, unit, date_order, kind))
            cells += len(parts[-1].values) * len(parts[-1].table.headers)
            limits.within(cells, limits.CELLS, f"cells in the files up to {member}", "give fewer files")
    if not parts:
        raise InputError(f"no {kind} file is named; give at least one")
    return joined(parts)


def _rows(
    data: bytes,
    name: str,
    select: str | Sequence[str] | None,
    given: tzinfo | None,
    unit: str | None,
    date_order: str | None,
    kind: Kind,
) -> Rows:
    tables = load_tables(data, name)
    texts = (cell for table in tables for cells in (table.headers, *table.columns) for cell in set(cells))
    selection = Selection(select, name, (cell for cell in texts if isinstance(cell, str)))
    table = with_parts_joined(chosen_table(tables, selection))
    market = recognise(table)
    if market.kind == "carbon" and kind != "carbon":
        message = f"{name}: holds carbon intensities from {market.name}, not {kind} values; give another file"
        raise InputError(message, ask="kind", choices=["carbon"])
    times = time_columns(table, market)
    table = one_place(dated_rows(table, times), times, market, selection)
    column = value_column(table, {*times.used, *place_columns(table, market)}, market, kind, selection)
    place = zone_name(table, column, market, selection)
    selection.finish([table.headers[column], place] if place else [table.headers[column]])

    unit = read_unit(table, column, market, kind, unit)
    values = read_values(table, column, unit)
    clock = file_clock(table, times, market, given)
    local = given or _local_zone(place, market, clock)
    starts, ends = read_times(Timing(table, times, market, clock, local, date_order), ~np.isnan(values))
    values, unit = _in_standard_unit(values, unit, ends - starts)
    averaged = 300 if market.ending == "within the hour" else None
    return Rows(table, starts, ends, values, unit, market.name, table.headers[column], place, local, averaged)


def _local_zone(place: str, market: Market, clock: tzinfo | None) -> tzinfo | None:
    """The clock of the people who pay these prices, which need not be the one that the file is written in."""
    known = area(place)
    if known and (market.marks or clock is None or isinstance(clock, fixed_offset)):
        return zone(known.timezone)
    name = market.local or market.clock
    return zone(name) if name else None if isinstance(clock, fixed_offset) else clock


def _in_standard_unit(values: Floats, unit: str, seconds: Ints) -> tuple[Floats, str]:
    if unit in units.KILOWATT_HOURS:  # a meter's energy for each row
        return values * units.KILOWATT_HOURS[unit] * 3600 / np.maximum(seconds, 1), "kW"
    if unit in units.KILOWATTS:
        return values * units.KILOWATTS[unit], "kW"
    if unit in units.GRAMS_PER_KWH:
        return values * units.GRAMS_PER_KWH[unit], "g/kWh"
    return values, unit
