"""The price, a lane for each machine and the site's load, in characters on one time axis."""

from itertools import groupby

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from wattplan.base.text import printable
from wattplan.model import Outcome, Problem
from wattplan.model.values import Floats
from wattplan.report.activities import Activity, lanes, site_loads
from wattplan.report.numbers import moment, number, with_unit
from wattplan.report.style import LOOKS, RED

LEVELS = ("▁▂▃▄▅▆▇█", "_.-:=+*#")  # with Unicode, and without
LONGEST_NAME = 16


def chart_lines(outcome: Outcome, width: int, ascii_only: bool) -> list[Text]:
    problem, loads, by_machine = outcome.problem, site_loads(outcome), lanes(outcome)
    margin = min(max(cell_len(printable(name)) for name in (*by_machine, "Price")), LONGEST_NAME) + 2
    room = max(min(width, 140) - margin, 20)
    count = room if problem.slots > room else problem.slots * min(room // problem.slots, 3)
    firsts = np.arange(count) * problem.slots // count  # the first slot under each character
    sizes = np.maximum(np.diff(firsts, append=problem.slots), 1)
    prices, drawn = np.add.reduceat(problem.prices, firsts) / sizes, np.maximum.reduceat(loads.drawn, firsts)
    low, high = float(problem.prices.min()), float(problem.prices.max())
    rows = [("", _ruler(problem, firsts.tolist())), ("Price", _levels(prices - low, high - low, ascii_only))]
    rows += [(name, _lane(lane, firsts, ascii_only)) for name, lane in by_machine.items()]
    scales = f"Price {number(low)} to {with_unit(high, problem.unit)}"
    if loads.limit is not None or loads.grid is not None or len(by_machine) > 1:
        top = float((loads.drawn if loads.limit is None else loads.limit).max())
        rows.append(("Load", _levels(drawn, top, ascii_only)))
        if loads.limit is not None:
            rows.append(("Limit", _levels(np.minimum.reduceat(loads.limit, firsts), top, ascii_only, RED)))
        scales += f"; load 0 to {with_unit(max(top, 0), 'kW' if problem.clock else None)}"
    used = {step.state for lane in by_machine.values() for step in lane}
    key = [
        Text.assemble((look.signs[ascii_only], look.colour), f" {look.label.lower()}")
        for state, look in LOOKS.items()
        if state in used
    ]
    rows += [("", Text("  ").join(key)), ("", Text(scales, "dim"))]
    return [Text.assemble(set_cell_size(printable(name), margin - 2), "  ", line) for name, line in rows]


def _levels(values: Floats, top: float, ascii_only: bool, style: str = "") -> Text:
    signs = LEVELS[ascii_only]
    steps = np.clip(np.round(values / (top if top > 0 else 1) * (len(signs) - 1)), 0, len(signs) - 1).astype(int)
    return Text("".join(signs[step] for step in steps), style)


def _lane(lane: list[Activity], firsts: np.ndarray, ascii_only: bool) -> Text:
    """Each character shows the state that fills most of its time. Off shows only where nothing else happens."""
    states = list(LOOKS)
    by_slot = np.repeat([states.index(step.state) for step in lane], [step.end - step.start for step in lane])
    shares = np.array([np.add.reduceat((by_slot == at).astype(float), firsts) for at in range(len(states))])
    shares[states.index("off")] = 0.5
    line = Text()
    for at, run in groupby(shares.argmax(axis=0).tolist()):
        look = LOOKS[states[at]]
        line.append(look.signs[ascii_only] * len(list(run)), look.colour)
    return line


def _ruler(problem: Problem, firsts: list[int]) -> Text:
    """Marks where a new hour, day or month begins, as far as there is room."""
    labels = [_mark(problem, slot) for slot in firsts]
    line = ""
    for at, label in enumerate(labels):
        is_new = at == 0 or label != labels[at - 1]
        if is_new and len(line) <= at and at + len(label) < len(labels):
            line = f"{line:<{at}}|{label}  "
    return Text(line.rstrip(), "dim")


def _mark(problem: Problem, slot: int) -> str:
    if not problem.has_times:
        return moment(problem, slot)
    weekday, date, time = moment(problem, slot).split(" ")
    days = problem.slots * problem.hours / 24
    return f"{time[:2]}:00" if days <= 2 else f"{weekday} {date[8:]}" if days <= 15 else date[: 10 if days < 90 else 7]
