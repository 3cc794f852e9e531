"""The machines' graphs with empty charges: one step for each family, length and power, whichever jobs fill it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from wattplan.engine.charges.orders import Orders
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.kernels.charges import rings
from wattplan.engine.rules import rules_of
from wattplan.model import Job, Way

MOST_ARCS = 600_000  # of charges. With more the prices would not settle in half a minute, so powers are rounded down


class Shape(NamedTuple):
    """A charge, or a run on a machine without charges."""

    way: Way
    jobs: list[int]  # those that are no longer and draw no more
    leaders: list[int]  # those of them that are just as long


class _Unlike(Rule):
    def traits(self) -> Iterator[Iterable[Hashable]]:
        yield range(len(self.problem.jobs))


class Hull:
    """Shape s is kind s + 1 of the network. Its arcs cost what the machine does, and nothing of the jobs' own."""

    def __init__(self, orders: Orders, nudge: float) -> None:
        self.orders, problem, supply = orders, orders.problem, orders.setting.supply
        self.number = {machine.name: at for at, machine in enumerate(problem.machines)}
        self.table = self._table()
        self.shapes, self.grid = list[Shape](), list[int]()  # the grid has the shapes by row + column
        self.ways = np.zeros((len(orders.jobs), len(problem.machines)), rings.WAY)
        self.rounded = dict.fromkeys(orders.capacity, 0.0)  # the most that a power has lost
        self._add_shapes()
        machines = [replace(machine, capacity=None) for machine in problem.machines]
        empty = problem.changed(machines=machines, jobs=list(map(self._job, range(len(self.shapes)))), lines=())
        self.network = Network(empty, [*rules_of(empty, supply), _Unlike(empty, supply)], nudge)
        self.rows = Rows(self.network)

    def _table(self) -> np.ndarray:
        slots, table = self.orders.problem.slots, np.zeros(len(self.orders.jobs), rings.ORDER)
        for order, kind in zip(table, self.orders.kinds.all, strict=True):
            job = kind.job
            times = kind.release, min(kind.latest, kind.deadline - kind.work), kind.deadline, job.planned_start or 0
            order.release, order.latest, order.deadline, order.planned_start = (min(max(t, -1), slots) for t in times)
            order.due, order.late_cost, order.move_cost = job.due or 0, job.late_cost, job.move_cost
            order.planned_machine = self.number.get(job.planned_machine, slots + 999) if job.planned_machine else -1
            order.is_required, order.saving = not kind.is_optional, job.skip_cost or 0
        return table

    def _add_shapes(self) -> None:
        fired, plain = defaultdict[Hashable, dict[int, Way]](dict), defaultdict[Hashable, dict[int, Way]](dict)
        for at, job in enumerate(self.orders.jobs):
            for way in self.orders.ways[at]:
                if way.machine in self.orders.capacity:
                    fired[way.machine, job.family][at] = way
                else:
                    plain[way._replace(option=None), job.family, job.pauses][at] = way
        lengths = sum(len({way.duration for way in ways.values()}) for ways in fired.values())
        for ways in fired.values():
            self._add_charges(ways, max(MOST_ARCS // (lengths * self.orders.problem.slots), 1))
        self.shapes += [Shape(next(iter(ways.values())), list(ways), list(ways)) for ways in plain.values()]

    def _add_charges(self, ways: dict[int, Way], most_powers: int) -> None:
        furnace, jobs = next(iter(ways.values())).machine, np.array(list(ways))
        powers = np.array([way.power for way in ways.values()])
        levels = np.unique(powers)
        if len(levels) > most_powers:  # a past charge must keep its power, to match the history
            past = [span.power for span in self.orders.problem.machines[self.number[furnace]].history]
            levels = np.union1d(levels[:: -(-len(levels) // most_powers)], np.intersect1d(levels, past))
        columns = np.searchsorted(levels, powers, "right") - 1
        self.rounded[furnace] = max(self.rounded[furnace], (powers - levels[columns]).max())
        lengths, rows = np.unique([way.duration for way in ways.values()], return_inverse=True)
        own = self.ways[:, self.number[furnace]]
        own["slots"][jobs], own["share"][jobs] = lengths[rows], [self.orders.share(job, furnace) for job in ways]
        own["row"][jobs], own["column"][jobs] = len(self.grid) + rows * len(levels), columns
        for row, column in product(range(len(lengths)), range(len(levels))):
            fits = (rows <= row) & (columns <= column)
            self.grid.append(len(self.shapes))
            if (rows[fits] == row).any() and (columns[fits] == column).any():
                way = Way(furnace, int(lengths[row]), float(levels[column]), None)
                self.shapes.append(Shape(way, jobs[fits].tolist(), jobs[fits & (rows == row)].tolist()))

    def _job(self, at: int) -> Job:
        way, _, leaders = self.shapes[at]
        job, times = self.orders.jobs[leaders[0]], self.table[leaders]
        return Job(
            str(at),
            way.duration,
            way.power,
            machine=way.machine,
            family=job.family,
            pauses=job.pauses and way.machine not in self.orders.capacity,
            release=int(times["release"].min()),
            deadline=int(times["deadline"].max()),
        )

    def floor(self) -> float:
        """The least that a plan costs beside its arcs here and its jobs' own costs, less what skipping them would."""
        problem, supply, required = self.orders.problem, self.orders.setting.supply, self.table["is_required"]
        earned = sum(float(own.cost[own.cost < 0] @ own.upper[own.cost < 0]) for own in self.rows.columns)
        rounding = sum(self.rounded.values()) * np.minimum(np.minimum(supply.bought, supply.own), 0).sum()
        kinds = [kind for kind, is_required in zip(self.orders.kinds.all, required, strict=True) if is_required]
        power = max((min(np.max(way.power) for way in kind.ways) for kind in kinds), default=0.0)
        rise = power + supply.base.min() - max(problem.site.peak_so_far, supply.base.max())
        peak = 0.0 if problem.site.battery else problem.site.demand_charge * max(rise, 0)
        end = problem.site.makespan_cost * problem.hours * max((kind.release + kind.work for kind in kinds), default=0)
        return float(self.rows.constant + self.table["saving"].sum() + earned + rounding + peak + end)

    @cached_property
    def unit(self) -> float:
        """About what a charge costs."""
        supply, ways = self.orders.setting.supply, [shape.way for shape in self.shapes]
        energy = np.mean([way.duration * np.mean(way.power) for way in ways] or [0]) * np.abs(supply.bought).mean()
        runs = np.abs(self.network.dag.cost[self.network.dag.kind > 0])
        return float(max(energy, runs.mean() if len(runs) else 0)) or 1.0
