"""Runs at a rate as a controller makes them that sees the stocks and no price. The checker has the last word.

Stocks are served from the end of the line to its start. Where one would pass the level that is wanted, a run is
added, as late as there is room for it. So closed hours, and a machine's other work, bring runs forward.
"""

import math
import time
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wattplan.model.history import present_of
from wattplan.model.levels import open_slots, stock_levels
from wattplan.model.machine import Machine, Rate
from wattplan.model.plant import Stock
from wattplan.model.problem import Problem
from wattplan.model.schedule import Placement, Schedule, Span
from wattplan.model.values import Floats

MARGIN = 0.2  # of a stock's range: a two-level switch acts this far from each limit
SLACK = 1e-9


class Control(NamedTuple):
    is_steady: bool  # keeps each stock on the line from its initial level to its final one; else between two levels
    is_gentle: bool = False  # prefers a machine's slowest rate that is fast enough; else its fastest


class _Need(NamedTuple):
    """`sign` times the level is to be `wanted` or more at each boundary. A run goes on until it is at `enough`."""

    stock: str
    sign: int
    wanted: Floats
    enough: float


class _Lane:
    """A machine's rate in each slot, and the slots that can still take one."""

    def __init__(self, problem: Problem, machine: Machine, jobs: Sequence[Placement]) -> None:
        self.machine, off, present = machine, machine.modes[0], present_of(machine, problem.slots)
        self.rates: list[str | None] = [None] * problem.slots
        for span in present.past:
            self.rates[span.start : span.end] = [span.rate] * (span.end - span.start)
        state, down = present.state, off.shut_down.duration + off.min_stay
        ready = min(present.slot + state.remaining, problem.slots)
        self.rates[present.slot : ready] = [state.rate] * (ready - present.slot)
        mode = next((mode for mode in machine.modes if mode.name == state.mode), off)
        up = max(mode.start_up.duration, off.start_up.duration, *(warm.duration for warm in mode.warm_starts))
        ready += {"off": up, "shut_down": mode.min_stay + up}.get(state.state, 0)
        set_up = max((change.duration for change in machine.changeovers), default=0)
        taken = [
            (0, ready),
            *((start - off.shut_down.duration, end + up + off.min_stay) for start, end in machine.maintenance),
        ]
        taken += [(job.start - set_up, job.end or 0) for job in jobs if job.machine == machine.name]
        taken += [(problem.slots - down, problem.slots)] * (machine.final not in ("idle", "any"))
        if machine.attended:
            taken += [(start - off.shut_down.duration, end + up) for start, end in machine.closed]
        self.is_free = open_slots(machine, problem.slots)
        for start, end in taken:
            self.is_free[max(start, 0) : max(end, 0)] = False

    def spans(self) -> Iterator[Span]:
        powers, now = {rate.name: rate.power for rate in self.machine.rates}, 0
        for rate, slots in groupby(self.rates):
            start, now = now, now + len(list(slots))
            if rate is not None:
                yield Span(self.machine.name, "on", start, now, powers[rate], rate)


def runs_under(
    control: Control, problem: Problem, jobs: Sequence[Placement], deadline: float
) -> tuple[Span, ...] | None:
    """The runs beside these jobs. None if a stock runs dry, or once `time.monotonic` has passed the deadline."""
    plant = _Plant(control, problem, jobs)
    for stocks in _from_the_end(problem):
        needs = [need for stock in stocks for need in plant.needs(stock)]
        since = [1] * len(needs)  # before this boundary, no more can be done for a need
        while open_needs := [(at, n) for n, need in enumerate(needs) if (at := plant.unmet(need, since[n]))]:
            if time.monotonic() > deadline:
                return None
            at, number = min(open_needs)
            is_served = plant.serve(needs[number], at)
            if not is_served and plant.has_run_dry(needs[number].stock, at):
                return None
            since[number] = at if is_served else at + 1
    return plant.runs()


def _from_the_end(problem: Problem) -> list[list[Stock]]:
    """The stocks in groups, each before those that it is made from."""
    rates = [rate for machine in problem.machines for rate in machine.rates]
    links = {(made, taken) for rate in rates for made in rate.makes for taken in rate.takes}
    depth = {stock.name: 0 for stock in problem.stocks}
    for _ in problem.stocks:
        for made, taken in sorted(links):
            depth[taken] = max(depth[taken], depth[made] + 1)
    groups = [[stock for stock in problem.stocks if depth[stock.name] == at] for at in sorted(set(depth.values()))]
    has_inflow = any(np.min(stock.demand) < 0 for stock in problem.stocks)
    return groups + groups[-2::-1] * has_inflow  # what flows in is passed on the other way


def _flow(rate: Rate, stock: str) -> float:
    return rate.makes.get(stock, 0.0) - rate.takes.get(stock, 0.0)


