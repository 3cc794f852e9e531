"""A search whose plans are paths of one network, and its last stage: a tree and an improver side by side."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from wattplan.engine import tree
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.network import Network
from wattplan.engine.plans import schedule_of
from wattplan.engine.search import Search
from wattplan.model import Schedule

ROUND_EFFORT = 1e8

Work = Callable[[tree.Ledger], list[tree.Node]]


class PathSearch(Search):
    network: Network
    path: Ints | None = None
    earliest: Ints | None = None

    def schedule(self) -> Schedule | None:
        return None if self.path is None else schedule_of(self.network, self.network.split(self.path))

    def back_to_back_plan(self) -> Schedule | None:
        return None if self.earliest is None else schedule_of(self.network, self.network.split(self.earliest))

    def offer_back_to_back(self, path: Ints) -> None:
        """The first of these that is a plan is the one that savings are measured against."""
        if self.earliest is None and len(path) and (cost := self.cost_of(path)) < math.inf:
            self.earliest = path
            self.back_to_back = cost - float(self.network.nudges[self.network.step_of[path]].sum())
        self.offer(path)

    def cost_of(self, path: Ints) -> float:
        return float(self.network.dag.cost[path].sum())

    def offer(self, path: Ints) -> bool:
        """Takes a path that is cheaper than the best, or as cheap with fewer starts."""
        cost = self.cost_of(path) if len(path) else math.inf
        better = cost < self.cutoff or cost < self.cost - self.tolerance.nudge / 2
        if better:
            self.path, self.cost = path, cost
        return better

    def rounds(self, rules: tree.Rules, root: tree.Node, improver: Callable[[], Work | None]) -> Iterator[bool]:
        """Rounds of equal effort for two workers, which meet only in between, so that a run can be repeated.

        One works on the tree. The other improves the plan while that pays, and helps with the tree otherwise.
        Each round tells whether it found a better plan.
        """
        nodes, last_gain = [root], 0
        for turn in range(1, 1 << 60):
            nodes.sort()
            helper = improver() if turn < 2 * last_gain + 10 or turn % 4 == 0 or len(nodes) < 2 else None
            explore = partial(tree.explore, rules=rules, dive=tree.size_of(nodes) > tree.MOST_BYTES)
            works = [partial(explore, nodes), helper] if helper else [partial(explore, nodes[at::2]) for at in (0, 1)]
            ledgers = [tree.Ledger(self.cutoff, ROUND_EFFORT) for _ in works]
            left = self.control.together([partial(work, ledger) for work, ledger in zip(works, ledgers, strict=True)])
            gains = [self.offer(path) for ledger in ledgers for path in ledger.plans]
            nodes = [node for share in left for node in share if node.bound < self.cutoff]
            self.raise_bound(min(nodes).bound if nodes else self.cutoff)
            last_gain = turn if any(gains) else last_gain
            self.info = turn, len(nodes), last_gain
            yield any(gains)
