"""What a plan does over time to the stocks, the battery and the resources. Its placements must be complete."""

import numpy as np
from numpy.typing import NDArray

from wattplan.model.machine import Machine
from wattplan.model.problem import Problem
from wattplan.model.schedule import Schedule
from wattplan.model.values import Floats


def open_slots(machine: Machine, slots: int) -> NDArray[np.bool_]:
    is_open = np.ones(slots, dtype=np.bool_)
    for start, end in machine.closed:
        is_open[max(start, 0) : max(end, 0)] = False
    return is_open


def stock_levels(problem: Problem, schedule: Schedule) -> dict[str, Floats]:
    """Each stock's level at every boundary between slots, after what jobs take and make there."""
    changes = {stock.name: np.full(problem.slots + 1, stock.initial) for stock in problem.stocks}
    for stock in problem.stocks:
        changes[stock.name][1:] = np.multiply(stock.demand, -problem.hours)
    jobs = {job.name: job for job in problem.jobs}
    for placed in schedule.jobs:
        for name, amount in jobs[placed.name].takes.items():
            changes[name][placed.start] -= amount
        for name, amount in jobs[placed.name].makes.items():
            changes[name][placed.end] += amount
    rates = {(machine.name, rate.name): rate for machine in problem.machines for rate in machine.rates}
    for span in schedule.timeline:
        if span.rate is not None:
            rate = rates[span.machine, span.rate]
            for sign, flows in (1, rate.makes), (-1, rate.takes):
                for name, hourly in flows.items():
                    changes[name][span.start + 1 : span.end + 1] += sign * hourly * problem.hours
    return {name: np.cumsum(steps) for name, steps in changes.items()}


def battery_power(problem: Problem, schedule: Schedule) -> Floats:
    """The kW in each slot, positive while it charges. A plan that says nothing leaves the battery alone."""
    return np.array(schedule.battery) if schedule.battery else np.zeros(problem.slots)


def battery_charge(problem: Problem, schedule: Schedule) -> Floats:
    """The kWh at every boundary between slots; empty if the site has no battery."""
    battery, power = problem.site.battery, battery_power(problem, schedule)
    if battery is None:
        return np.zeros(0)
    stored = power * problem.hours * np.where(power > 0, battery.efficiency, 1)
    return np.cumsum(np.concatenate(([battery.initial], stored)))


def resource_loads(problem: Problem, schedule: Schedule) -> dict[str, Floats]:
    """How much of each resource is held in each slot. A job holds nothing while it pauses."""
    loads = {resource.name: np.zeros(problem.slots) for resource in problem.resources}
    jobs = {job.name: job for job in problem.jobs}
    is_open = {machine.name: open_slots(machine, problem.slots) for machine in problem.machines}
    for name, machine, start, end, _ in schedule.jobs:
        for resource, amount in jobs[name].needs.items():
            loads[resource][start:end] += amount * is_open[str(machine)][start:end]
    return loads
