"""Made-up problems for the benchmarks, drawn from seeds. Slots are quarter hours."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from wattplan import Changeover, Clock, Job, Machine, Mode, Problem, Site, Transition

DAY = 96


def prices(rng, days):
    """A morning and an evening peak, a dip at noon that is sometimes negative, and noise."""
    hours = np.arange(days * DAY) / 4 % 24
    sun, level = (np.repeat(rng.uniform(low, high, days), DAY) for low, high in ((10, 110), (60, 110)))
    peaks = 35 * np.exp(-(((hours - 8) / 2) ** 2)) + 55 * np.exp(-(((hours - 19) / 2) ** 2))
    return np.round(level + peaks - sun * np.exp(-(((hours - 13) / 3) ** 2)) + rng.normal(0, 6, len(hours)), 2)


def machine(name="press", **features):
    modes = [
        Mode("off", 0, Transition(3, 95), Transition(1, 15)),
        Mode("warm", 12, Transition(1, 90), Transition(1, 15)),
    ]
    return Machine(name, 75, 30, modes, **features)


def problem(values, machines, jobs, site=None):
    return Problem(values, machines, jobs, site=site, clock=Clock(timedelta(minutes=15)), unit="EUR/MWh")


def plain(jobs, seed=0):
    """Jobs that differ only in length, and fill about 60% of the time."""
    rng = np.random.default_rng(seed)
    return problem(prices(rng, jobs // 9 + 1), machine(), rng.integers(2, 12, jobs).tolist())


def plant(jobs, days, seed=0, limited=True):
    """Jobs with their own power and, if `limited`, windows of a few days and closed nights."""
    rng, slots = np.random.default_rng(seed), days * DAY
    longest = max(round(slots / jobs) - 1, 3)
    order = []
    for at in range(jobs):
        middle, half = int((at + 0.5) * slots / jobs), rng.integers(DAY // 2, 3 * DAY, 2)
        window = {"release": middle - half[0], "deadline": middle + half[1]} if limited else {}
        order.append(Job(f"J{at}", rng.integers(2, longest + 1), rng.integers(45, 110), **window))
    nights = [(day * DAY - 8, day * DAY + 24) for day in range(days + 1)]
    return problem(prices(rng, days), machine(closed=nights if limited else ()), rng.permutation(order))


def with_changeovers(jobs, seed=0):
    """A plant's jobs in four families, with one or two slots to change from one to another."""
    rng, base = np.random.default_rng(seed), plant(jobs, round(jobs / 6), seed)
    changes = [Changeover(a, b, rng.integers(1, 3), 40) for a in "ABCD" for b in "ABCD" if a != b]
    order = [replace(job, family="ABCD"[rng.integers(4)]) for job in base.jobs]
    return base.changed(machines=[replace(base.machines[0], changeovers=changes)], jobs=order)


def with_chains(jobs, seed=0):
    """A plant's jobs in chains of three."""
    base = plant(jobs, round(jobs / 8), seed)
    follows = {f"J{at}": [f"J{at - 1}"] for at in range(jobs) if at % 3}
    return base.changed(jobs=[replace(job, after=follows.get(job.name, [])) for job in base.jobs])


def shop(machines, operations, days, seed=0, steps=5):
    """A job shop whose machines cannot all work at once."""
    rng, jobs = np.random.default_rng(seed), []
    for part in range(operations // steps):
        for step, at in enumerate(rng.permutation(machines)[:steps]):
            run = rng.integers(4, 17), rng.integers(45, 110)
            jobs.append(Job(f"P{part}.{step}", *run, machine=f"M{at}", after=[f"P{part}.{step - 1}"] if step else []))
    return problem(
        prices(rng, days), [machine(f"M{at}") for at in range(machines)], jobs, Site(power_limit=60 * machines)
    )
