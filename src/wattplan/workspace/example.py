"""Made-up machines to start a set-up from, and a made-up plant to try the board on."""

import csv
import io
import math
import random
from datetime import datetime, timedelta

import numpy as np

from wattplan.base.errors import collect_warnings, listening
from wattplan.files.problems.proposal import midnight
from wattplan.prices.series import Series
from wattplan.workspace.inputs import orders, prices, setup
from wattplan.workspace.state import Keys, Options, State
from wattplan.workspace.store import Workspace

ZONE = "Europe/Berlin"


def _machine(name: str, power: int, idle: int, up: tuple[str, int], down: tuple[str, int], days: str = "") -> Keys:
    start_up, shut_down = ({"duration": duration, "power": power} for duration, power in (up, down))
    keys = {"name": name, "power": power, "idle_power": idle, "modes": [{"start_up": start_up, "shut_down": shut_down}]}
    hours = {"early": "06:00-14:00", "late": "14:00-22:00"}
    return keys | ({"shifts": [{"name": each, "days": days, "hours": hours[each]} for each in hours]} if days else {})


# What each adds to a set-up: a machine, and entries of other lists that it needs.
TEMPLATES: dict[str, Keys] = {
    "Furnace": {"machine": _machine("Furnace", 120, 55, ("2h30min", 180), ("30min", 6))},
    "Press, in two shifts": {
        "machine": _machine("Press", 75, 30, ("30min", 95), ("15min", 15), "Mon-Fri")
        | {"changeovers": [{"duration": "30min"}]}
    },
    "Batch oven": {"machine": _machine("Oven", 90, 35, ("1h30min", 140), ("30min", 4)) | {"capacity": 1000}},
    "Mill with a silo": {
        "machine": {"name": "Mill", "rates": [{"name": "full", "power": 400, "makes": {"silo": 20}, "min_run": "2h"}]},
        "stocks": [{"name": "silo", "unit": "t", "capacity": 400, "minimum": 40, "initial": 200, "demand": 10}],
    },
    "Plain machine": {"machine": {"name": "Machine", "power": 50}},
}

_CUSTOMERS = ("Alder Pumps", "Birch Gears", "Cedar Rail", "Elm Marine", "Fir Tools")
_ARTICLES = {"Furnace": ("shafts", "gears"), "Press": ("flanges", "covers"), "Mill": ("housings", "rollers")}


def fill(workspace: Workspace) -> None:
    """Sets up an empty workspace with orders and prices around today."""
    with collect_warnings(), listening(lambda _: None):
        workspace.change("the made-up plant", lambda state: _filled(workspace, state), 0)


def _filled(workspace: Workspace, state: State) -> State:
    machines = [
        TEMPLATES["Furnace"]["machine"] | {"start_cost": 10},
        _machine("Press", 75, 30, ("30min", 95), ("15min", 15), "Mon-Sun"),
        _machine("Mill", 45, 12, ("15min", 30), ("15min", 5), "Mon-Sun"),
    ]
    fees = [{"name": "grid", "price": 4.5, "unit": "ct/kWh"}]
    keys = {"slot": "15min", "timezone": ZONE, "prices": {"fees": fees}, "machines": machines}
    state = setup.with_setup(workspace, state.but(options=Options(move_cost=2, time_limit=10)), keys, {})
    today = midnight(state.now())
    state = prices.with_series(workspace, state, made_up_prices(today - timedelta(weeks=4), 30))
    return orders.with_file(workspace, state, "made-up-orders.csv", made_up_orders(today), {})


def made_up_prices(start: datetime, days: int) -> Series:
    """Dear in the morning and the evening, and cheap at night, at noon and at weekends."""
    values = []
    for day in range(days):
        date = (start + timedelta(days=day)).date()
        weather = random.Random(date.toordinal())
        level, sun = weather.uniform(75, 115) - 25 * (date.weekday() > 4), weather.uniform(15, 80)
        for hour in np.arange(0, 24, 0.25):
            bumps = (30, 8, 1.5), (55, 19, 2), (-sun, 13, 2.6), (-18, 3, 2.5)
            shape = sum(height * math.exp(-(((hour - at) / width) ** 2) / 2) for height, at, width in bumps)
            values.append(round(level + shape + weather.uniform(-3, 3), 2))
    return Series(start, timedelta(minutes=15), np.array(values), "EUR/MWh", source="made up", timezone=start.tzinfo)


def made_up_orders(today: datetime) -> bytes:
    chance, text = random.Random(4), io.StringIO()
    rows = csv.writer(text)
    rows.writerow(["Order", "Customer", "Article", "Machine", "Duration (min)", "Deadline"])
    for at in range(18):
        machine = list(_ARTICLES)[at % 3]
        deadline = today + timedelta(days=1 + at // 5, hours=chance.choice((18, 22)))
        about = chance.choice(_CUSTOMERS), f"{chance.randrange(40, 400, 20)} {chance.choice(_ARTICLES[machine])}"
        rows.writerow([f"A-{101 + at}", *about, machine, chance.randrange(150, 345, 15), f"{deadline:%Y-%m-%d %H:%M}"])
    return text.getvalue().encode()
