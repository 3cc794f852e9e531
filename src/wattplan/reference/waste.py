"""Takes out of a back-to-back plan the waste that anybody would avoid without a look at the prices.

A job at the very start or end of a shift keeps an attended machine idling all night. And an order's first operations
cost nothing to leave out, but are run even where its last one does not fit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wattplan.model import Machine, Placement, Problem, Schedule
from wattplan.model.levels import open_slots

Night = tuple[str, int, int]  # a machine, and closed hours of it


def thriftier(problem: Problem, early: Schedule, plan: Schedule, keep_order: bool, seconds: float) -> list[Schedule]:
    """Variants of `early`, which may break a rule or cost more."""
    again = list(_off_overnight(problem, early, plan, keep_order, seconds))
    # Without a timeline the checker fills the gaps, and may use a standby mode at night.
    bare = [Schedule(_useful_jobs(problem, each, plan)) for each in (early, *again)]
    return [*again, *bare] if again or len(bare[0].jobs) < len(early.jobs) else []


def idles_more(problem: Problem, other: Schedule, plan: Schedule) -> bool:
    """Whether `other` idles through a night in which `plan` does not."""
    nights = _nights(problem)
    return bool(_idled(nights, other) - _idled(nights, plan))


def _useful_jobs(problem: Problem, early: Schedule, plan: Schedule) -> list[Placement]:
    """Those that cost something to leave out or that the plan runs too, and all that they come after."""
    jobs, needed, kept = {job.name: job for job in problem.jobs}, {job.name for job in plan.jobs}, []
    for placed in sorted(early.jobs, key=lambda placed: -placed.start):
        if jobs[placed.name].skip_cost != 0 or placed.name in needed:
            kept.append(placed)
            needed.update(jobs[placed.name].after)
    return kept


def _off_overnight(
    problem: Problem, early: Schedule, plan: Schedule, keep_order: bool, seconds: float
) -> Iterator[Schedule]:
    """Off in all nights, and, since a long job may not fit then, only in those in which the plan does not idle."""
    nights = _nights(problem)
    for off in dict.fromkeys([nights, nights - _idled(nights, plan)]):
        if _idled(off, early):
            machines = [_off_in(off, machine) for machine in problem.machines]
            site = replace(problem.site, battery=None, demand_charge=0.0)
            if found := _back_to_back(problem.changed(machines=machines, site=site), keep_order, seconds / 2):
                yield found


def _back_to_back(problem: Problem, keep_order: bool, seconds: float) -> Schedule | None:
    from wattplan.engine.choose import search_for  # not at the top, so that checking a plan loads no solver
    from wattplan.engine.core.control import Control
    from wattplan.engine.core.search import Task

    control = Control(seconds, 1)
    search = search_for(problem, Task(control, keep_order))
    control.supervise(search.step, lambda: None, None)  # the first step puts the jobs back to back
    search.close()
    if control.interrupted:
        raise KeyboardInterrupt
    return search.back_to_back_plan()


def _nights(problem: Problem) -> frozenset[Night]:
    """The closed hours to come for which an attended machine is worth switching off."""
    found = set()
    for machine in (machine for machine in problem.machines if machine.attended):
        now = max((span.end for span in machine.history), default=0)
        edges = np.flatnonzero(np.diff(open_slots(machine, problem.slots), prepend=True, append=True))
        for start, end in edges.reshape(-1, 2).tolist():
            if start > now and _is_worth_a_stop(problem, machine, end - start):
                found.add((machine.name, start, end))
    return frozenset(found)


def _is_worth_a_stop(problem: Problem, machine: Machine, slots: int) -> bool:
    """At one flat price. It seldom is for a lunch break."""
    stopped = min(
        mode.power * slots + sum(move.power * move.duration for move in (mode.shut_down, mode.start_up))
        for mode in machine.modes
    )
    price = problem.price_factor * float(np.abs(problem.prices).mean())
    return (machine.idle_power * slots - stopped) * price > machine.start_cost


def _idled(nights: frozenset[Night], plan: Schedule) -> frozenset[Night]:
    idle = [span for span in plan.timeline if span.state == "idle"] if nights else []
    return frozenset(
        (name, start, end)
        for name, start, end in nights
        if any(span.machine == name and span.start < end and start < span.end for span in idle)
    )


def _off_in(nights: frozenset[Night], machine: Machine) -> Machine:
    own = [(start, end) for name, start, end in sorted(nights) if name == machine.name]
    return replace(machine, maintenance=[*machine.maintenance, *own]) if own else machine
