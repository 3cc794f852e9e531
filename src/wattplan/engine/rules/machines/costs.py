"""What a machine costs beside energy: labour for each slot of work, and wear for each start."""

from functools import cached_property

import numpy as np

from wattplan.engine.graph.arcs import Arcs, sums_of
from wattplan.engine.graph.limits import Draft
from wattplan.engine.graph.rule import Rule
from wattplan.engine.kernels.jit import Floats


class Labour(Rule):
    keys = ("machine.labour_cost",)
    is_bulk = True

    @cached_property
    def _wages(self) -> dict[str, Floats]:
        paid = (machine for machine in self.problem.machines if machine.labour_cost)
        return {machine.name: sums_of(np.full(self.problem.slots, machine.labour_cost)) for machine in paid}

    def price(self, arcs: Arcs) -> None:
        if arcs.machine.labour_cost:
            arcs.charge(self._wages[arcs.machine.name], lambda piece: piece.is_work)

    def most_cost(self) -> float:
        return float(sum(sums[-1] for sums in self._wages.values()))

    def without_costs(self, draft: Draft) -> None:
        draft.change_all("machines", labour_cost=0)


class StartCost(Rule):
    keys = ("machine.start_cost",)

    def price(self, arcs: Arcs) -> None:
        if arcs.step.starts:
            arcs.cost += arcs.step.starts * arcs.machine.start_cost

    def most_cost(self) -> float:
        return (self.problem.slots + 1) * sum(machine.start_cost for machine in self.problem.machines)

    def without_costs(self, draft: Draft) -> None:
        draft.change_all("machines", start_cost=0)
