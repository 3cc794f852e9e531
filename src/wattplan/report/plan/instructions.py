"""A plan in the words of the shop floor: when to switch on, what to load, and when to switch off."""

from collections.abc import Sequence
from typing import NamedTuple

from wattplan.model import Job, Machine, Outcome
from wattplan.model.replanning import basis_of
from wattplan.report.plan.activities import Activity, lanes
from wattplan.report.plan.tables.switching import switches


class Instruction(NamedTuple):
    start: int
    end: int
    state: str
    action: str
    jobs: Sequence[Job]
    is_firm: bool


def instructions(outcome: Outcome) -> dict[str, list[Instruction]]:
    """For each machine, all that somebody has to do."""
    problem, by_machine = outcome.problem, lanes(outcome)
    jobs, basis = {job.name: job for job in problem.jobs}, basis_of(problem)
    begun = {span.job for span in basis.past} if basis else set()
    found: dict[str, list[Instruction]] = {}
    for machine in problem.machines:
        found[machine.name] = []
        for step in switches(machine, by_machine[machine.name]):
            own = [jobs[name] for name in step.jobs]
            action = _action(machine, step, has_begun=step.job in begun)
            found[machine.name].append(
                Instruction(step.start, step.end, step.state, action, own, step.end <= problem.known_slots)
            )
            begun.add(step.job)
    return found


def _action(machine: Machine, step: Activity, *, has_begun: bool) -> str:
    if step.job is not None:
        return "Go on with" if has_begun or (step.start, machine.initial.state) == (0, "on") else "Load"
    if step.start == 0 and step.state == machine.initial.state and machine.initial.remaining:
        return "Starting up" if step.state == "start_up" else "Shutting down"
    return {
        "start_up": "Switch on" + (f", from {step.mode}" if step.mode in [mode.name for mode in machine.modes] else ""),
        "changeover": "Change over",
        "idle": "Keep it ready",
        "shut_down": f"Switch to {step.mode}" if step.mode else "Switch off",
    }.get(step.state) or f"Run at {step.mode}"
