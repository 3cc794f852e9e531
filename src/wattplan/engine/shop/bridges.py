"""The ways in which a machine can pass the time between two jobs, each priced for any gap in one look."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.arcs import sums_of
from wattplan.engine.graph.network import Network
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats
from wattplan.engine.kernels.shop import floor
from wattplan.engine.kernels.tallies import Terms

SOURCE_PORT = SINK_PORT = -1
Share = tuple[int, int, int, int, int, int, int, float]  # the fields of `floor.SHARE`


class Bridge(NamedTuple):
    """Some moves, one that is repeated for as long as it takes, and some more."""

    before: tuple[int, ...]
    loop: int | None
    after: tuple[int, ...]


class Bridging:
    """A port is a state at which jobs end (an exit) or begin (an entrance), or an end of the machine's graph."""

    def __init__(self, network: Network, terms: Terms) -> None:
        self.network, self.terms = network, terms
        self.exits, self.entrances = dict[tuple[int, int], int](), dict[tuple[int, int], int]()
        self.all, self.first, gaps = list[Bridge](), [0], list[int]()
        for machine, own in enumerate(pairwise(network.first_step)):
            runs, moves = (
                [at for at in range(*own) if bool(network.steps[at].kind) == is_run] for is_run in (True, False)
            )
            entrances = [SINK_PORT, *np.unique(network.step_tail[runs]).tolist()]
            self.entrances |= {(machine, state): at for at, state in enumerate(entrances)}
            for state in SOURCE_PORT, *np.unique(network.step_head[runs]).tolist():
                self.exits[machine, state], found = len(gaps), self._from(state, entrances, moves)
                for entrance in entrances:
                    self.all += (bridges := sorted(found[entrance], key=self._slots))
                    self.first.append(len(self.all))
                    gaps.append(self._slots(bridges[0]) if bridges else network.span)
        self.gaps = ints(gaps)
        rows: dict[Hashable, int] = {}
        self.row = [rows.setdefault(self._likeness(bridge), len(rows)) for bridge in self.all]
        self.unlike = list(dict(zip(self.row, self.all, strict=True)).values())

    def _from(self, state: int, entrances: list[int], moves: list[int]) -> dict[int, list[Bridge]]:
        """The paths that visit no state twice before their end, with a loop at any one of their states."""
        network, found = self.network, defaultdict[int, list[Bridge]](list)
        leaving, loops = defaultdict(list), {}
        for at in moves:
            tail, step = int(network.step_tail[at]), network.steps[at]
            if tail == network.step_head[at] >= 0 and step.first < step.last and step.slots == 1:
                loops[tail] = at
            else:
                leaving[tail].append(at)
        stack: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((state,), ())]
        while stack:
            states, path = stack.pop()
            if states[-1] in entrances and (path or state != SOURCE_PORT):
                own = [Bridge(path[:at], loops[each], path[at:]) for at, each in enumerate(states) if each in loops]
                found[states[-1]] += own or [Bridge(path, None, ())]
            is_round = len(path) > 1 and states[-1] in states[:-2]
            for at in () if is_round or (path and states[-1] == SINK_PORT) else leaving[states[-1]]:
                head = int(network.step_head[at])
                if head not in states or head in entrances or states.count(head) == 1 == (head == states[-1]):
                    stack += [((*states, head), (*path, at))] * (states.count(head) < 2)
        return found

    def _slots(self, bridge: Bridge) -> int:
        return sum(self.network.steps[at].slots for at in bridge.before + bridge.after)

    def _likeness(self, bridge: Bridge) -> Hashable:
        """Copies of a machine's states for its families have the same moves."""
        steps, parts = self.network.steps, (bridge.before, () if bridge.loop is None else (bridge.loop,), bridge.after)
        return tuple(tuple((self.network.step_machine[at], steps[at][2:]) for at in part) for part in parts)

    def tables(self) -> floor.Bridges:
        enter, leave, reach = zip(*map(self._priced, self.unlike), strict=True)
        steps = len(self.network.steps)
        own = [(self._slots(bridge), row, steps + row) for bridge, row in zip(self.all, self.row, strict=True)]
        return floor.Bridges(
            ints(self.first), self.gaps, np.array(own, floor.BRIDGE), np.array(enter), np.array(leave), ints(reach)
        )

    def _priced(self, bridge: Bridge) -> tuple[Floats, Floats, np.ndarray]:
        network, slots = self.network, np.arange(self.network.span)
        (enter, before), (leave, after) = self._chain(bridge.before), self._chain(bridge.after)
        begin = np.minimum(slots + before, network.span - 1)
        reach = begin
        if bridge.loop is not None:
            costs = network.costs_of(bridge.loop)
            sums = sums_of(np.where(costs < np.inf, costs, 0))[:-1]
            enter, leave = enter - sums[begin], leave + sums
            reach = np.minimum.accumulate(np.where(costs < np.inf, network.span, slots)[::-1])[::-1][begin]
        return enter, np.append(np.full(after, np.inf), leave)[: network.span], reach + after

    def _chain(self, steps: tuple[int, ...]) -> tuple[Floats, int]:
        """The cost of some moves, one after another, by their start; and their slots."""
        costs, slots = np.zeros(self.network.span), 0
        for at in steps:
            costs += np.append(self.network.costs_of(at), np.full(slots, np.inf))[slots:]
            slots += self.network.steps[at].slots
        return costs, slots

    def shares(self, bridge: Bridge) -> list[Share]:
        (first, terms), steps, shares = self.terms, self.network.steps, list[Share]()
        before, after = (sum(steps[at].slots for at in part) for part in (bridge.before, bridge.after))
        for part, offset, anchor in (bridge.before, 0, (1, 0)), (bridge.after, -after, (0, 1)):
            for at in part:
                own = terms[first[at] : first[at + 1]].tolist()
                shares += [
                    (low + offset, *anchor, high + offset, *anchor, end, weight) for low, _, high, _, end, weight in own
                ]
                offset += steps[at].slots
        for low, _, _, _, end, weight in (
            [] if bridge.loop is None else terms[first[bridge.loop] : first[bridge.loop + 1]].tolist()
        ):
            shares.append((low + before, 1, 0, low - after, 0, 1, end, weight))
        return shares

    def arcs(self, at: int, begin: int, end: int) -> Iterator[tuple[int, int]]:
        """The steps and starts of a bridge over a gap."""
        bridge = self.all[at]
        loops = () if bridge.loop is None else (bridge.loop,) * (end - begin - self._slots(bridge))
        for step in bridge.before + loops + bridge.after:
            yield step, begin
            begin += self.network.steps[step].slots
