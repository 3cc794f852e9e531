"""What "optimal" means in floating point. Every comparison of a bound with a cost goes through here."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.supply import Supply, grain_of
from wattplan.model import Problem


class Tolerance(NamedTuple):
    """No plan is cheaper than an optimal one by more than 5e-10 of its cost plus 2e-12 of `scale`."""

    scale: float  # the bill for running flat out with every price made positive: sums are rounded relative to it
    nudge: float  # added to each start while searching, so that of two equal plans the one with fewer starts wins
    starts: int  # at most
    ceiling: float  # every plan costs less than this, and more than its negative
    grain: float  # every plan costs a whole multiple of this, unless it is 0

    def of(self, cost: float) -> float:
        return 5e-10 * abs(cost) + 1e-12 * self.scale if math.isfinite(cost) else 0.0

    def cutoff(self, cost: float) -> float:
        """A plan counts as better than `cost` if it is under this."""
        return cost - max(self.of(cost), 0.99 * self.grain)

    def true_bound(self, bound: float) -> float:
        """A bound on nudged costs, as a bound on real ones."""
        bound -= self.nudge * self.starts + 1e-13 * self.scale
        return math.ceil(bound / self.grain - 0.01) * self.grain if self.grain and math.isfinite(bound) else bound


def tolerance_of(problem: Problem, supply: Supply, rules: Sequence[Rule]) -> Tolerance:
    powers = np.array([power for own in supply.powers.values() for power in own])
    bulk, extras = (sum(rule.most_cost() for rule in rules if rule.is_bulk == is_bulk) for is_bulk in (True, False))
    scale = float(powers.max() * (np.abs(supply.bought).sum() + np.abs(supply.own).sum())) + bulk or 1e-3
    starts = len(problem.jobs) + len(problem.machines) + sum(rule.most_starts() for rule in rules)
    ceiling = 1.01 * (scale * len(problem.machines) + extras)
    grain = 0.0
    if not (bulk or extras or problem.site.carbon_price):
        grain = grain_of(problem.prices) * grain_of(powers) * problem.price_factor
    grain = grain if grain > 1e-9 * ceiling else 0.0  # a finer one would drown in rounding
    return Tolerance(scale, 1e-12 * scale / starts, starts, ceiling + 2 * grain, grain)
