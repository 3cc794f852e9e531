"""Turns paths into a schedule."""

from collections.abc import Mapping

import numpy as np

from wattplan.engine.graph.network import Network, Step
from wattplan.engine.kernels.jit import Ints
from wattplan.model import Placement, Schedule, Span


def schedule_of(network: Network, paths: Mapping[str, Ints]) -> Schedule:
    """The plan of one path for each machine. Like jobs take their places in the order given."""
    stretches = {machine: _stretches(network, path) for machine, path in paths.items()}
    runs = [(start, machine, step) for machine, own in stretches.items() for step, start, _ in own if step.kind]
    if len(paths) > 1:
        runs.sort(key=lambda run: run[0])
    waiting = [iter(kind.jobs) for kind in network.kinds.all]
    jobs, names = [], {machine: dict[int, str]() for machine in paths}
    for start, machine, step in runs:
        name = names[machine][start] = network.problem.jobs[next(waiting[step.kind - 1])].name
        jobs.append(Placement(name, machine, start, start + step.slots, step.way and step.way.option))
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
    for step, start, repeats in stretches:
        job = names[start] if step.kind else None
        for state, slots, power, mode in step.pieces:  # only a step of one piece can follow itself
            end = start + slots * repeats
            if not job and spans and (spans[-1].state, *spans[-1][4:]) == (state, power, mode, None):
                start = spans.pop().start
            spans.append(Span(machine, state, start, end, power, mode, job))
            start = end
    return spans
