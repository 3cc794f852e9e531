"""The problems whose optimum needs no search: one run of all jobs, under constant, rising or falling prices."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.core.search import Setting
from wattplan.engine.rules import Energy, Parts
from wattplan.model import Machine, Problem
from wattplan.model.site import SERIES


class ClosedForm(NamedTuple):
    name: str
    starts: range  # the slots in which the first job of an optimal plan may start


def beyond_the_paper(problem: Problem) -> str | None:
    """What the problem has that the paper's has not, apart from standby modes and the sizes of its figures."""
    machine, site = problem.machines[0], problem.site
    if len(problem.machines) > 1:
        return "it has several machines"
    if problem.rules != "paper":
        return "it follows the CTU rules"
    if machine != Machine(machine.name, machine.power, machine.idle_power, machine.modes):
        return "its machine has a calendar, changeovers, further costs, or another first or last state"
    if site.demand_charge or any(getattr(site, key) is not None for key in SERIES):
        return "its site has a limit, a demand charge, generation, other load or carbon"
    if len({way.power for ways in problem.ways for way in ways} | {machine.power}) > 1:
        return "its jobs have their own power"
    for job in problem.jobs:
        if job.options or job.after or job.move_cost or (job.release, job.deadline, job.due, job.start) != (None,) * 4:
            return "its jobs have options, times or an order to keep"
    if any(not isinstance(rule, Energy | Parts) for rule in Setting.of(problem).rules):
        return "it has further rules of a plant"
    return None


def closed_form(problem: Problem) -> ClosedForm | None:
    """Theorems 1 and 2 of the paper, which need prices that are not negative and a single mode that draws nothing."""
    prices, modes = problem.prices, problem.machines[0].modes
    if len(modes) > 1 or modes[0].power or not problem.jobs:
        return None
    steps = np.diff(prices)
    rising, falling = bool(np.all(steps >= 0)), bool(np.all(steps <= 0))
    if not (rising or falling) or prices.min() < 0 or beyond_the_paper(problem):
        return None
    off, work = modes[0], sum(ways[0].duration for ways in problem.ways)
    first, last = off.start_up.duration, problem.slots - off.min_stay - off.shut_down.duration - work
    if first > last:
        return None
    if rising and falling:
        return ClosedForm("closed form: constant prices", range(first, last + 1))
    if rising:
        return ClosedForm("closed form: increasing prices", range(first, first + 1))
    return ClosedForm("closed form: decreasing prices", range(last, last + 1))
