"""A job runs on the same machine as another, if both run."""

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property

from wattplan.base.text import quoted
from wattplan.engine.graph.intervals import Intervals
from wattplan.engine.graph.limits import Limit, setting
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Edge


class SameMachine(Rule):
    keys = ("job.same_machine_as",)
    has_rows = True

    @cached_property
    def _pairs(self) -> list[tuple[int, int]]:
        place = {job.name: at for at, job in enumerate(self.problem.jobs)}
        return [(at, place[job.same_machine_as]) for at, job in enumerate(self.problem.jobs) if job.same_machine_as]

    def couples(self) -> Iterable[Iterable[int | str]]:
        return self._pairs

    def traits(self) -> Iterator[Iterable[Hashable]]:
        paired = {at for pair in self._pairs for at in pair}
        yield [at in paired and job.name for at, job in enumerate(self.problem.jobs)]

    def rows(self, rows: Rows) -> None:
        """For each machine: not the one job on it and the other elsewhere."""
        network, machines, on = rows.network, len(self.machines), rows.network.step_machine.tolist()
        for pair in self._pairs:
            (one, other), apart = network.kinds.of_job[list(pair)], rows.tally("apart", upper=1, size=machines)
            for at in network.steps_of_kind[one]:
                apart.add(at, Edge(on[at], 0), Edge(on[at] + 1, 0))
            for at in network.steps_of_kind[other]:
                apart.add(at, Edge(0, 0), Edge(on[at], 0))
                apart.add(at, Edge(on[at] + 1, 0), Edge(machines, 0))

    def constrain(self, model: Intervals) -> None:
        for pair in self._pairs:
            one, other = (model.job(kind) for kind in model.network.kinds.of_job[list(pair)])
            model.sat.add(one.machine == other.machine).only_enforce_if(one.runs, other.runs)

    def limits(self) -> Iterator[Limit]:
        for job in self.problem.jobs:
            if job.same_machine_as:
                name, other = quoted(job.name), quoted(job.same_machine_as)
                text, remedy = (
                    f"job {name} runs on the same machine as {other}",
                    f"let job {name} run apart from {other}",
                )
                yield Limit(text, remedy, setting("jobs", job.name, same_machine_as=None), job.name)
