"""One pass of the label search over coupled machines."""

import numpy as np

from wattplan.engine.core.relaxation import Beam, bound_of, through
from wattplan.engine.core.search import Setting
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Tally
from wattplan.engine.kernels import timing
from wattplan.engine.kernels.data import Dag, Reduced, ints
from wattplan.engine.kernels.jit import Flags, Ints, Table
from wattplan.engine.kernels.shop import joint
from wattplan.engine.rules import Generation
from wattplan.engine.shop.duals import Duals

MOST_ENTRIES = 50_000_000  # of the history: 400 MB
MOST_KEYS = 20_000_000  # of one set of labels: 160 MB


def widest(network: Network) -> int:
    size = len(network.machines) + len(network.problem.jobs) // joint.BITS + 4
    return min(4 * MOST_ENTRIES // (len(network.machines) * network.problem.slots), MOST_KEYS // (3 * size))


def joint_beam(
    setting: Setting, duals: Duals, dag: Dag, reduced: Reduced, cutoff: float, width: int, stop: Flags
) -> Beam:
    """Every arc of `dag` must be on a path, and all paths must pass from machine to machine through one node."""
    network, demand = duals.rows.network, duals.rows.network.kinds.demand
    floor, machines = _floor(network, _named(duals, "part"), dag, reduced), len(network.machines)
    words, last_bits = divmod(int(floor.first_bit[-1]), joint.BITS)
    old, new = (_labels(3 * width, machines + words + 1) for _ in range(2))
    old.keys[:machines] = dag.tail[np.searchsorted(network.machine_of(dag.origin), np.arange(machines))]
    old.keys[machines : old.size] = [(1 << joint.BITS) - 1] * words + [(1 << last_bits) - 1]
    old.value[0] = old.rank[0] = bound_of(reduced)
    old.past[0], old.arc[0] = 0, -1
    history = np.empty(2 * min(width * machines * network.problem.slots + 1, MOST_ENTRIES), np.int32)
    shared, bound = _shared(setting, duals), bound_of(reduced)
    entry, dropped, entries = joint.search_jointly(floor, shared, demand, old, new, history, bound, cutoff, stop)
    effort = 100 * len(dag.tail) + entries * (500 + 30 * machines + 3 * len(demand.jobs))
    return Beam(_path(network, dag, history, entry), min(dropped, cutoff), effort)


def _labels(room: int, size: int) -> joint.Labels:
    keys, past, arc = np.empty(room * size, np.int64), np.empty(room, np.int32), np.empty(room, np.int32)
    return joint.Labels(keys, size, np.empty(room), np.empty(room), past, arc)


def _floor(network: Network, parts: list[Tally], dag: Dag, reduced: Reduced) -> joint.Floor:
    kinds = len(network.kinds.demand.jobs)
    start, end = network.starts(dag.origin), network.ends(dag.origin)
    slots = np.where(network.step_slots > network.problem.slots, 0, network.step_slots)
    pieces = [piece for step, length in zip(network.steps, slots, strict=True) if length for piece in step.pieces]
    power = np.repeat([piece.power for piece in pieces], [piece.slots for piece in pieces])
    profile = (np.cumsum(slots) - slots)[network.step_of[dag.origin]] - start
    regrets: Table = np.full((network.span, kinds), np.inf)
    np.minimum.at(regrets.ravel(), start * kinds + dag.kind, through(dag, reduced) - bound_of(reduced))
    regrets[:], regrets[:, 0] = np.minimum.accumulate(regrets[::-1])[::-1], 0
    excess = reduced.cost + reduced.finish[dag.head] - reduced.finish[dag.tail]
    first_bit = ints(np.append(0, np.cumsum(network.kinds.demand.jobs)))
    part = np.full(kinds, -1, np.int32)
    for at, tally in enumerate(parts):
        part[[network.steps[term[0]].kind for term in tally.terms]] = at
    return joint.Floor(dag._replace(cost=excess), start, end, ints(profile), power, part, first_bit, regrets)


def _named(duals: Duals, name: str) -> list[Tally]:
    return [tally for tally in duals.rows.tallies if tally.name == name]


def _shared(setting: Setting, duals: Duals) -> joint.Shared:
    slots, links = duals.rows.slots, duals.rows.network.kinds.links
    site = np.zeros(slots, joint.SLOT)
    site["limit"] = np.inf
    for power in _named(duals, "power"):
        on_limit, on_surplus = duals.of("upper", power), duals.of("surplus", power)
        site["limit"], site["rate"] = power.upper, -on_limit - on_surplus
        site["fixed"] = on_limit * np.where(on_limit > 0, power.upper, 0)
        if own := setting.rule(Generation):
            site["knee"], site["over"] = own.knee, own.over
            site["fixed"] += on_surplus * own.knee
            site["rate"] += own.under
    parts, waits = (
        np.array([duals.of("upper", tally)[:slots] for tally in _named(duals, name)]).reshape(-1, slots).T.copy()
        for name in ("part", "link")
    )
    return joint.Shared(
        site, parts, waits, ints([link.earlier for link in links]), ints([link.later for link in links])
    )


def _path(network: Network, dag: Dag, history: Ints, entry: int) -> Ints:
    """The history holds only the arcs that take time."""
    arcs = []
    while entry:
        arcs.append(history[2 * entry])
        entry = int(history[2 * entry + 1])
    return timing.connect(network.dag, np.sort(dag.origin[arcs])) if arcs else ints([])
