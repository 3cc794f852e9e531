"""Whatever is done to a file, nothing but InputError comes out."""

import copy
import json
import random
import tomllib
from contextlib import suppress

from tests.files.samples import EXAMPLES, OVEN, keys, random_plan, read
from tests.files.test_loading import CTU
from wattplan import files, report
from wattplan.base.errors import InputError, collect_warnings
from wattplan.files.writer import keys_of

ROUNDS = 300
VALUES = [None, True, 0, -1, 3, 10**11, 10**40, 1.5, 1e300, float("nan"), "", " ", "x", "1h", "0min", "99999d", "1s"]
VALUES += ["2024-03-31 02:30", "2199-12-31", "1970-01-01", "DE-XX", "\ud800", "\0", [], [[]], [0], ["x"], {}, [{}]]
VALUES += [[1, 10**11], {"file": []}, {"file": 1}, {"values": []}, {"value": 1}, "idle", "start_up", "UTC", "ct/kWh"]
PIECES = ['"', ",", ";", "\n", "", "-", "9" * 30, "0", "@", "1e308", ":", "/", "(", "é", "²", "\t", "1,5", "nan", "A"]
ORDERS = """Order,Op,Option,Machine,Duration (h),Power (kW),Qty,Release,Due,Late cost (EUR/h),After,Family
A,10,,oven,1.5,30min @ 9; 1h @ 5,2,2024-06-03 06:00,2024-06-04,3,,red
B,10,slow,oven,2:30,4,1,13/06/2024 06:00,,,A,red
B,10,fast,oven,1h15,9,1,,,,,
"""


def with_a_value_changed(tree, draw):
    tree = node = copy.deepcopy(tree)
    while True:
        key = draw.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not isinstance(node[key], dict | list) or not node[key] or draw.random() < 0.2:
            node[key] = copy.deepcopy(draw.choice(VALUES))
            return tree
        node = node[key]


def with_text_changed(text, draw):
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(text))
        text = text[:at] + draw.choice(PIECES) + text[at + draw.choice((0, 1, 4)) :]
    return text


def refusals(attempt, rounds=ROUNDS):
    draw, refused = random.Random(1), rounds
    for _ in range(rounds):
        with collect_warnings(), suppress(InputError):
            attempt(draw)
            refused -= 1
    return refused / rounds


def test_problem_files():
    text = (EXAMPLES / "plant.toml").read_text(encoding="utf-8")
    plant = tomllib.loads(text)
    plant["prices"] |= {"file": None, "values": [50] * 288, "unit": "EUR/MWh"}
    plant["site"]["generation"] = {
        "value": 1,
        "periods": [{"during": [1, 5], "value": 2}, {"hours": "8-9", "value": 3}],
    }
    plant["machines"][0] |= {"initial": {"job": "lids", "remaining": "1h"}, "holidays": ["2024-06-09"]}
    old = random_plan(1)
    trees = [plant, CTU, keys_of(files.replan(old.problem, old.schedule, 20))]

    def changed_value(draw):
        read("p", uploads={"p": json.dumps(with_a_value_changed(draw.choice(trees), draw))})

    assert 0.3 < refusals(changed_value) < 1
    small = (EXAMPLES / "paper-figure-3.toml").read_text(encoding="utf-8")
    assert 0.3 < refusals(lambda draw: read("p", uploads={"p": with_text_changed(small, draw)})) < 1


def test_order_lists():
    given = keys(machines=[OVEN], jobs="o")
    assert 0.3 < refusals(lambda draw: read(given, uploads={"o": with_text_changed(ORDERS, draw)})) < 1


def test_plans_and_replanning_from_them():
    old = random_plan(1)
    dated = {"slot": "1h", "timezone": "UTC", "start": "2024-06-03", "prices": {"unit": "ct/kWh"}}
    problem, _ = read(keys_of(old.problem), dated)
    old = type(old)(problem, old.status, old.schedule, old.bill)
    tree, text = old.to_dict(), report.render(old, ".csv").decode()
    tree = {key: tree[key] for key in ("jobs", "timeline")}

    def attempt(draw):
        data = json.dumps(with_a_value_changed(tree, draw)) if draw.random() < 0.6 else with_text_changed(text, draw)
        plan = files.read_plan("p", problem, any_horizon=True, opener=files.in_memory({"p": data.encode()}))
        files.carried_over(files.replan(problem, plan, draw.randrange(problem.slots)), plan)

    assert 0.2 < refusals(attempt) < 1
