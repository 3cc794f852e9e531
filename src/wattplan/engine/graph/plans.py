"""From a path to a schedule, and back."""

from collections import defaultdict

import numpy as np

from wattplan.engine.graph.network import Network
from wattplan.engine.graph.steps import Rider, Step
from wattplan.engine.kernels import timing
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Ints
from wattplan.model import Placement, Schedule, Span


def schedule_of(network: Network, path: Ints) -> Schedule:
    """Like jobs take their places in the order given."""
    stretches = {machine: _stretches(network, own) for machine, own in network.split(path).items()}
    runs = [(start, machine, step) for machine, own in stretches.items() for step, start, _ in own if step.kind]
    if len(stretches) > 1:
        runs.sort(key=lambda run: run[0])
    waiting = [iter(kind.jobs) for kind in network.kinds.all]
    jobs, names = [], {machine: dict[int, str]() for machine in stretches}
    for start, machine, step in runs:
        for kind, way in (step.kind, step.way), *step.riders:
            name = network.problem.jobs[next(waiting[kind - 1])].name
            names[machine].setdefault(start, name)
            jobs.append(Placement(name, machine, start, start + step.slots, way and way.option))
    return Schedule(jobs, [span for machine, own in stretches.items() for span in _spans(machine, own, names[machine])])


def _stretches(network: Network, path: Ints) -> list[tuple[Step, int, int]]:
    """The steps of a path that take time, each with its start and how often it is repeated."""
    path = path[network.step_slots[network.step_of[path]] > 0]
    steps = network.step_of[path]
    changes = np.ones(len(path) + 1, np.bool_)
    changes[1:-1] = (steps[1:] != steps[:-1]) | (network.dag.kind[path[1:]] > 0)
    edges = np.flatnonzero(changes)
    chosen = [network.steps[step] for step in steps[edges[:-1]].tolist()]
    return list(zip(chosen, network.starts(path[edges[:-1]]).tolist(), (edges[1:] - edges[:-1]).tolist(), strict=True))


def _spans(machine: str, stretches: list[tuple[Step, int, int]], names: dict[int, str]) -> list[Span]:
    spans: list[Span] = []
    for step, first, repeats in stretches:
        start = first
        for at, (state, slots, power, mode) in enumerate(step.pieces, 1):  # only a step of one piece follows itself
            end = step.edges[at].at(first) if step.edges else start + slots * repeats
            job = names[first] if step.kind and state == "on" else None
            if not job and spans and (spans[-1].state, *spans[-1][4:]) == (state, power, mode, None):
                start = spans.pop().start
            spans.append(Span(machine, state, start, end, power, mode, job))
            start = end
    return spans


def path_of(network: Network, schedule: Schedule) -> Ints:
    """The cheapest path with the jobs as placed. No arcs, here as everywhere, mean that there is none."""
    kind_of = {job.name: kind for job, kind in zip(network.problem.jobs, network.kinds.of_job.tolist(), strict=True)}
    together = defaultdict(list)
    for placed in schedule.jobs:
        if placed.name in kind_of:
            together[placed.machine or placed.name, placed.start].append(placed)
    runs = [_run_of(network, {kind_of[placed.name]: placed for placed in group}) for group in together.values()]
    absent = kind_of.keys() - {placed.name for placed in schedule.jobs}
    if -1 in runs or not all(network.kinds.all[kind_of[name] - 1].is_optional for name in absent):
        return ints([])
    return timing.connect(network.dag, ints(sorted(runs)))


def _run_of(network: Network, group: dict[int, Placement]) -> int:
    """The cheapest arc that runs just these jobs, each of its kind, as placed."""
    kind, placed = next(iter(group.items()))
    arcs = []
    for at in network.steps_of_kind[kind]:
        step = network.steps[at]
        if step.way and step.first <= placed.start <= step.last and set(step.kinds) == group.keys():
            ways = Rider(step.kind, step.way), *step.riders
            fits = placed.machine in (None, step.way.machine) and placed.end in (None, placed.start + step.slots)
            if fits and all(group[kind].option in (None, way.option) for kind, way in ways):
                arcs.append(int(network.arcs_of(at)[placed.start - step.first]))
    return min((arc for arc in arcs if arc >= 0), key=lambda arc: network.dag.cost[arc], default=-1)