class _Plant:
    def __init__(self, control: Control, problem: Problem, jobs: Sequence[Placement]) -> None:
        self.control, self.problem, site, slots = control, problem, problem.site, problem.slots
        self.lanes = [_Lane(problem, machine, jobs) for machine in problem.machines if machine.rates]
        self.stocks = {stock.name: stock for stock in problem.stocks}
        self.levels = stock_levels(problem, Schedule(jobs, self.runs()))
        self.hour = max(round(1 / problem.hours), 1)  # nobody starts a machine for less
        self.power = site.per_slot("power_limit", slots) - site.per_slot("load", slots)  # that is left
        self.power += site.per_slot("generation", slots)
        ways = {job.name: ways for job, ways in zip(problem.jobs, problem.ways, strict=True)}
        for job in jobs:
            self.power[job.start : job.end] -= max(np.max(way.power) for way in ways[job.name])
        for span in self.runs():
            self.power[span.start : span.end] -= span.power
        self.ways: dict[tuple[str, int], list[tuple[_Lane, Rate]]] = {}

    def runs(self) -> tuple[Span, ...]:
        return tuple(span for lane in self.lanes for span in lane.spans())

    def needs(self, stock: Stock) -> Iterator[_Need]:
        top, final = math.inf if stock.capacity is None else stock.capacity, max(stock.least_final, stock.minimum)
        margin = 0.0 if stock.capacity is None else MARGIN * (top - stock.minimum)
        low, high = (np.full(self.problem.slots + 1, level) for level in (stock.minimum + margin, top - margin))
        if self.control.is_steady:
            low = np.maximum(np.linspace(stock.initial, final, len(low)), stock.minimum)
            high = low.copy()
        # What has to be left at the end is no more than in any other plan: a stock is not made for nothing.
        ahead = self.levels[stock.name] - self.levels[stock.name][-1] + final
        low, high[-1] = np.maximum(np.minimum(low, ahead), stock.minimum), top
        low[-1] = final
        if self._ways(stock.name, 1):
            yield _Need(stock.name, 1, low, -math.inf if self.control.is_steady or not margin else top - margin)
        if self._ways(stock.name, -1) and self.levels[stock.name].max() > top:
            enough = -math.inf if self.control.is_steady else -stock.minimum - margin
            yield _Need(stock.name, -1, -np.maximum(high, np.minimum(ahead + top - final, top)), enough)

    def unmet(self, need: _Need, since: int) -> int:
        """The first boundary from there on at which the level is not as wanted, or 0."""
        is_unmet = need.sign * self.levels[need.stock][since:] < need.wanted[since:] - SLACK
        return since + int(is_unmet.argmax()) if is_unmet.any() else 0

    def has_run_dry(self, stock: str, at: int) -> bool:
        return bool(self.levels[stock][at] < self.stocks[stock].minimum - 1e-6 * max(self.levels[stock].max(), 1))

    def serve(self, need: _Need, at: int) -> bool:
        """Adds the latest run that begins before this boundary, if there is room for one."""
        ways = self.ways.get(need[:2]) or self.ways.setdefault(need[:2], self._ways(need.stock, need.sign))
        is_free = np.logical_or.reduce([lane.is_free[:at] for lane, _ in ways])
        for start in np.flatnonzero(is_free)[::-1].tolist():
            for lane, rate in ways:
                if end := self._shortest(need, lane, rate, start):
                    self._add(lane, rate, start, end)
                    while self._goes_on(need, end) and self._fits(need, lane, rate, end, end + 1):
                        self._add(lane, rate, end, end := end + 1)
                    return True
            if not any(self._has_room(need, rate, start, start + 1) for _, rate in ways):
                break  # an earlier run would overfill a stock as well
        return False

    def _ways(self, stock: str, sign: int) -> list[tuple[_Lane, Rate]]:
        """The rates that move a stock this way, those that are preferred first."""
        ways = [(lane, rate) for lane in self.lanes for rate in lane.machine.rates if sign * _flow(rate, stock) > 0]
        levels, hours = self.levels[stock], self.problem.hours

        def rank(way: tuple[_Lane, Rate]) -> tuple[bool, float]:
            flow = sign * _flow(way[1], stock)
            suffices = flow * hours * int(way[0].is_free.sum()) >= sign * (self.stocks[stock].least_final - levels[-1])
            return (False, flow) if self.control.is_gentle and suffices else (True, -flow)

        return sorted(ways, key=rank)

    def _shortest(self, need: _Need, lane: _Lane, rate: Rate, start: int) -> int:
        """The end of the shortest run from this slot on, or 0 if none fits."""
        joins = rate.name in lane.rates[max(start - 1, 0) : start + 2]
        lengths = [1] if joins else dict.fromkeys([max(rate.min_run, self.hour), rate.min_run])
        return next((start + slots for slots in lengths if self._fits(need, lane, rate, start, start + slots)), 0)

    def _goes_on(self, need: _Need, at: int) -> bool:
        return bool(need.sign * self.levels[need.stock][at] < need.enough and self.unmet(need, at))

    def _fits(self, need: _Need, lane: _Lane, rate: Rate, start: int, end: int) -> bool:
        is_free = end <= self.problem.slots and lane.is_free[start:end].all()
        return bool(is_free and self.power[start:end].min() >= rate.power and self._has_room(need, rate, start, end))

    def _has_room(self, need: _Need, rate: Rate, start: int, end: int) -> bool:
        """A stock that is served later may pass its limit for now."""
        for name in {*rate.makes, *rate.takes}:
            stock, flow = self.stocks[name], _flow(rate, name)
            if name != need.stock and flow * need.sign < 0 and self._ways(name, need.sign):
                continue
            after = self.levels[name][start + 1 :] + self._gain(flow, start, end)
            top = math.inf if stock.capacity is None else stock.capacity
            if (
                after.max() > top + SLACK
                if flow > 0
                else after.min() < stock.minimum - SLACK or after[-1] < stock.least_final - SLACK
            ):
                return False
        return True

    def _gain(self, flow: float, start: int, end: int) -> Floats:
        """At the boundaries after the start."""
        slots: Floats = np.minimum(np.arange(1.0, self.problem.slots - start + 1), end - start)
        return slots * (flow * self.problem.hours)

    def _add(self, lane: _Lane, rate: Rate, start: int, end: int) -> None:
        lane.rates[start:end], lane.is_free[start:end] = [rate.name] * (end - start), False
        self.power[start:end] -= rate.power
        for name in {*rate.makes, *rate.takes}:
            self.levels[name][start + 1 :] += self._gain(_flow(rate, name), start, end)
