"""The parsers that are fuzzed. Each target takes bytes, and may raise InputError and nothing else."""

import json
import tomllib
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.files.problems.test_loading import CTU
from tests.files.samples import OVEN, keys, random_plan, read
from tests.prices.helpers import as_bytes
from tests.prices.samples import SAMPLES
from tests.prices.tariffs.test_urdb import rate
from wattplan import files, report
from wattplan.base.errors import InputError, collect_warnings
from wattplan.base.units import price_unit
from wattplan.checker import check
from wattplan.files.problems.writer import keys_of
from wattplan.files.typed.quantities import read_duration, read_power, read_time
from wattplan.prices.reading.files import read_series
from wattplan.prices.tariffs.calendar import read_days, read_hours, read_season
from wattplan.prices.tariffs.urdb import read_urdb
from wattplan.tables.zones import zone

FROZEN = Path(__file__).parent.parent / "tests" / "frozen"
ORDERS = """Order,Op,Option,Machine,Duration (h),Power (kW),Qty,Release,Due,Late cost (EUR/h),After,Family
A,10,,oven,1.5,30min @ 9; 1h @ 5,2,2024-06-03 06:00,2024-06-04,3,,red
B,10,slow,oven,2:30,4,1,13/06/2024 06:00,,,A,red
B,10,fast,oven,1h15,9,1,,,,,
"""
TITLED = "sep=;\nKW 23\n\nTeil;Dauer;Frist (UTC);Fixtermin;Lastprofil\n;min\n"
TITLED += "007;2,5;4.6.24;;\nGröße;30;;3.6.24 7:00;1|2\nSumme"
VALUES = "2h30|150 min|2:30:15|2,5 Std|PT2H30M|0.5 MW|3 Jun 2024 6:00 AM|2024-10-27T02:30+01:00|22:00-06:00"
VALUES += "|Mon-Fri, holiday|Jun 15 - Sep 30|ct/kWh|Europe/Berlin|UTC+01:00"
ANSWERS = [{"timezone": "Europe/Berlin"}, {"timezone": "UTC", "unit": "EUR/MWh"}, {"kind": "power", "unit": "kWh"}]


class Target(NamedTuple):
    parse: Callable[[bytes], None]
    seeds: Callable[[], list[bytes]]

    def accepts(self, data):
        with collect_warnings(), warnings.catch_warnings(action="error"), suppress(InputError):
            self.parse(data)
            return True
        return False


@cache
def _beside():
    return {path.name: path.read_bytes() for path in FROZEN.iterdir()}


def _problem(data):
    json.dumps(keys_of(read("p", uploads=_beside() | {"p": data})[0]), allow_nan=False)


def _problems():
    texts = [data for name, data in sorted(_beside().items()) if name.startswith("problem")]
    old = random_plan(1)
    trees = [CTU, keys_of(files.replan(old.problem, old.schedule, 20)), *(tomllib.loads(t.decode()) for t in texts)]
    return texts + [json.dumps(tree, default=str).encode() for tree in trees]


def _prices(data):
    """What a file leaves open is answered, so that reading goes on past the question."""
    options = dict(ANSWERS[len(data) % 3]) if len(data) % 2 else {}
    for _ in range(4):
        try:
            series = read_series([("prices", data)], **options)
            break
        except InputError as error:
            if not error.choices or error.ask in options:
                raise
            options[error.ask] = error.choices[0]
    else:
        raise InputError("too many questions")
    assert np.isfinite(series.values[[0, -1]]).all() and series.end.timestamp() > series.start.timestamp()


def _rate(data):
    assert read_urdb(data, "rate").rates


def _orders(data):
    assert read(keys(machines=[OVEN], jobs="o"), uploads={"o": data})[0].ways is not None


def _value(data):
    text = data.decode(errors="replace")
    alone = [read_duration, read_power, read_time, price_unit, zone]
    placed = [lambda text, reader=reader: reader(text, "") for reader in (read_hours, read_days, read_season)]
    if not [reader for reader in alone + placed if Target(reader, list).accepts(text)]:
        raise InputError("is no value of any kind")


@cache
def _planned():
    old = random_plan(1)
    problem, _ = read(
        keys_of(old.problem),
        {"slot": "1h", "start": "2024-10-26", "prices": {"unit": "ct/kWh"}} | {"timezone": "Europe/Berlin"},
    )
    return type(old)(problem, old.status, old.schedule, old.bill)


def _plan(data):
    problem, opener = _planned().problem, files.in_memory({"p": data})
    check(problem, files.read_plan("p", problem, opener=opener))
    plan = files.read_plan("p", problem, any_horizon=True, opener=opener)
    files.carried_over(files.replan(problem, plan, len(data) % problem.slots), plan)


def _plans():
    tree = _planned().to_dict()
    brief = json.dumps({key: tree[key] for key in ("jobs", "timeline")}).encode()
    return [brief, report.render(_planned(), ".csv"), b"Auftrag;Datum;Beginn\nJ0;26.10.2024;4:00\n"]


TARGETS = {
    "problems": Target(_problem, _problems),
    "prices": Target(_prices, lambda: [as_bytes(sample.content) for sample in SAMPLES.values()]),
    "rates": Target(_rate, lambda: [as_bytes(rate())]),
    "orders": Target(_orders, lambda: [ORDERS.encode(), TITLED.encode("cp1252")]),
    "values": Target(_value, lambda: VALUES.encode().split(b"|")),
    "plans": Target(_plan, _plans),
}
