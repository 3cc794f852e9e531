"""What "optimal" means in floating point. Every comparison of a bound with a cost goes through here."""

import math
from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.costs import Supply, grain_of, powers_of
from wattplan.model import Problem


class Tolerance(NamedTuple):
    """No plan is cheaper than an optimal one by more than 5e-10 of its cost plus 2e-12 of `scale`."""

    scale: float  # the bill for running flat out with every price made positive: sums are rounded relative to it
    nudge: float  # added to each start while searching, so that of two equal plans the one with fewer starts wins
    jobs: int  # and so starts, at most
    ceiling: float  # every plan costs less than this, and more than its negative
    grain: float  # every plan costs a whole multiple of this, unless it is 0

    def of(self, cost: float) -> float:
        return 5e-10 * abs(cost) + 1e-12 * self.scale if math.isfinite(cost) else 0.0

    def cutoff(self, cost: float) -> float:
        """A plan counts as better than `cost` if it is under this."""
        return cost - max(self.of(cost), 0.99 * self.grain)

    def true_bound(self, bound: float) -> float:
        """A bound on nudged costs, as a bound on real ones."""
        bound -= self.nudge * self.jobs + 1e-13 * self.scale
        return math.ceil(bound / self.grain - 0.01) * self.grain if self.grain and math.isfinite(bound) else bound


def tolerance_of(problem: Problem, supply: Supply) -> Tolerance:
    machines = problem.machines
    powers = np.array([power for own in powers_of(problem).values() for power in own])
    wages = sum(float(np.mean(machine.labour_cost)) * problem.slots for machine in machines if machine.labour_cost)
    scale = float(powers.max() * (np.abs(supply.bought).sum() + np.abs(supply.own).sum())) + wages or 1e-3
    jobs = len(problem.jobs) + len(machines)
    extras = (jobs + sum(len(machine.history) for machine in machines)) * max(
        machine.start_cost for machine in machines
    )
    extras += sum(job.late_cost * max(problem.slots - job.due, 0) for job in problem.jobs if job.due is not None)
    extras += sum(job.move_cost for job in problem.jobs)
    extras += problem.site.demand_charge * float(powers.max()) * len(machines)
    ceiling = 1.01 * (scale * len(machines) + extras)
    grain = 0.0
    if not (wages or extras or supply.surplus.any() or problem.site.carbon_price):
        grain = grain_of(problem.prices) * grain_of(powers) * problem.price_factor
    grain = grain if grain > 1e-9 * ceiling else 0.0  # a finer one would drown in rounding
    return Tolerance(scale, 1e-12 * scale / jobs, jobs, ceiling + 2 * grain, grain)
