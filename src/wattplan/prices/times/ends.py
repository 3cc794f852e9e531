"""Whether a row's one time is its start or its end, where no header says so."""

import re
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from wattplan.base.errors import InputError
from wattplan.prices.markets.known import CET, Kind
from wattplan.prices.reading.table import Table
from wattplan.prices.times import zone_choice as clocks
from wattplan.prices.times.cells import LOCAL, Stamps
from wattplan.prices.times.lengths import HOUR
from wattplan.prices.times.zone_arrays import DAY, Ints, offsets
from wattplan.tables.zones import zone

_NOTED_END = re.compile(
    r"(?:hours?|interval|period)[- ]end(?:ing)?\b|end of (?:the |each )?(?:\S+ )?(?:interval|period|hour)"
    r"|(?:intervall|perioden)ende|ende de[rs] (?:\S+ )?(?:intervall|periode|viertelstunde|messperiode)"
    r"|fin d(?:e la p[ée]riode|e l.intervalle|u pas|el intervalo|el periodo)",
    re.IGNORECASE,
)
_MIDNIGHT = re.compile(r"[ T]24:00")
_FEW_ROWS = 8  # so few may begin anywhere
AS_ENDS = "so each was read as the end of its period; give --stamps end to confirm that, or else --stamps start"
_AS_STARTS = "but each was read as the start of its period; give --stamps end if it is the end, or else --stamps start"


class Guess(NamedTuple):
    ending: bool
    doubt: str = ""  # what to tell the user


def respelt_ends(stamps: Stamps) -> Stamps | None:
    """The true ends, if they are written as a period's last second or minute, or midnight under the day before."""
    wall = stamps.wall
    distances = np.diff(np.unique(wall))
    step = int(np.sort(distances)[len(distances) // 2]) if len(distances) > 1 else DAY
    if not 300 <= step <= HOUR:
        return None
    short_by, is_midnight = -wall % step, wall % DAY == 0
    for last in (1, 60) if step > 300 else (1,):
        is_short = short_by == last
        closes_days = is_short.any() and not is_midnight.any() and (short_by == last * (-wall % DAY == last)).all()
        if is_short.all() or closes_days:
            return Stamps(wall + short_by, stamps.ahead)
    jumps = np.diff(wall)
    is_beside_the_evening = np.append(False, jumps == step - DAY) | np.append(jumps == DAY - step, False)
    if is_midnight.any() and is_beside_the_evening[is_midnight].all():
        return Stamps(wall + DAY * is_midnight, stamps.ahead)
    return None


def guess_ending(
    table: Table, column: int, stamps: Stamps, clock: tzinfo | None, local: tzinfo | None, kind: Kind
) -> Guess:
    """By the notes, a clock change, or where the days begin. `stamps` are those of the rows with a value."""
    if len(stamps.wall) < 3:
        return Guess(False)
    place = table.place(column=column)
    # A note with a date, such as "billing period ending 31 July 2025", is about the whole file.
    if any(_NOTED_END.search(note) and not re.search(r"\d{4}|\d[./]\d", note) for note in table.notes.splitlines()):
        return Guess(True, f"{place}: a note speaks of the periods' ends, {AS_ENDS}")
    starts = clocks.readings(stamps, clock)
    if _misfits(*starts) and not _misfits(*clocks.end_readings(stamps, clock)):
        return Guess(True, f"{place}: only as ends do the times fit the clock change, {AS_ENDS}")

    instants = np.unique(starts[0])
    step = int(np.diff(instants).min(initial=DAY))
    first, last = instants[:1], instants[-1:]
    written = int(stamps.wall.min()) % DAY, int(stamps.wall.max()) % DAY
    spans = [written, (_time_of_day(first, local), _time_of_day(last, local))] if local else [written]
    if step > HOUR or any(begin == 0 for begin, _ in spans):
        return Guess(False)
    begins = f"{place}: the times run from {step // HOUR:02}:{step % HOUR // 60:02}"
    if (step, 0) not in spans:
        is_long = last[0] - first[0] >= DAY if step == HOUR else len(instants) > _FEW_ROWS
        if is_long and any(begin == step for begin, _ in spans):
            return Guess(False, f"{begins}, not from midnight, {_AS_STARTS}")
        # A meter's export is cut at whole hours, as that of a shift or of a gas day is.
        if kind == "power" and is_long and (written[0] % HOUR, written[1] % HOUR) == (step, 0):
            return Guess(False, f"{place}: the times run from one step past the hour to a whole hour, {_AS_STARTS}")
        return Guess(False)
    if any(isinstance(cell, str) and _MIDNIGHT.search(cell) for cell in table.columns[column]):
        return Guess(True)
    # Days of the zone to the west also run from 01:00 to 00:00, as Europe's auction days do in Finland.
    if step == HOUR and kind == "price" and _time_of_day(first, zone(CET)) == 0:
        return Guess(False, f"{begins} to 00:00, {_AS_STARTS}" if written == (step, 0) else "")
    if step == HOUR and (_time_of_day(first, UTC) == 0 or (kind == "price" and (stamps.ahead != LOCAL).all())):
        remedy = "give --stamps end if each is the end of its hour, or --stamps start"
        raise InputError(f"{begins} to 00:00, as ends of hours do; {remedy}", ask="stamps", choices=("end", "start"))
    return Guess(True, f"{begins} to 00:00, {AS_ENDS}")


def _misfits(first: Ints, second: Ints) -> bool:
    """Whether a time does not exist, or comes more often than the clock shows it."""
    _, rows, counts = np.unique(first, return_index=True, return_counts=True)
    return bool((first > second).any() or (counts > 1 + (first < second)[rows]).any())


def _time_of_day(instant: Ints, clock: tzinfo) -> int:
    return int((instant + offsets(clock, instant).at(instant))[0]) % DAY
