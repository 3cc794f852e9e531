"""What a plan saves against another, and what that comes from."""

import math
from dataclasses import replace

from wattplan.model.outcome import Bill, Outcome, Reference, Split
from wattplan.model.problem import Problem
from wattplan.model.schedule import Schedule


def compared(outcome: Outcome, name: str, schedule: Schedule, bill: Bill) -> Outcome:
    """The outcome with its saving against a plan. That one pays for no moves, or a dear move would make a saving."""
    problem, cost = outcome.problem, bill.cost - bill.parts.get("moves", 0.0)
    if outcome.schedule is None or outcome.bill is None:
        return outcome
    if math.isclose(cost, outcome.bill.cost, rel_tol=1e-12):
        cost = outcome.bill.cost
    saving = cost - outcome.bill.cost
    switching = switching_cost(problem, schedule, bill) - switching_cost(problem, outcome.schedule, outcome.bill)
    other = _other_cost(problem, schedule, bill) - _other_cost(problem, outcome.schedule, outcome.bill)
    other -= outcome.bill.parts.get("moves", 0.0)
    parts = (round(part, 9) + 0.0 for part in (saving - switching - other, switching, other))
    return replace(outcome, reference=Reference(name, cost), split=Split(*parts))


def switching_cost(problem: Problem, schedule: Schedule, bill: Bill) -> float:
    """What the starts cost, and all energy that is not used for work, at the mean price."""
    return _at_mean_price(problem, schedule, is_work=False) + bill.parts["starts"]


def _other_cost(problem: Problem, schedule: Schedule, bill: Bill) -> float:
    """What neither the time of day nor the switching accounts for."""
    elsewhere = ("electricity", "carbon", "labour", "demand", "starts", "moves")
    rest = sum(cost for part, cost in bill.parts.items() if part not in elsewhere)
    return _at_mean_price(problem, schedule, is_work=True) + rest


def _at_mean_price(problem: Problem, schedule: Schedule, *, is_work: bool) -> float:
    energy = sum(span.power * (span.end - span.start) for span in schedule.timeline if (span.state == "on") == is_work)
    return energy * problem.price_factor * float(problem.prices.mean())
