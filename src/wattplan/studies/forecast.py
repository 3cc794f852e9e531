"""What is known of the prices at some moment: those that have been published, and an estimate of the rest."""

import math
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta, tzinfo

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files import Document
from wattplan.prices.series import Series
from wattplan.prices.times.zone_arrays import DAY, offsets
from wattplan.tables.dates import time_of_day

USUAL_PUBLICATION = timedelta(hours=13)
LOOK_BACK = timedelta(days=28)


def publication_time(day_ahead: bool, text: str | None) -> timedelta | None:
    if text is None:
        return USUAL_PUBLICATION if day_ahead else None
    if not day_ahead:
        raise InputError("published: has no effect while all prices are taken as known; add --day-ahead")
    found = time_of_day(text) if isinstance(text, str) else None
    if found is None or found >= timedelta(days=1):
        raise InputError(f'published: {quoted(text)} is not a time of day; write one such as "13:00"')
    return found


def decisions(start: datetime, end: datetime, published: timedelta) -> list[tuple[datetime, datetime]]:
    """The moments at which a period is planned, each with the end of the prices that are known by then."""

    def at(days: int, hour: timedelta = timedelta(0)) -> datetime:
        return (datetime.combine(start.date(), time(), start.tzinfo) + timedelta(days=days) + hour).astimezone(UTC)

    day = int(start.astimezone(UTC) >= at(0, published))
    found = [(start, at(day + 1))]
    while found[-1][1] < end.astimezone(UTC):
        found.append((at(day, published), at(day + 2)))
        day += 1
    return found


def market_series(document: Document) -> dict[str, Series]:
    """The prices that come out day by day. Tariffs and fees are known in advance."""
    sources = {name: document.sources.get(name) for name in ("prices", "site.feed_in")}
    return {name: source for name, source in sources.items() if isinstance(source, Series)}


def as_known(document: Document, known_until: datetime, local: tzinfo) -> Document:
    known = {name: estimated(series, known_until, local) for name, series in market_series(document).items()}
    return replace(document, sources={**document.sources, **known})


def estimated(series: Series, known_until: datetime, local: tzinfo) -> Series:
    """A later price is the mean of that time of the week over the last four weeks, else of that time of day."""
    step = round(series.step.total_seconds())
    instants = round(series.start.timestamp()) + step * np.arange(len(series.values), dtype=np.int64)
    cut = math.floor(known_until.timestamp())
    unknown = instants >= cut
    past = ~unknown & (instants + step > cut - LOOK_BACK.total_seconds()) & ~np.isnan(series.values)
    clock = instants + offsets(local, instants).at(instants)
    guess = np.full(len(instants), series.values[past].mean() if past.any() else 0.0)
    for cycle in DAY, 7 * DAY:
        place = clock % cycle // step
        counts = np.bincount(place[past], minlength=place.max() + 1)[place]
        sums = np.bincount(place[past], series.values[past], place.max() + 1)[place]
        guess = np.where(counts > 0, sums / np.maximum(counts, 1), guess)
    return replace(series, values=np.where(unknown, guess, series.values))
