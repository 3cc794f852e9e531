"""What couples the machines of a network, as rows over its arcs: jobs, power, parts and precedence."""

from collections import Counter
from functools import cached_property

import numpy as np

from wattplan.base import limits
from wattplan.engine.graph.costs import POWER_SLACK, Supply, grain_of, most_power
from wattplan.engine.graph.kinds import kinds_of
from wattplan.engine.graph.network import Network, Step
from wattplan.engine.kernels.coupled import Rows, Terms
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.dispatch import Room, usage
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.model import Problem

Term = tuple[int, int, int, int, float]  # first row of the group, shift from the arc's start, length, last row, weight


def linear_supply(supply: Supply) -> Supply:
    """The supply with one price in each slot, which no mix of own and bought power is under."""
    lowest = np.where(supply.surplus > 0, np.minimum(supply.bought, supply.own), supply.bought)
    return supply._replace(bought=lowest, surplus=np.zeros(len(lowest)))


def coupling_of(problem: Problem, supply: Supply, nudge: float, apart: bool = False) -> "Coupling":
    return Coupling(Network(problem, kinds_of(problem, apart), linear_supply(supply), nudge), supply)


class Coupling:
    """The rows come in groups: one for each kind of job, then one for each slot in every other group.

    Power: the load is within the limit. Surplus: load beyond the own generation is dearer. A part: one job at a
    time. A link between two jobs: the later one has not started unless the earlier one has ended.
    """

    def __init__(self, network: Network, supply: Supply) -> None:
        self.network, self.supply = network, supply
        demand, kinds = network.kinds.demand, network.kinds.all
        self.slots, self.kinds = network.problem.slots, len(demand.jobs)
        sizes = Counter(job.part for job in network.problem.jobs if job.part is not None)
        parts = {part: at for at, part in enumerate(part for part in sizes if sizes[part] > 1)}
        self.part_of = ints([-1, *(parts.get(kind.job.part or "", -1) for kind in kinds)])
        self.parts = len(parts)
        self.earlier = demand.before
        self.later = ints(np.repeat(np.arange(self.kinds), np.diff(demand.first_before)))
        self.most_power = most_power(network.problem)
        self.has_limit = bool(self.most_power > supply.room.min() or network.problem.site.demand_charge)
        self.has_surplus = bool(supply.surplus.any())
        self.has_power_rows = self.has_limit or self.has_surplus
        self.power_row = self.kinds
        self.surplus_row = self.power_row + self.slots * self.has_limit
        self.part_row = self.surplus_row + self.slots * self.has_surplus
        self.link_row = self.part_row + self.slots * self.parts
        self.size = self.link_row + self.slots * len(self.earlier)
        what = "arcs and rows (slots × the ways to run jobs, parts and links between jobs)"
        limits.within(len(network.dag.tail) + self.size, limits.COUPLED_ARCS, what, "plan a shorter period")

    @cached_property
    def rows(self) -> Rows:
        demand, supply = self.network.kinds.demand, self.supply
        limit, least, most = np.zeros(self.size), np.zeros(self.size), np.full(self.size, np.inf)
        pace = np.ones(self.size)
        limit[: self.kinds], least[: self.kinds], pace[: self.kinds] = demand.jobs, -np.inf, demand.work
        powers = [piece.power for step in self.network.steps if step.kind for piece in step.pieces]
        pace[self.power_row : self.part_row] = 1 / (float(np.mean(np.square(powers or [1]))) or 1)
        if self.has_limit:
            limit[self.power_row : self.surplus_row] = self._reachable(np.minimum(supply.room, self.most_power + 1))
        if self.has_surplus:
            limit[self.surplus_row : self.part_row] = supply.surplus
            most[self.surplus_row : self.part_row] = np.where(
                supply.surplus > 0, np.maximum(supply.bought - supply.own, 0), 0
            )
        limit[self.part_row : self.link_row] = 1
        return Rows(limit, least, most, pace)

    def _reachable(self, room: Floats) -> Floats:
        """The room, rounded down to a multiple of what all powers are multiples of. That tightens the bound."""
        grain = grain_of(np.array([piece.power for step in self.network.steps for piece in step.pieces]))
        return np.minimum(np.floor(room / grain) * grain + POWER_SLACK, room) if grain else room

    def load(self, path: Ints) -> Floats:
        sums = np.zeros(self.power_row + self.slots)
        usage(self.all_terms, path, 1.0, sums)
        return sums[self.power_row :]

    @cached_property
    def all_terms(self) -> Terms:
        return self.terms(self.network.dag.origin)

    def room(self, arcs: Ints) -> Room:
        """What some arcs leave of the power and of the parts."""
        left = self.rows.limit[: self.link_row].copy()
        usage(self.all_terms, arcs, -1.0, left)
        return Room(left, self.rows.most[: self.link_row], self.power_row, self.link_row)

    def cost(self, path: Ints) -> float:
        """The whole cost of a path, which is endless unless it keeps every row."""
        left = self.rows.limit.copy()
        usage(self.all_terms, path, -1.0, left)
        hard = left[self.power_row : self.surplus_row], left[self.part_row :]
        if left[: self.kinds].any() or any((rows < 0).any() for rows in hard):
            return np.inf
        cost, supply = float(self.network.dag.cost[path].sum()), self.supply
        if self.has_surplus:
            load = self.load(path)
            own, lowest = np.minimum(load, supply.surplus), linear_supply(supply).bought
            cost += float(own @ (supply.own - lowest) + (load - own) @ (supply.bought - lowest))
        return cost

    def terms(self, arcs: Ints) -> Terms:
        (row, shift, length, last), weight, first = self._step_terms
        steps = self.network.step_of[arcs]
        counts, firsts = np.diff(first)[steps], np.zeros(len(arcs) + 1, np.int32)
        np.cumsum(counts, out=firsts[1:])
        term = np.repeat(first[steps] - firsts[:-1], counts) + np.arange(firsts[-1], dtype=np.int32)
        low = np.repeat(self.network.starts(arcs), counts) * (row >= self.kinds)[term] + (row + shift)[term]
        return Terms(firsts, np.minimum(low, last[term]), np.minimum(low + length[term], last[term]), weight[term])

    @cached_property
    def _step_terms(self) -> tuple[Ints, Floats, Ints]:
        terms = [self._terms_of(step) for step in self.network.steps]
        table = np.array([term for own in terms for term in own], np.float64).reshape(-1, 5).T
        return ints(np.minimum(table[:4], self.size)), table[4].copy(), ints(np.cumsum([0, *map(len, terms)]))

    def _terms_of(self, step: Step) -> list[Term]:
        slots, kind, shift = self.slots, step.kind, 0
        terms: list[Term] = [(kind, 0, 1, kind + 1, 1.0)] if kind else []
        for piece in step.pieces:
            for row in range(self.power_row, self.part_row if piece.power else 0, slots):
                terms.append((row, shift, piece.slots, row + slots, piece.power))
            shift += piece.slots
        if self.part_of[kind] >= 0:
            row = self.part_row + slots * int(self.part_of[kind])
            terms.append((row, 0, step.slots, row + slots, 1.0))
        for links, shift, sign in (self.later, 0, 1.0), (self.earlier, step.slots, -1.0):
            for row in (self.link_row + slots * np.flatnonzero(links == kind)).tolist() if kind else ():
                terms.append((row, shift, slots, row + slots, sign))
        return terms
