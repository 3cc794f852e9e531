"""Anneals the furnaces' charges. It keeps no rule that has rows, but for skipping."""

from collections.abc import Generator
from itertools import chain
from typing import NamedTuple

import numpy as np

from wattplan.engine.charges.hull import Hull
from wattplan.engine.kernels.charges import charging, rings
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, IntTable
from wattplan.engine.shop.bridges import SOURCE_PORT, Bridging
from wattplan.model import Placement, Schedule
from wattplan.model.problem import index_of

MOVES = 10_000  # between two looks at the clock: a few milliseconds
SLICES = 60  # of a run, at least, so that a short one cools smoothly too
PART, PART_MOVES = (12, 45), 6000  # the jobs that a run on a part frees, and the moves for each
BY_KIN = 0.5  # of those runs free a whole family, which can then do with a charge less
# In charges' costs: charges change places freely; a given plan keeps its outline; single slots count.
HOT, WARM, COLD = 0.12, 0.05, 0.01
FINE, LAST_FINE = 1.4, 3.0  # for a whole charge too much. A low one lets jobs pass through full charges
MENDING = 0.35  # of the cooling, after which the fine rises for as long as there are faults


class Run(NamedTuple):
    moves: int
    heat: float = HOT
    start: IntTable | None = None  # each job's machine and start; machine -1 for none
    free: Flags | None = None  # the jobs that move by themselves. The others are only pushed
    windows: dict[int, tuple[int, int]] | None = None  # a later release and an earlier deadline for some jobs


class Found(NamedTuple):
    cost: float  # but for a constant; endless for no plan
    places: IntTable


class Annealer:
    def __init__(self, hull: Hull) -> None:
        self.hull, network, orders = hull, hull.network, hull.orders
        bridging = Bridging(network, hull.rows.all_terms)
        self.bridges, self.unit, count = bridging.tables(), hull.unit, len(network.machines)
        self.exits = [bridging.exits[machine, SOURCE_PORT] for machine in range(count)]
        costs, ways, table = np.full((len(hull.shapes), network.span), np.inf), hull.ways.copy(), hull.table.copy()
        for shape, steps in enumerate(network.steps_of_kind[1:]):
            way, jobs, _ = hull.shapes[shape]
            for step in steps:
                costs[shape], machine = np.minimum(costs[shape], network.costs_of(step)), hull.number[way.machine]
                ways["entrance"][jobs, machine] = bridging.entrances[machine, int(network.step_tail[step])]
                ways["exit"][jobs, machine] = bridging.exits[machine, int(network.step_head[step])]
            if way.machine not in orders.capacity and (possible := costs[shape][costs[shape] < np.inf]).size:
                # Out of the charges, such a job runs on a machine of another kind.
                table["is_required"][jobs], table["saving"][jobs] = False, possible.mean()
        furnaces, self.jobs = ints([hull.number[name] for name in orders.capacity]), ints(list(chain(*orders.kin)))
        grid, horizon = ints(hull.grid), network.span - 1
        self.plant = rings.Plant(table, self.jobs, ways.ravel(), grid, costs, furnaces, count, horizon)
        shares = (np.sort(own["share"][own["slots"] > 0]) for own in ways.T)
        self.width = 2 + max(int((np.cumsum(own) <= 1.001).sum()) for own in shares)
        self.nowhere = np.full((len(table), 2), -1, np.int32)

    def cool(self, run: Run, seed: int) -> Generator[None, None, Found]:
        plant, plan = self._plant(run), self._plan(self.nowhere if run.start is None else run.start)
        charging.begin(plant, plan, self.bridges, seed)
        orders, account, boost = plant.orders[self.jobs], plan.account[0], 1.0
        # It must not pay to overfill a charge with jobs that would be left out, and in the end no fault may pay.
        dearer = self.width * float(orders["saving"].mean())
        most = charging.FULL * (1 + (orders["move_cost"] + orders["late_cost"] * plant.horizon).sum() / self.unit)
        slices = max(SLICES, run.moves // MOVES)
        for done in np.arange(slices if len(plant.kin) else 0) / slices:
            heat = self.unit * run.heat * (COLD / run.heat) ** done
            fine = boost * (self.unit * FINE * (LAST_FINE / FINE) ** done + dearer)
            charging.anneal(plant, plan, self.bridges, heat, fine, run.moves // slices + len(plan.given) * (not done))
            speed = 1 + 60 / slices
            boost = min(boost * speed, most) if account.faults and done > MENDING else max(boost / speed, 1.0)
            yield
        return Found(float(account.best), plan.best)

    def _plant(self, run: Run) -> rings.Plant:
        orders, kin = self.plant.orders.copy(), list[int]()
        for own in self.hull.orders.kin:
            free = own if run.free is None else [job for job in own if run.free[job]]
            orders["first_kin"][free], orders["kin"][free] = len(kin), len(free)
            kin += free
        for job, (release, deadline) in (run.windows or {}).items():
            orders[job].release, orders[job].deadline = release, deadline
        return self.plant._replace(orders=orders, kin=ints(kin))

    def _plan(self, start: IntTable) -> rings.Plan:
        plant = self.plant
        spare, ends = plant.machines + 2 * len(self.jobs), np.arange(plant.machines)
        charges, account = np.zeros(2 * spare, rings.CHARGE), np.zeros(1, rings.ACCOUNT)
        charges["before"][ends] = charges["after"][ends] = ends
        charges["start"][ends], charges["exit"][ends] = plant.horizon, self.exits
        account["faults"], account["best"] = charging.MISSING * plant.orders["is_required"][self.jobs].sum(), np.inf
        members, home = np.zeros((2 * spare, self.width), np.int32), np.full(len(start), -1, np.int32)
        given = ints([job for job in np.lexsort(start.T) if start[job, 0] in plant.furnaces])
        return rings.Plan(charges, members, spare, np.zeros(spare, np.int32), home, account, given, start.copy())

    def part(self, places: IntTable, rng: np.random.Generator) -> Run:
        """A run that frees the charges around one or two times of a plan, and the jobs that it leaves out."""
        centres = rng.choice(places[self.jobs, 1], 1 + (rng.random() < 0.3))
        centres = np.append(centres[1:], centres[0] if rng.random() < 0.7 else rng.integers(self.plant.horizon))
        distance = np.abs(places[:, 1, None] - centres).min(axis=1)
        placed = np.sort(distance[places[:, 0] >= 0])[: rng.integers(*PART)]
        free = (distance <= placed.max(initial=0)) | (places[:, 0] < 0)
        if rng.random() < BY_KIN:
            kin = self.hull.orders.kin[rng.integers(len(self.hull.orders.kin))]
            free = np.isin(np.arange(len(free)), kin) | (distance <= placed[: PART[0]].max(initial=0))
        return Run(PART_MOVES * min(int(free[self.jobs].sum()), PART[1]), HOT, places, free)

    def placements(self, places: IntTable) -> list[Placement]:
        jobs, machines = self.hull.orders.jobs, self.hull.network.machines
        own = zip(jobs, places.tolist(), strict=True)
        return [Placement(job.name, machines[machine].name, start) for job, (machine, start) in own if machine >= 0]

    def places(self, schedule: Schedule) -> IntTable:
        places, positions = self.nowhere.copy(), index_of(self.hull.orders.problem).positions
        for name, machine, start, *_ in schedule.jobs:
            if machine in self.hull.orders.capacity:
                places[positions[name]] = self.hull.number[machine], start
        return places
