"""The network cut into moves of one slot each, and the tallies as amounts that those moves add to."""

import numpy as np

from wattplan.engine.core.relaxation import through
from wattplan.engine.graph.rows import Rows, Tally
from wattplan.engine.graph.steps import Edge
from wattplan.engine.kernels import paths
from wattplan.engine.kernels.data import Reduced, ints
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.kernels.stocks import sweep
from wattplan.engine.milp.flow import ranges, tallies_in_rows

MOST_AMOUNTS = 100  # tallies and kinds of job, all of which each label carries
MOST_PIECES = 3_000_000  # the slots of all arcs; each takes about 200 bytes, and far more if its job pauses


def slots_of(rows: Rows, keep: Flags, tallies: list[Tally], counts_jobs: bool = True) -> "Slots | None":
    """With those of the tallies that a label can carry; None if that is too much."""
    network, local = rows.network, [tally for tally in tallies if _is_local(rows, tally)]
    kinds = len(rows.jobs) if counts_jobs and network.problem.jobs else 0
    sizes = network.step_slots * [1 + len(local) * bool(step.edges) for step in network.steps]
    fits = 0 < len(local) <= MOST_AMOUNTS - kinds and sizes[network.step_of[keep]].sum() <= MOST_PIECES
    return Slots(rows, keep, local, kinds) if fits else None


def shared(rows: Rows) -> list[Tally]:
    """The tallies that are not among the jobs alone."""
    steps, in_rows = rows.network.steps, tallies_in_rows(rows)
    return [
        tally
        for tally in rows.tallies
        if tally.name == "stock" or tally in in_rows or any(not steps[at].kind for at, *_ in tally.terms)
    ]


def _is_local(rows: Rows, tally: Tally) -> bool:
    """Whether each arc counts in it only while it lasts."""
    for at, low, low_slope, high, high_slope, _ in tally.terms if tally.is_timed else ():
        step, edges = rows.network.steps[at], [Edge(low, low_slope), Edge(high, high_slope)][: 2 - tally.running]
        offsets = [edge.at(start) - start for edge in edges for start in (step.first, int(step.last))]
        if not (step.slots and 0 <= min(offsets) <= max(offsets) <= step.slots and (low_slope or step.edges)):
            return False
    return tally.is_timed


