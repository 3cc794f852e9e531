"""What "optimal" means in floating point. Every comparison of a bound with a cost goes through here."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.costs import Supply, powers_of
from wattplan.model import Problem


class Tolerance(NamedTuple):
    """No plan is cheaper than an optimal one by more than 5e-10 of its cost plus 2e-12 of `scale`."""

    scale: float  # the bill for running flat out with every price made positive: sums are rounded relative to it
    nudge: float  # added to each start while searching, so that of two equal plans the one with fewer starts wins
    jobs: int
    ceiling: float  # every plan costs less than this, and more than its negative
    whole: bool  # every plan costs a whole number

    def of(self, cost: float) -> float:
        return 5e-10 * abs(cost) + 1e-12 * self.scale if np.isfinite(cost) else 0.0

    def cutoff(self, cost: float) -> float:
        """A plan counts as better than `cost` if it is under this."""
        return cost - (1 - 1e-3 if self.whole else self.of(cost))

    def true_bound(self, bound: float) -> float:
        """A bound on nudged costs, as a bound on real ones."""
        bound -= self.nudge * self.jobs + 1e-13 * self.scale
        return float(np.ceil(bound - 1e-3)) if self.whole else bound


def tolerance_of(problem: Problem, supply: Supply) -> Tolerance:
    powers = [power for own in powers_of(problem).values() for power in own]
    scale = max(powers) * float(np.abs(supply.bought).sum() + np.abs(supply.own).sum())
    for machine in problem.machines:
        scale += float(np.mean(machine.labour_cost)) * problem.slots if machine.labour_cost else 0
    scale, jobs = scale or 1e-3, len(problem.jobs) + len(problem.machines)
    extras = jobs * max(machine.start_cost for machine in problem.machines)
    extras += sum(job.late_cost * max(problem.slots - job.due, 0) for job in problem.jobs if job.due is not None)
    extras += problem.site.demand_charge * max(powers) * len(problem.machines)
    ceiling = 1.01 * (scale * len(problem.machines) + extras)
    whole = not extras and ceiling < 1e8 and not any(machine.labour_cost for machine in problem.machines)
    whole = whole and not supply.surplus.any() and not (supply.bought % 1).any() and not any(p % 1 for p in powers)
    return Tolerance(scale, 1e-12 * scale / jobs, jobs, ceiling + whole, whole)
