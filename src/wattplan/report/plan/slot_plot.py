"""A short plan in abstract slots, drawn as a grid like the paper's Figure 2: a column a slot, a row a state."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from wattplan.checker.bill import Supply
from wattplan.model import Outcome
from wattplan.report.formats import style
from wattplan.report.formats.figures import FONT_SIZE, literal, shortened
from wattplan.report.formats.numbers import number
from wattplan.report.plan.activities import blocked, lanes, site_loads

MOST_SLOTS = 60
USUAL_STATES = ("on", "start_up", "idle", "shut_down", "off")


def suits_slots(outcome: Outcome) -> bool:
    problem, loads = outcome.problem, site_loads(outcome)
    plain = len(problem.machines) == 1 and loads.limit is None and loads.grid is None and problem.outlook is None
    plain &= not (problem.stocks or problem.resources or problem.machines[0].capacity or outcome.skipped)
    return plain and problem.clock is None and problem.slots <= MOST_SLOTS and outcome.bill is not None


def draw_slots(outcome: Outcome, figure: Figure) -> None:
    problem, load, (lane,) = outcome.problem, site_loads(outcome).machines, lanes(outcome).values()
    states = [state for state in style.LOOKS if state in USUAL_STATES or any(step.kind == state for step in lane)]
    labels = ["Slot", "Price", *(style.LOOKS[state].label for state in states), "Power", "Energy cost"]
    values = {0: range(problem.slots), 1: problem.prices, len(labels) - 2: load}
    values[len(labels) - 1] = Supply(problem).costs(load)[0]
    texts = {row: [number(float(value), 1) for value in series] for row, series in values.items()}
    column = 0.12 + 0.075 * max(2, *(len(text) for row in texts.values() for text in row))
    figure.set_size_inches(max(problem.slots * column + 1.1, 5), len(labels) * 0.28 + 0.5)
    axes = figure.subplots()
    _draw_grid(axes, problem.slots, labels)
    for row, cells in texts.items():
        for slot, text in enumerate(cells):
            colour = style.MUTED if row == 0 or text == "0" else style.INK
            axes.text(slot + 0.5, row + 0.5, text, ha="center", va="center_baseline", fontsize=8, color=colour)
    for start, end in (ends for ranges in blocked(problem, problem.machines[0]).values() for ends in ranges):
        axes.add_patch(Rectangle((start, 2), end - start, len(states), color=style.CLOSED, linewidth=0, zorder=0.5))
    for step in lane:
        look, row, length = style.LOOKS[step.kind], 2 + states.index(step.kind), step.end - step.start
        fill: dict[str, Any] = {"facecolor": look.colour, "edgecolor": "white", "hatch": look.hatch * 3}
        axes.add_patch(Rectangle((step.start, row + 0.08), length, 0.84, zorder=3, linewidth=1, **fill))
        if step.state in ("on", "standby"):
            name = shortened(step.job or step.mode or "", max(int(length * column * 13), 2))
            place = {"ha": "center", "va": "center_baseline", "zorder": 4, **literal(name)}
            axes.text(step.start + length / 2, row + 0.5, name, fontsize=8, color="white", **place)


def _draw_grid(axes: Axes, slots: int, labels: list[str]) -> None:
    rows = len(labels)
    axes.set(xlim=(0, slots), ylim=(rows, 0), xticks=[])
    axes.set_yticks([row + 0.5 for row in range(rows)], labels, fontsize=FONT_SIZE, color=style.INK)
    axes.tick_params(length=0)
    axes.spines[:].set_color(style.MUTED)
    axes.vlines(range(1, slots), 0, rows, color=style.GRID, linewidth=0.7)
    axes.hlines(range(1, rows), 0, slots, color=style.GRID, linewidth=0.7)
    axes.hlines([2, rows - 2], 0, slots, color=style.MUTED, linewidth=0.8)
