"""What "optimal" means in floating point. Every comparison of a bound with a cost goes through here."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.costs import Supply
from wattplan.model import Problem


class Tolerance(NamedTuple):
    """No plan is cheaper than an optimal one by more than 5e-10 of its cost plus 2e-12 of `scale`."""

    scale: float  # the bill for running flat out with every price made positive: sums are rounded relative to it
    nudge: float  # added to each start while searching, so that of two equal plans the one with fewer starts wins
    jobs: int
    ceiling: float  # every plan costs less than this, and more than its negative

    def of(self, cost: float) -> float:
        return 5e-10 * abs(cost) + 1e-12 * self.scale if np.isfinite(cost) else 0.0

    def cutoff(self, cost: float) -> float:
        """A plan counts as better than `cost` if it is under this."""
        return cost - self.of(cost)

    def true_bound(self, bound: float) -> float:
        """A bound on nudged costs, as a bound on real ones."""
        return bound - self.nudge * self.jobs - 1e-13 * self.scale


def tolerance_of(problem: Problem, supply: Supply) -> Tolerance:
    powers = [machine.idle_power for machine in problem.machines]
    for machine in problem.machines:
        powers += [part.power for mode in machine.modes for part in (mode, mode.start_up, mode.shut_down)]
        powers += [change.power for change in machine.changeovers]
    for ways in {id(ways): ways for ways in problem.ways}.values():
        powers += [max(way.power) if isinstance(way.power, tuple) else way.power for way in ways]
    scale = max(powers) * float(np.abs(supply.bought).sum() + np.abs(supply.own).sum())
    for machine in problem.machines:
        scale += float(np.mean(machine.labour_cost)) * problem.slots if machine.labour_cost else 0
    scale, jobs = scale or 1e-6, len(problem.jobs) + len(problem.machines)
    extras = jobs * max(machine.start_cost for machine in problem.machines)
    extras += sum(job.late_cost * max(problem.slots - job.due, 0) for job in problem.jobs if job.due is not None)
    extras += problem.site.demand_charge * max(powers) * len(problem.machines)
    return Tolerance(scale, 1e-12 * scale / jobs, jobs, 1.01 * (scale * len(problem.machines) + extras))
