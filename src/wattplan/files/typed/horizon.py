"""The slots of a plan, and how typed durations and times fall onto them."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, NamedTuple

from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted
from wattplan.base.units import currencies_of
from wattplan.files.typed.quantities import ends_of, read_duration, read_money, read_time
from wattplan.model import Clock
from wattplan.model.clock import duration_text, time_text
from wattplan.tables.dates import has_time
from wattplan.tables.zones import USUAL_ZONES, instant

MOVED = "bare numbers count slots from the plan's start, which is not the problem's own; write times to hold them"


def moment(text: str, zone: tzinfo | None, place: str, days: int = 0) -> datetime:
    """The instant of a typed time, moved by some days on the local clock."""
    time = instant(read_time(text), zone, place)
    return (time.astimezone(zone or UTC) + timedelta(days=days)).astimezone(UTC) if days else time


class Notes:
    """Gathers like remarks, so that a hundred rounded durations make one warning."""

    def __init__(self) -> None:
        self._cases: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, remark: str, case: str) -> None:
        self._cases[remark][case] = None

    def issue(self) -> None:
        for remark, cases in self._cases.items():
            rest = f"; and {len(cases) - 4:,} more" * (len(cases) > 4)
            warn(f"{remark}: {'; '.join(list(cases)[:4])}{rest}")


class Written(NamedTuple):
    """The horizon that a problem was written for. Its values for each slot keep their times in any other."""

    lead: float = 0  # slots from its start to that of the plan
    counts: tuple[int, ...] = ()  # its length, and that of its prices


@dataclass
class Horizon:
    """`count` slots on a clock, if there is one. A `place` starts the messages about a value."""

    count: int
    clock: Clock | None
    zone: tzinfo | None = None  # of typed times
    skipped: int = 0  # slots cut from the front of values that were written for each slot
    written: Written = field(default_factory=Written)
    days: int = 0  # by which typed times are moved
    doubt: str = ""  # why a bare number may count other slots than its writer meant
    currency: str | None = None  # of the prices
    stock_units: dict[str, str | None] = field(default_factory=dict)
    size_unit: str | None = None  # of jobs and machines' capacities
    profile_slots: int = 0  # spent on power profiles so far
    notes: Notes = field(default_factory=Notes)

    @property
    def hours(self) -> float:
        return self.clock.hours if self.clock else 1.0

    def dated(self, place: str) -> tuple[datetime, timedelta, int]:
        """The start, slot and count, for something that needs clock times."""
        if self.clock is None or self.clock.start is None:
            raise InputError(f"{place}: needs clock times; give the problem a slot, a start and a timezone")
        return self.clock.start, self.clock.slot, self.count

    def local(self, place: str) -> tuple[datetime, timedelta, int]:
        """The same, for something that follows the local clock."""
        dated = self.dated(place)
        if self.zone is None:
            message = f'{place}: needs your local time; give a timezone, such as "Europe/Berlin"'
            raise InputError(message, ask="timezone", choices=USUAL_ZONES)
        return dated

    def exact_slots(self, value: int | str, place: str) -> float:
        if isinstance(value, int):
            if value > 1:
                self.count_slots(f"{place} = {value}")
            return value
        if self.clock is None:
            remedy = 'add slot = "15min" at the top, or give a whole number of slots'
            raise InputError(f"{place}: {quoted(value)} needs the length of a slot; {remedy}")
        return self._length(value, place) / self.clock.slot

    def _length(self, text: str, place: str) -> timedelta:
        if not (ends := ends_of(text)):
            return read_duration(text)
        begin, end = (moment(each, self.zone or UTC, place) for each in ends)
        if end < begin:
            raise InputError(f"{place}: {quoted(text)} ends before it begins; write the earlier time first")
        return end - begin

    def money(self, value: float | str, place: str) -> float:
        if not isinstance(value, str):
            return value
        number, sign = read_money(value)
        if self.currency and self.currency not in currencies_of(sign):
            remedy = f"give it in {self.currency}, as no currency is converted"
            raise InputError(f"{place}: is in {quoted(sign)}, but the prices are in {self.currency}; {remedy}")
        return number

    def slots(self, value: int | str, place: str) -> int:
        exact = self.exact_slots(value, place)
        if self.clock and exact % 1:
            longer, slot = duration_text(math.ceil(exact) * self.clock.slot), duration_text(self.clock.slot)
            given = duration_text(exact * self.clock.slot) if ends_of(str(value)) else value
            self.notes.add(f"durations were rounded up to whole slots of {slot}", f"{place} {given} to {longer}")
        return math.ceil(exact)

    def slots_within(self, value: int | str, place: str) -> int:
        """For a longest time, which is rounded down."""
        exact = self.exact_slots(value, place)
        if self.clock and exact % 1:
            shorter, slot = duration_text(math.floor(exact) * self.clock.slot), duration_text(self.clock.slot)
            self.notes.add(f"longest times were rounded down to whole slots of {slot}", f"{place} {value} to {shorter}")
        return math.floor(exact)

    def count_slots(self, case: str) -> None:
        if self.doubt:
            self.notes.add(self.doubt, case)

    def position(self, value: int | str, place: str, *, day_end: bool = False) -> float:
        if isinstance(value, int):
            if value:
                self.count_slots(f"{place} = {value}")
            if re.fullmatch(r"20\d\d[01]\d[0-3]\d", str(value)):
                self.notes.add('a bare number counts slots; write a date as "2024-06-03"', f"{place} = {value}")
            return value - self.skipped
        start, slot, _ = self.dated(f"{place} {quoted(value)}")
        whole_day = day_end and not has_time(value)
        if whole_day:
            self.notes.add("a date with no time was taken as the end of that day", f"{place} {value}")
        return (moment(value, self.zone, place, self.days + whole_day) - start.astimezone(UTC)) / slot

    def day(self, date: str, place: str) -> tuple[float, float]:
        """Where a day of the local clock begins and ends."""
        start, slot, _ = self.dated(f"{place} {quoted(date)}")
        first, last = (moment(date, self.zone, place, self.days + more) - start.astimezone(UTC) for more in (0, 1))
        return first / slot, last / slot

    def time(self, value: int | str | None, place: str, *, latest: bool = False) -> int | None:
        """The slot of an earliest time, rounded up, or of a latest one, rounded down."""
        if value is None:
            return None
        exact = self.position(value, place, day_end=latest)
        slot = math.floor(exact) if latest else math.ceil(exact)
        if slot != exact:
            self._moved(f"{place} {value} to {self._text(slot)}")
        return slot

    def range(self, ends: list[Any], place: str) -> tuple[int, int]:
        """The slots that a range touches."""
        begin, end = (self.position(each, place) for each in ends)
        if begin > end or (begin == end and isinstance(ends[0], str)):
            remedy = "write the earlier time first; a range leaves out its end"
            raise InputError(f"{place}: from {quoted(ends[0])} to {quoted(ends[1])} holds no time; {remedy}")
        first, last = math.floor(begin), math.ceil(end)
        if (first, last) != (begin, end) and first < self.count and last > 0:
            self._moved(f"{place} widened to {self._text(first)} - {self._text(last)}")
        if self.skipped or any(isinstance(each, str) for each in ends):
            return min(max(first, 0), self.count), min(max(last, 0), self.count)
        return first, last

    def per_slot(self, values: list[float], place: str) -> list[float]:
        """Values written for each slot, cut to the horizon."""
        if self.doubt != MOVED:
            self.count_slots(f"{place} has a value for each")
        lead, counts = self.written
        if len(values) not in counts:
            if len(values) != self.count:
                raise InputError(
                    f"{place}: has {len(values):,} values for {self.count:,} slots; give one for each slot"
                )
            if lead:
                self.notes.add("these values were taken to begin with the plan, not at the problem's own start", place)
            lead = 0
        if lead % 1 or not 0 <= lead <= len(values) - self.count:
            covered = f"from {self._text(-lead)} to {self._text(len(values) - lead)}"
            remedy = "plan on those slots, or give values for the new period"
            raise InputError(f"{place}: its {len(values):,} values are for the time {covered}; {remedy}")
        return values[int(lead) : int(lead) + self.count]

    def _moved(self, case: str) -> None:
        self.notes.add("times were moved to the edge of a slot", case)

    def _text(self, slot: float) -> str:
        if self.clock is None:
            return str(slot)
        return time_text(self.clock.time(math.floor(slot)) + slot % 1 * self.clock.slot)
