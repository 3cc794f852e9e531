"""A job may be left out at a cost. Every plan pays all such costs, and each job that runs earns its own back."""

from collections.abc import Iterator

from wattplan.engine.graph.arcs import Arcs
from wattplan.engine.graph.limits import Draft, Limit
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule


class Skips(Rule):
    keys = ("job.skip_cost",)
    has_rows = is_bulk = True

    def price(self, arcs: Arcs) -> None:
        arcs.cost -= sum(job.skip_cost or 0 for job in arcs.jobs)

    def rows(self, rows: Rows) -> None:
        rows.constant += self.most_cost()

    def most_cost(self) -> float:
        return sum(job.skip_cost or 0 for job in self.problem.jobs)

    def without_costs(self, draft: Draft) -> None:
        for job in self.problem.jobs:
            if job.skip_cost:
                draft.change("jobs", job.name, skip_cost=0)

    def limits(self) -> Iterator[Limit]:
        now = max((span.end for machine in self.problem.machines for span in machine.history), default=0)
        firm = [
            job.name for job in self.problem.jobs if job.skip_cost is None and (job.start is None or job.start >= now)
        ]

        def let_go(draft: Draft) -> None:
            for name in firm:
                draft.change("jobs", name, skip_cost=0)

        if len(firm) > 1:
            yield Limit(None, "give the jobs a skip_cost, to get the best plan for those that fit", let_go)
