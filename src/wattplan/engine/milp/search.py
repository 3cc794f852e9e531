"""Searches whose paths have to keep rows, and the plainest of them: the whole problem as an integer programme."""

import math
from collections.abc import Iterator

import numpy as np

from wattplan.engine.core.dispatching import Dispatcher
from wattplan.engine.core.paths import PathSearch
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.plans import path_of
from wattplan.engine.graph.rows import Rows, Values
from wattplan.engine.kernels import paths
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.milp.columns import completed
from wattplan.engine.milp.proofs import solve_flow
from wattplan.engine.rules import Skips, Windows
from wattplan.model import Schedule


class RowSearch(PathSearch):
    rows: Rows
    _values: dict[int, tuple[float, Ints, Values]]  # a path's cost and columns, by its identity

    def cost_of(self, path: Ints) -> float:
        cost, values = completed(self.rows, path, self.control)
        if values and self.rows.columns:
            with self._lock:
                needed = {id(path), id(self.path), id(self.earliest)}
                self._values = {
                    key: kept
                    for key, kept in self._values.items()
                    if key in needed or kept[0] <= self.cost or (self.path is None and kept[0] < math.inf)
                }
                self._values[id(path)] = cost, path, {columns: values[columns] for columns in self.rows.columns}
        return cost

    def schedule(self) -> Schedule | None:
        with self._lock:
            return super().schedule()

    def schedule_of(self, path: Ints) -> Schedule:
        schedule = super().schedule_of(path)
        for rule in self.rules if self.rows.columns else ():
            schedule = rule.finish(schedule, self._values[id(path)][2])
        return schedule

    def begin(self) -> None:
        """Builds the network and its rows, and takes the plans that are quick to have."""
        self._values = {}
        self.network = network = Network(self.problem, self.rules, self.tolerance.nudge)
        self.rows = Rows(network)
        free = paths.reduce(network.dag, network.kinds.demand, np.zeros(len(self.rows.jobs)))
        self.usable = free.reach[network.dag.tail] + free.finish[network.dag.head] < np.inf
        has_place = np.zeros(len(self.rows.jobs), np.bool_)
        for step in np.flatnonzero(np.bincount(network.step_of[self.usable])).tolist():
            has_place[network.steps[step].kinds] = True
        if free.finish[0] == np.inf or self.rows.jobs.lower[~has_place].any():
            return self.raise_bound(self.cutoff)
        if self.task.start_from is not None:
            self.offer(path_of(network, self.task.start_from))
        dispatcher = Dispatcher(self.rows)
        self.offer_back_to_back(dispatcher.back_to_back(self.task.keep_order))
        if self.earliest is None and (self.setting.rule(Windows) or self.setting.rule(Skips)):
            self.offer_back_to_back(dispatcher.by_urgency())


class FlowSearch(RowSearch):
    """The back-to-back plan stands in until the programme has found one."""

    def stages(self) -> Iterator[None]:
        self.method = "integer programme"
        self.begin()
        yield
        solve_flow(self, self.rows, self.usable, math.inf)
