"""Jobs of one family share a charge, up to the machine's capacity.

A charge is one step. It lasts as long as its longest job and draws the highest of their powers. This rule lists every
set of jobs, which suits small problems; `engine/charges/` makes the sets of large ones as they are needed.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from wattplan.base.text import quoted
from wattplan.engine.graph.kinds import Kinds
from wattplan.engine.graph.limits import Easing, Limit, notch_of, setting
from wattplan.engine.graph.network import check_size
from wattplan.engine.graph.rule import Pricing, Rule
from wattplan.engine.graph.states import StateGraph
from wattplan.engine.graph.steps import Piece, Rider, Step
from wattplan.engine.graph.supply import grain_of
from wattplan.model import Machine

SLACK = 1e-10  # of the capacity, for rounding in sums of sizes


class Charges(Rule):
    keys = ("machine.capacity",)
    has_rows = True  # a step may hold several jobs, which only the rows count

    def traits(self) -> Iterator[Iterable[Hashable]]:
        shared = {machine.name for machine in self.problem.machines if machine.capacity is not None}
        yield [any(way.machine in shared for way in ways) and at + 1 for at, ways in enumerate(self.problem.ways)]

    def runs(self, graph: StateGraph, kinds: Kinds, steps: list[Step], pricing: Pricing) -> list[Step]:
        if graph.machine.capacity is None:
            return steps
        charges = []
        for members in self.sets(graph.machine, kinds, steps):
            charges.append(_charge(members))
            check_size(len(charges) * self.problem.slots)
        return charges

    def sets(self, machine: Machine, kinds: Kinds, steps: list[Step]) -> Iterator[list[Step]]:
        """The steps of the jobs that may share each charge."""
        families, capacity = defaultdict(list), machine.capacity or 0.0
        for step in steps:
            families[kinds.all[step.kind - 1].job.family].append(step)
        for own in families.values():
            yield from _sets(own, kinds, capacity, capacity * (1 + SLACK), [])

    def limits(self) -> Iterator[Limit]:
        return (self._limit(machine, machine.capacity) for machine in self.problem.machines if machine.capacity)

    def _limit(self, machine: Machine, capacity: float) -> Limit:
        name, unit = machine.name, f" {machine.capacity_unit}" if machine.capacity_unit else ""
        sizes = np.array([capacity, *(job.size or 0 for job in self.problem.jobs)])
        notch = grain_of(sizes) or notch_of(capacity)
        easing = Easing(
            int(sizes.sum() / notch),
            lambda draft, notches: draft.change("machines", name, capacity=capacity + notches * notch),
            lambda notches: f"raise the capacity of {quoted(name)} to {capacity + notches * notch:g}{unit}",
        )
        text = f"a charge of {quoted(name)} holds {capacity:g}{unit}"
        return Limit(text, None, setting("machines", name, capacity=float(sizes.sum())), by_degrees=easing)


def _sets(steps: list[Step], kinds: Kinds, capacity: float, room: float, chosen: list[Step]) -> Iterator[list[Step]]:
    """The sets that add some of the steps' jobs to those chosen, fit the room and have a time in common."""
    for at, step in enumerate(steps):
        members, size = [*chosen, step], kinds.all[step.kind - 1].job.size or capacity
        own = [kinds.all[member.kind - 1] for member in members]
        latest = min(min(kind.latest, kind.deadline - max(member.slots for member in members)) for kind in own)
        if size <= room and max(kind.release for kind in own) <= latest:
            yield members
            yield from _sets(steps[at + 1 :], kinds, capacity, room - size, members)


def _charge(members: list[Step]) -> Step:
    slots, power = max(step.slots for step in members), max(step.pieces[0].power for step in members)
    riders = tuple(Rider(step.kind, step.way) for step in members[1:] if step.way)
    return members[0]._replace(slots=slots, pieces=(Piece("on", slots, power),), riders=riders)
