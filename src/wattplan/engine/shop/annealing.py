"""Improves plans by annealing, in ever longer cycles that each start from the best plan."""

import numpy as np

from wattplan.engine.graph.kinds import earlier_kinds
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Coupling
from wattplan.engine.kernels import anneal
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Ints, IntTable

FIRST_MOVES = 1000  # for each job
HOT, COLD = 0.5, 0.02  # of what a job's place can change in its cost


class Annealer:
    def __init__(self, coupling: Coupling, stop: Flags) -> None:
        self.coupling, self.network, self.stop = coupling, coupling.network, stop
        self.shop = _shop(coupling)
        dag = self.network.dag
        self.heat = float(dag.cost[dag.kind > 0].std()) or 1.0
        jobs = len(self.network.problem.jobs)
        self.length = self.done = FIRST_MOVES * jobs // 2
        self.move_effort = max(4000, 3000 + 12 * jobs)  # a longer horizon has longer gaps to bridge

    def run(self, path: Ints, effort: float) -> Ints:
        """Goes on with the cycle, or starts the next from `path`. Returns a plan that beats the cycle's others."""
        if self.done >= self.length:
            self.layout, self.done, self.length = self._layout(path), 0, 2 * self.length
        moves, record = min(int(effort / self.move_effort) + 1, self.length - self.done), self.layout.figures[3]
        heat = self.heat * HOT * (COLD / HOT) ** (np.array([self.done, self.done + moves]) / self.length)
        leaving, self.done = np.empty_like(self.layout.leaving), self.done + moves
        anneal.anneal(self.shop, self.layout, moves, heat, (self.length + self.done) % 2**31, leaving, self.stop)
        found, node = [], 0
        while node < self.network.last and self.layout.figures[3] < record:
            found.append(leaving[node])
            node = self.network.dag.head[found[-1]]
        return ints(found)

    def _layout(self, path: Ints) -> anneal.Layout:
        network, coupling, dag = self.network, self.coupling, self.network.dag
        runs, machines = network.runs(path), np.arange(len(network.machines))
        job = np.empty(len(runs), np.int32)
        job[np.argsort(dag.kind[runs], kind="stable")] = np.arange(len(runs))
        jobs: IntTable = np.zeros((len(runs) + len(machines), 6), np.int32)
        jobs[job, anneal.STEP], jobs[job, anneal.START] = network.step_of[runs], network.starts(runs)
        jobs[job, anneal.TO], jobs[len(runs) :, anneal.TO] = dag.head[runs], (machines + 1) * network.block
        for machine in machines:
            ring = np.append(job[network.machine_of(runs) == machine], len(runs) + machine)
            jobs[ring, anneal.BEFORE], jobs[ring, anneal.AFTER] = np.roll(ring, 1), np.roll(ring, -1)
            jobs[ring, anneal.FROM] = np.append(machine * network.block, jobs[ring[:-1], anneal.TO])
        leaving = np.zeros(network.last + 1, np.int32)
        leaving[dag.tail[path]] = path
        room, rows = coupling.room(path), coupling.rows
        price = np.where(room.penalty < np.inf, room.penalty, -np.sqrt(rows.pace[: room.last]))
        price[: room.first] = 0
        figures = np.array([0, 0, self.heat, -1e-9 * self.heat])  # costs count from the path's
        return anneal.Layout(jobs, jobs.copy(), leaving, room.left, price, figures)


def _shop(coupling: Coupling) -> anneal.Shop:
    """Jobs are numbered in the order of their kinds."""
    network, demand = coupling.network, coupling.network.kinds.demand
    arcs: IntTable = np.full((len(network.steps), network.span), -1, np.int32)
    arcs[network.step_of, network.starts(network.dag.origin)] = network.dag.origin
    machine = np.repeat(np.arange(len(network.machines)), np.diff(network.first_step))
    steps = np.array(
        [
            (step.slots, at, at * network.states + step.tail, step.head)
            for at, step in zip(machine, network.steps, strict=True)
        ],
        np.int32,
    )
    steps[:, anneal.TAIL], steps[:, anneal.HEAD] = (
        steps[:, anneal.TAIL] % network.states,
        machine * network.states + steps[:, anneal.HEAD],
    )
    first_job, own = np.cumsum(demand.jobs) - demand.jobs, [list[int]() for _ in demand.jobs]
    for at, step in enumerate(network.steps):
        own[step.kind].append(at)
    lists, choices = list[int](), []
    for kind, earlier in list(enumerate(earlier_kinds(demand)))[1:]:
        parts = ints(own[kind]), first_job[earlier], first_job[coupling.later[coupling.earlier == kind]]
        choices += [len(lists) + np.cumsum([0, *map(len, parts)])] * demand.jobs[kind]
        lists += [item for part in parts for item in part]
    table = np.array(choices, np.int32)
    return anneal.Shop(
        network.dag, coupling.all_terms, network.block, arcs, steps, _setups(network), table, ints(lists)
    )


def _setups(network: Network) -> IntTable:
    """The fewest slots from each machine's each state to each other of its states."""
    slots = np.full((len(network.machines), network.states, network.states), network.span, np.int32)
    for at, own in enumerate(slots):
        for step in network.steps[network.first_step[at] : network.first_step[at + 1]]:
            if not step.kind and min(step.tail, step.head) >= 0:
                own[step.tail, step.head] = min(own[step.tail, step.head], step.slots)
        np.fill_diagonal(own, 0)
        for state in range(network.states):
            np.minimum(own, own[:, state, None] + own[state], out=own)
    return slots.reshape(-1, network.states)
