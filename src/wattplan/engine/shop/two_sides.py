"""The graph of the bound: machines on one side, chains of jobs on the other.

A machine chooses its moves, and when to be busy with any job. A chain of linked jobs chooses their ways and starts, and
keeps each job once and each of its links. That leaves few rows to price: for each machine and slot, "it is busy if and
only if a job runs on it", and the rules' own. At the best prices the bound is about that of the linear programme. That
lets a fraction of a machine work for a fraction of a start-up, so further rows ask for a whole one for each job.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wattplan.engine.core.relaxation import bound_of, through
from wattplan.engine.graph.kinds import Link
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Rows, Tally, terms_of
from wattplan.engine.graph.steps import Edge
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.kernels.shop.pricing import Chains, Priced
from wattplan.engine.kernels.tallies import Terms
from wattplan.engine.kernels.unroll import Steps, unroll
from wattplan.engine.milp.flow import ranges, tallies_in_rows
from wattplan.engine.rules import Windows
from wattplan.engine.shop.duals import Duals
from wattplan.model.history import COLD

SAMPLED_CHAINS = 50  # fewer do not stand for a shop
WIDEST_WAIT = 48  # slots; a chain has an arc for each length of a wait, so a wider one is priced instead


class _Nodes(NamedTuple):
    """The node of slot t is `base + t × stride`."""

    base: int
    stride: int = 1

    def later(self, slots: int) -> "_Nodes":
        return _Nodes(self.base + slots * self.stride, self.stride)


class TwoSides:
    def __init__(self, rows: Rows, usable: Flags, every: int = 1) -> None:
        """With `every`, one in so many chains stands for them all. That gives prices, but no bound."""
        self.network = network = rows.network
        self._usable, self._nodes, self._lanes = usable, 0, dict[tuple[int, int, int], Tally]()
        self._steps = list[tuple[_Nodes, _Nodes, int, int, int]]()  # tail, head, first start, the network's step, jobs
        self._costs, self._cold = list[Floats](), dict[int, Tally]()
        chains = chains_of(network)
        self.kept = {link for chain in chains for link in chain[1:] if link.most is None or _has_longest(link)}
        is_even = len(self.kept) == len(network.kinds.links) and not any(
            isinstance(rule, Windows) for rule in network.rules
        )
        self.most_every = len(chains) // SAMPLED_CHAINS if is_even else 1
        for machine in range(len(network.machines)):
            self._add_machine(machine)
        moves, hub = len(self._steps), self._nodes
        chains.sort(key=lambda chain: sum(network.kinds.all[link.later - 1].work for link in chain) * (every > 1))
        for chain in chains[every // 2 :: every]:
            self._add_chain(chain, every)
        in_rows = tallies_in_rows(rows)
        self.tallies = [
            tally
            for tally in rows.tallies[1:]
            if tally.link not in self.kept and (tally in in_rows or np.isfinite([tally.lower, tally.upper]).any())
        ]
        self._lay_out(rows)
        self.machines, self.chains = self._unrolled(moves, hub + 1), self._chains_from(moves, hub)
        self.tallies += self._own_tallies

    @property
    def _own_tallies(self) -> list[Tally]:
        return [*self._lanes.values(), *self._cold.values()]

    def _add(self, tail: _Nodes, head: _Nodes, first: int, costs: Floats, step: int = -1, jobs: int = 1) -> int:
        self._steps.append((tail, head, first, step, jobs))
        self._costs.append(costs)
        return len(self._steps) - 1

    def _own_costs(self, step: int) -> Floats:
        arcs = self.network.arcs_of(step)
        return np.where((arcs >= 0) & self._usable[arcs], self.network.dag.cost[arcs], np.inf)

    def _add_machine(self, machine: int) -> None:
        """A lane is a pair of states between which jobs run. It gets a state of its own, for being busy."""
        network, shortest = self.network, dict[tuple[int, int, int], int]()
        own = range(network.first_step[machine], network.first_step[machine + 1])
        for at in own:
            if network.steps[at].kind:
                shortest[self._lane(at)] = min(shortest.get(self._lane(at), network.span), network.steps[at].slots)
        source, states = self._nodes, network.states + len(shortest)
        self._nodes += 1 + network.span * states
        kinds = len(network.kinds.all) + 1
        unstarted = Tally("unstarted", np.full(kinds, -np.inf), np.zeros(kinds))  # a job here, less the starts

        def nodes(state: int, slots: int = 0) -> _Nodes:
            return _Nodes(source + 1 + state, states).later(slots)

        for at in (at for at in own if not network.steps[at].kind):
            step, head = network.steps[at], int(network.step_head[at])
            ends = nodes(int(network.step_tail[at])), nodes(head, step.slots) if head >= 0 else _Nodes(self._nodes, 0)
            added = self._add(*ends, step.first, self._own_costs(at), at)
            unstarted.add(added, Edge(0, 0), Edge(kinds, 0), -step.starts)
        if network.machines[machine].initial.state in COLD and not network.machines[machine].history:
            self._cold[machine] = unstarted
        for busy, (lane, least) in enumerate(shortest.items(), network.states):
            _, ready, done = lane
            self._lanes[lane] = tally = Tally("busy", *np.zeros((2, network.span - 1)))
            for tail, head, slots in (ready, done, least), (ready, busy, least), (busy, busy, 1), (busy, done, 1):
                step_at = self._add(nodes(tail), nodes(head, slots), 0, np.zeros(network.span - slots))
                tally.add(step_at, Edge(0), Edge(slots), -1)

    def _lane(self, at: int) -> tuple[int, int, int]:
        network = self.network
        return int(network.step_machine[at]), int(network.step_tail[at]), int(network.step_head[at])

    def _layer(self, first: int, last: int) -> _Nodes:
        self._nodes += last - first + 1
        return _Nodes(self._nodes - last)

    def _starts(self, kind: int) -> tuple[int, int]:
        steps = (self.network.steps[at] for at in self.network.steps_of_kind[kind])
        return _span([(step.first, int(step.last)) for step in steps])

    def _add_chain(self, chain: list[Link], weight: int) -> None:
        """Each link leads to a job, the first from kind 0. Like jobs are one job that counts for all."""
        network, kinds = self.network, self.network.kinds.all
        tail, skips = _Nodes(self._nodes, 0), list[tuple[_Nodes, int, int]]()
        arrivals = 0, 0
        for link, onward in zip(chain, [*chain[1:], None], strict=True):
            steps = network.steps_of_kind[link.later]
            can_stop = kinds[link.later - 1].is_optional
            skips = [*skips, (tail, *arrivals)] if can_stop else []
            starts = self._starts(link.later)
            if link.earlier:
                tail = self._waited(link, tail, arrivals, starts)
            wait = onward.least if onward else 0
            lengths = [network.steps[at].slots + wait for at in steps] or [0]
            arrivals = starts[0] + min(lengths), starts[1] + max(lengths)
            head = self._arrival(onward, arrivals) if onward else _Nodes(self._nodes + 1, 0)
            for at, slots in zip(steps, lengths, strict=False):
                step, jobs = network.steps[at], weight * len(kinds[link.later - 1].jobs)
                added = self._add(tail, head.later(slots), step.first, jobs * self._own_costs(at), at, jobs)
                self._lanes[self._lane(at)].add(added, Edge(0), Edge(step.slots), jobs)
                if unstarted := self._cold.get(int(network.step_machine[at])):
                    unstarted.add(added, Edge(link.later, 0), Edge(link.later + 1, 0))
            tail = head
        self._nodes += 1
        for layer, first, last in skips:
            self._add(layer, _Nodes(self._nodes, 0), first, np.zeros(last - first + 1))

    def _arrival(self, link: Link, arrivals: tuple[int, int]) -> _Nodes:
        """Where the earlier job has ended and the least wait is over. Without a longest, the later starts here too."""
        return self._layer(*(arrivals if _has_longest(link) else _span([arrivals, self._starts(link.later)])))

    def _waited(self, link: Link, arrival: _Nodes, arrivals: tuple[int, int], starts: tuple[int, int]) -> _Nodes:
        if link.most is None or not _has_longest(link):
            first, last = _span([arrivals, starts])
            self._add(arrival, arrival.later(1), first, np.zeros(last - first))
            return arrival
        layer = self._layer(*starts)
        for slots in range(link.most - link.least + 1):
            first, last = max(arrivals[0], starts[0] - slots), min(arrivals[1], starts[1] - slots)
            self._add(arrival, layer.later(slots), first, np.zeros(max(last - first + 1, 0)))
        return layer

    def _lay_out(self, rows: Rows) -> None:
        table = ints([(*tail, *head, first, step, jobs) for tail, head, first, step, jobs in self._steps]).T.copy()
        tail, tail_stride, head, head_stride, first, self._origin, self._jobs = table
        place = ints(np.cumsum([0, *map(len, self._costs)]))
        steps = Steps(tail, head, tail_stride, head_stride, np.zeros_like(tail), first, place)
        self._all = Chains(steps, np.concatenate(self._costs), self._terms(rows), self._nodes + 1)
        self._costs.clear()

    def _unrolled(self, count: int, nodes: int) -> Priced:
        """The graph of the first steps."""
        steps, costs, terms, _ = self._all
        dag, step_of, start_of, _ = unroll(steps._replace(tail=steps.tail[:count]), costs[: steps.place[count]], nodes)
        return Priced(dag, terms, step_of, start_of)

    def _chains_from(self, first: int, hub: int) -> Chains:
        steps, costs, terms, nodes = self._all
        own = Steps(*(field[first:] for field in steps))
        own = own._replace(tail=own.tail - hub, head=own.head - hub, place=own.place - own.place[0])
        return Chains(own, costs[steps.place[first] :], terms._replace(first=terms.first[first:]), nodes - hub)

    def _terms(self, rows: Rows) -> Terms:
        """The terms of the network's steps, and those of the own tallies after them."""
        (first, terms), origin = rows.terms(self.tallies), self._origin
        counts = np.where(origin >= 0, np.diff(first)[origin], 0)
        own, steps = terms[ranges(first[origin], counts)], np.repeat(np.arange(len(origin)), counts)
        own["weight"] *= self._jobs[steps]
        lane_first, lanes = terms_of(self._own_tallies, len(origin), sum(map(len, self.tallies)))
        steps = np.append(steps, np.repeat(np.arange(len(origin)), np.diff(lane_first)))
        order, both = np.argsort(steps, kind="stable"), np.empty(len(steps), terms.dtype)
        both[: len(own)], both[len(own) :] = own, lanes
        return Terms(ints(np.searchsorted(steps[order], np.arange(len(origin) + 1))), both[order])

    def duals(self, rows: Rows, prices: Floats) -> Duals:
        network, powers = self.network, defaultdict[Tally, list[tuple[float, int]]](list)
        for at, step in enumerate(network.steps):
            if step.kind and not step.edges:
                powers[self._lanes[self._lane(at)]] += [(piece.power, piece.slots) for piece in step.pieces]
        usual = {
            lane: float(np.average([power for power, _ in own], weights=[slots for _, slots in own]))
            for lane, own in powers.items()
        }
        duals = Duals(rows, self.tallies, self.machines, self.chains)
        duals.shift(next((tally for tally in self.tallies if tally.name == "power"), None), usual, prices)
        return duals

    def flow_of(self, kind: int, duals: Duals) -> tuple[Ints, Ints, Floats]:
        """The network's steps and the starts in which a kind may run, and how much of it the last flow had in each."""
        steps = self.chains.steps
        origin = self._origin[len(self._origin) - len(steps.tail) :]
        own = np.flatnonzero((origin >= 0) & (self.network.layout.kind[origin] == kind))
        sizes = np.diff(steps.place)[own]
        flow = duals.chain_flow[ranges(steps.place[own], sizes)]
        return np.repeat(origin[own], sizes), ranges(steps.first[own], sizes), flow

    def bounds(self, duals: Duals) -> Floats:
        """For each arc of the network, a bound on the plans that use it."""
        reduced = duals.reduced(graph := self._unrolled(len(self._steps), self._nodes + 1))
        bound, bounds = bound_of(reduced), np.full(len(self._usable), np.inf)
        own = np.flatnonzero(self._origin[graph.step_of] >= 0)
        steps, excess = graph.step_of[own], through(graph.dag, reduced)[own] - bound
        bounds[self.network.arcs(self._origin[steps], graph.start_of[own])] = bound + excess / self._jobs[steps]
        return bounds


def _has_longest(link: Link) -> bool:
    return link.most is not None and link.most - link.least <= WIDEST_WAIT


def _span(ranges: list[tuple[int, int]]) -> tuple[int, int]:
    return min((first for first, _ in ranges), default=0), max((last for _, last in ranges), default=0)


def chains_of(network: Network) -> list[list[Link]]:
    """Covers the kinds with chains of links. A job that may be left out is followed only by such jobs."""
    kinds, onward, led = network.kinds.all, dict[int, Link](), set[int]()
    for link in network.kinds.links:
        if link.earlier not in onward and link.later not in led:
            onward[link.earlier] = link
            led.add(link.later)
    chains = [[Link(0, kind)] for kind in range(1, len(kinds) + 1) if kind not in led]
    for chain in chains:
        while chain[-1].later in onward:
            chain.append(onward[chain[-1].later])
    return chains
