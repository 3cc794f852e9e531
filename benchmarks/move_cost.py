"""How long a replan takes to prove with a move cost, against the same replan without one.

Usage: python benchmarks/move_cost.py FILE_OR_FOLDER... [--time-limit SECONDS]

Each problem is solved, its prices are blended with those of a seventh of the horizon later, and it is solved again
from that plan. A move costs a twentieth of what a job does in the mean.
"""

import argparse
import statistics
import warnings
from pathlib import Path

import numpy as np

import wattplan


def replans(path, time_limit):
    problem = wattplan.read(path)
    first = wattplan.solve(problem, time_limit=time_limit)
    later = problem.changed(prices=(problem.prices + np.roll(problem.prices, problem.slots // 7)) / 2)
    costs = None, abs(first.cost) / len(first.jobs) / 20
    return [wattplan.solve(later, start_from=first, move_cost=cost, time_limit=time_limit) for cost in costs]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("places", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    given = parser.parse_args()
    warnings.simplefilter("ignore", wattplan.InputWarning)
    paths = [path for place in given.places for path in (sorted(place.iterdir()) if place.is_dir() else [place])]
    ratios = []
    for path in (path for path in paths if path.name != "references.json"):
        free, steady = replans(path, given.time_limit)
        ratios.append(steady.seconds / free.seconds)
        both = (f"{each.seconds:6.2f} s, gap {each.gap:.3%}" for each in (free, steady))
        print(f"{path.name:<28} without: {next(both)}; with: {next(both)}", flush=True)
    print(f"ratio of the times: median {statistics.median(ratios):.2f}, largest {max(ratios):.2f}")


if __name__ == "__main__":
    main()
