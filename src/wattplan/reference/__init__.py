"""The plan that a saving is measured against: how the plant would run without a look at the prices."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from wattplan.checker import Verdict, check
from wattplan.model import Outcome, Placement, Problem, Schedule
from wattplan.model.level_control import Control, runs_under
from wattplan.model.saving import compared
from wattplan.reference.waste import idles_more, thriftier

GIVEN_PLAN = "the plan given for comparison"
BACK_TO_BACK = "running the jobs back to back from the first moment"
IDLING = "idling through closed hours"
STEADY = "running at a steady pace"
TWO_LEVEL = "a two-level switch on each stock"
CONTROLS = {
    Control(is_steady=True): STEADY,
    Control(is_steady=False): TWO_LEVEL,
    Control(is_steady=True, is_gentle=True): STEADY,
}
SECONDS = 2.0  # for making the reference after a search, which is given up on a very long horizon


class Usual(NamedTuple):
    name: str  # reads on from "against ..."
    verdict: Verdict


def with_saving(outcome: Outcome, other: Schedule | None, *, is_given: bool, keep_order: bool = False) -> Outcome:
    """The outcome with its saving, split into its parts. `other` is a given plan, or else the jobs back to back."""
    problem = outcome.problem
    if is_given:
        found = None if other is None else Usual(GIVEN_PLAN, check(problem, other))
    else:
        found = None if outcome.schedule is None else usual_plan(problem, other, outcome.schedule, SECONDS, keep_order)
        if has_rates(problem) or problem.site.battery:  # the search's own figure knows nothing of these
            outcome = replace(outcome, reference=None)
    if found is None or found.verdict.schedule is None or found.verdict.bill is None:
        return outcome
    return compared(outcome, found.name, found.verdict.schedule, found.verdict.bill)


def usual_plan(
    problem: Problem, early: Schedule | None, plan: Schedule | None, seconds: float, keep_order: bool = False
) -> Usual | None:
    """`early` has the jobs back to back. Where runs do not fit around those, the jobs stay where `plan` has them.

    Of the ways to do either, the cheapest counts, so that a clumsy one never makes a saving.
    """
    deadline = time.monotonic() + seconds
    if not problem.jobs and (has_rates(problem) or problem.site.battery):
        return _cheapest(problem, [(Schedule(()), "")], deadline)
    if has_rates(problem):
        usual = _cheapest(problem, [(early, "the jobs back to back")], deadline)
        return usual or _cheapest(problem, [(plan, "the jobs as planned")], deadline)
    if early is None or plan is None:
        return _cheapest(problem, [(early, BACK_TO_BACK)], deadline)
    variants = [early, *thriftier(problem, early, plan, keep_order, seconds)]
    usual = _cheapest(problem, [(variant, BACK_TO_BACK) for variant in variants], deadline)
    if usual and usual.verdict.schedule and idles_more(problem, usual.verdict.schedule, plan):
        return usual._replace(name=usual.name.replace(BACK_TO_BACK, f"{BACK_TO_BACK}, {IDLING}"))
    return usual


def _cheapest(problem: Problem, placings: list[tuple[Schedule | None, str]], deadline: float) -> Usual | None:
    found = [usual for jobs, words in placings if jobs is not None for usual in _passed(problem, jobs, words, deadline)]
    return min(found, key=lambda usual: usual.verdict.cost or 0.0, default=None)


def has_rates(problem: Problem) -> bool:
    return any(machine.rates for machine in problem.machines)


def _passed(problem: Problem, given: Schedule, words: str, deadline: float) -> Iterator[Usual]:
    battery = _resting_battery(problem)
    unused = ["the battery unused"] * bool(battery)
    if not has_rates(problem):
        name = ", with ".join([words, *unused]) if words else "leaving the battery unused"
        plans = [(name, given._replace(battery=battery))]
    else:
        besides = " and ".join(filter(None, [words, *unused]))
        plans = [
            (name + f", with {besides}" * bool(besides), plan._replace(battery=battery))
            for plan, name in _controlled(problem, given.jobs, deadline).items()
        ]
    return (Usual(name, verdict) for name, plan in plans if (verdict := check(problem, plan)))


def _controlled(problem: Problem, jobs: Sequence[Placement], deadline: float) -> dict[Schedule, str]:
    has_choice = any(len(machine.rates) > 1 for machine in problem.machines)
    found: dict[Schedule, str] = {}
    for control, name in CONTROLS.items():
        differs = has_choice or not control.is_gentle
        if differs and (runs := runs_under(control, problem, jobs, deadline)) is not None:
            found.setdefault(Schedule(tuple(jobs), runs), name)
    return found


def _resting_battery(problem: Problem) -> tuple[float, ...]:
    """From now on it only takes in, evenly, what it lacks for its final charge."""
    if (battery := problem.site.battery) is None:
        return ()
    past, slots = tuple(battery.history), problem.slots - len(battery.history)
    charge = battery.initial + problem.hours * sum(kw * battery.efficiency if kw > 0 else kw for kw in past)
    lack = max(battery.least_final - charge, 0) / battery.efficiency
    return past + (lack / (max(slots, 1) * problem.hours),) * slots
