"""Made-up price histories and small problems."""

import csv
import os
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from typer.testing import CliRunner

import wattplan
from wattplan.cli.app import app
from wattplan.prices.series import Series

BERLIN = ZoneInfo("Europe/Berlin")
HOUR = timedelta(hours=1)
WARM_UP = {"name": "off", "start_up": {"duration": "1h", "power": 30}}


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN)


def hours(first, days):
    start, end = local(first).astimezone(UTC), (local(first) + timedelta(days=days)).astimezone(UTC)
    return [(start + at * HOUR).astimezone(BERLIN) for at in range((end - start) // HOUR)]


def noise(seed=1):
    chance = random.Random(seed)
    return lambda time: round(chance.uniform(0.05, 1), 3)


def history(first, days, price):
    """Hourly prices in EUR/kWh, so that a cost can be worked out in the head."""
    times = hours(first, days)
    return Series(times[0], HOUR, np.array([float(price(time)) for time in times]), "EUR/kWh", timezone=BERLIN)


def write_history(path, first, days, price):
    path.write_text("time,EUR/kWh\n" + "".join(f"{time.isoformat()},{price(time)}\n" for time in hours(first, days)))
    return path


def typical(jobs=("2h",), end="2024-06-04 00:00", site=None, **machine):
    """A Monday, unless it ends later."""
    keys = {"slot": "1h", "timezone": "Europe/Berlin", "start": "2024-06-03 00:00", "end": end, "jobs": list(jobs)}
    return keys | {"machines": [{"power": 10, "idle_power": 1, **machine}], "site": site or {}}


def backtest(keys, prices, **options):
    return wattplan.backtest(keys, prices, workers=0, **options)


def periods(keys, prices, **options):
    return backtest(keys, prices, **options).variants[0].periods


def small_problem(power=4):
    return f"prices = [3, 1, 1, 3]\njobs = [2]\n[[machines]]\npower = {power}\n"


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def stop_after(count):
    def progress(done, total):
        if done >= count:
            raise KeyboardInterrupt

    return progress


def killed_once(task):
    """A worker's task: a path that it marks before it dies, or None to die every time, or a number to return."""
    if isinstance(task[0], int):
        return task[0]
    if task[0] is not None and task[0].exists():
        return "survived"
    if task[0] is not None:
        task[0].touch()
    os._exit(9)
