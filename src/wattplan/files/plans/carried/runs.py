"""The runs of an earlier plan: what it costs to change them, and how they are held."""

from dataclasses import replace
from operator import ne

from wattplan.model import Machine, Problem, Schedule


def _rates(problem: Problem, plan: Schedule, until: int) -> dict[str, list[str | None]]:
    """Each machine's rate in the slots before `until` that the plan covers."""
    slots = min(max((span.end for span in plan.timeline), default=0), until, problem.slots)
    rates: dict[str, list[str | None]] = {each.name: [None] * max(slots, 0) for each in problem.machines if each.rates}
    known = {(machine.name, rate.name) for machine in problem.machines for rate in machine.rates}
    for span in (span for span in plan.timeline if (span.machine, span.rate) in known):
        for slot in range(max(span.start, 0), min(span.end, slots)):
            rates[span.machine][slot] = span.rate
    return rates


def with_planned_rates(problem: Problem, earlier: Schedule, until: int, cost: float) -> Problem:
    rates = {name: own for name, own in _rates(problem, earlier, until).items() if own}
    machines = [replace(m, planned=rates[m.name], move_cost=cost) if m.name in rates else m for m in problem.machines]
    return problem.changed(machines=machines) if rates else problem


def changed_runs(problem: Problem, earlier: Schedule, plan: Schedule, until: int) -> dict[str, int]:
    """For how many slots each machine runs otherwise than it was to."""
    new = _rates(problem, plan, until)
    counts = {name: sum(map(ne, old, new[name])) for name, old in _rates(problem, earlier, until).items()}
    return {name: count for name, count in counts.items() if count}


def with_runs_held(problem: Problem, plan: Schedule, until: int) -> Problem:
    """Machines with rates do as the plan says before `until`. A history binds no rule, so check what comes of it."""

    def held(machine: Machine) -> Machine:
        since = max((span.end for span in machine.history), default=0)
        own = (span for span in plan.timeline if span.machine == machine.name)
        spans = [span._replace(start=max(span.start, since), end=min(span.end, until, problem.slots)) for span in own]
        return replace(machine, history=[*machine.history, *(span for span in spans if span.start < span.end)])

    if not any(machine.rates for machine in problem.machines):
        return problem
    return problem.changed(machines=[held(machine) if machine.rates else machine for machine in problem.machines])
