"""What a job's place costs beside energy: ending late, and moving from an earlier plan."""

from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from wattplan.engine.graph.arcs import Arcs
from wattplan.engine.graph.limits import Draft
from wattplan.engine.graph.rule import Rule


class Lateness(Rule):
    keys = "job.late_cost", "job.due"

    @property
    def binds(self) -> bool:
        return any(job.late_cost for job in self.problem.jobs)

    def price(self, arcs: Arcs) -> None:
        for job in arcs.jobs:
            if job.due is not None and job.late_cost:
                arcs.cost += job.late_cost * np.maximum(arcs.starts + float(arcs.step.slots - job.due), 0)

    def most_cost(self) -> float:
        slots = self.problem.slots
        return sum(job.late_cost * max(slots - job.due, 0) for job in self.problem.jobs if job.due is not None)

    def without_costs(self, draft: Draft) -> None:
        draft.change_all("jobs", due=None, late_cost=0)


class Steadiness(Rule):
    keys = ("job.move_cost",)

    def traits(self) -> Iterator[Iterable[Hashable]]:
        yield [job.move_cost and (job.move_cost, job.planned_start, job.planned_machine) for job in self.problem.jobs]

    def price(self, arcs: Arcs) -> None:
        for job in arcs.jobs:
            if job.move_cost:
                stays = (arcs.starts == job.planned_start) & (job.planned_machine in (None, arcs.machine.name))
                arcs.cost += job.move_cost * ~stays

    def most_cost(self) -> float:
        return sum(job.move_cost for job in self.problem.jobs)

    def without_costs(self, draft: Draft) -> None:
        draft.change_all("jobs", move_cost=0)
