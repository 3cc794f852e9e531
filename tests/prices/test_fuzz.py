"""Damaged files give a series or an InputError, and nothing else."""

import json
import random
import re

import numpy as np
import pytest

from tests.prices.helpers import as_bytes, read_warned
from tests.prices.samples import SAMPLES
from tests.prices.test_urdb import rate
from wattplan.base.errors import InputError, collect_warnings
from wattplan.prices.urdb import read_urdb

PIECES = [
    *(
        "",
        " ",
        "\n",
        ",",
        ";",
        '"',
        "-",
        ".",
        ":",
        "0",
        "25",
        "999",
        "1e999",
        "9" * 30,
        "²",
        "٣",
        "null",
        "[]",
        "{}",
        "true",
    ),
    *("24:00", "1970-01-01", "2199-12-31", "2024-10-27 02:30", "2024-03-31 02:30", "+14:00", "Z", " - ", "1718236800"),
    *(
        "45456.5",
        "EUR/MWh",
        "kWh",
        "UTC",
        "end",
        "hour",
        "period",
        "sheet",
        "zone",
        "unit",
        "year",
        "Total",
        "#",
        "H0Q1",
    ),
]
OPTIONS = [{}, {"timezone": "Europe/Berlin"}, {"timezone": "UTC", "unit": "EUR/MWh"}, {"kind": "power", "unit": "kWh"}]


def damaged(data, chance):
    tokens = re.findall(r"\w+|.|\n", data.decode(errors="replace"))
    for _ in range(chance.choice((1, 1, 2, 4))):
        at, other = chance.randrange(len(tokens)), chance.randrange(len(tokens))
        way = chance.randrange(6)
        if way < 3:
            tokens[at] = chance.choice(PIECES)
        elif way == 3:
            tokens.insert(at, "".join(tokens[other : other + chance.randrange(40)]))
        elif way == 4:
            tokens[at + 1 : at + chance.choice((5, 20, 1000))] = []
        else:
            old, new = tokens[at], chance.choice(PIECES)
            tokens = [new if token == old else token for token in tokens]
    return "".join(tokens).encode()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_price_files(name):
    sample, chance = SAMPLES[name], random.Random(name)
    refused = 0
    for _ in range(40):
        try:
            series, _ = read_warned(
                damaged(as_bytes(sample.content), chance), **sample.options | chance.choice(OPTIONS)
            )
            assert np.isfinite(series.values[[0, -1]]).all()
        except InputError:
            refused += 1
    assert refused


def test_damaged_rates():
    chance, refused = random.Random(1), 0
    for _ in range(150):
        try:
            with collect_warnings():
                assert read_urdb(damaged(json.dumps(rate()).encode(), chance), "rate").rates
        except InputError:
            refused += 1
    assert refused
