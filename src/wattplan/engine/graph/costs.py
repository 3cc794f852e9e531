"""The cost and the presence of arcs: prices, own generation, carbon, labour, lateness, calendars and limits."""

from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.kinds import Kind
from wattplan.engine.graph.states import SINK, SOURCE, Move, Piece
from wattplan.engine.kernels.jit import Flags, Floats
from wattplan.model import Machine, Problem, Span, Way
from wattplan.model.values import Ranges

POWER_SLACK = 5e-10  # kW over a limit that count as rounding; the checker allows a little more


class Supply(NamedTuple):
    """What power costs in each slot, for one kW: `own` up to the `surplus`, and `bought` beyond it."""

    bought: Floats
    own: Floats
    surplus: Floats
    room: Floats  # the most that the machines may draw
    base: Floats  # what the site draws without them


def supply_of(problem: Problem) -> Supply:
    site, slots = problem.site, problem.slots
    base = site.per_slot("load", slots) - site.per_slot("generation", slots)
    carbon = site.per_slot("carbon", slots) * (site.carbon_price * 1e-6 * problem.hours)
    bought, own = problem.prices * problem.price_factor + carbon, site.per_slot("feed_in", slots) * problem.price_factor
    return Supply(bought, own, np.maximum(-base, 0), site.per_slot("power_limit", slots) - base + POWER_SLACK, base)


def powers_of(problem: Problem) -> dict[str, list[float]]:
    """Every power that each machine can draw."""
    powers = {}
    for machine in problem.machines:
        parts = [part for m in machine.modes for part in (m, m.start_up, m.shut_down, m.to_idle, m.from_idle) if part]
        powers[machine.name] = [
            machine.idle_power,
            *(part.power for part in (*parts, *machine.changeovers, *machine.history)),
        ]
    for ways in {id(ways): ways for ways in problem.ways}.values():
        for way in ways:
            powers[way.machine] += way.power if isinstance(way.power, tuple) else [way.power]
    return powers


def most_power(problem: Problem) -> float:
    return sum(map(max, powers_of(problem).values()))


def grain_of(values: Floats) -> float:
    """The largest number of five decimals of which all values are whole multiples; 0 if there is none."""
    units = np.rint(values * 1e5)
    if np.abs(units).max() > 1e15 or np.any(np.abs(units - values * 1e5) > 1e-14 * np.abs(units)):
        return 0.0
    return int(np.gcd.reduce(units.astype(np.int64))) / 1e5


def job_pieces(way: Way) -> tuple[Piece, ...]:
    if isinstance(way.power, tuple):
        return tuple(Piece("on", len(list(slots)), power) for power, slots in groupby(way.power))
    return (Piece("on", way.duration, way.power),)


def _sums(values: Floats | Flags) -> Floats:
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


class ArcCosts:
    """Writes an arc's cost for each slot that it may start in, 0 to T, into a row of endless values."""

    def __init__(self, machine: Machine, supply: Supply) -> None:
        self.machine, self.supply, self.slots = machine, supply, len(supply.bought)
        self.bought = _sums(supply.bought)
        self.has_surplus = bool(supply.surplus.any())
        self.least_room = float(supply.room.min())
        self.wages = _sums(np.full(self.slots, machine.labour_cost)) if machine.labour_cost else None

    def write_move(self, row: Floats, move: Move) -> None:
        last = self.slots - move.slots
        first, last = last if move.head == SINK else 0, min(last, 0) if move.tail == SOURCE else last
        self._write(row, move.pieces, max(first, move.first), int(min(last, move.last)))
        if move.starts and self.machine.start_cost:
            row += move.starts * self.machine.start_cost

    def write_job(self, row: Floats, kind: Kind, way: Way) -> None:
        job, last = kind.job, kind.deadline - way.duration
        self._write(row, job_pieces(way), kind.release, last if job.start is None else min(last, job.start))
        if job.due is not None and job.late_cost:
            row += job.late_cost * np.maximum(np.arange(len(row)) + (way.duration - job.due), 0)
        if job.move_cost:
            stays = (np.arange(len(row)) == job.planned_start) & (job.planned_machine in (None, way.machine))
            row[~stays] += job.move_cost

    def _write(self, row: Floats, pieces: tuple[Piece, ...], first: int, last: int) -> None:
        if first > last:
            return
        part = row[first : last + 1]
        part[:] = 0
        for piece in pieces:
            starts = slice(first, first + len(part))
            first += piece.slots
            ends = slice(first, first + len(part))
            if self.has_surplus:
                own = np.minimum(self.supply.surplus, piece.power)
                sums = _sums(own * self.supply.own + (piece.power - own) * self.supply.bought)
                part += sums[ends] - sums[starts]
            elif piece.power:
                part += piece.power * (self.bought[ends] - self.bought[starts])
            if self.wages is not None and piece.state in ("on", "changeover"):
                part += self.wages[ends] - self.wages[starts]
            barred = self._barred(piece)
            if barred is not None:
                sums = _sums(barred)
                part[sums[ends] > sums[starts]] = np.inf

    def _barred(self, piece: Piece) -> Flags | None:
        """The slots that a piece may not touch."""
        machine, masks = self.machine, []
        if piece.power > self.least_room:
            masks.append(piece.power > self.supply.room)
        if machine.closed and piece.state in ("on", "changeover"):
            masks.append(self._closed)
        if machine.maintenance and (piece.state, piece.mode) != ("off", machine.modes[0].name):
            masks.append(self._maintenance)
        if machine.history:
            masks.append(self._mask([(span.start, span.end) for span in machine.history if not _fits(span, piece)]))
        return np.logical_or.reduce(masks) if masks else None

    @cached_property
    def _closed(self) -> Flags:
        return self._mask(self.machine.closed)

    @cached_property
    def _maintenance(self) -> Flags:
        return self._mask(self.machine.maintenance)

    def _mask(self, ranges: Ranges) -> Flags:
        mask = np.zeros(self.slots, np.bool_)
        for start, end in ranges:
            mask[max(start, 0) : max(end, 0)] = True
        return mask


def _fits(span: Span, piece: Piece) -> bool:
    same_power = abs(span.power - piece.power) <= 1e-13 * piece.power
    return span.state == piece.state and span.mode in (None, piece.mode) and same_power
