"""When each row of a table starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted
from wattplan.prices.markets.known import Kind, Market
from wattplan.prices.reading.answers import Answers
from wattplan.prices.reading.table import Table, is_placeholder
from wattplan.prices.times import zone_choice as clocks
from wattplan.prices.times.cells import LOCAL, UNREAD, StampReader, Stamps, halves, hour_halves, read_hours
from wattplan.prices.times.columns import TimeColumns
from wattplan.prices.times.ends import AS_ENDS, Guess, guess_ending, respelt_ends
from wattplan.prices.times.lengths import HOUR, dispatch_lengths, inferred_lengths, stated_lengths
from wattplan.prices.times.numbered import numbered_starts
from wattplan.prices.times.zone_arrays import DAY, Ints, offsets
from wattplan.prices.times.zone_choice import Flags
from wattplan.tables.cells import Cell, cell_text
from wattplan.tables.dates import date_order, possible_orders


@dataclass(frozen=True)
class Timing:
    """All that is known about a table's times before they are read."""

    table: Table
    times: TimeColumns
    market: Market
    clock: tzinfo | None  # of times without an offset
    local: tzinfo | None
    answers: Answers
    kind: Kind

    def fault(self, row: int, column: int, text: str) -> InputError:
        return InputError(f"{self.table.place(row, column)}: {quoted(self.table.columns[column][row])} {text}")


class Periods(NamedTuple):
    starts: Ints
    ends: Ints
    stamped: Ints  # the instant of each row's one time, or its end if it has both
    doubt: str = ""  # about whether that time is the start or the end


def read_times(timing: Timing, known: Flags) -> Periods:
    """The instants at which each row starts and ends. Rows whose value is not `known` may have senseless times."""
    table, times = timing.table, timing.times
    end_cells: Sequence[Cell]
    start_cells, end_cells = zip(*map(halves, table.columns[times.stamp]), strict=True)
    read = StampReader(_order(timing, start_cells))
    stamps = read(start_cells)
    for row in np.flatnonzero(stamps.ahead == UNREAD)[:1].tolist():
        raise timing.fault(row, times.stamp, "is not a date and time from 1970 on; write it as 2024-06-03 14:00")
    if (stamps.ahead == LOCAL).any():
        clocks.needed(timing.clock, table, times.stamp)
    elif (mended := clocks.without_stray_offsets(stamps, timing.local, table, times.stamp)) is not stamps:
        stamps, timing = mended, replace(timing, clock=timing.local)
    if times.number is not None:
        clock = clocks.needed(timing.clock, table, times.stamp)
        stamps, lengths = numbered_starts(table, times, times.number, stamps.wall, clock, timing.market)
        starts, exists = _instants(timing, clocks.readings(stamps, clock), known)
        ends = starts + lengths * exists
        return Periods(starts, ends, ends)
    if times.hour is not None:
        stamps, end_cells, ending = _with_hours(timing, stamps, times.hour)
        timing = replace(timing, times=replace(times, ending=ending))
    end_cells = table.columns[times.end] if times.end is not None else end_cells
    if any(cell != "" for cell in end_cells):
        starts, ends = _with_ends(timing, stamps, end_cells, read, known)
        return Periods(starts, ends, ends)
    return _without_ends(timing, stamps, known)


