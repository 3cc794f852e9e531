"""A search whose plans are paths of one network."""

import math

from wattplan.engine.core.search import Search
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.plans import schedule_of
from wattplan.engine.kernels.jit import Ints
from wattplan.model import Schedule


class PathSearch(Search):
    network: Network
    path: Ints | None = None
    earliest: Ints | None = None

    def schedule(self) -> Schedule | None:
        return None if self.path is None else self.schedule_of(self.path)

    def back_to_back_plan(self) -> Schedule | None:
        return None if self.earliest is None else self.schedule_of(self.earliest)

    def schedule_of(self, path: Ints) -> Schedule:
        return schedule_of(self.network, path)

    def cost_of(self, path: Ints) -> float:
        return float(self.network.dag.cost[path].sum())

    def offer(self, path: Ints) -> float:
        """Takes a path that is cheaper than the best, or as cheap with fewer starts. Returns its cost."""
        cost = self.cost_of(path) if len(path) else math.inf
        with self._lock:
            if cost < min(self.cost - self.tolerance.nudge / 2, self.tolerance.ceiling):
                self.path, self.cost = path, cost
        return cost

    def offer_back_to_back(self, path: Ints) -> None:
        """The first of these that is a plan is the one that savings are measured against."""
        if (cost := self.offer(path)) < math.inf and self.earliest is None:
            self.earliest = path
            self.back_to_back = cost - float(self.network.nudges[self.network.step_of[path]].sum())
