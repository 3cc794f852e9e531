"""What one period of a backtest hands on to the next: the machines' states, the stocks and the battery's charge."""

from dataclasses import replace
from typing import NamedTuple

from wattplan import files
from wattplan.files.plans.past import initial_state
from wattplan.model import Machine, Problem, Schedule, State
from wattplan.model.levels import battery_charge, stock_levels


class Condition(NamedTuple):
    """The plant at one moment. With no `levels` or `charge`, those of the problem hold."""

    states: tuple[State, ...]  # one for each machine
    levels: tuple[float, ...] = ()
    charge: float | None = None

    def applied(self, problem: Problem) -> Problem:
        """The final levels stay those of the typical period, or a surplus would have to be kept for ever."""
        machines = [replace(each, initial=state) for each, state in zip(problem.machines, self.states, strict=True)]
        stocks, site = list(problem.stocks), problem.site
        if self.levels and stocks:
            stocks = [
                replace(s, initial=level, final=s.least_final) for s, level in zip(stocks, self.levels, strict=True)
            ]
        if site.battery and self.charge is not None:
            site = replace(site, battery=replace(site.battery, initial=self.charge, final=site.battery.least_final))
        return problem.changed(machines=machines, stocks=stocks, site=site)

    def later(self, slots: int) -> "Condition":
        """After the machines have been off for so long."""
        states = (each if each.rested is None else replace(each, rested=each.rested + slots) for each in self.states)
        return self._replace(states=tuple(states))


def depends_on_the_plan(problem: Problem) -> bool:
    """Whether it takes a period's plan to tell how the next one begins."""
    machines = (each.changeovers or each.final == "any" or _keeps_heat(each) for each in problem.machines)
    return bool(problem.stocks or problem.site.battery or any(machines))


def _keeps_heat(machine: Machine) -> bool:
    return any(mode.warm_starts for mode in machine.modes)


def without_a_plan(problem: Problem, before: Condition | None = None) -> Condition:
    """Where a period leaves the plant whatever its plan, or with none. Levels are then the typical ones again."""

    def state(machine: Machine, family: str | None) -> State:
        if machine.final == "idle":
            return State("idle", family=family)
        return State("off", None if machine.final == "any" else machine.final, 0, family)

    families = [each.family for each in before.states] if before else [None] * len(problem.machines)
    return Condition(tuple(map(state, problem.machines, families)))


def at_the_end(problem: Problem, schedule: Schedule) -> Condition:
    """Levels are held within their limits, which the checker lets a plan pass in the last digits."""
    levels, battery = stock_levels(problem, schedule), problem.site.battery
    ends = [max(float(levels[stock.name][-1]), stock.minimum) for stock in problem.stocks]
    ends = [end if s.capacity is None else min(end, s.capacity) for end, s in zip(ends, problem.stocks, strict=True)]
    charge = min(max(float(battery_charge(problem, schedule)[-1]), 0), battery.capacity) if battery else None
    return Condition(_end_states(problem, schedule), tuple(ends), charge)


def _end_states(problem: Problem, schedule: Schedule) -> tuple[State, ...]:
    timeline, families = (
        files.shifted(schedule, -problem.slots).timeline,
        {job.name: job.family for job in problem.jobs},
    )
    last = {job.machine: families[job.name] for job in sorted(schedule.jobs, key=lambda job: job.start)}

    def state(machine: Machine) -> State:
        found = initial_state(machine, timeline, last.get(machine.name, machine.initial.family))
        if found.rate is not None:  # its least run is over, since that holds at the horizon's end too
            return State("idle", family=found.family)
        return found

    return tuple(map(state, problem.machines))
