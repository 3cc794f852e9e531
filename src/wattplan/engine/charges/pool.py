"""The problem with all its rules, but with only some sets of jobs as charges."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from functools import cache

import numpy as np

from wattplan.engine.charges.orders import Group
from wattplan.engine.core.search import Search, Setting, Task
from wattplan.engine.graph.arcs import Arcs, sums_of
from wattplan.engine.graph.kinds import Kinds
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.plans import path_of
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Piece, Step
from wattplan.engine.kernels.jit import Floats
from wattplan.engine.milp.search import RowSearch
from wattplan.engine.rules.machines.charges import SLACK, Charges
from wattplan.model import Machine, Problem, Schedule
from wattplan.model.problem import index_of


class _Pool(Charges):
    groups: Iterable[Group]

    def sets(self, machine: Machine, kinds: Kinds, steps: list[Step]) -> Iterator[list[Step]]:
        own, capacity = {kinds.all[step.kind - 1].jobs[0]: step for step in steps}, machine.capacity or 0.0
        for group in self.groups:
            size = sum(self.problem.jobs[job].size or capacity for job in group)
            if size <= capacity * (1 + SLACK) and all(job in own for job in group):
                yield [own[job] for job in group]


class _Following(Rule):
    """Each job starts where a plan has it. If that has a timeline, the machines draw just what it says."""

    def __init__(self, setting: Setting, plan: Schedule) -> None:
        super().__init__(setting.problem, setting.supply)
        self.starts, self.others = {placed.name: placed.start for placed in plan.jobs}, cache(self._others)
        self.timeline = defaultdict(list)
        for span in plan.timeline:
            self.timeline[span.machine].append(span)

    def narrow(self, kinds: Kinds) -> None:
        for kind in kinds.all:
            starts = [self.starts.get(self.problem.jobs[job].name, 0) for job in kind.jobs]
            kind.release, kind.latest = max(kind.release, min(starts)), min(kind.latest, max(starts))

    def _others(self, machine: str, piece: Piece) -> Floats:
        is_other = np.ones(self.problem.slots, np.bool_)
        for span in self.timeline[machine]:
            is_other[span.start : span.end] = (span.state, span.power, span.mode) != (piece.state, *piece[2:])
        return sums_of(is_other)

    def price(self, arcs: Arcs) -> None:
        for piece in set(arcs.step.pieces) if self.timeline[arcs.machine.name] else ():
            arcs.bar(self.others(arcs.machine.name, piece._replace(slots=1)), piece.__eq__)


def pooled(setting: Setting, groups: Iterable[Group]) -> Setting:
    pool = _Pool(setting.problem, setting.supply)
    pool.groups = groups
    return setting._replace(rules=[pool if isinstance(rule, Charges) else copy(rule) for rule in setting.rules])


def groups_of(problem: Problem, plan: Schedule) -> list[Group]:
    furnaces, groups = {machine.name for machine in problem.machines if machine.capacity}, defaultdict(list)
    for placed in plan.jobs:
        if placed.machine in furnaces:
            groups[placed.machine, placed.start].append(index_of(problem).positions[placed.name])
    return [tuple(sorted(group)) for group in groups.values()]


class Paths(RowSearch):
    """Holds a network and judges its paths, but does not search."""

    def __init__(self, setting: Setting, task: Task) -> None:
        # A rule remembers the columns that it adds, so each set of rows needs rules of its own.
        super().__init__(setting._replace(rules=list(map(copy, setting.rules))), task)
        self._values, self.network = {}, Network(self.problem, self.rules, self.tolerance.nudge)
        self.rows = Rows(self.network)

    def stages(self) -> Iterator[None]:
        yield


def judged(search: Search, plan: Schedule) -> Paths:
    """What has this plan as its best, with its true cost; or has none, if the plan breaks a rule."""
    setting = pooled(search.setting, groups_of(search.problem, plan))
    paths = Paths(setting._replace(rules=[*setting.rules, _Following(setting, plan)]), search.task)
    paths.offer_back_to_back(path_of(paths.network, plan))
    return paths
