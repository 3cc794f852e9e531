"""A job may be left out at a cost. Every plan pays all such costs, and each job that runs earns its own back."""

from collections.abc import Iterator

from wattplan.base.text import quoted
from wattplan.engine.graph.arcs import Arcs
from wattplan.engine.graph.limits import Draft, Limit, has_begun, now_of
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
        now = now_of(self.problem)
        firm = [job.name for job in self.problem.jobs if job.skip_cost is None and not has_begun(job, now)]

        def let_go(draft: Draft) -> None:
            for name in firm:
                draft.change("jobs", name, skip_cost=0)

        if firm and len(self.problem.jobs) > 1:
            remedy = "give the jobs a skip_cost, to get the best plan for those that fit"
            if len(firm) == 1:
                remedy = f"give job {quoted(firm[0])} a skip_cost, so that it may be left out"
            yield Limit(None, remedy, let_go, is_tried_first=True)
