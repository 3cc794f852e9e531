"""Operators, dies, a crane: the jobs that work in a slot need no more of each than there is."""

from collections.abc import Iterable, Iterator

import numpy as np

from wattplan.base.text import quoted
from wattplan.engine.graph.limits import Easing, Limit, notch_of, setting, under_way
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.supply import grain_of
from wattplan.model import Resource

SLACK = 1e-10  # for rounding, in sums of fractional needs


class Resources(Rule):
    keys = ("job.needs",)
    has_rows = True

    def couples(self) -> Iterable[Iterable[int | str]]:
        jobs = list(enumerate(self.problem.jobs))
        return ([at for at, job in jobs if resource.name in job.needs] for resource in self.problem.resources)

    def rows(self, rows: Rows) -> None:
        network = rows.network
        for resource in self.problem.resources:
            held = rows.tally("resource", upper=np.add(resource.capacity, SLACK))
            for at, step in enumerate(network.steps):
                need = sum(network.kinds.all[kind - 1].job.needs.get(resource.name, 0) for kind in step.kinds)
                for piece, begin, end in step.stretches() if need else ():
                    held.add(at, begin, end, need * piece.is_work)

    def limits(self) -> Iterator[Limit]:
        yield from map(self._limit, self.problem.resources)
        for job, _, end in under_way(self.problem):
            if held := " and ".join(f"{amount:g} of {quoted(name)}" for name, amount in job.needs.items()):
                text = f"job {quoted(job.name)} has begun, and holds {held} while it works"
                yield Limit(f"{text}, until {self.problem.when(end)}", None, setting("jobs", job.name, needs={}))

    def _limit(self, resource: Resource) -> Limit:
        name, needs = resource.name, [job.needs.get(resource.name, 0) for job in self.problem.jobs]
        low, high = np.min(resource.capacity), np.max(resource.capacity)
        notch = grain_of(np.array([*needs, low, high])) or notch_of(sum(needs))
        easing = Easing(
            int(sum(needs) / notch) + 1,
            lambda draft, notches: draft.change("resources", name, capacity=np.add(resource.capacity, notches * notch)),
            lambda notches: f"raise the capacity of {quoted(name)} by {notches * notch:g}",
        )
        text = f"{quoted(name)} has a capacity of {low:g}" + ("" if low == high else f" to {high:g}")
        return Limit(text, None, setting("resources", name, capacity=sum(needs)), by_degrees=easing)
