"""What a plan may do under the rules, but its user may not have meant to allow."""

from wattplan.base.text import listed, quoted
from wattplan.checker.jobs import overlap
from wattplan.model import Machine, Problem, Schedule, Span
from wattplan.model.history import present_of


def unattended(problem: Problem, plan: Schedule) -> tuple[str, ...]:
    """A note on the start-ups and shut-downs in closed hours, if there are any."""
    found = [
        (slot, span)
        for machine in problem.machines
        if machine.closed and not machine.attended
        for slot, span in _in_closed_hours(machine, problem, plan)
    ]
    if not found:
        return ()
    (slot, first), names = min(found), list(dict.fromkeys(span.machine for _, span in found))
    action = "starting up" if first.state == "start_up" else "shutting down"
    case = f"{quoted(first.machine)} is {action} at {problem.when(slot)}, in closed hours."
    case += f" In all, {len(found):,} start-ups and shut-downs reach into them." * (len(found) > 1)
    return (f"{case} If somebody has to be there, set attended = true for {listed(names)}.",)


def _in_closed_hours(machine: Machine, problem: Problem, plan: Schedule) -> list[tuple[int, Span]]:
    """With the first closed slot of each. What has happened, or is under way, is no part of the plan."""
    present, transitions = present_of(machine, problem.slots), ("start_up", "shut_down")
    since = present.slot + present.state.remaining * (present.state.state in transitions)
    own = [span for span in plan.timeline if span.machine == machine.name and span.state in transitions]
    return [
        (max(closed[0], span.start), span)
        for span in own
        if span.start >= since and (closed := overlap(machine.closed, span.start, span.end))
    ]
