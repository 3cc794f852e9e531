"""Solves a problem: runs a search under the time limit, and has the checker pass and price its plan."""

import math
import os
import threading
from collections.abc import Callable
from dataclasses import replace
from numbers import Real

import numpy as np

from wattplan.base import disk
from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.checker import Verdict, check
from wattplan.checker.remarks import unattended
from wattplan.engine.choose import METHODS, search_for
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Search, Task
from wattplan.engine.milp.proofs import programme_text
from wattplan.model import Bill, Job, Option, Outcome, Placement, Problem, Progress, Reference, Schedule, Way
from wattplan.model.levels import open_slots
from wattplan.model.values import one
from wattplan.reference import BACK_TO_BACK, GIVEN_PLAN, with_saving

SHORT_OF_MEMORY = "The search ran short of memory and ended early. Longer slots or a shorter horizon need less."
MANY_JOBS, FINISH_SECONDS = 5000, 40e-6  # for each job beyond those


def solve(
    problem: Problem,
    *,
    time_limit: float = 60,
    keep_order: bool = False,
    method: str = "auto",
    start_from: Schedule | None = None,
    against: Schedule | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    threads: int = 2,
) -> Outcome:
    one(problem, Problem, "problem")
    check_options(time_limit, method)
    reference = None if against is None else _given_reference(problem, against)
    control = Control(search_seconds(len(problem.jobs), float(time_limit)), threads)
    task = Task(control, keep_order, None, method)
    kept = None if start_from is None else _kept_plan(problem, start_from, task, stop)
    search = search_for(problem, task._replace(start_from=kept.schedule if kept else None))

    def tick() -> None:
        if progress:
            cost = search.cost if search.cost < math.inf else None
            progress(Progress(control.seconds, cost, search.lower_bound, search.method))

    search.run(tick, stop)
    outcome = _outcome(search, kept, reference)
    # A benchmark's bare figures are spared the checker's time.
    if against or problem.clock or start_from or problem.stocks or problem.site.battery:
        other = against or search.back_to_back_plan()
        outcome = with_saving(outcome, other, is_given=against is not None, keep_order=keep_order)
    if outcome.status == "infeasible":
        from wattplan.engine.explain import explain

        outcome = replace(outcome, reason=explain(problem, keep_order, control.remaining, stop))
    return replace(outcome, problem=problem, seconds=control.seconds, interrupted=control.interrupted)


def export(problem: Problem, path: str | os.PathLike[str], *, keep_order: bool = False) -> None:
    """Writes the problem's integer programme as MPS or LP, by the path's ending. Its optimum is the least cost."""
    ending = os.path.splitext(disk.path_text(path))[1].lower()
    if ending not in (".mps", ".lp"):
        raise InputError(f"{path}: the ending names no format for a programme; use .mps or .lp")
    disk.write_bytes(path, programme_text(one(problem, Problem, "problem"), ending, keep_order))


def search_seconds(jobs: int, time_limit: float) -> float:
    """A very long plan takes seconds to read off, check and compare, so its search ends that much sooner."""
    return max(time_limit - FINISH_SECONDS * max(jobs - MANY_JOBS, 0), time_limit / 2)


def _kept_plan(problem: Problem, old: Schedule, task: Task, stop: threading.Event | None) -> Verdict | None:
    """The best plan that leaves each job of an old one where it is, and fits any new jobs in between."""
    placed = {job.name: job for job in old.jobs}
    jobs = [_pinned(job, ways, placed.get(job.name)) for job, ways in zip(problem.jobs, problem.ways, strict=True)]
    control = Control(task.control.time_limit / 4, task.control.threads)
    search = search_for(problem.changed(jobs=jobs), task._replace(control=control, method="auto"))
    search.run(stop=stop)
    if control.interrupted:
        task.control.interrupted, task.control.time_limit = True, 0
    schedule = search.schedule()
    if schedule is None:
        return None
    verdict = check(problem, schedule._replace(jobs=[job._replace(option=None) for job in schedule.jobs]))
    return verdict if verdict.ok else None


def _pinned(job: Job, ways: tuple[Way, ...], placed: Placement | None) -> Job:
    if placed is None or job.start is not None:
        return job
    may_stretch = job.pauses or job.size is not None
    fitting = [
        Option(way.machine, way.duration, way.power)
        for way in ways
        if placed.machine in (None, way.machine) and (may_stretch or placed.end in (None, placed.start + way.duration))
    ]
    return replace(job, start=placed.start, options=fitting or job.options)


