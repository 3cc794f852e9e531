"""Solves machines that nothing couples apart from each other."""

import math
from collections.abc import Iterator
from itertools import chain

from wattplan.engine.core.search import Search, Setting, Task
from wattplan.model import Problem, Schedule


def independent_parts(setting: Setting) -> list[Problem]:
    """The groups of machines that share no job and that no rule couples, each with its jobs. None for a single one."""
    problem = setting.problem
    group = {machine.name: {machine.name} for machine in problem.machines}
    home = [ways[0].machine for ways in problem.ways]
    choices = ([way.machine for way in ways] for ways in {id(ways): ways for ways in problem.ways}.values())
    for members in chain(choices, *(rule.couples() for rule in setting.rules)):
        names = {home[member] if isinstance(member, int) else member for member in members}
        if names and not names <= group[next(iter(names))]:
            joined = set[str]().union(*(group[name] for name in names))
            group.update(dict.fromkeys(joined, joined))
    groups = list({id(names): names for names in group.values()}.values())
    return [
        problem.changed(
            machines=[machine for machine in problem.machines if machine.name in names],
            jobs=[job for job, machine in zip(problem.jobs, home, strict=True) if machine in names],
            lines=[line for line in problem.lines if names.issuperset(line.machines)],
        )
        for names in groups * (len(groups) > 1)
    ]


class SeparateSearch(Search):
    def __init__(self, setting: Setting, task: Task, parts: list[Search]) -> None:
        super().__init__(setting, task)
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

    def close(self) -> None:
        super().close()
        for part in self.parts:
            part.close()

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
