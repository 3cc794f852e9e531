"""Times a backtest as a whole process: with all prices known, a day ahead, and resumed.

Usage: python benchmarks/backtest.py [PRICES] [--select TEXT] [--problem FILE]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"


def report(name, arguments):
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "wattplan", "backtest", *arguments], capture_output=True, text=True)
    seconds = time.perf_counter() - began
    if done.returncode:
        sys.exit(done.stderr)
    result = json.loads(done.stdout)["variants"][0]
    proved = sum(period["status"] == "optimal" for period in result["periods"])
    counts = f"{len(result['periods'])} periods, {proved} proved"
    print(f"{name:<13} {seconds:5.1f} s  {counts}, cost {result['cost']:,.2f}, saving {result['saving']:,.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("prices", nargs="?", default=EXAMPLES / "price-history.csv")
    parser.add_argument("--select")
    parser.add_argument("--problem", default=EXAMPLES / "furnace-week.toml")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        common = [given.problem, "--prices", given.prices, "--json", "--out", Path(folder, "backtest.xlsx")]
        common += ["--select", given.select] if given.select else []
        report("prices known", common)
        report("day ahead", [*common, "--day-ahead"])
        report("resumed", [*common, "--day-ahead"])


if __name__ == "__main__":
    main()
