"""What the daily routine gets of the saving of perfect foresight, and how steady a move cost makes it.

Usage: python benchmarks/day_ahead.py FOLDER [--move-cost MONEY]... [--fee CT] [--only TEXT] [--problem FILE]

Each price file of the folder with ten weeks or more is replayed. A file that needs options to be read has them in the
folder's expected.json, as in {"prices.csv": {"options": ["--select", "DE"]}}.
"""

import argparse
import json
import statistics
import tomllib
import warnings
from datetime import timedelta
from pathlib import Path

import wattplan
from wattplan.prices.reading.files import read_series

EXAMPLES = Path(__file__).parent.parent / "examples"


def histories(folder, only):
    listed = folder / "expected.json"
    known = json.loads(listed.read_text(encoding="utf-8")) if listed.exists() else {}
    for path in sorted(path for path in folder.iterdir() if only in path.name and path.is_file()):
        options = known.get(path.name, {}).get("options", [])
        keys = {flag.removeprefix("--"): value for flag, value in zip(options[::2], options[1::2], strict=True)}
        try:
            select = [keys["select"]] if "select" in keys else None
            series = read_series([(path.name, path.read_bytes())], **keys | {"select": select})
        except wattplan.InputError:
            continue
        if series.end - series.start >= timedelta(weeks=10):
            yield path, keys, str(series.timezone or "UTC")


def measure(problem, given):
    def run(**options):
        return wattplan.backtest(problem, workers=given.workers, **options).variants[0]

    known, daily = run(), run(day_ahead=True)
    if len(daily.counted) != len(known.counted):
        raise SystemExit(next(line.message for line in daily.periods if line.saving is None))
    figures = {
        "weeks": len(known.counted),
        "saving, known %": 100 * known.saving_share,
        "day-ahead %": 100 * daily.saving_share,
        "day-ahead a week": daily.saving / len(daily.counted),
        "of foresight %": 100 * daily.saving / known.saving,
    }
    for cost in given.move_cost:
        steady = run(day_ahead=True, move_cost=cost)
        figures[f"at {cost:g}: moves %"] = 100 * steady.moves / daily.moves
        figures[f"at {cost:g}: lost %"] = 100 * (1 - steady.saving / daily.saving)
    return figures


def show(name, figures):
    print(f"{name}: " + ", ".join(f"{key} {value:.1f}" for key, value in figures.items()), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--move-cost", type=float, action="append", default=[])
    parser.add_argument("--fee", type=float, help="in ct/kWh")
    parser.add_argument("--only", default="", help="a part of the files' names")
    parser.add_argument("--problem", type=Path, default=EXAMPLES / "furnace-week.toml")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore", wattplan.InputWarning)
    problem, rows = tomllib.loads(given.problem.read_text(encoding="utf-8")), []
    fees = [{"price": given.fee, "unit": "ct/kWh"}] if given.fee else []
    for path, keys, timezone in histories(given.folder, given.only):
        prices = {"file": str(path), **keys, "fees": fees}
        rows.append(measure(problem | {"prices": prices, "timezone": timezone}, given))
        show(path.name, rows[-1])
    if not rows:
        parser.error(f"{given.folder} has no price file of ten weeks or more")
    show("mean", {key: statistics.mean(row[key] for row in rows) for key in rows[0]})


if __name__ == "__main__":
    main()