def _order(timing: Timing, cells: Sequence[Cell]) -> str:
    place = timing.table.place(column=timing.times.stamp)
    dates = list({cell.partition(":")[0] if isinstance(cell, str) else "": cell for cell in cells}.values())
    orders = possible_orders(dates, place)
    if timing.answers.date_order is None and len(orders) == 2:
        if timing.market.date_order:
            return timing.market.date_order
        days = {order: np.unique(StampReader(order)(dates).wall // DAY) for order in orders}
        unbroken = [order for order in orders if len(days[order]) > 1 and (np.diff(days[order]) == 1).all()]
        if len(unbroken) == 1:
            first = clocks.wall_text(int(days[unbroken[0]][0]) * DAY)[:10]
            warn(f"{place}: dates were read {unbroken[0]}, from {first}, since only then do the days follow on")
            return unbroken[0]
    return date_order(dates, place, timing.answers.date_order)


def _with_hours(timing: Timing, days: Stamps, column: int) -> tuple[Stamps, tuple[Cell, ...], bool | None]:
    """Dates with their times of day, the ends of any ranges, and whether the times are ends themselves."""
    start_cells, end_cells = zip(*map(hour_halves, timing.table.columns[column]), strict=True)
    hours = read_hours(start_cells)
    for row in np.flatnonzero(hours < 0)[:1].tolist():
        raise timing.fault(row, column, "is not a time of day; write it as 14:00")
    # A date that runs from 00:15 to 24:00, or to 00:00, labels each period by its end.
    closing = np.append(False, (hours[1:] == 0) & (np.diff(days.wall) == 0) & (hours[:-1] >= DAY - HOUR))
    closing &= ~np.isin(days.wall, days.wall[(hours == 0) & ~closing])
    hours[closing] = DAY
    ending = True if hours.max() == DAY and hours.min() > 0 else timing.times.ending
    return Stamps(days.wall + hours, days.ahead), end_cells, ending


def _instants(timing: Timing, readings: tuple[Ints, Ints], known: Flags) -> tuple[Ints, Flags]:
    """The instant of each row, and whether the clock ever showed its time."""
    first, second = readings
    table, times = timing.table, timing.times
    for row in np.flatnonzero((first > second) & known)[:1].tolist():
        skipped = clocks.wall_text(int(first[row] + offsets(timing.clock or UTC, first[[row]]).ahead[0]))
        raise InputError(
            f"{table.place(row)}: {skipped} does not exist in {timing.clock}, as the clocks go forward; "
            "if the file ignores summer time, give its offset as the time zone, such as UTC+01:00"
        )
    flags = None
    if times.repeated is not None:
        flags = np.array(
            [cell_text(cell).lower() in ("y", "yes", "true", "1") for cell in table.columns[times.repeated]]
        )
    return np.where(clocks.second_passes(first, second, flags, table.name), second, first), first <= second


def _with_ends(
    timing: Timing, stamps: Stamps, cells: Sequence[Cell], read: StampReader, known: Flags
) -> tuple[Ints, Ints]:
    starts, exists = _instants(timing, clocks.readings(stamps, timing.clock), known)
    wall, ahead = read(cells)
    undated = np.flatnonzero(ahead == UNREAD)
    hours = read_hours([cells[row] for row in undated.tolist()])
    wall[undated] = stamps.wall[undated] // DAY * DAY + hours
    # An end at or before its start lies on the next day, but for the hour that the autumn night repeats.
    wall[undated] += DAY * ((stamps.wall[undated] - wall[undated] >= HOUR) | (hours == 0))
    ahead[undated] = np.where(hours < 0, UNREAD, stamps.ahead[undated])
    if timing.clock is None:
        ahead = np.where(ahead == LOCAL, stamps.ahead, ahead)
    labels_apart = np.where(ahead == LOCAL, wall - stamps.wall, 0)
    lengths = stated_lengths(starts, clocks.readings(Stamps(wall, ahead), timing.clock), labels_apart)
    lengths[ahead == UNREAD] = 0
    faulty = np.flatnonzero((lengths == 0) & known)
    if len(faulty):
        # Exports often botch the end of the row at a clock change. An end that is left open is no fault either.
        changes = offsets(timing.clock, starts).changes if timing.clock else starts[:0]
        lengths[faulty] = inferred_lengths(starts[exists])[np.cumsum(exists)[faulty] - 1]
        for row in faulty.tolist():
            if not lengths[row] or not (is_placeholder(cells[row]) or (abs(changes - starts[row]) <= HOUR).any()):
                column = timing.times.stamp if timing.times.end is None else timing.times.end
                raise timing.fault(row, column, "does not end after the row's start; mend the row")
    return starts, starts + lengths


def _without_ends(timing: Timing, stamps: Stamps, known: Flags) -> Periods:
    table, times = timing.table, timing.times
    irregular = timing.market.ending == "within the hour" and bool((stamps.wall % HOUR).any())
    ending, doubt = _ending(timing, stamps, known, irregular)
    is_told = timing.answers.stamps is not None or times.ending is not None
    if (ending or not is_told) and not irregular and (respelt := respelt_ends(stamps)):
        stamps, ending = respelt, True
        doubt = "" if is_told else f"{table.place(column=times.stamp)}: the times close their hours or days, {AS_ENDS}"
    if not (stamps.wall % DAY).any() and not ending and (stamps.ahead == LOCAL).all():
        days, next_days = (
            clocks.readings(Stamps(stamps.wall + later, stamps.ahead), timing.clock)[0] for later in (0, DAY)
        )
        return Periods(days, next_days, days)
    read = clocks.end_readings if ending else clocks.readings
    instants, exists = _instants(timing, read(stamps, timing.clock), known)
    lengths = np.zeros_like(instants)
    lengths[exists] = inferred_lengths((-1 if ending else 1) * instants[exists])
    if irregular and ending:
        lengths, advisory = dispatch_lengths(instants)
        for row in np.flatnonzero(advisory)[:1].tolist():
            warn(f"{table.place(row)}: the quarter hours from here on are the operator's advisory prices, not final")
    elif not lengths.any() and ending and times.hour is not None and "hour" in table.keys[times.hour]:
        lengths += HOUR
    elif not lengths.any():
        lengths += table.step or 0
    for row in np.flatnonzero(((lengths == 0) | (lengths > DAY + HOUR)) & known)[:1].tolist():
        raise timing.fault(row, times.stamp, "does not show how long its value holds; add a column with the end")
    starts = instants - lengths if ending else instants
    return Periods(starts, starts + lengths, instants, doubt)


def _ending(timing: Timing, stamps: Stamps, known: Flags, irregular: bool) -> Guess:
    if timing.answers.stamps:
        return Guess(timing.answers.stamps == "end")
    if irregular or timing.times.ending is not None:
        return Guess(irregular or bool(timing.times.ending))
    # An empty row for the hour that spring skips tells nothing. All others do, with or without a value.
    first, second = clocks.readings(stamps, timing.clock)
    rows = known | (first <= second)
    telling = Stamps(stamps.wall[rows], stamps.ahead[rows])
    return guess_ending(timing.table, timing.times.stamp, telling, timing.clock, timing.local, timing.kind)
