"""Solves folders of cases, and prints a row of a Markdown table for each folder.

Usage: python benchmarks/solving.py FOLDER... [--seconds S] [--baseline N] [--rival 'COMMAND {}'] [--peer N] [--cases]

--baseline N runs the project's integer programme too, on N cases spread over those that the engine proved, and gives
the geometric mean of its time over the engine's. --rival runs a command in its place, which must print its own time
after the word "seconds". Where the baseline does not finish, its time limit stands in, so the ratio is a lower bound.
--peer N gives CP-SAT the same time on N shops spread over the folder, and tells how much dearer its plans are.
"""

import argparse
import re
import shlex
import statistics
import subprocess
import threading
from pathlib import Path
from typing import NamedTuple

import wattplan
from wattplan.engine.kernels.jit import clock  # it stands still while kernels are loaded

COLUMNS = "set", "cases", "proved", "mean gap", "worst gap", "median time", "longest", "slowest first plan"


class Run(NamedTuple):
    path: Path
    proved: bool
    gap: float
    seconds: float
    first_plan: float
    cost: float | None = None


def run(path, seconds, method="auto"):
    """A case that takes under 50 ms is solved five times, and the median counts."""
    times, first = [], []
    while not times or (len(times) < 5 and times[0] < 0.05):
        problem = wattplan.read(path)  # anew, since a problem keeps what it has worked out
        began = clock()
        result = wattplan.solve(
            problem,
            time_limit=seconds,
            method=method,
            progress=lambda now: now.cost is not None and first.append(now.seconds),
        )
        times.append(clock() - began)
    for thread in threading.enumerate():  # HiGHS can be slow to stop, and would disturb the next case
        if thread.name == "wattplan":
            thread.join()
    gap, taken = float("inf") if result.gap is None else 100 * result.gap, statistics.median(times)
    return Run(path, result.status == "optimal", gap, taken, min([taken, *first]), result.cost)


def baseline(path, options):
    if not options.rival:
        return run(path, options.seconds, "milp")
    words = [word.replace("{}", str(path)) for word in shlex.split(options.rival)]
    output = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    seconds = float(re.search(r"seconds\W+([\d.]+)", output)[1])
    return Run(path, "optimal" in output, float("nan"), seconds, seconds)


def duration(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.1f} s"


def row(name, runs):
    gaps, times = [each.gap for each in runs], [each.seconds for each in runs]
    spread = f"{statistics.mean(gaps):.3f}%", f"{max(gaps):.3f}%"
    lengths = map(duration, (statistics.median(times), max(times), max(each.first_plan for each in runs)))
    return [name, len(runs), sum(each.proved for each in runs), *spread, *lengths]


def compared(runs, options):
    runs = [each for each in runs if each.proved]
    if not (count := min(options.baseline, len(runs))):
        return ["", ""]
    chosen = [runs[(2 * at + 1) * len(runs) // (2 * count)] for at in range(count)]
    theirs = [baseline(each.path, options) for each in chosen]
    ratio = statistics.geometric_mean(slow.seconds / own.seconds for slow, own in zip(theirs, chosen, strict=True))
    proved = sum(each.proved for each in theirs)
    return [f"{proved} of {count}", f"{'' if proved == count else '≥ '}{ratio:,.0f}"]


def against_peer(runs, options):
    import cp_sat

    count = min(options.peer, len(runs))
    chosen = [runs[(2 * at + 1) * len(runs) // (2 * count)] for at in range(count)]
    costs = [(own.cost, cp_sat.cost(wattplan.read(own.path), options.seconds)) for own in chosen]
    dearer = [100 * (theirs - own) / abs(own) for own, theirs in costs if own and theirs is not None]
    spread = f"{min(dearer):+.1f}% to {max(dearer):+.1f}%" if dearer else ""
    return [f"{sum(theirs is not None for _, theirs in costs)} of {count}", spread]


def show(cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=30, help="time limit for one case")
    parser.add_argument("--match", default="*.json", help="which files of a folder are cases")
    parser.add_argument("--baseline", type=int, default=0, metavar="N")
    parser.add_argument("--rival", metavar="COMMAND")
    parser.add_argument("--peer", type=int, default=0, metavar="N")
    parser.add_argument("--cases", action="store_true", help="a row for each case too")
    options = parser.parse_args()
    columns = [*COLUMNS, *(["baseline proves", "times as fast"] if options.baseline else [])]
    columns += ["CP-SAT has a plan", "and it costs"] if options.peer else []
    show(columns)
    show(["---"] * len(columns))
    for folder in options.folders:
        runs = []
        for path in sorted(path for path in folder.glob(options.match) if path.name != "references.json"):
            runs.append(run(path, options.seconds))
            if options.cases:
                show(row(path.name, runs[-1:]))
        if not runs:
            parser.error(f"{folder} has no file that matches {options.match}")
        cells = row(folder.name, runs) + (compared(runs, options) if options.baseline else [])
        show(cells + (against_peer(runs, options) if options.peer else []))


if __name__ == "__main__":
    main()
