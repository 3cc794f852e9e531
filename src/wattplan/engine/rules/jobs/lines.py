"""Parts keep one order on all machines of a line: none overtakes another."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import cache, partial
from itertools import combinations, groupby, permutations, product
from typing import NamedTuple

import numpy as np

from wattplan.base.text import quoted
from wattplan.engine.graph.intervals import Intervals
from wattplan.engine.graph.limits import Limit
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Columns, Part, Rows, Values
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Edge


class Visit(NamedTuple):
    """A job of a part on a machine of the line."""

    kind: int
    machine: int
    steps: list[int]


class Lines(Rule):
    keys = ("problem.lines",)
    has_rows = True

    def couples(self) -> Iterable[Iterable[int | str]]:
        return (line.machines for line in self.problem.lines)

    def traits(self) -> Iterator[Iterable[Hashable]]:
        yield [job.part and job.name for job in self.problem.jobs]

    def _rivals(self, network: Network) -> Iterator[list[list[tuple[Visit, Visit]]]]:
        """For each line and two parts that could swap: their pairs of visits, on each machine where they meet."""
        for line in self.problem.lines:
            visits: dict[str, dict[int, list[Visit]]] = defaultdict(lambda: defaultdict(list))
            for number, kind in enumerate(network.kinds.all, 1):
                for machine, steps in groupby(network.steps_of_kind[number], lambda at: int(network.step_machine[at])):
                    if kind.job.part is not None and self.machines[machine] in line.machines:
                        visits[kind.job.part][machine].append(Visit(number, machine, list(steps)))
            for one, other in combinations(visits.values(), 2):
                if len(shared := [machine for machine in one if machine in other]) > 1:
                    yield [list(product(one[machine], other[machine])) for machine in shared]

    def rows(self, rows: Rows) -> None:
        """Where two parts meet on a machine, a switch for each is on if it starts before the other there."""
        timing = cache(partial(_timing, rows))
        for meetings in self._rivals(rows.network):
            timed = [[[timing(tuple(visit.steps)) for visit in pair] for pair in pairs] for pairs in meetings]
            one = _leading(rows, timed)
            other = _leading(rows, [[pair[::-1] for pair in pairs] for pairs in timed])
            here, there = np.array(list(permutations(range(len(meetings)), 2))).T
            rows.add("line", [Part(one, at=here), Part(other, at=there)], np.ones(len(here)), priced=False)

    def constrain(self, model: Intervals) -> None:
        for meetings in self._rivals(model.network):
            leads = [[model.sat.new_bool_var("") for _ in meetings] for _ in range(2)]
            for at, pairs in enumerate(meetings):
                for pair in pairs:
                    jobs, both = [model.job(visit.kind) for visit in pair], [model.on(*visit[:2]) for visit in pair]
                    for lead, (one, other) in zip(leads, (jobs, jobs[::-1]), strict=True):
                        model.sat.add(one.start >= other.start).only_enforce_if(~lead[at], *both)
            for here, there in permutations(range(len(meetings)), 2):
                model.sat.add_at_most_one(leads[0][here], leads[1][there])

    def limits(self) -> Iterator[Limit]:
        for line in self.problem.lines:
            name = quoted(line.name)
            drop = partial(lambda name, draft: draft.lines.pop(name), line.name)
            yield Limit(f"parts keep one order on the line {name}", f"let parts overtake on the line {name}", drop)


def _timing(rows: Rows, steps: tuple[int, ...]) -> Columns:
    """Two columns: whether one of the steps is taken, and its start."""
    begun, slots = rows.tally("begun"), np.arange(rows.slots)
    for at in steps:
        begun.add(at, Edge(0), Edge(1))
    timing = rows.add_columns("timing", np.zeros(2), [1, rows.slots], lambda v: [v[begun].sum(), v[begun] @ slots])
    parts = [Part(timing, -1), Part(begun, 1, slots, 0), Part(begun, slots, slots, 1)]
    rows.add("timing", parts, np.zeros(2), exact=True, priced=False)
    return timing


def _leading(rows: Rows, meetings: list[list[list[Columns]]]) -> Columns:
    """A switch for each machine. While it is off, the first of each pair starts no sooner than the second."""

    def fill(values: Values) -> list[bool]:
        timed = [[(values[one], values[other]) for one, other in pairs] for pairs in meetings]
        return [any(one[0] and other[0] and one[1] < other[1] for one, other in pairs) for pairs in timed]

    leads, far = rows.add_columns("leads", np.zeros(len(meetings)), 1, fill, whole=True), rows.slots
    for at, pairs in enumerate(meetings):
        for one, other in pairs:
            parts = [Part(one, [far, -1], [0, 1], 0), Part(other, [0, 1], [0, 1], 0), Part(leads, -far, at)]
            rows.add("leads", parts, np.full(1, float(far)), priced=False)
    return leads
