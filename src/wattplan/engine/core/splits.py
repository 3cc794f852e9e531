"""Ways to split the plans of a graph in two. Each is a pair of sets of arcs, of which a plan avoids at least one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.network import Network
from wattplan.engine.kernels.data import Dag, Demand, ints
from wattplan.engine.kernels.jit import Flags, Floats, Ints

Split = tuple[Flags, Flags]
_NEIGHBOURS = np.bartlett(25)
FAMILY_SPLITS = 2  # trying more costs more time than the better choice saves


class ArcFacts(NamedTuple):
    """What each arc of a whole network stands for. Several machines follow each other on one line of time."""

    start: Ints
    end: Ints
    cold: Flags  # shutting down into the first mode, or resting in it
    family: Ints  # of a job, from 1, where there are changeovers; else 0

    def of(self, dag: Dag) -> "ArcFacts":
        arcs = dag.origin
        return ArcFacts(self.start[arcs], self.end[arcs], self.cold[arcs], self.family[arcs])


def facts_of(network: Network) -> ArcFacts:
    cold = [
        any(piece.mode == machine.modes[0].name and piece.state != "start_up" for piece in step.pieces)
        for at, machine in enumerate(network.machines)
        for step in network.steps[network.first_step[at] : network.first_step[at + 1]]
    ]
    start, steps = network.positions(network.dag.origin), network.step_of
    return ArcFacts(
        start, start + network.step_slots[steps], np.array(cold)[steps], _families(network)[network.dag.kind]
    )


def _families(network: Network) -> Ints:
    """For each kind."""
    numbers: dict[str | None, int] = {}
    own = ints([0, *(numbers.setdefault(kind.job.family, len(numbers) + 1) for kind in network.kinds.all)])
    return own if len(numbers) > 1 and any(machine.changeovers for machine in network.machines) else 0 * own


def candidates(dag: Dag, demand: Demand, facts: ArcFacts, flow: Floats, count: int) -> list[Split]:
    """Up to `count` splits of each sort. There are none only if the graph has a single plan."""
    if found := _by_family(facts, flow):
        return found
    found = [split for state in (facts.cold, dag.kind > 0) for _, split in _by_state(facts, state, flow, count)]
    found += _by_start(dag, demand, facts.start, flow, count)
    return [split for split in found if split[0].any() and split[1].any()] or list(_by_arc(dag, facts, flow))


def _by_family(facts: ArcFacts, flow: Floats) -> list[Split]:
    """Whether a family runs in one slot. A mix of paths that each keep to one family pays for no changeover."""
    families = range(1, facts.family.max(initial=0) + 1)
    found = [scored for family in families for scored in _by_state(facts, facts.family == family, flow, 1)]
    found.sort(key=lambda scored: -scored[0])
    return [split for _, split in found if split[0].any() and split[1].any()][:FAMILY_SPLITS]


def _by_state(facts: ArcFacts, state: Flags, flow: Floats, count: int) -> Iterator[tuple[float, Split]]:
    """Whether the machine is in a state in one slot, in the middle of a stretch where the flow is undecided."""
    slots = max(int(facts.end.max()) + 1, len(_NEIGHBOURS))
    share = np.cumsum(np.bincount(facts.start, flow * state, slots) - np.bincount(facts.end, flow * state, slots))
    doubt = np.minimum(share, 1 - share)
    score = doubt * np.convolve(doubt, _NEIGHBOURS, "same")
    for _ in range(count):
        slot = int(np.argmax(score))
        if doubt[slot] < 0.05 or score[slot] <= 0:
            return
        covering = (facts.start <= slot) & (facts.end > slot)
        yield float(score[slot]), (covering & state, covering & ~state)
        score[max(slot - 10, 0) : slot + 10] = 0


def _by_start(dag: Dag, demand: Demand, starts: Ints, flow: Floats, count: int) -> Iterator[Split]:
    """Whether a job starts by a certain slot, for the jobs whose flow is spread most."""
    size = len(demand.jobs)
    mean = np.bincount(dag.kind, flow * starts, size) / (np.bincount(dag.kind, flow, size) + 1e-12)
    spread = np.bincount(dag.kind, flow * np.minimum(np.abs(starts - mean[dag.kind]), 50), size)
    score = np.where(demand.jobs == 1, spread * demand.work, 0)
    for kind in np.argsort(-score, kind="stable")[:count]:
        if score[kind] > 0.01:
            yield (dag.kind == kind) & (starts <= mean[kind]), (dag.kind == kind) & (starts > mean[kind])


def _by_arc(dag: Dag, facts: ArcFacts, flow: Floats) -> Iterator[Split]:
    """Whether one arc is used. There is such a split for as long as two different arcs cover one slot."""
    lasting = facts.end > facts.start
    origins, first, inverse = np.unique(dag.origin, return_index=True, return_inverse=True)
    share = np.bincount(inverse, flow)
    for at in np.argsort(np.abs(share - 0.5) - 0.1 * (dag.kind[first] > 0), kind="stable"):
        own, slot = dag.origin == origins[at], facts.start[first[at]]
        others = (facts.start <= slot) & (facts.end > slot) & ~own
        if lasting[first[at]] and others.any():
            yield own, others
            return
