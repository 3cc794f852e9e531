"""On each machine the jobs keep the order in which they were given. This is asked for by `keep_order`."""

from collections.abc import Hashable, Iterable, Iterator
from functools import partial

import numpy as np

from wattplan.engine.graph.intervals import Intervals
from wattplan.engine.graph.limits import Limit
from wattplan.engine.graph.rows import Part, Rows, Values
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Edge
from wattplan.engine.kernels.jit import Floats


class GivenOrder(Rule):
    has_rows = True

    def traits(self) -> Iterator[Iterable[Hashable]]:
        yield range(len(self.problem.jobs))

    def rows(self, rows: Rows) -> None:
        for machine in range(len(self.machines)):
            _add_mark(rows, machine)

    def constrain(self, model: Intervals) -> None:
        network = model.network
        for machine in range(len(self.machines)):
            own = network.steps[network.first_step[machine] : network.first_step[machine + 1]]
            mark = 0
            for kind in sorted({kind for step in own for kind in step.kinds}):
                start, there = model.job(kind).start, model.on(kind, machine)
                before, mark = mark, model.sat.new_int_var(0, network.span, "")
                model.sat.add(mark >= before)
                model.sat.add(mark == start).only_enforce_if(there)

    def limits(self) -> Iterator[Limit]:
        free = partial(lambda draft: setattr(draft, "keep_order", False))
        yield Limit("the jobs keep the order given", "let the jobs run in any order", free)


def _add_mark(rows: Rows, machine: int) -> None:
    """A mark never falls, and passes each job's number in the slot where that job starts."""
    network, slots, top = rows.network, np.arange(rows.slots), len(rows.jobs)
    highest, headroom = rows.tally("highest"), rows.tally("headroom")
    for at in range(network.first_step[machine], network.first_step[machine + 1]):
        if kinds := network.steps[at].kinds:
            highest.add(at, Edge(0), Edge(1), max(kinds))
            headroom.add(at, Edge(0), Edge(1), top - min(kinds))

    def fill(values: Values) -> Floats:
        return np.maximum.accumulate(np.append(0, values[highest]))

    mark, zeros = rows.add_columns("mark", np.zeros(rows.slots + 1), top, fill), np.zeros(rows.slots)
    rows.add("rising", [Part(mark), Part(mark, -1, slots + 1)], zeros, priced=False)
    rows.add("passed", [Part(highest), Part(mark, -1, slots + 1)], zeros, priced=False)
    rows.add("ahead", [Part(mark), Part(headroom)], zeros + top, priced=False)
