"""Jobs of one part never overlap."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from wattplan.base.text import quoted
from wattplan.engine.graph.limits import Limit, setting
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Edge


class Parts(Rule):
    keys = ("job.part",)
    has_rows = True

    @cached_property
    def _parts(self) -> list[list[int]]:
        """The jobs of each part that has several."""
        jobs = defaultdict(list)
        for at, job in enumerate(self.problem.jobs):
            jobs[job.part].append(at)
        return [own for part, own in jobs.items() if part is not None and len(own) > 1]

    @property
    def binds(self) -> bool:
        return bool(self._parts)

    def couples(self) -> Iterable[Iterable[int | str]]:
        return self._parts

    def rows(self, rows: Rows) -> None:
        network = rows.network
        for jobs in self._parts:
            busy = rows.tally("part", upper=1)
            for kind in np.unique(network.kinds.of_job[jobs]).tolist():
                for at in network.steps_of_kind[kind]:
                    busy.add(at, Edge(0), Edge(network.steps[at].slots))

    def limits(self) -> Iterator[Limit]:
        for job in (self.problem.jobs[at] for jobs in self._parts for at in jobs):
            text = f"job {quoted(job.name)} may not overlap another job of part {quoted(job.part)}"
            remedy = f"let job {quoted(job.name)} overlap the others of its part"
            yield Limit(text, remedy, setting("jobs", job.name, part=None), job.name)
