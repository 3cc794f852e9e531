"""The daily routine: from the prices so far, the orders, the last plan and the time, to the next plan.

It reads no clock and writes no file, so that the command, a page and the backtest all run the same steps.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from wattplan import files, solver
from wattplan.base import disk
from wattplan.base.errors import warn
from wattplan.files import Document, Opener
from wattplan.files.plans import steady
from wattplan.files.plans.carried.stores import Measured
from wattplan.files.plans.replanning import Length, Plan, as_reported, continued
from wattplan.files.problems.outlook import price_sources
from wattplan.files.problems.period import own_zone, slot_of
from wattplan.files.problems.proposal import orders_of
from wattplan.files.problems.schema import SourceKeys
from wattplan.files.typed import fields
from wattplan.files.typed.faults import step
from wattplan.files.typed.horizon import moment
from wattplan.model import Outcome, Problem, Schedule
from wattplan.model.clock import time_text
from wattplan.model.replanning import basis_of
from wattplan.prices.merging import before, merged
from wattplan.prices.series import Series


@dataclass(frozen=True)
class Routine:
    """How a plan is renewed. By default the horizon runs from now until the orders are done.

    `days` moves the document's dates, as for `to_problem`. `measured` may correct the problem before the last plan is
    laid onto it, by what has been read off the plant. `levels` has those of the stocks and the battery, now.
    """

    move_cost: float | None = None
    freeze: Length | None = None
    start: datetime | None = None
    end: str | datetime | None = None
    days: int = 0
    measured: Callable[[Problem], Problem] | None = None
    levels: Measured | None = None

    def problem(
        self, document: Document, last: Plan | None, now: str | datetime, opener: Opener = disk.read_bytes
    ) -> Problem:
        """What is left to plan at `now`. Prices that are not in the document are estimated."""
        present = local_time(document, now)
        start = self.start or _next_slot(document, present)
        end = self.end or _end(document, start, self.days)
        document = _estimating(document, start)

        def laid_out(document: Document) -> Problem:
            problem = files.to_problem(document, start=start, end=end, days=self.days)
            return self.measured(problem) if self.measured else problem

        if last is None:
            return as_reported(laid_out(document), max(present, start), self.levels)
        problem = continued(
            _without_states(document),
            laid_out,
            last,
            max(present, start),
            self.freeze,
            opener,
            self.levels,
            is_routine=True,
        )
        return (
            problem if self.move_cost is None else steady.with_move_cost(problem, problem.basis.earlier, self.move_cost)
        )

    def renew(self, document: Document, last: Plan | None, now: str | datetime, **search: Any) -> Outcome:
        """The next plan. `search` is as for `solved`."""
        return solved(self.problem(document, last, now), **search)


def solved(problem: Problem, *, time_limit: float = 60, **options: Any) -> Outcome:
    """The plan for a problem of the routine, with its changes. The options are those of `solver.solve`."""

    def search(problem: Problem, seconds: float, start_from: Schedule | None) -> Outcome:
        return solver.solve(problem, time_limit=seconds, start_from=start_from, **options)

    basis = basis_of(problem)
    return steady.replanned(problem, basis.earlier, search, time_limit) if basis else search(problem, time_limit, None)


def published(document: Document) -> Series | None:
    """None for a tariff, which is known in advance."""
    with step(document.name, "prices"):
        keys = document.keys.prices.model_copy(update={"estimate": True})
        source, _ = price_sources(replace(document, keys=document.keys.model_copy(update={"prices": keys})))
    return source if isinstance(source, Series) else None


def with_prices(document: Document, prices: Series) -> Document:
    """The document with these as its published prices. Its fees and its forecast stay."""
    keys = document.keys.prices.model_copy(update={"file": [prices.name], "values": None})
    sources = {**document.sources, "prices": prices}
    return replace(document, keys=document.keys.model_copy(update={"prices": keys}), sources=sources)


def local_time(document: Document, now: str | datetime) -> datetime:
    prices = published(document)
    local = own_zone(document) or (prices.timezone if prices else None)
    with step("now"):
        typed = fields.clock_time(now)
    return moment(typed, local, "now").astimezone(local or UTC)


def _next_slot(document: Document, now: datetime) -> datetime:
    """Slots lie on one grid from day to day, or a plan could not go on from the last."""
    prices, own = published(document), document.keys.start
    slot, now = slot_of(document, prices), max(now, prices.start.astimezone(now.tzinfo)) if prices else now
    origin = moment(own or "2001-01-01 00:00", now.tzinfo, "start").astimezone(UTC)
    return (origin - (origin - now.astimezone(UTC)) // slot * slot).astimezone(now.tzinfo)


def _end(document: Document, start: datetime, days: int) -> datetime:
    """The site's own series and demands are not estimated, so the plan ends with them if there is time for the work."""
    orders = orders_of(document, start, days)
    end, earliest = orders.end(start), max([start, *orders.opening]) + orders.work
    site = [
        each
        for name, each in document.sources.items()
        if name.startswith(("site.", "stocks.")) and name != "site.feed_in"
    ]
    for series in sorted((each for each in site if isinstance(each, Series)), key=lambda each: each.end)[:1]:
        if earliest < series.end < end:
            end = series.end.astimezone(start.tzinfo)
            warn(f"{series.name}: ends at {time_text(end)}, and so does the plan; to plan further, give a longer one")
    return end


def _without_states(document: Document) -> Document:
    """What the machines were doing as the first plan began is long past."""
    machines = [machine.model_copy(update={"initial": None, "history": []}) for machine in document.keys.machines]
    return replace(document, keys=document.keys.model_copy(update={"machines": machines}))


def _estimating(document: Document, start: datetime) -> Document:
    """Prices that are late, or missing for a day, do not stop the routine. Those after a gap count as a forecast."""
    prices, sources, update = published(document), dict(document.sources), dict[str, Any](estimate=True)
    if prices and prices.end.timestamp() <= start.timestamp():
        warn(f"{prices.name}: ends at {time_text(prices.end.astimezone(start.tzinfo))}, so all prices are estimated")
    if prices and (known := _up_to_a_gap(prices, start)) is not prices:
        later = sources.get("prices.forecast")
        sources["prices.forecast"] = merged([later, prices], warns=False) if isinstance(later, Series) else prices
        sources["prices"] = known
        update["forecast"] = SourceKeys(file=[prices.name])
    keys = document.keys.model_copy(update={"prices": document.keys.prices.model_copy(update=update)})
    return replace(document, keys=keys, sources=sources)


def _up_to_a_gap(prices: Series, since: datetime) -> Series:
    first = max((since.astimezone(UTC) - prices.start.astimezone(UTC)) // prices.step, 0)
    gaps = np.flatnonzero(np.isnan(prices.values[first:]))
    return before(prices, prices.time(first + int(gaps[0]))) if len(gaps) else prices
