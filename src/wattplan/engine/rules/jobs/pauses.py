"""A job that pauses stops for closed hours, and goes on in the first open slot.

Such a run is one step, whose pieces in the closed hours stay in place while its start moves.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import accumulate, groupby, pairwise, product

import numpy as np

from wattplan.base.text import listed
from wattplan.engine.graph.arcs import flags_of
from wattplan.engine.graph.kinds import Kind, Kinds
from wattplan.engine.graph.limits import Draft, Limit, has_begun, now_of
from wattplan.engine.graph.network import check_size
from wattplan.engine.graph.rule import Pricing, Rule
from wattplan.engine.graph.states import StateGraph
from wattplan.engine.graph.steps import Edge, Piece, Step, move
from wattplan.model import Machine

Filling = tuple[tuple[Piece, ...], int]  # what the machine does in some closed hours, and its starts there
Closure = tuple[int, int]


class Pauses(Rule):
    keys = ("job.pauses",)

    def most_starts(self) -> int:
        return sum(len(machine.closed) for machine in self.problem.machines)

    def runs(self, graph: StateGraph, kinds: Kinds, steps: list[Step], pricing: Pricing) -> list[Step]:
        machine, site = graph.machine, self.problem.site
        if not machine.closed or machine.capacity is not None:
            return steps
        # Unless something else bears on the machine's power, the cheapest way through closed hours is the only one.
        is_shared = site.power_limit is not None or site.demand_charge or site.battery or self.supply.surplus.any()
        night = _Nights(graph, self.problem.slots, None if is_shared else pricing)
        paused = [
            night.crossing(step, kinds.all[step.kind - 1]) for step in steps if kinds.all[step.kind - 1].job.pauses
        ]
        return steps + [step for own in paused for step in own]

    def limits(self) -> Iterator[Limit]:
        """An offer for the jobs that must run and that no shift is long enough for, or else for all jobs in shifts."""
        problem, now = self.problem, now_of(self.problem)
        machines = [machine for machine in problem.machines if machine.closed and not machine.capacity]
        shifts = {machine.name: _longest_shift(machine, problem.slots) for machine in machines}
        able, too_long = [], []
        for job, ways in zip(problem.jobs, problem.ways, strict=True):
            if not (job.pauses or has_begun(job, now)) and any(way.machine in shifts for way in ways):
                able.append(job.name)
                if job.skip_cost is None and all(way.duration > shifts.get(way.machine, math.inf) for way in ways):
                    too_long.append(job.name)

        def let_pause(draft: Draft) -> None:
            for name in names:
                draft.change("jobs", name, pauses=True)

        if names := too_long or able:
            who = f"job {listed(names)}" if len(names) == 1 else f"jobs {listed(names)}" if too_long else "the jobs"
            yield Limit(None, f"let {who} pause over closed hours, with pauses = true", let_pause)


def _longest_shift(machine: Machine, slots: int) -> int:
    closed = np.flatnonzero(flags_of(machine.closed, slots))
    return int(np.diff(closed, prepend=-1, append=slots).max()) - 1


class _Nights:
    def __init__(self, graph: StateGraph, slots: int, pricing: Pricing | None) -> None:
        self.graph, self.slots, self.pricing = graph, slots, pricing
        closed = flags_of(graph.machine.closed, slots)
        self.open = np.flatnonzero(~closed)
        self.fillings = cache(self._fillings)
        self.moves = defaultdict(list)
        for step in graph.moves:
            self.moves[step.tail].append(step)

    def crossing(self, step: Step, kind: Kind) -> Iterator[Step]:
        """The steps of a run that meets closed hours. Starts share one if those fall in the same of its pieces."""
        bounds = list(accumulate((piece.slots for piece in step.pieces), initial=0))
        places = np.arange(max(len(self.open) - step.slots + 1, 0))
        starts, ends = self.open[places], self.open[places + step.slots - 1] + 1
        fits = (starts >= kind.release) & (starts <= kind.latest) & (ends <= kind.deadline)
        breaks = (np.flatnonzero(np.diff(self.open) > 1) + 1).tolist()  # the places that follow closed hours

        def shape(place: int) -> object:
            inside = breaks[bisect_right(breaks, place) : bisect_left(breaks, place + step.slots)]
            return [(at, bisect_left(bounds, at - place), at - place in bounds) for at in inside]

        for _, group in groupby(places[fits & (ends - starts > step.slots)].tolist(), shape):
            first, *others = group
            cuts = [at - first for at in breaks if first < at < first + step.slots]
            yield from self._cut(step._replace(last=int(self.open[first]) + len(others)), first, bounds, cuts)

    def _cut(self, step: Step, place: int, bounds: list[int], cuts: list[int]) -> Iterator[Step]:
        """`cuts` tells after how many slots of work the closed hours come, for the first start."""
        start = int(self.open[place])
        closures = {cut: (int(self.open[place + cut - 1]) + 1, int(self.open[place + cut])) for cut in cuts}
        choices = [self.fillings(step.head, step.tail, closure) for closure in closures.values()]
        check_size(math.prod(map(len, choices)) * self.slots)
        for chosen in product(*choices):
            filling, pieces, edges = dict(zip(cuts, chosen, strict=True)), list[Piece](), [Edge(0)]
            for low, high in pairwise(sorted({*bounds, *cuts})):
                pieces.append(step.pieces[bisect_right(bounds, low) - 1]._replace(slots=high - low))
                end = int(self.open[place + high - 1]) + 1
                edges.append(Edge(end, 0) if high in filling else Edge(end - start))
                for piece in filling[high][0] if high in filling else ():
                    pieces.append(piece)
                    edges.append(edges[-1].later(piece.slots))
            starts = sum(starts for _, starts in chosen)
            yield step._replace(
                slots=edges[-1].offset, pieces=tuple(pieces), edges=tuple(edges), first=start, starts=starts
            )

    def _fillings(self, tail: Hashable, head: Hashable, closure: Closure) -> list[Filling]:
        """Each way from the state after a job to that before one, by moves, in just the closed hours."""
        begin, end = closure
        found, stack = dict[Filling, None](), [(tail, begin, tuple[Piece, ...](), 0)]
        while stack:
            state, slot, pieces, starts = stack.pop()
            if (state, slot) == (head, end):
                found[pieces, starts] = None
            for step in self.moves[state]:
                fits = step.first <= slot <= step.last and slot + step.slots <= end
                if fits and not any(piece.is_work for piece in step.pieces):
                    stack.append((step.head, slot + step.slots, _joined(pieces, step.pieces), starts + step.starts))
        if self.pricing is None or not found:
            return list(found)
        moves = {each: move(tail, head, *each[0], starts=each[1], first=begin, last=begin) for each in found}
        costs = {each: (self.pricing(self.graph, step)[0], step.starts) for each, step in moves.items()}
        return [min(costs, key=costs.__getitem__)]


def _joined(pieces: tuple[Piece, ...], more: tuple[Piece, ...]) -> tuple[Piece, ...]:
    for piece in more:
        goes_on = pieces and pieces[-1]._replace(slots=piece.slots) == piece
        pieces = (*pieces[:-1], piece._replace(slots=pieces[-1].slots + piece.slots)) if goes_on else (*pieces, piece)
    return pieces
