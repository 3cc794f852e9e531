"""The investor's question: what does the plant cost to run with another silo, battery or grid connection?"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.checker import check
from wattplan.files.typed import amounts, fields
from wattplan.files.typed.faults import step
from wattplan.model import Battery, Outcome, Problem, Stock
from wattplan.studies.searching import Options, cheapest
from wattplan.studies.workers import Counter

Amount = float | str
Wanted = Mapping[str, Amount | Sequence[Amount]]
USUAL = {"stock": ("150%", "200%"), "battery": ("0%", "200%"), "grid": ("90%", "80%")}
THREADS = 2


class Size(NamedTuple):
    """A stock's or the battery's capacity, or the site's power limit. With the unit "%", of a limit that varies."""

    kind: Literal["stock", "battery", "grid"]
    name: str
    value: float
    unit: str | None

    @property
    def label(self) -> str:
        figure = f"{self.value:,.3f}".rstrip("0").rstrip(".")
        return f"{self.name} of {figure}{'' if self.unit == '%' else ' '}{self.unit or ''}".rstrip()

    def applied(self, problem: Problem) -> Problem:
        site = problem.site
        if self.kind == "stock":
            stocks = [_stock(each, self.value) if each.name == self.name else each for each in problem.stocks]
            return problem.changed(stocks=stocks)
        if self.kind == "battery":
            return problem.changed(site=replace(site, battery=site.battery and _battery(site.battery, self.value)))
        limit: Any = self.value
        if isinstance(site.power_limit, np.ndarray):
            limit = site.power_limit * self.value / 100 if self.unit == "%" else np.minimum(site.power_limit, limit)
        return problem.changed(site=replace(site, power_limit=limit))


def _stock(stock: Stock, capacity: float) -> Stock:
    initial, final = min(stock.initial, capacity), min(stock.least_final, capacity)
    return replace(stock, capacity=capacity, initial=initial, final=final)


def _battery(battery: Battery, capacity: float) -> Battery:
    """It fills in the same time as before."""
    power = battery.power * capacity / battery.capacity if battery.capacity else battery.power
    initial, final = min(battery.initial, capacity), min(battery.least_final, capacity)
    return replace(battery, capacity=capacity, power=power, initial=initial, final=final)


def typed_sizes(texts: Iterable[str]) -> dict[str, list[Amount]]:
    """From texts such as "silo 1=3000 t"."""
    wanted: dict[str, list[Amount]] = {}
    for text in texts:
        name, sign, value = text.rpartition("=")
        if not sign:
            raise InputError(f'size: {quoted(text)} cannot be used; write NAME=AMOUNT, such as "battery=200%"')
        wanted.setdefault(name.strip(), []).append(value.strip())
    return wanted


def sizes_of(problem: Problem, wanted: Wanted) -> list[Size]:
    if not isinstance(wanted, Mapping):
        raise InputError(f'sizes: {quoted(wanted)} cannot be used; give a dict, such as {{"battery": [500, "200%"]}}')
    sizes = [_size(problem, name, value) for name, values in wanted.items() for value in fields.listing(values)]
    for size in sizes:
        size.applied(problem)  # so that a silo under its minimum is refused before any search
    return list(dict.fromkeys(sizes))


def _size(problem: Problem, name: str, typed: Amount) -> Size:
    place, site, stocks = f"size of {quoted(name)}", problem.site, {stock.name: stock for stock in problem.stocks}
    if name not in (names := [*stocks, "battery", "grid"]):
        raise InputError(f"size: {quoted(name)} is no stock, nor battery or grid; {suggestion(str(name), names)}")
    if name == "grid" and name not in stocks and not str(typed).endswith("%"):
        with step(place):
            return Size("grid", name, fields.power(typed), "kW" if problem.clock else None)
    with step(place):
        typed = fields.quantity(typed)
    if stock := stocks.get(name):
        return Size("stock", name, amounts.amount_in(typed, stock.unit, place, stock.capacity), stock.unit)
    if name == "battery":
        if site.battery is None:
            raise InputError(f"{place}: the site has none; describe one under [site.battery], and compare with 0")
        capacity = amounts.amount_in(typed, "kWh", place, site.battery.capacity)
        return Size("battery", name, capacity, "kWh" if problem.clock else None)
    if site.power_limit is None:
        raise InputError(f"{place}: {quoted(typed)} is a share of no power_limit; give kW")
    if isinstance(site.power_limit, float):
        return Size(
            "grid", name, amounts.amount_in(typed, None, place, site.power_limit), "kW" if problem.clock else None
        )
    return Size("grid", name, amounts.amount_in(typed, None, place, 100), "%")


def usual_sizes(problem: Problem) -> Wanted:
    """Larger stocks, a larger battery and none, and a smaller connection."""
    wanted = {stock.name: USUAL["stock"] for stock in problem.stocks if stock.capacity}
    has = {"battery": problem.site.battery is not None, "grid": problem.site.power_limit is not None}
    return {**{kind: USUAL[kind] for kind, is_there in has.items() if is_there}, **wanted}


class Trial(NamedTuple):
    """The plant with one size changed. `saving` is against the plant as it is, and None where either has no plan."""

    name: str
    result: Outcome
    saving: float | None
    yearly_saving: float | None  # if the whole year were like the horizon


@dataclass(frozen=True, eq=False, repr=False)
class Trials:
    """The first of `trials` is the plant as it is."""

    trials: tuple[Trial, ...]
    interrupted: bool = False


def trials(problem: Problem, sizes: Sequence[Size], options: Options, progress: Counter) -> Trials:
    if not sizes:
        raise InputError('sizes: there are none to try; name a stock, the battery or the grid, as in "grid=800 kW"')
    progress(0, len(sizes) + 1)
    base = cheapest(problem, options, threads=THREADS)
    found = [Trial("as it is", base, None, None)]
    try:
        for size in sizes:
            progress(len(found), len(sizes) + 1)
            outcome = _no_worse(cheapest(size.applied(problem), options, threads=THREADS), base)
            found.append(Trial(size.label, outcome, *_savings(outcome, base)))
    except KeyboardInterrupt:
        return Trials(tuple(found), interrupted=True)
    progress(len(found), len(found))
    return Trials(tuple(found))


def _savings(outcome: Outcome, base: Outcome) -> tuple[float | None, float | None]:
    """In the horizon, and in a year. That has twelve demand charges, however long the horizon is."""
    if base.bill is None or outcome.bill is None:
        return None, None
    problem, saving = base.problem, round(base.bill.cost - outcome.bill.cost, 9) + 0.0
    monthly = base.bill.parts["demand"] - outcome.bill.parts["demand"]
    yearly = (saving - monthly) * 365 * 24 / (problem.slots * problem.hours) + monthly * 12
    return saving, yearly if problem.clock else None


def _no_worse(outcome: Outcome, base: Outcome) -> Outcome:
    """A search that is cut short must not make a larger silo look dearer: the plan for the smaller one still fits."""
    if base.schedule is None or outcome.status in ("optimal", "infeasible"):
        return outcome
    verdict = check(outcome.problem, base.schedule)
    if verdict.cost is None or (outcome.cost is not None and outcome.cost <= verdict.cost):
        return outcome
    bound = None if outcome.lower_bound is None else min(outcome.lower_bound, verdict.cost)
    return Outcome(outcome.problem, "feasible", verdict.schedule, verdict.bill, bound, base.method, outcome.seconds)
