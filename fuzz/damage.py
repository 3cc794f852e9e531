"""Ways to damage a file that leave most of it readable, so that the damage reaches deep into a parser."""

import copy
import json
import re

VALUES = [None, True, 0, -1, 3, 10**11, 10**40, 1.5, 1e300, float("nan"), "", " ", "x", "1h", "0min", "99999d", "1s"]
VALUES += ["2024-03-31 02:30", "2199-12-31", "1970-01-01", "DE-XX", "\ud800", "\0", [], [[]], [0], ["x"], {}, [{}]]
VALUES += [[1, 10**11], {"file": []}, {"file": 1}, {"values": []}, {"value": 1}, "idle", "start_up", "UTC", "ct/kWh"]
PIECES = ["", " ", "\n", "\t", " - ", *',;"-.:/(@#é²٣ZA0', "25", "999", "1,5", "1e308", "1e999", "9" * 30, "nan"]
PIECES += ["null", "[]", "{}", "true", "24:00", "1970-01-01", "2199-12-31", "2024-10-27 02:30", "2024-03-31 02:30"]
PIECES += ["+14:00", "1718236800", "45456.5", "EUR/MWh", "kWh", "UTC", "end", "hour", "period", "sheet", "zone", "unit"]
PIECES += ["year", "Total", "H0Q1", "slots"]


def damaged(data, draw):
    """`draw` is a random.Random."""
    try:
        tree = json.loads(data)
    except (ValueError, RecursionError):
        tree = None
    if tree and isinstance(tree, dict | list) and draw.random() < 0.7:
        return json.dumps(_with_a_value_changed(tree, draw)).encode()
    return _with_words_changed(data.decode(errors="replace"), draw).encode()


def _with_a_value_changed(tree, draw):
    node, passed = tree, []
    while True:
        key = draw.choice(list(node) if isinstance(node, dict) else range(len(node)))
        passed.append(draw.choice(list(node.values()) if isinstance(node, dict) else node))
        if not isinstance(node[key], dict | list) or not node[key] or draw.random() < 0.2:
            break
        node = node[key]
    if draw.random() < 0.15:
        del node[key]
    else:
        node[key] = copy.deepcopy(draw.choice(passed if draw.random() < 0.2 else VALUES))
    return tree


def _with_words_changed(text, draw):
    words = re.findall(r"\w+|.|\n", text) or [""]
    for _ in range(draw.choice((1, 1, 2, 4))):
        at, other, way = draw.randrange(len(words)), draw.randrange(len(words)), draw.randrange(6)
        if way < 3:
            words[at] = draw.choice(PIECES)
        elif way == 3:
            words.insert(at, "".join(words[other : other + draw.randrange(40)]))
        elif way == 4:
            words[at + 1 : at + draw.choice((5, 20, 1000))] = []
        else:
            old, new = words[at], draw.choice(PIECES)
            words = [new if word == old else word for word in words]
    return "".join(words)
