"""Which stretch of time a problem is planned for."""

import math
from datetime import UTC, datetime, timedelta, tzinfo

from wattplan.base.errors import InputError, warn
from wattplan.files.problems.document import Document
from wattplan.files.problems.series import Source
from wattplan.files.typed.horizon import MOVED, Horizon, Written, moment
from wattplan.files.typed.quantities import read_duration, read_time
from wattplan.model import Clock
from wattplan.model.clock import duration_text, time_text
from wattplan.prices.series import Series, slot_edges
from wattplan.tables.zones import zone

USUAL_SLOT = timedelta(minutes=15)


def own_zone(document: Document) -> tzinfo | None:
    return zone(document.keys.timezone) if document.keys.timezone else None


def slot_of(document: Document, series: Series | None) -> timedelta:
    keys = document.keys
    return read_duration(keys.slot) if keys.slot else series.step if series and not keys.prices.file else USUAL_SLOT


def horizon_of(document: Document, source: Source | None, start: str | None, end: str | None, days: int) -> Horizon:
    keys = document.keys
    series = source if isinstance(source, Series) else None
    values = None if source else keys.prices.values
    if values is not None and not (start or keys.start):
        if end or keys.end:
            raise InputError("end: needs a start, which is the time of the first price; add one")
        clock = Clock(read_duration(keys.slot)) if keys.slot else None
        return Horizon(len(values), clock, doubt=document.doubt)
    if values is not None and not keys.slot:
        raise InputError('start: needs the length of a slot; add one, such as slot = "15min"')
    slot = slot_of(document, series)
    doubt = document.doubt if keys.slot else f"no slot is given, so bare numbers count slots of {duration_text(slot)}"
    local = own_zone(document) or (series and series.timezone) or _offset_of(start or keys.start)
    own_first = moment(keys.start, local, "start", days) if keys.start else None
    first = moment(start, local, "start") if start else own_first
    own_last = moment(keys.end, local, "end", days) if keys.end else None
    last = moment(end, local, "end") if end else own_last
    if local is None and series:
        warn('the prices do not tell your local time, so times are in UTC; give a timezone, such as "Europe/Berlin"')
    if series:
        first, last = first or series.start, last or series.end
        own_first, own_last = own_first or series.start, own_last or series.end
    if not first or (not last and values is None):
        raise InputError('a tariff has no first and last day; give start and end, such as "2024-06-03 00:00"')
    clock = Clock(slot, first.astimezone(local or UTC))
    skipped, room = (0, 0) if values is None else _cut(clock, own_first or first, len(values))
    count = _count(clock, last) if last else room
    if values is not None and count > room:
        ends = time_text(clock.time(room))
        raise InputError(f"end: the prices stop at {ends}; add values, or give an earlier end")
    slot_edges(first, slot, count)  # refuses an outsize horizon before anything is laid onto it
    written = _written(clock, own_first or first, own_last, len(values or ()))
    if keys.start and values is None and written.lead:
        doubt = doubt or MOVED
    return Horizon(count, clock, local, skipped, written, days, doubt)


def _written(clock: Clock, first: datetime, last: datetime | None, prices: int) -> Written:
    lead = -clock.position(first)
    counts = prices, math.floor(clock.position(last) + lead) if last else 0
    return Written(lead, tuple(count for count in counts if count > 0))


def _offset_of(text: str | None) -> tzinfo | None:
    offset = read_time(text).tzinfo if text else None
    return UTC if offset and not offset.utcoffset(None) else offset


def _cut(clock: Clock, origin: datetime, written: int) -> tuple[int, int]:
    """How many of the written values lie before the clock's start, and how many after it."""
    skipped = -clock.position(origin)
    if skipped % 1 or not 0 <= skipped < max(written, 1):
        since = time_text(origin.astimezone(clock.zone))
        remedy = "start on one of their slots, or give other prices"
        raise InputError(f"start: the prices are {written:,} values from {since} on; {remedy}")
    return int(skipped), written - int(skipped)


def _count(clock: Clock, last: datetime) -> int:
    exact = clock.position(last)
    first, end = time_text(clock.time(0)), time_text(last.astimezone(clock.zone))
    if exact < 1:
        raise InputError(f"the horizon from {first} to {end} holds no slot; give a start and a later end")
    if exact % 1:
        warn(f"the horizon ends at {time_text(clock.time(math.floor(exact)))}, with the last whole slot before {end}")
    return math.floor(exact)
