"""Each hour until the last job ends costs money."""

from collections.abc import Iterable

import numpy as np

from wattplan.engine.graph.limits import Draft
from wattplan.engine.graph.rows import Part, Rows, Values
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Edge
from wattplan.engine.kernels.jit import Floats


class Makespan(Rule):
    keys = ("site.makespan_cost",)
    has_rows = True

    @property
    def price_of_slot(self) -> float:
        return self.problem.site.makespan_cost * self.problem.hours

    def couples(self) -> Iterable[Iterable[int | str]]:
        return [range(len(self.problem.jobs))]

    def rows(self, rows: Rows) -> None:
        """A column for each slot tells that the plan still goes on: it never rises, and is on while a job runs."""
        network, slots = rows.network, np.arange(rows.slots)
        busy = [rows.tally("busy") for _ in self.machines]
        for at, step in enumerate(network.steps):
            busy[network.step_machine[at]].add(at, Edge(0), Edge(step.slots), step.kind > 0)

        def fill(values: Values) -> Floats:
            return np.maximum.accumulate(np.max([values[tally] for tally in busy], axis=0)[::-1])[::-1]

        going = rows.add_columns("going", np.full(rows.slots, self.price_of_slot), 1, fill)
        for tally in busy:
            rows.add("going", [Part(tally), Part(going, -1)], np.zeros(rows.slots))
        rows.add("ended", [Part(going, 1, slots[1:]), Part(going, -1, slots[:-1])], np.zeros(rows.slots - 1))

    def most_cost(self) -> float:
        return self.price_of_slot * self.problem.slots

    def without_costs(self, draft: Draft) -> None:
        draft.change_site(makespan_cost=0)
