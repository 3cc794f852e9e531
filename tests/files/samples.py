"""Small made-up problems, and ways to read them without the disk."""

import io
import random
from pathlib import Path

import pytest
import xlsxwriter

from wattplan import files
from wattplan.base.errors import InputError, collect_warnings
from wattplan.checker import check
from wattplan.model import Changeover, Job, Machine, Mode, Option, Outcome, Placement, Problem, Schedule, Transition

EXAMPLES = Path(__file__).parents[2] / "examples"
OVEN = {"name": "oven", "power": 10}


def keys(**changes):
    """Three days of quarter hours from Monday 2024-06-03."""
    return {
        "slot": "15min",
        "timezone": "Europe/Berlin",
        "start": "2024-06-03 00:00",
        "prices": {"values": [50] * 288, "unit": "EUR/MWh"},
        "machines": [OVEN],
        "jobs": [{"name": "A", "duration": "1h"}],
    } | changes


def read(given, changes=None, uploads=None, **horizon):
    """The problem and its warnings."""
    data = {name: text.encode() if isinstance(text, str) else text for name, text in (uploads or {}).items()}
    with collect_warnings() as warnings:
        problem = files.to_problem(files.load(given, changes, opener=files.in_memory(data)), **horizon)
    return problem, "\n".join(warnings)


def built(**changes):
    return read(keys(**changes))[0]


def refusal(*args, **more):
    with pytest.raises(InputError) as caught:
        read(*args, **more)
    return caught.value


def workbook(**sheets):
    """A cell may be a pair of a value and its number format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, shape = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(row, column, value, book.add_format({"num_format": shape}))
    return file.getvalue()


def planned(problem, *placements):
    verdict = check(problem, Schedule([Placement(*each) for each in placements]))
    assert verdict.ok, verdict.faults
    return Outcome(problem, "feasible", verdict.schedule, verdict.bill)


def random_plan(seed):
    """A problem with standby, changeovers, profiles and options, and some valid plan for it."""
    draw = random.Random(seed)

    def move():
        return Transition(draw.randint(0, 3), draw.randint(1, 9))

    modes = [Mode(name, at, move(), move(), draw.randint(0, 3)) for at, name in enumerate(("off", "warm"))]
    changes = [Changeover(a, b, draw.randint(0, 3), draw.randint(1, 9)) for a in "xy" for b in "xy"]
    machine = Machine("m", 6, 3, modes, changeovers=changes * (seed % 2))
    jobs, placements, slot = [], [], 0
    for at in range(4):
        length = draw.randint(1, 4)
        power = [draw.randint(1, 9) for _ in range(length)] if draw.random() < 0.5 else None
        options = [Option(duration=length + 1, power=2), Option(duration=length, power=power)] * (at % 2)
        after = [job.name for job in jobs[-1:] if at == 2]
        jobs.append(Job(f"J{at}", length, power, family=draw.choice("xy"), options=options, after=after))
        slot += draw.choice((3, 4, 9, 14))
        placements.append((f"J{at}", "m", slot, None, 1 if options else None))
        slot += length
    problem = Problem([draw.randint(-2, 9) for _ in range(slot + 8)], machine, jobs)
    return planned(problem, *placements)
