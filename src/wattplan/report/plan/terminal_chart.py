"""The price, a lane for each machine and the site's load, in characters on one time axis."""

import itertools
import math

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from wattplan.base.text import printable
from wattplan.model import Outcome, Problem
from wattplan.model.values import Floats
from wattplan.report.formats.numbers import moment, number, with_unit
from wattplan.report.formats.style import LOOKS, RED
from wattplan.report.plan.activities import Activity, lanes, site_loads
from wattplan.report.plan.gauges import Gauge, gauges

LEVELS = ("▁▂▃▄▅▆▇█", "_.-:=+*#")  # with Unicode, and without
LONGEST_NAME = 16
MARK_WIDTH = 8


def chart_lines(outcome: Outcome, width: int, ascii_only: bool) -> list[Text]:
    problem, loads, by_machine = outcome.problem, site_loads(outcome), lanes(outcome)
    shown = gauges(outcome)
    names = *by_machine, *(gauge.name for gauge in shown), "Price"
    margin = min(max(cell_len(printable(name)) for name in names), LONGEST_NAME) + 2
    room = max(min(width, 140) - margin, 20)
    count = room if problem.slots > room else problem.slots * min(room // problem.slots, 3)
    firsts = np.arange(count) * problem.slots // count  # the first slot under each character
    sizes = np.maximum(np.diff(firsts, append=problem.slots), 1)
    prices, drawn = np.add.reduceat(problem.prices, firsts) / sizes, np.maximum.reduceat(loads.drawn, firsts)
    low, high = float(problem.prices.min()), float(problem.prices.max())
    rows = [("", _ruler(problem, firsts.tolist())), ("Price", _levels(prices - low, high - low, ascii_only))]
    if problem.outlook:
        rows.append(("", _estimated(int((firsts + sizes <= problem.known_slots).sum()), count)))
    rows += [(name, _lane(lane, firsts, ascii_only)) for name, lane in by_machine.items()]
    scales = f"Price {number(low)} to {with_unit(high, problem.unit)}"
    if loads.limit is not None or loads.grid is not None or len(by_machine) > 1:
        top = float((loads.drawn if loads.limit is None else loads.limit).max())
        rows.append(("Load", _levels(drawn, top, ascii_only)))
        scales += f"; load 0 to {with_unit(max(top, 0), 'kW' if problem.clock else None)}"
        if loads.limit is not None and loads.limit.min() == top:
            scales += ", the limit"
        elif loads.limit is not None:
            rows.append(("Limit", _levels(np.minimum.reduceat(loads.limit, firsts), top, ascii_only, RED)))
    rows += [(gauge.name, _gauge(gauge, firsts, sizes, ascii_only)) for gauge in shown]
    scales += "".join(map(_scale, shown))
    used = {step.kind for lane in by_machine.values() for step in lane}
    key = [
        Text.assemble((look.signs[ascii_only], look.colour), f" {look.label.lower()}")
        for state, look in LOOKS.items()
        if state in used
    ]
    rows += [("", Text("  ").join(key)), ("", Text(scales, "dim"))]
    return [Text.assemble(set_cell_size(printable(name), margin - 2), "  ", line) for name, line in rows]


def _gauge(gauge: Gauge, firsts: np.ndarray, sizes: np.ndarray, ascii_only: bool) -> Text:
    """A resource shows its highest load under each character, and any other gauge its mean."""
    (low, high), values = gauge.range, gauge.values[gauge.is_level :]
    shown = np.maximum.reduceat(values, firsts) if gauge.kind == "resource" else np.add.reduceat(values, firsts) / sizes
    return _levels(shown - low, high - low, ascii_only, gauge.colour)


def _scale(gauge: Gauge) -> str:
    low, high = gauge.range
    return printable(f"; {gauge.name} {number(low)} to {with_unit(high, gauge.unit)}")


def _estimated(known: int, count: int) -> Text:
    """Marks the prices above it."""
    label = " estimated " if count - known > 12 else ""
    return Text(" " * known + label.center(count - known, "~"), "dim")


def _levels(values: Floats, top: float, ascii_only: bool, style: str = "") -> Text:
    signs = LEVELS[ascii_only]
    steps = np.clip(np.round(values / (top if top > 0 else 1) * (len(signs) - 1)), 0, len(signs) - 1).astype(int)
    return Text("".join(signs[step] for step in steps), style)


def _lane(lane: list[Activity], firsts: np.ndarray, ascii_only: bool) -> Text:
    """Each character shows the state that fills most of its time. Off shows only where nothing else happens."""
    states = list(LOOKS)
    by_slot = np.repeat([states.index(step.kind) for step in lane], [step.end - step.start for step in lane])
    shares = np.array([np.add.reduceat((by_slot == at).astype(float), firsts) for at in range(len(states))])
    shares[states.index("off")] = 0.5
    line = Text()
    for at, run in itertools.groupby(shares.argmax(axis=0).tolist()):
        look = LOOKS[states[at]]
        line.append(look.signs[ascii_only] * len(list(run)), look.colour)
    return line


def _ruler(problem: Problem, firsts: list[int]) -> Text:
    """Marks where a round hour or slot, a day or a month begins, as far as there is room."""
    step = _round_step(problem.slots * problem.hours / len(firsts) * MARK_WIDTH, bool(problem.clock))
    labels = [_mark(problem, slot, step) for slot in firsts]
    line, before = "", _mark(problem, -1, step) if problem.slots * problem.hours <= 48 else None
    for at, label in enumerate(labels):
        is_new = label != (labels[at - 1] if at else before)
        if is_new and len(line) <= at and at + len(label) < len(labels):
            line = f"{line:<{at}}|{label}  "
    return Text(line.rstrip(), "dim")


def _round_step(least: float, in_hours: bool) -> int:
    if not in_hours:
        steps = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
        return int(next(step for step in steps if step >= least))
    return next((step for step in (1, 2, 3, 4, 6, 12) if step >= least), 24 * math.ceil(least / 24))


def _mark(problem: Problem, slot: int, step: int) -> str:
    """`step` is in hours, or in abstract slots."""
    if not problem.has_times:
        return f"{math.floor(slot * problem.hours + 1e-9) // step * step}{':00' if problem.clock else ''}"
    weekday, date, time = moment(problem, slot).split(" ")
    days = problem.slots * problem.hours / 24
    if days <= 2:
        return f"{int(time[:2]) // step * step:02}:00"
    return f"{weekday} {date[8:]}" if days <= 15 else date[: 10 if days < 90 else 7]
