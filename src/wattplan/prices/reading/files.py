"""Reads series of prices, power or carbon intensity from files, told apart by their content."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timezone as fixed_offset
from datetime import tzinfo

import numpy as np

from wattplan.base import limits
from wattplan.base.disk import read_bytes
from wattplan.base.errors import InputError, warn
from wattplan.prices.layouts.hours import counted_ranges_numbered
from wattplan.prices.layouts.loading import chosen_table, load_tables
from wattplan.prices.layouts.pages import warn_of_missing_pages
from wattplan.prices.layouts.remarks import dated_rows
from wattplan.prices.markets.areas import area
from wattplan.prices.markets.known import Kind, Market, recognise
from wattplan.prices.meaning.measures import between_readings, in_standard_unit
from wattplan.prices.meaning.placeholders import without_last_zeros, without_markers
from wattplan.prices.reading.answers import Answers, Meter, Missing, Stamp
from wattplan.prices.reading.choice import Selection
from wattplan.prices.reading.joining import Rows, joined
from wattplan.prices.reading.places import one_place, place_columns, zone_name
from wattplan.prices.reading.value_units import is_other_kind, read_unit
from wattplan.prices.reading.values import numeric_columns, read_values, value_column
from wattplan.prices.series import Series
from wattplan.prices.times.columns import time_columns, with_parts_joined
from wattplan.prices.times.periods import Timing, read_times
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
    stamps: Stamp | None = None,
    meter: Meter | None = None,
    missing: Missing | None = None,
    kind: Kind = "price",
) -> Series:
    """One series from paths, or from pairs of a name and the bytes of a file.

    The options fill in what a file leaves open. The time zone is also the one that the series is shown in, so it may
    differ from the one that the file names.
    """
    given = zone(timezone) if isinstance(timezone, str) else timezone
    answers = Answers(select, given, unit, date_order, stamps, meter, missing)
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
            parts.append(_rows(content, member, answers, kind))
            cells += len(parts[-1].values) * len(parts[-1].table.headers)
            limits.within(cells, limits.CELLS, f"cells in the files up to {member}", "give fewer files")
    if not parts:
        raise InputError(f"no {kind} file is named; give at least one")
    warn_of_missing_pages([part.table for part in parts])
    return joined(parts)


def _rows(data: bytes, name: str, answers: Answers, kind: Kind) -> Rows:
    tables = load_tables(data, name)
    texts = (cell for table in tables for cells in (table.headers, *table.columns) for cell in set(cells))
    selection = Selection(answers.select, name, (cell for cell in texts if isinstance(cell, str)))
    table = counted_ranges_numbered(with_parts_joined(chosen_table(tables, selection)))
    market = recognise(table)
    if market.kind == "carbon" and kind != "carbon":
        message = f"{name}: holds carbon intensities from {market.name}, not {kind} values; give another file"
        raise InputError(message, ask="kind", choices=["carbon"])
    times = time_columns(table, market)
    table = one_place(dated_rows(table, times), times, market, selection)
    used = {*times.used, *place_columns(table, market)}
    column = value_column(table, used, market, kind, selection)
    place = zone_name(table, column, market, selection)
    selection.finish([table.headers[column], place] if place else [table.headers[column]])

    unit = read_unit(table, column, market, kind, answers.unit)
    values = without_markers(read_values(table, column, unit), table, column, market, kind, answers.missing)
    clock = file_clock(table, times, market, answers.timezone)
    local = answers.timezone or _local_zone(place, market, clock)
    starts, ends, stamped, doubt = read_times(
        Timing(table, times, market, clock, local, answers, kind), ~np.isnan(values)
    )
    averaged = 300 if market.ending == "within the hour" else None
    part = Rows(table, starts, ends, values, unit, market.name, table.headers[column], place, local, averaged)
    if np.isnan(values).all():
        others = (table.headers[index] for index in numeric_columns(table) if index not in {column, *used})
        part = replace(part, other_columns=tuple(header for header in others if not is_other_kind(header, kind)))
    if readings := between_readings(part, stamped, column, answers.meter):
        return in_standard_unit(readings)
    if doubt:
        warn(doubt)
    if answers.missing != "none":
        part = replace(part, values=without_last_zeros(values, starts, ends, table, column, kind))
    return in_standard_unit(part)


def _local_zone(place: str, market: Market, clock: tzinfo | None) -> tzinfo | None:
    """The clock of the people who pay these prices, which need not be the one that the file is written in."""
    known = area(place)
    if known and (market.marks or clock is None or isinstance(clock, fixed_offset)):
        return zone(known.timezone)
    name = market.local or market.clock
    return zone(name) if name else None if isinstance(clock, fixed_offset) else clock
