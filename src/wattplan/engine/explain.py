"""Why a problem has no plan: a small set of jobs and limits that collide, and what would mend it."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from wattplan.base.text import counted, listed, quoted
from wattplan.engine.choose import search_for
from wattplan.engine.collisions import Case, Limit, limits_of
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Task
from wattplan.engine.graph.costs import most_power
from wattplan.model import Problem

T = TypeVar("T")

MOST_SECONDS = 10.0
MOST_LISTED = 10


class _Judge:
    """Answers whether a case has a plan: True, False, or None where its share of the time did not tell."""

    def __init__(self, seconds: float, stop: threading.Event | None) -> None:
        self.deadline, self.stop = time.perf_counter() + min(max(seconds, 0.3), MOST_SECONDS), stop

    def __call__(self, case: Case) -> bool | None:
        left = self.deadline - time.perf_counter()
        if left <= 0 or (self.stop and self.stop.is_set()):
            return None
        control = Control(min(left, MOST_SECONDS / 10))
        search = search_for(case.problem(), Task(control, case.keep_order))
        search.run(stop=self.stop)
        self.deadline *= not control.interrupted
        return True if search.cost < np.inf else False if search.proved else None


def explain(problem: Problem, keep_order: bool, seconds: float, stop: threading.Event | None = None) -> str:
    """Takes away limits and jobs for as long as what is left is proved to have no plan either."""
    judge, whole = _Judge(seconds, stop), Case.of(problem, keep_order)
    case = whole.keeping(_needed(limits_of(whole), lambda kept: judge(whole.keeping(kept)) is False))
    if limits_of(case):
        jobs = _needed(case.open_jobs(), lambda names: judge(case.with_jobs(names)) is False)
        fewer = case.with_jobs(jobs)
        case = fewer.keeping(_needed(limits_of(fewer), lambda kept: judge(fewer.keeping(kept)) is False))
    limits = limits_of(case)
    lines = [
        _collision(case, bool(limits) or any(machine.history for machine in problem.machines)),
        *(f"- {limit.text(case)}" for limit in limits[:MOST_LISTED]),
    ]
    if past := [span.end for machine in problem.machines for span in machine.history]:
        lines.append(f"- what has happened by {problem.when(max(past))} stays as it is")
    if len(limits) > MOST_LISTED:
        lines.append(f"- and {len(limits) - MOST_LISTED} more")
    mends = list(_mends(case, whole, limits[:MOST_LISTED], judge))
    if len(mends) == 1:
        return "\n".join([*lines, f"To mend it, {mends[0]}."])
    return "\n".join([*lines, "Any one of these mends it:", *(f"- {mend}" for mend in mends)] if mends else lines)


def _needed(items: list[T], collide: Callable[[list[T]], bool]) -> list[T]:
    """Leaves out ever smaller runs of items while the rest still collide."""
    size = len(items)
    while size:
        at = 0
        while at < len(items):
            rest = items[:at] + items[at + size :]
            items, at = (rest, at) if collide(rest) else (items, at + size)
        size = 0 if size == 1 else min((size + 1) // 2, len(items))
    return items


def _collision(case: Case, limited: bool) -> str:
    problem, names = case.problem(), case.open_jobs()
    horizon = f"the horizon of {problem.how_long(problem.slots)}"
    if not names:
        return (
            f"Even with no job to plan, these limits cannot be kept in {horizon}:"
            if limited
            else f"The machines cannot reach their final state in {horizon}."
        )
    work = sum(
        min(way.duration for way in ways)
        for job, ways in zip(problem.jobs, problem.ways, strict=True)
        if job.name in names
    )
    who = f"Job {quoted(names[0])} takes" if len(names) == 1 else f"Jobs {listed(names)} take"
    who = who if limited or len(names) == 1 else f"The {counted(len(names), 'job')} take"
    fit = "does" if len(names) == 1 else "do"
    text = f"{who} {problem.how_long(work)} and, with starting up and shutting down, {fit} not fit in {horizon}"
    return f"{text} under these limits:" if limited else f"{text}."


def _mends(case: Case, whole: Case, limits: list[Limit], judge: _Judge) -> Iterator[str]:
    """Each is tried on the whole problem first, and then on the collision alone."""
    problem = whole.source
    most = 2 * problem.slots + sum(max(way.duration for way in ways) for ways in problem.ways) + _transitions(problem)
    for limit in [*limits, Limit("horizon")]:
        steps = (
            round(10 * (most_power(problem) + problem.site.per_slot("load", problem.slots).max())) + 1
            if limit.key == "power_limit"
            else most
        )
        for target, remark in (whole, ""), (case, " (other limits then still collide)"):
            amount = _least(target, limit, steps if limit.is_gradual else 1, judge)
            if amount:
                yield limit.mend(target, amount) + remark
                break


def _transitions(problem: Problem) -> int:
    modes = [mode for machine in problem.machines for mode in machine.modes]
    changes = [change.duration for machine in problem.machines for change in machine.changeovers]
    longest = max(mode.start_up.duration + mode.shut_down.duration + mode.min_stay for mode in modes)
    return 2 * longest + max(changes, default=0) * len(problem.jobs) + 2


def _least(case: Case, limit: Limit, most: int, judge: _Judge) -> int | None:
    """The least easing of a limit that is known to give a plan."""
    low, high = 0, 1
    while not judge(case.eased(limit, high)):
        if high >= most:
            return None
        low, high = high, min(4 * high, most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if judge(case.eased(limit, middle)) else (middle, high)
    return high
