"""The rules about what the machines share: resources, stocks, the battery and the grid connection."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wattplan.base.text import counted, printable, quoted
from wattplan.checker.bill import LIMIT_SLACK, Supply
from wattplan.checker.jobs import SLACK
from wattplan.model import Problem, Schedule
from wattplan.model.levels import battery_charge, battery_power, resource_loads, stock_levels
from wattplan.model.values import Floats


def _first(is_wrong: NDArray[np.bool_]) -> list[int]:
    return [int(slot) for slot in np.flatnonzero(is_wrong)[:1]]


def resources(problem: Problem, plan: Schedule) -> Iterator[str]:
    loads = resource_loads(problem, plan) if problem.resources else {}
    for resource in problem.resources:
        held, there = loads[resource.name], np.full(problem.slots, resource.capacity)
        for slot in _first(held > there + SLACK):
            needed = f"the jobs need {held[slot]:g} of {quoted(resource.name)}"
            yield f"at {problem.when(slot)} {needed}, over its capacity of {there[slot]:g}"


def stocks(problem: Problem, plan: Schedule) -> Iterator[str]:
    levels = stock_levels(problem, plan) if problem.stocks else {}
    for stock in problem.stocks:
        bounds = stock.minimum, np.inf if stock.capacity is None else stock.capacity, stock.least_final
        yield from _levels(problem, f"stock {quoted(stock.name)}", stock.unit, levels[stock.name], *bounds)


def _levels(
    problem: Problem, what: str, unit: str | None, levels: Floats, least: float, most: float, final: float
) -> Iterator[str]:
    def text(level: float) -> str:
        return f"{level:g} {printable(unit)}" if unit else f"{level:g}"

    slack = SLACK * max(1, levels.max())
    for at in _first(levels < least - slack):
        yield f"at {problem.when(at)} {what} is down to {text(levels[at])}, under its minimum of {text(least)}"
    for at in _first(levels > most + slack):
        yield f"at {problem.when(at)} {what} is up to {text(levels[at])}, over its capacity of {text(most)}"
    if levels[-1] < final - slack:
        yield f"{what} ends at {text(levels[-1])}, under its final level of {text(final)}"


def battery_is_stated(problem: Problem, plan: Schedule) -> Iterator[str]:
    if problem.site.battery is None:
        if any(plan.battery):
            yield "the plan uses a battery, but the site has none"
    elif len(plan.battery) not in (0, problem.slots):
        yield f"the plan has the battery's power for {counted(len(plan.battery), 'slot')}, not for {problem.slots:,}"


def battery(problem: Problem, plan: Schedule) -> Iterator[str]:
    if store := problem.site.battery:
        power = battery_power(problem, plan)
        for slot in _first(np.abs(power) > store.power + SLACK):
            flow = f"{'takes' if power[slot] > 0 else 'gives'} {abs(power[slot]):g} kW"
            yield f"at {problem.when(slot)} the battery {flow}, over its power of {store.power:g} kW"
        for slot in _first(np.abs(power[: len(store.history)] - store.history) > SLACK):
            yield f"at {problem.when(slot)} the battery has {power[slot]:g} kW, but its history {store.history[slot]:g}"
        charge = battery_charge(problem, plan)
        yield from _levels(problem, "the battery", "kWh", charge, 0, store.capacity, store.least_final)


def no_export(problem: Problem, load: Floats) -> Iterator[str]:
    if problem.site.battery:
        used = load + problem.site.per_slot("load", problem.slots)
        for slot in _first(used < -SLACK):
            yield f"at {problem.when(slot)} the battery feeds the grid: it gives {-used[slot]:g} kW more than is used"


def power_limit(problem: Problem, load: Floats) -> Iterator[str]:
    if problem.site.power_limit is not None:
        drawn, limit = Supply(problem).base + load, problem.site.per_slot("power_limit", problem.slots)
        for slot in _first(drawn > limit + (SLACK if problem.site.battery else LIMIT_SLACK)):
            yield f"at {problem.when(slot)} the site draws {drawn[slot]:g} kW, over its limit of {limit[slot]:g} kW"
