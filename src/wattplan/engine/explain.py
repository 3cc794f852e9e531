"""Why a problem has no plan: a small set of jobs and limits that collide, and what would mend it."""

import math
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from wattplan.base.errors import InputError
from wattplan.base.text import counted, listed, quoted
from wattplan.engine.choose import search_for
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Setting, Task
from wattplan.engine.graph.limits import Draft, Limit, has_begun, now_of
from wattplan.engine.kernels.jit import clock
from wattplan.engine.rules import RULES, GivenOrder, Parts
from wattplan.model import Problem

T = TypeVar("T")

MOST_SECONDS = 10.0
MOST_LISTED = 10


class _Cases:
    """Variants of a problem without its costs, and whether they have a plan: None where their time did not tell."""

    def __init__(self, problem: Problem, keep_order: bool, seconds: float, stop: threading.Event | None) -> None:
        self.keep_order, self.stop, self.deadline = keep_order, stop, clock() + min(max(seconds, 0.3), MOST_SECONDS)
        draft, setting = Draft(problem, keep_order), Setting.of(problem)
        for rule in setting.rules:
            rule.without_costs(draft)
        draft.leave_out_optional()
        self.whole = draft.made()
        rules = [GivenOrder(problem, setting.supply)] * keep_order + [rule(problem, setting.supply) for rule in RULES]
        # A job that has begun is a fact. Without one that fills or drains a stock, the rest may be no easier.
        now = now_of(problem)
        self.open = {job.name for job in self.whole.jobs if not has_begun(job, now)}
        self.loose = [job.name for job in problem.jobs if not (job.takes or job.makes) and job.name in self.open]
        own = {limit: rule for rule in rules for limit in rule.limits() if limit.job is None or limit.job in self.open}
        self.of_parts = {limit for limit, rule in own.items() if isinstance(rule, Parts)}
        self.limits = sorted((limit for limit in own if limit.text), key=lambda limit: limit.job is not None)
        self.offers = [limit for limit in own if not limit.text][::-1]

    @property
    def is_over(self) -> bool:
        """Asked before a variant is made, which takes long for many jobs."""
        return clock() >= self.deadline or bool(self.stop and self.stop.is_set())

    def draft(self, limits: Sequence[Limit], jobs: Sequence[str]) -> Draft:
        """With only these limits and these of the loose jobs."""
        draft, kept = Draft(self.whole, self.keep_order), set(limits)
        draft.leave_out(set(self.loose) - set(jobs))
        for limit in self.limits:
            if limit not in kept:
                limit.drop(draft)
        return draft

    def lifts_a_line(self, limit: Limit, draft: Draft) -> bool:
        """A job that leaves its part leaves the order of its line too, so that tells nothing about the overlap."""
        return limit in self.of_parts and draft.is_on_a_line(limit.job or "")

    def has_plan(self, draft: Draft) -> bool | None:
        if self.is_over:
            return None
        control = Control(min(self.deadline - clock(), MOST_SECONDS / 10))
        draft.leave_out_optional()
        try:
            search = search_for(draft.made(), Task(control, draft.keep_order))
            search.run(stop=self.stop, until=lambda: search.cost < math.inf)
        except InputError:  # the variant is past a limit of size
            return None
        self.deadline = -math.inf if control.interrupted else self.deadline
        return True if search.cost < math.inf else False if search.proved else None

    def collides(self, limits: Sequence[Limit], jobs: Sequence[str]) -> bool:
        return self.has_plan(self.draft(limits, jobs)) is False

    def needed(self, items: list[T], collide: Callable[[list[T]], bool]) -> list[T]:
        """Leaves out ever smaller runs of items while the rest still collide."""
        size = len(items)
        while size:
            at = 0
            while at < len(items) and not self.is_over:
                rest = items[:at] + items[at + size :]
                items, at = (rest, at) if collide(rest) else (items, at + size)
            size = 0 if size == 1 else min((size + 1) // 2, len(items))
        return items


def explain(problem: Problem, keep_order: bool, seconds: float, stop: threading.Event | None = None) -> str:
    """Takes away limits and jobs for as long as what is left is proved to have no plan either."""
    cases = _Cases(problem, keep_order, seconds, stop)
    first = {limit: _mend(cases, limit) for limit in cases.offers if limit.is_tried_first}
    lines = _shortage(cases) if problem.stocks and not cases.is_over else []
    end, cases.deadline = cases.deadline, (clock() + cases.deadline) / 2  # half of the time is for the remedies
    limits, jobs = cases.needed(cases.limits, lambda kept: cases.collides(kept, cases.loose)), cases.loose
    if limits:
        jobs = cases.needed(jobs, lambda names: cases.collides(limits, names))
        limits = cases.needed(limits, lambda kept: cases.collides(kept, jobs))
    cases.deadline = end if cases.deadline > -math.inf else cases.deadline
    draft, now = cases.draft(limits, jobs), now_of(problem)
    colliding, limits = draft.made(), [limit for limit in limits if not cases.lifts_a_line(limit, draft)]
    lines.append(_collision(colliding, cases.open, bool(limits or now)))
    lines += [f"- {limit.text(colliding) if callable(limit.text) else limit.text}" for limit in limits[:MOST_LISTED]]
    if now:
        lines.append(f"- what has happened by {problem.when(now)} stays as it is")
    if len(limits) > MOST_LISTED:
        lines.append(f"- and {len(limits) - MOST_LISTED} more")
    tried = (first[limit] if limit in first else _mend(cases, limit) for limit in limits[:MOST_LISTED] + cases.offers)
    mends = list(filter(None, tried))
    if len(mends) == 1:
        return "\n".join([*lines, f"To mend it, {mends[0]}."])
    if not mends:
        return "\n".join([*lines, "No single change was found that mends it: ease one of these, and plan again."])
    return "\n".join([*lines, "Any one of these mends it:", *(f"- {mend}" for mend in mends)])


def _shortage(cases: _Cases) -> list[str]:
    from wattplan.engine.stocks.shortage import shortage

    return list(filter(None, [shortage(cases.whole, (cases.deadline - clock()) / 10)]))


def _collision(problem: Problem, open_jobs: set[str], limited: bool) -> str:
    jobs = [(job.name, ways) for job, ways in zip(problem.jobs, problem.ways, strict=True) if job.name in open_jobs]
    names, horizon = [name for name, _ in jobs], f"the horizon of {problem.how_long(problem.slots)}"
    if not names:
        if limited and any(machine.rates for machine in problem.machines):
            return f"These limits cannot all be kept in {horizon}:"
        if limited:
            return f"Even with no job to plan, these limits cannot be kept in {horizon}:"
        return f"The machines cannot reach their final state in {horizon}."
    work = sum(min(way.duration for way in ways) for _, ways in jobs)
    who = f"Job {quoted(names[0])} takes" if len(names) == 1 else f"Jobs {listed(names)} take"
    who = who if limited or len(names) == 1 else f"The {counted(len(names), 'job')} take"
    fit = "does" if len(names) == 1 else "do"
    text = f"{who} {problem.how_long(work)} and, with starting up and shutting down, {fit} not fit in {horizon}"
    return f"{text} under these limits:" if limited else f"{text}."


def _mend(cases: _Cases, limit: Limit) -> str | None:
    """The least change of one limit with which the whole problem has been solved."""

    def mends(change: Callable[..., object], *notches: int) -> bool | None:
        if cases.is_over:
            return None
        draft = Draft(cases.whole, cases.keep_order)
        if cases.lifts_a_line(limit, draft):
            return None
        change(draft, *notches)
        return cases.has_plan(draft)

    if (easing := limit.by_degrees) is None:
        return limit.remedy if limit.remedy and mends(limit.drop) else None
    low, high, began = 0, 1, clock()
    while not mends(easing.ease, high):
        if high >= easing.most:
            return None
        stride = easing.most // 4 if clock() - began > MOST_SECONDS / 20 else 0  # there is no time for small steps
        low, high = high, min(max(4 * high, stride), easing.most)
    while high - low > 1:
        middle = (low + high) // 2
        is_mended = mends(easing.ease, middle)
        low, high = (low, middle) if is_mended else (middle, high)
        if is_mended is None and high - low <= high / 4:  # nearer to the least change, each answer takes long
            break
    return easing.remedy(high)
