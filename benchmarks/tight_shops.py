"""Draws job shops and flexible job shops with start-ups, whose horizon is a little over the shortest makespan.

Usage: python benchmarks/tight_shops.py FOLDER [--sizes N] [--slack 0.1] [--seconds S]

The shortest makespan is the best that CP-SAT finds in the seconds given. The shops are made up.
"""

import argparse
import math
from pathlib import Path

import made_up
import numpy as np
from ortools.sat.python import cp_model

import wattplan
from wattplan import Job, Option

SIZES = (4, 3), (15, 10), (20, 15), (50, 10), (25, 20)  # parts and machines
SWITCHING = 5  # the slots of the made-up machine's start-up, shut-down and least stay


def drawn(parts, machines, choices, rng):
    jobs = []
    for part in range(parts):
        for step, own in enumerate(rng.permutation(machines)):
            others = rng.permutation([at for at in range(machines) if at != own])[: choices - 1]
            options = [Option(f"M{at}", rng.integers(1, 25)) for at in (own, *others)]
            after = [f"P{part}.{step - 1}"] if step else []
            jobs.append(Job(f"P{part}.{step}", power=rng.integers(45, 110), options=options, after=after))
    return jobs


def makespan(jobs, seconds):
    sat, ends, runs, most = cp_model.CpModel(), {}, {}, 25 * len(jobs)
    for job in jobs:
        start, takes = sat.new_int_var(0, most, ""), [sat.new_bool_var("") for _ in job.options]
        sat.add_exactly_one(takes)
        ends[job.name] = start + sum(option.duration * taken for option, taken in zip(job.options, takes, strict=True))
        for option, taken in zip(job.options, takes, strict=True):
            run = sat.new_optional_fixed_size_interval_var(start, option.duration, taken, "")
            runs.setdefault(option.machine, []).append(run)
        for name in job.after:
            sat.add(start >= ends[name])
    for own in runs.values():
        sat.add_no_overlap(own)
    last, solver = sat.new_int_var(0, most, ""), cp_model.CpSolver()
    sat.add_max_equality(last, ends.values())
    sat.minimize(last)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = (
        seconds,
        8,
    )  # so that it runs its local search
    solver.solve(sat)
    return solver.value(last)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", type=int, default=len(SIZES), help="only this many, from the smallest")
    parser.add_argument("--slack", type=float, default=0.1)
    parser.add_argument("--seconds", type=float, default=20, help="for the makespan of one shop")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for parts, machines in SIZES[: options.sizes]:
        for kind, choices in ("job", 1), ("flexible", 2):
            rng = np.random.default_rng([parts, machines, choices])
            jobs = drawn(parts, machines, choices, rng)
            slots = math.ceil((1 + options.slack) * (makespan(jobs, options.seconds) + SWITCHING))
            prices, fleet = made_up.prices(rng, slots // made_up.DAY + 1)[:slots], range(machines)
            problem = made_up.problem(prices, [made_up.machine(f"M{at}") for at in fleet], jobs)
            wattplan.write(problem, options.folder / f"{kind}-{parts}x{machines}.json")


if __name__ == "__main__":
    main()