def check_options(time_limit: object, method: str) -> None:
    if not isinstance(time_limit, Real) or not float(time_limit) >= 0:
        raise InputError(f"time limit: {quoted(time_limit)} cannot be used; give a number of seconds, such as 60")
    if method not in METHODS:
        raise InputError(f"method: {quoted(method)} is unknown; {suggestion(str(method), METHODS)}")


def _given_reference(problem: Problem, against: Schedule) -> Reference:
    verdict = check(problem, against)
    if verdict.cost is None:
        raise InputError(f"{GIVEN_PLAN} breaks a rule: {verdict.faults[0]}; mend it, or leave it out")
    return Reference(GIVEN_PLAN, verdict.cost)


def _outcome(search: Search, kept: Verdict | None, reference: Reference | None) -> Outcome:
    # Read before the plan: a search that was left behind may still find a better plan, but never a worse one.
    problem, proved, bound = search.problem, search.proved, search.lower_bound
    schedule = search.schedule()
    verdict = kept if schedule is None else check(problem, schedule)
    if verdict is None and proved:
        return Outcome(problem, "infeasible", method=search.method)
    if verdict is None:
        lack = "memory" if search.control.short_of_memory else "time"
        reason = f"The search ran out of {lack} before it found a plan or showed that there is none. Give it more."
        return Outcome(problem, "unknown", lower_bound=bound, method=search.method, reason=reason)
    if kept and _bill(verdict).cost >= search.tolerance.cutoff(_bill(kept).cost):
        verdict = kept
    bill = _bill(verdict)
    if reference is None and (cost := search.back_to_back) is not None:
        same = abs(cost - bill.cost) <= search.tolerance.of(cost)
        reference = Reference(BACK_TO_BACK, bill.cost if same else float(f"{cost:.13g}"))
    status, bound = ("optimal", bill.cost) if proved else ("feasible", min(bound, bill.cost))
    notes = _negative_prices(problem, verdict) + _cheap_end(problem, verdict)
    notes += (SHORT_OF_MEMORY,) * (search.control.short_of_memory and not proved)
    notes += unattended(problem, verdict.schedule) if verdict.schedule else ()
    return Outcome(problem, status, verdict.schedule, bill, bound, search.method, reference=reference, notes=notes)


def _bill(verdict: Verdict) -> Bill:
    if verdict.bill is None:
        raise RuntimeError(f"wattplan made a plan that its checker rejects, which is a bug: {verdict.faults[0]}")
    return verdict.bill


def _negative_prices(problem: Problem, verdict: Verdict) -> tuple[str, ...]:
    if problem.prices.min() >= 0 or verdict.schedule is None:
        return ()
    spans = zip(verdict.schedule.timeline, _bill(verdict).span_costs.tolist(), strict=True)
    if any(cost < 0 and span.state in ("idle", "start_up") for span, cost in spans):
        return (
            "Negative prices pay for some start-ups or idling in this plan. "
            "If they wear the machine, give it a cost per start (start_cost).",
        )
    return ()


def _cheap_end(problem: Problem, verdict: Verdict) -> tuple[str, ...]:
    """A word where work could save a hundredth of the cost in the last slots, which are kept for stopping."""
    if problem.rules != "paper" or verdict.schedule is None:
        return ()
    last = max((problem.slots if job.deadline is None else job.deadline for job in problem.jobs), default=0)
    for machine in problem.machines:
        off = machine.modes[0]
        work = [span for span in verdict.schedule.timeline if span.state == "on" and span.machine == machine.name]
        first = max(problem.slots - off.shut_down.duration - off.min_stay, 0)
        if machine.final is None and work and first < problem.slots and not machine.history:
            is_open = open_slots(machine, problem.slots)[first:] & (np.arange(first, problem.slots) < last)
            dearest = max(problem.prices[span.start : span.end].max() for span in work)
            gain = (
                np.maximum(dearest - problem.prices[first:], 0)[is_open].sum() * work[-1].power * problem.price_factor
            )
            if gain > 0.01 * abs(_bill(verdict).cost):
                return (
                    f"Power is cheap from {problem.when(first)} on, but {quoted(machine.name)} has to be off "
                    'by the end. To let it work then, set final = "any", or plan a longer horizon.',
                )
    return ()
