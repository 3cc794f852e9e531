"""Time, gap and memory on made-up problems of growing size, each in a process of its own.

Usage: python benchmarks/growth.py [--seconds S] [--sizes N] [--plot FILE]
"""

import argparse
import multiprocessing
import resource
import sys

import made_up

import wattplan
from wattplan.engine.kernels.jit import clock  # it stands still while kernels are loaded

FAMILIES = {
    "like jobs": ([10, 30, 100, 300, 1000, 3000, 10_000, 50_000], made_up.plain),
    "plant": ([15, 30, 60, 120, 500, 1200, 5000], lambda jobs: made_up.plant(jobs, min(round(jobs / 8), 365))),
    "changeovers": ([15, 30, 60], made_up.with_changeovers),
    "chains": ([15, 30, 60], made_up.with_chains),
    "job shop": ([15, 30, 100, 300, 1000], lambda jobs: made_up.shop(10, jobs, max(round(jobs / 43), 2))),
}
COLOURS = "#0072B2", "#D55E00", "#E69F00", "#CC79A7", "#009E73", "#777777"


def measure(family, jobs, seconds, method):
    wattplan.solve(made_up.plain(5), method=method)
    problem, first, began = FAMILIES[family][1](jobs), [], clock()
    result = wattplan.solve(
        problem, time_limit=seconds, method=method, progress=lambda now: now.cost and first.append(now.seconds)
    )
    taken = clock() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return problem.slots, result.status, result.gap, taken, min([taken, *first]), megabytes


def plot(points, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    times, gaps = figure.subplots(1, 2)
    for colour, (name, rows) in zip(COLOURS, points.items(), strict=True):
        proved = [(jobs, seconds) for jobs, status, _, seconds in rows if status == "optimal"]
        times.plot([jobs for jobs, _ in proved], [seconds for _, seconds in proved], "o-", color=colour, label=name)
        left = [(jobs, 100 * gap) for jobs, status, gap, _ in rows if status == "feasible"]
        gaps.plot([jobs for jobs, _ in left], [gap for _, gap in left], "o-", color=colour)
    times.set(xscale="log", yscale="log", xlabel="jobs", ylabel="seconds", title="Time to a proof")
    gaps.set_yscale("symlog", linthresh=0.01)
    gaps.set(xscale="log", ylim=(0, None), xlabel="jobs", ylabel="percent", title="Gap left at the time limit")
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=30, help="time limit for one problem")
    parser.add_argument("--sizes", type=int, default=99, help="only this many of each family, from the smallest")
    parser.add_argument("--plot", help="a .png, .svg or .pdf file")
    options = parser.parse_args()
    runs = [(family, family, "auto", options.sizes) for family in FAMILIES]
    runs.append(("like jobs, integer programme", "like jobs", "milp", min(options.sizes, 3)))
    points = {name: [] for name, *_ in runs}
    print("| family | jobs | slots | result | time | first plan | memory |\n" + "| --- " * 7 + "|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, family, method, sizes in runs:
            for jobs in FAMILIES[family][0][:sizes]:
                slots, status, gap, seconds, first, megabytes = pool.apply(
                    measure, (family, jobs, options.seconds, method)
                )
                points[name].append((jobs, status, gap, seconds))
                result = f"gap {100 * gap:.3g}%" if status == "feasible" else status
                figures = f"{seconds:.3g} s | {first:.2g} s | {megabytes:,.0f} MB"
                print(f"| {name} | {jobs:,} | {slots:,} | {result} | {figures} |", flush=True)
    if options.plot:
        plot(points, options.plot)


if __name__ == "__main__":
    main()
