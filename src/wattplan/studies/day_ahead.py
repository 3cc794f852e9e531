"""When a backtest plans, and which prices have been published by then."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files import Document
from wattplan.files.plans.replanning import Length
from wattplan.model.values import amount
from wattplan.prices.merging import before
from wattplan.prices.series import Series
from wattplan.tables.dates import time_of_day

USUAL_PUBLICATION = timedelta(hours=13)


class DayAhead(NamedTuple):
    """How the plan is renewed each day."""

    published: timedelta  # the time of day at which tomorrow's prices come out
    move_cost: float | None = None
    freeze: Length | None = None


def day_ahead_of(
    is_wanted: bool, published: str | None, move_cost: float | None, freeze: Length | None
) -> DayAhead | None:
    """None if all prices are taken as known."""
    if is_wanted:
        return DayAhead(_time_of(published), None if move_cost is None else amount(move_cost, "move cost"), freeze)
    for name, value in ("published", published), ("move cost", move_cost), ("freeze", freeze):
        if value is not None:
            raise InputError(f"{name}: has no effect while all prices are taken as known; add --day-ahead")
    return None


def _time_of(text: str | None) -> timedelta:
    if text is None:
        return USUAL_PUBLICATION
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


def as_known(document: Document, known_until: datetime) -> Document:
    known = {name: before(series, known_until) for name, series in market_series(document).items()}
    return replace(document, sources={**document.sources, **known})
