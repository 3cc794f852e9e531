"""One pass of the label search over coupled machines."""

import numpy as np

from wattplan.engine.core.relaxation import Beam, bound_of, through
from wattplan.engine.graph.rows import Coupling, linear_supply
from wattplan.engine.kernels import joint, timing
from wattplan.engine.kernels.data import Dag, Reduced, ints
from wattplan.engine.kernels.jit import Flags, Floats, Ints, Table

MOST_ENTRIES = 50_000_000
MOST_KEYS = 20_000_000


def widest(coupling: Coupling) -> int:
    network = coupling.network
    size = len(network.machines) + len(network.problem.jobs) // joint.BITS + 4
    return min(4 * MOST_ENTRIES // (len(network.machines) * coupling.slots), MOST_KEYS // (3 * size))


def joint_beam(
    coupling: Coupling, dag: Dag, duals: Floats, reduced: Reduced, cutoff: float, width: int, stop: Flags
) -> Beam:
    """Every arc of `dag` must be on a path, and all paths must pass from machine to machine through one node."""
    network, demand = coupling.network, coupling.network.kinds.demand
    floor, machines = _floor(coupling, dag, reduced), len(network.machines)
    words, last_bits = divmod(int(floor.first_bit[-1]), joint.BITS)
    old, new = (_labels(3 * width, machines + words + 1) for _ in range(2))
    old.keys[:machines] = dag.tail[np.searchsorted(network.machine_of(dag.origin), np.arange(machines))]
    old.keys[machines : old.size] = [(1 << joint.BITS) - 1] * words + [(1 << last_bits) - 1]
    old.value[0] = old.rank[0] = bound_of(reduced)
    old.past[0], old.arc[0] = 0, -1
    history = np.empty(2 * min(width * machines * coupling.slots + 1, MOST_ENTRIES), np.int32)
    aims, shared = np.array([bound_of(reduced), cutoff]), _shared(coupling, duals)
    entry, dropped, entries = joint.search_jointly(floor, shared, demand, old, new, history, aims, stop)
    effort = 100 * len(dag.tail) + entries * (500 + 30 * machines + 3 * len(demand.jobs))
    return Beam(_path(coupling, dag, history, entry), min(dropped, cutoff), effort)


def _labels(room: int, size: int) -> joint.Labels:
    keys, past, arc = np.empty(room * size, np.int64), np.empty(room, np.int32), np.empty(room, np.int32)
    return joint.Labels(keys, size, np.empty(room), np.empty(room), past, arc)


def _floor(coupling: Coupling, dag: Dag, reduced: Reduced) -> joint.Floor:
    network = coupling.network
    start, end = network.starts(dag.origin), network.ends(dag.origin)
    slots = np.where(network.step_slots > coupling.slots, 0, network.step_slots)
    pieces = [piece for step, length in zip(network.steps, slots, strict=True) if length for piece in step.pieces]
    power = np.repeat([piece.power for piece in pieces], [piece.slots for piece in pieces])
    profile = (np.cumsum(slots) - slots)[network.step_of[dag.origin]] - start
    regrets: Table = np.full((network.span, coupling.kinds), np.inf)
    np.minimum.at(regrets.ravel(), start * coupling.kinds + dag.kind, through(dag, reduced) - bound_of(reduced))
    regrets[:], regrets[:, 0] = np.minimum.accumulate(regrets[::-1])[::-1], 0
    excess = reduced.cost + reduced.finish[dag.head] - reduced.finish[dag.tail]
    first_bit = ints(np.append(0, np.cumsum(network.kinds.demand.jobs)))
    return joint.Floor(
        dag._replace(cost=excess), start, end, ints(profile), power, coupling.part_of, first_bit, regrets
    )


def _shared(coupling: Coupling, duals: Floats) -> joint.Shared:
    supply, slots = coupling.supply, coupling.slots
    site: Table = np.zeros((slots, 6))
    site[:, 0] = np.inf
    if coupling.has_limit:
        rows = slice(coupling.power_row, coupling.surplus_row)
        site[:, 0], site[:, 1] = coupling.rows.limit[rows], duals[rows]
    if coupling.has_surplus:
        lowest, prices = linear_supply(supply).bought, duals[coupling.surplus_row : coupling.part_row]
        site[:, 2:] = np.transpose([supply.surplus, prices, supply.own - lowest, supply.bought - lowest])
    parts, links = (
        rows.reshape(-1, slots).T.copy() for rows in np.split(duals, [coupling.part_row, coupling.link_row])[1:]
    )
    return joint.Shared(site, parts, links, coupling.earlier, coupling.later)


def _path(coupling: Coupling, dag: Dag, history: Ints, entry: int) -> Ints:
    """The history holds only the arcs that take time."""
    arcs = []
    while entry:
        arcs.append(history[2 * entry])
        entry = int(history[2 * entry + 1])
    return timing.connect(coupling.network.dag, np.sort(dag.origin[arcs])) if arcs else ints([])
