"""Solves machines that nothing couples apart from each other."""

import math
from collections.abc import Iterator

from wattplan.engine.core.search import Search, Task
from wattplan.engine.graph.costs import Supply, most_power
from wattplan.model import Problem, Schedule


def site_couples(problem: Problem, supply: Supply) -> bool:
    return bool(supply.surplus.any()) or most_power(problem) > supply.room.min()


def independent_parts(problem: Problem) -> list[Problem]:
    """The groups of machines that share no job, no part and no link between jobs, each with its jobs."""
    group = {machine.name: {machine.name} for machine in problem.machines}
    home = {job.name: ways[0].machine for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    parts: dict[str, str] = {}
    for job, ways in zip(problem.jobs, problem.ways, strict=True):
        others = [way.machine for way in ways] + [home[name] for name in job.after]
        for other in others if job.part is None else [*others, parts.setdefault(job.part, home[job.name])]:
            if group[other] is not group[home[job.name]]:
                joined = group[other] | group[home[job.name]]
                group.update(dict.fromkeys(joined, joined))
    return [
        problem.changed(
            machines=[machine for machine in problem.machines if machine.name in names],
            jobs=[job for job in problem.jobs if home[job.name] in names],
        )
        for names in {id(names): names for names in group.values()}.values()
    ]


class SeparateSearch(Search):
    def __init__(self, problem: Problem, task: Task, parts: list[Search]) -> None:
        super().__init__(problem, task)
        self.parts = parts

    def schedule(self) -> Schedule | None:
        return _joined([part.schedule() for part in self.parts])

    def back_to_back_plan(self) -> Schedule | None:
        return _joined([part.back_to_back_plan() for part in self.parts])

    def stages(self) -> Iterator[None]:
        for part in self.parts:
            part.step()
        references = [part.back_to_back for part in self.parts if part.back_to_back is not None]
        self.back_to_back = sum(references) if len(references) == len(self.parts) else None
        self._add_up()
        yield
        while waiting := [part for part in self.parts if not part.finished]:
            for part in waiting:
                part.step()
                self._add_up()
                yield

    def _add_up(self) -> None:
        parts = self.parts
        self.method = ", ".join(dict.fromkeys(part.method for part in parts))
        if any(part.proved and part.cost == math.inf for part in parts):
            return self.raise_bound(self.cutoff)
        self.cost = sum(part.cost for part in parts)
        self.raise_bound(self.cutoff if all(part.proved for part in parts) else sum(part.lower_bound for part in parts))


def _joined(parts: list[Schedule | None]) -> Schedule | None:
    known = [part for part in parts if part is not None]
    whole = Schedule([job for part in known for job in part.jobs], [span for part in known for span in part.timeline])
    return whole if len(known) == len(parts) else None
