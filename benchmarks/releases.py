"""Times this checkout against another release, in turns in one run, and prints how many times as fast it is."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).parents[1]
# Each solve gets a problem that was read anew, so that nothing worked out for one solve serves the next.
SOLVER = """
import sys, time, wattplan
for line in sys.stdin:
    problem = wattplan.read(line.strip())
    began = time.perf_counter()
    result = wattplan.solve(problem, time_limit=60)
    print(time.perf_counter() - began, result.status, result.cost, flush=True)
"""


def environment(checkout: Path) -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": str(checkout / "src")}


class Solver:
    """A process that keeps one release loaded."""

    def __init__(self, checkout: Path) -> None:
        command, pipe = [sys.executable, "-P", "-c", SOLVER], subprocess.PIPE
        self.process = subprocess.Popen(command, env=environment(checkout), stdin=pipe, stdout=pipe, text=True)

    def solve(self, case: Path) -> tuple[float, float]:
        print(case, file=self.process.stdin, flush=True)
        seconds, status, cost = self.process.stdout.readline().split()
        if status != "optimal":
            sys.exit(f"{case} was not proved, so its times cannot be compared")
        return float(seconds), float(cost)


def solve_times(solvers: list[Solver], case: Path, turns: int) -> list[float]:
    """The first turn loads kernels, and does not count."""
    runs = [[solver.solve(case) for solver in solvers] for _ in range(turns + 1)]
    (_, old), (_, new) = runs[-1]
    if abs(old - new) > 1e-8 * abs(old):
        sys.exit(f"{case}: the releases disagree, with {old} and {new}")
    return [statistics.median(seconds for seconds, _ in own) for own in zip(*runs[1:], strict=True)]


def write_bytecode(checkout: Path) -> None:
    """As pip does when it installs."""
    subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "src"], check=True)


def command_time(checkout: Path, problem: Path) -> float:
    began, command = time.perf_counter(), [sys.executable, "-P", "-m", "wattplan", "solve", str(problem)]
    subprocess.run(command, env=environment(checkout), check=True, capture_output=True)
    return time.perf_counter() - began


def first_time(checkout: Path, problem: Path) -> float:
    """In a copy of the source without compiled kernels."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(checkout / "src", Path(folder, "src"), ignore=shutil.ignore_patterns("__pycache__"))
        write_bytecode(Path(folder))
        return command_time(Path(folder), problem)


def print_row(name: str, pairs: list[list[float]]) -> None:
    old, new = (statistics.geometric_mean(own) for own in zip(*pairs, strict=True))
    print(f"| {name} | {1000 * old:,.2f} ms | {1000 * new:,.2f} ms | {old / new:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="a checkout of the other release")
    parser.add_argument("folders", type=Path, nargs="*", help="folders of cases that both releases prove")
    parser.add_argument("--match", default="*", help="a pattern for the cases' names")
    parser.add_argument("--every", type=int, default=1, help="take every N-th case")
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--command", type=Path, help="also time `wattplan solve` on this problem, as a whole process")
    parser.add_argument("--first", type=Path, help="also time the first solve of this problem in a fresh install")
    options = parser.parse_args()
    checkouts = options.release.resolve(), HERE
    for checkout in checkouts:
        write_bytecode(checkout)
    print("| what | other release | this one | times as fast |\n| --- | --- | --- | --- |")
    solvers = [Solver(checkout) for checkout in checkouts] if options.folders else []
    for folder in options.folders:
        cases = sorted(path for path in folder.glob(options.match) if path.name != "references.json")
        print_row(folder.name, [solve_times(solvers, case, options.turns) for case in cases[:: options.every]])
    for solver in solvers:
        solver.process.communicate()
    if options.command:
        times = [[command_time(checkout, options.command) for checkout in checkouts] for _ in range(options.turns + 1)]
        print_row("a whole command", [[statistics.median(own) for own in zip(*times[1:], strict=True)]])
    if options.first:
        print_row("the first solve", [[first_time(checkout, options.first) for checkout in checkouts]])


if __name__ == "__main__":
    main()
