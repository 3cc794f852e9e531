"""From a path to a schedule, and back."""

from collections import defaultdict

import numpy as np

from wattplan.engine.graph.network import Network
from wattplan.engine.graph.steps import Rider, Step
from wattplan.engine.kernels import timing
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Ints
from wattplan.model import Placement, Schedule, Span

Stretch = tuple[Step, str, int, int]  # a step that takes time, its machine, its start and how often it is repeated
_new = tuple.__new__  # twice as quick as a named tuple's own constructor


def schedule_of(network: Network, path: Ints) -> Schedule:
    """Like jobs take their places in the order given."""
    stretches, all_jobs = _stretches(network, path), network.problem.jobs
    waiting = [iter(jobs) for jobs in ([], *(kind.jobs for kind in network.kinds.all))]
    runs = [at for at, stretch in enumerate(stretches) if stretch[0].kind]
    if len(network.machines) > 1:
        runs.sort(key=lambda at: stretches[at][2])
    jobs, names = list[Placement](), list[str | None]([None] * len(stretches))
    for at in runs:
        step, machine, start, _ = stretches[at]
        name = names[at] = all_jobs[next(waiting[step.kind])].name
        jobs.append(_new(Placement, (name, machine, start, start + step.slots, step.way and step.way.option)))
        for kind, way in step.riders:
            jobs.append(Placement(all_jobs[next(waiting[kind])].name, machine, start, start + step.slots, way.option))
    return Schedule(jobs, _spans(stretches, names))


def _stretches(network: Network, path: Ints) -> list[Stretch]:
    path = path[network.step_slots[network.step_of[path]] > 0]
    steps = network.step_of[path]
    changes = np.ones(len(path) + 1, np.bool_)
    changes[1:-1] = (steps[1:] != steps[:-1]) | (network.dag.kind[path[1:]] > 0)
    edges = np.flatnonzero(changes)
    names, firsts = [machine.name for machine in network.machines], path[edges[:-1]]
    chosen = map(network.steps.__getitem__, steps[edges[:-1]].tolist())
    machines = map(names.__getitem__, network.machine_of(firsts).tolist())
    return list(zip(chosen, machines, network.starts(firsts).tolist(), np.diff(edges).tolist(), strict=True))


def _spans(stretches: list[Stretch], names: list[str | None]) -> list[Span]:
    spans: list[Span] = []
    for (step, machine, first, repeats), name in zip(stretches, names, strict=True):
        if name and len(step.pieces) == 1:  # most stretches are such a plain job
            spans.append(_new(Span, (machine, "on", first, first + step.slots, step.pieces[0].power, None, name)))
            continue
        start, edges = first, iter(step.edges[1:]) if step.edges else None
        for state, slots, power, mode in step.pieces:  # only a step of one piece can follow itself
            end = next(edges).at(first) if edges else start + slots * repeats
            job = name if state == "on" else None
            if not job and start and (spans[-1].state, *spans[-1][4:]) == (state, power, mode, None):
                start = spans.pop().start
            spans.append(_new(Span, (machine, state, start, end, power, mode, job)))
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
