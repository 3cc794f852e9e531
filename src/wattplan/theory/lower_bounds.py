"""Section 5.2: the four lower bounds."""

from collections import Counter

import numpy as np

from wattplan.model import Problem
from wattplan.model.values import Floats
from wattplan.theory.notation import NotGiven, Terms, terms_where_off_is_best
from wattplan.theory.preemption import Preemptive, solve_preemptive


def lb1(problem: Problem) -> float:
    """Equation 41: the start-up, the work and the shut-down each take the cheapest slots, which they may share."""
    terms = terms_where_off_is_best(problem, "LB1")
    cheapest = np.sort(terms.prices)
    return float(sum(power * cheapest[:slots].sum() for power, slots in _states(terms)))


def lb2(problem: Problem) -> float:
    """Equation 47, repaired: the states share no slot, and the largest power takes the cheapest ones.

    The paper deals them out to start-up, work and shut-down, which gives a bound only if the powers fall in that order.
    """
    terms = terms_where_off_is_best(problem, "LB2")
    powers, slots = zip(*sorted(_states(terms), reverse=True), strict=True)
    return float(np.repeat(powers, slots) @ np.sort(terms.prices)[: sum(slots)])


def lb3(problem: Problem) -> float:
    """Equations 48 to 52: each job and each transition takes the cheapest unbroken stretch that it can reach."""
    terms = terms_where_off_is_best(problem, "LB3")
    prices, up, down, ready = terms.prices, terms.up, terms.down, terms.up.duration
    last = ready + terms.work + terms.spare  # no job ends later
    work = sum(count * _cheapest(prices[ready:last], length) for length, count in Counter(terms.lengths).items())
    start_up = _cheapest(prices[: ready + terms.spare], up.duration)
    shut_down = _cheapest(prices[ready + terms.work : last + down.duration], down.duration)
    return up.power * start_up + terms.on * work + down.power * shut_down


def lb4(problem: Problem, *, time_limit: float = 60) -> float:
    """Lemma 7: the optimum if jobs may be interrupted. It holds for any prices, modes, calendars and sites."""
    return proved_cost(solve_preemptive(problem, time_limit=time_limit))


def proved_cost(plan: Preemptive) -> float:
    if plan.status == "infeasible":
        raise NotGiven("LB4", "it has no plan, even if jobs may be interrupted")
    if plan.status != "optimal" or plan.cost is None:
        known = f"is at least {plan.lower_bound:,.6g}" + ("" if plan.cost is None else f" and at most {plan.cost:,.6g}")
        raise NotGiven("LB4", f"the search ended before the preemptive optimum was proved; it {known}")
    return plan.cost


def _states(terms: Terms) -> list[tuple[float, int]]:
    """The power and the slots of the states that no plan can do without."""
    return [(terms.up.power, terms.up.duration), (terms.on, terms.work), (terms.down.power, terms.down.duration)]


def _cheapest(prices: Floats, length: int) -> float:
    sums = np.concatenate(([0.0], np.cumsum(prices)))
    return float(np.min(sums[length:] - sums[: len(sums) - length]))