class Slots:
    """The amounts are the `tallies`, which are local, and then the jobs of each of the `kinds`, if any.

    Tables over time have a row for each boundary of slots, and a column for each amount.
    """

    def __init__(self, rows: Rows, keep: Flags, tallies: list[Tally], kinds: int) -> None:
        self.rows, self.network, self.tallies = rows, rows.network, tallies
        self.keep = self.through(np.where(keep, 0, np.inf)) < np.inf
        self.stocks = [at for at, tally in enumerate(tallies) if tally.name == "stock"]
        self.kinds = kinds
        self.lasts = np.array([tally.running for tally in tallies] + [True] * self.kinds)
        self.lengths = self.network.step_slots[self.network.step_of]
        self._set_adds()
        self._set_moves()
        self._set_bounds()

    @property
    def is_possible(self) -> bool:
        """False if it is plain that no path keeps the bounds."""
        lower, upper = self.narrowed(ints(range(len(self.network.machines))), 0 * self.lower)
        return bool(self.keep.any() and (lower <= upper).all())

    def cheapest(self, costs: Floats) -> Reduced:
        network = self.network
        return paths.reduce(network.dag._replace(cost=costs), network.kinds.demand, np.zeros(len(self.rows.jobs)))

    def through(self, costs: Floats) -> Floats:
        """For each arc, the cheapest path that has it."""
        return through(self.network.dag, self.cheapest(costs))

    def _set_adds(self) -> None:
        """A row for each slot of each step, or of each arc if the step's pieces depend on its start. Row 0 is empty."""
        network, kept = self.network, np.flatnonzero(self.keep)
        starts = [[step.first] for step in network.steps]
        for at in (at for at, step in enumerate(network.steps) if step.edges):
            starts[at] = network.start_of[kept[network.step_of[kept] == at]].tolist()
        counts = np.array([len(own) for own in starts])
        firsts = 1 + np.cumsum(counts * network.step_slots) - counts * network.step_slots
        self.first_adds = firsts[network.step_of]
        self.early, self.late = np.zeros((2, 1 + counts @ network.step_slots, len(self.lasts)))
        for at in np.flatnonzero(counts > 1).tolist():
            self.first_adds[kept[network.step_of[kept] == at]] += np.arange(counts[at]) * network.step_slots[at]
        jobs = self.rows.jobs.terms if self.kinds else []
        counted = [(at, 0, 1, 0, 0, 1.0, len(self.tallies) + kind) for at, kind, *_ in jobs]
        counted += [(*term, column) for column, tally in enumerate(self.tallies) for term in tally.terms]
        for at, low, low_slope, high, high_slope, weight, column in counted:
            for number, start in enumerate(starts[at]):
                first = firsts[at] + number * network.step_slots[at]
                begin, end = first + low - start * (1 - low_slope), first + high - start * (1 - high_slope)
                if not self.lasts[column]:
                    self.early[begin:end, column] += weight
                else:
                    (self.late[begin - 1] if begin > first else self.early[begin])[column] += weight

    def _entrances(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray, Floats]:
        """The nodes that lead to each arc in no time: the nodes, the arcs' places, and the cost of the way."""
        dag = self.network.dag
        instant = np.flatnonzero(self.keep & (self.lengths == 0) & (dag.head % self.network.block > 0))
        instant = instant[np.argsort(dag.head[instant], kind="stable")]
        found = [(dag.tail[arcs], np.arange(len(arcs)), np.zeros(len(arcs)))]
        while len(found[-1][0]):
            nodes, places, costs = found[-1]
            low, high = (np.searchsorted(dag.head[instant], nodes + side) for side in (0, 1))
            before, after = instant[ranges(low, high - low)], np.repeat(np.arange(len(nodes)), high - low)
            found.append((dag.tail[before], places[after], costs[after] + dag.cost[before]))
        nodes, places, costs = map(np.concatenate, zip(*found, strict=True))
        return nodes, places, costs

    def _set_moves(self) -> None:
        """A piece is one slot of an arc. It leads to the state inside the arc that has its number, or to the head."""
        network, dag, nodes = self.network, self.network.dag, self.network.last + 1
        arcs = np.flatnonzero(self.keep & (self.lengths > 0))
        lengths = self.lengths[arcs]
        self.piece_arc, offset = np.repeat(arcs, lengths), ranges(0 * lengths, lengths)
        self.piece_slot = network.start_of[self.piece_arc] + offset
        self.piece_adds = self.first_adds[self.piece_arc] + offset
        heads, firsts = nodes + np.arange(len(offset)), np.cumsum(lengths) - lengths
        heads[firsts + lengths - 1] = dag.head[arcs]
        origins, places, costs = self._entrances(arcs)
        inner = np.flatnonzero(offset)
        ends = np.unique(dag.head[arcs[network.ends(ints(arcs)) == self.rows.slots]])
        pieces, tails = np.append(firsts[places], inner), np.concatenate([origins, nodes + inner - 1, ends])
        moves = np.zeros(len(tails), sweep.MOVE)
        moves["head"], moves["arc"] = np.append(heads[pieces], ends), np.append(self.piece_arc[pieces], 0 * ends - 1)
        moves["adds"][: len(pieces)], moves["cost"][: len(costs)] = self.piece_adds[pieces], costs
        order = np.argsort(tails, kind="stable")
        self.moves, self.entrances = moves[order], np.flatnonzero(order < len(origins))
        self.origins = tails[order][self.entrances]
        self.first = ints(np.searchsorted(tails[order], np.arange(nodes + len(offset) + 1)))
        self.salt = np.random.default_rng(0).integers(2**63, size=len(self.first))

    def _set_bounds(self) -> None:
        """`least` and `most` are what each machine can add at each boundary; `lower` and `upper` hold for all."""
        network, size = self.network, len(self.lasts)
        self.least, self.most = np.zeros((2, len(network.machines), network.span, size))
        places = network.machine_of(ints(self.piece_arc)) * network.span + self.piece_slot
        for extreme, pick in (self.least, np.minimum), (self.most, np.maximum):
            for table, shift in (self.early, 0), (self.late, 1):
                for column in np.flatnonzero(table.any(axis=0)).tolist():
                    own = np.zeros(extreme.size // size)
                    pick.at(own, places + shift, table[self.piece_adds, column])
                    extreme[..., column] += own.reshape(-1, network.span)
        self.lower, self.upper = (self.summed(extreme.sum(axis=0)) for extreme in (self.least, self.most))
        rounding = 1e-12 * np.maximum(-self.lower, self.upper)
        self.lower, self.upper = self.lower - rounding, self.upper + rounding
        for column, tally in enumerate(self.tallies):
            lower, upper = self.lower[: len(tally), column], self.upper[: len(tally), column]
            lower[:], upper[:] = (
                np.maximum(lower, tally.lower - tally.slack),
                np.minimum(upper, tally.upper + tally.slack),
            )
        if self.kinds:
            self.lower[-1, -self.kinds :] = self.rows.jobs.lower
            self.upper[:, -self.kinds :] = np.minimum(self.upper[:, -self.kinds :], self.rows.jobs.upper)

    def summed(self, changes: Floats) -> Floats:
        return np.where(self.lasts, np.cumsum(changes, axis=0), changes)

    def amounts(self, flow: Floats) -> Floats:
        """Under a flow on the arcs."""
        shares, changes = flow[self.piece_arc], np.zeros(self.lower.shape)
        used = np.flatnonzero(shares > 1e-6)
        for table, shift in (self.early, 0), (self.late, 1):
            np.add.at(changes, self.piece_slot[used] + shift, shares[used, None] * table[self.piece_adds[used]])
        return self.summed(changes)

    def amounts_of(self, path: Ints) -> Floats:
        return self.amounts(np.bincount(path, minlength=len(self.keep)).astype(np.float64))

    def narrowed(self, machines: Ints, others: Floats) -> tuple[Floats, Floats]:
        """Bounds on what some machines add to the `others`' amounts, from which all later bounds are in reach."""
        bounds = []
        for bound, extreme, pick in (self.lower, self.most, np.maximum), (self.upper, self.least, np.minimum):
            reach = self.summed(extreme[machines].sum(axis=0))
            later = pick.accumulate((bound - others - reach)[::-1])[::-1] + reach - 1e-12 * reach[-1]
            bounds.append(np.where(self.lasts, later, bound - others))
        return bounds[0], bounds[1]
