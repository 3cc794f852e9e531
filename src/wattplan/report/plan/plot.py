"""A plan as a figure: the price, a lane for each machine and the power, on one time axis."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from rich.cells import cell_len

from wattplan.base.text import listed
from wattplan.model import Outcome, Problem
from wattplan.model.values import Floats
from wattplan.report.formats import style
from wattplan.report.formats.figures import FONT_SIZE, literal, positions, shade_estimates, shortened, tidy, time_axis
from wattplan.report.formats.numbers import money
from wattplan.report.plan import summary
from wattplan.report.plan.activities import Activity, blocked, lanes, pauses, shades, site_loads, time_limits
from wattplan.report.plan.gauges import Gauge, gauges
from wattplan.report.plan.slot_plot import draw_slots, suits_slots

WIDTH = 10.0  # inches
MOST_STEPS = 2200
MOST_GAUGES = 30
LANE_POINTS = 620  # about the width of a lane
SMALLEST_NAME = 4.5  # points
LETTER_WIDTH = 0.63  # of the font's size


def draw(outcome: Outcome, figure: Figure) -> Figure:
    figure.set_layout_engine("constrained")
    if suits_slots(outcome):
        draw_slots(outcome, figure)
    else:
        _draw_panels(outcome, figure)
    letters = int(figure.get_figwidth() * 11)
    lines = [line for text in _caption(outcome) for line in textwrap.wrap(shortened(text, 300), letters)]
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=11, color=style.INK, **literal("".join(lines)))
    return figure


def _caption(outcome: Outcome) -> list[str]:
    problem, standing = outcome.problem, summary.standing(outcome)
    if outcome.cost is None:
        return [standing.headline, " ".join(standing.detail.split())]
    text = f"{summary.title(problem)}: cost {money(outcome.cost, problem.currency)}, {standing.headline.lower()}"
    lines = [text]
    if outcome.reference and (outcome.saving or 0) > 1e-9:
        share = summary.share_text(outcome.saving_share).strip()
        saving = money(outcome.saving or 0, problem.currency) + f" ({share})" * bool(share)
        lines.append(f"{saving} less than {outcome.reference.name}")
    if outcome.skipped and outcome.bill:
        lines.append(
            f"Left out, for {money(outcome.bill.parts['skipped'], problem.currency)}: {listed(outcome.skipped)}"
        )
    return lines


def _draw_panels(outcome: Outcome, figure: Figure) -> None:
    problem, count = outcome.problem, len(outcome.problem.machines)
    tall = 4 if any(machine.capacity for machine in problem.machines) else 1  # the jobs of a charge need the room
    lane_height = 1.25 if count <= tall else 0.7 if count <= 8 else max(min(0.35, 30 / count), 0.06)
    shown = gauges(outcome)[:MOST_GAUGES]
    heights = [1.4, lane_height * count, *[0.8 if len(shown) <= 6 else 0.55] * len(shown), 1.2]
    figure.set_size_inches(WIDTH, sum(heights) + 1.35 + 0.3 * len(shown))
    price, gantt, *stores, power = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    for axes, gauge in zip(stores, shown, strict=True):
        _draw_gauge(axes, problem, gauge)
    _draw_price(price, outcome)
    _draw_lanes(gantt, outcome, lane_height * 72)
    _draw_power(power, outcome)
    for axes in price, gantt, *stores, power:
        shade_estimates(axes, problem, is_labelled=axes is price)
    time_axis(power, problem)
    figure.align_ylabels()
    key = {label: mark for axes in figure.axes for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if key:
        look: dict[str, Any] = {"frameon": False, "fontsize": FONT_SIZE - 0.5, "columnspacing": 1.3}
        figure.legend(key.values(), key, loc="outside lower center", ncols=8, **look)


def _steps(axes: Axes, problem: Problem, values: Floats, filled: bool = False, **look: Any) -> None:
    firsts = np.arange(0, problem.slots, size := _bin(problem))
    edges = positions(problem, np.append(firsts, problem.slots))
    means = np.add.reduceat(values, firsts) / np.diff(firsts, append=problem.slots)
    mean, low, high = (
        np.append(levels, levels[-1])
        for levels in (means, np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts))
    )
    axes.plot(edges, mean, drawstyle="steps-post", linewidth=1, **look)
    if filled or size > 1:
        band = {"color": look["color"], "alpha": 0.25 if size == 1 else 0.15, "linewidth": 0}
        axes.fill_between(edges, low if size > 1 else 0, high, step="post", **band)


def _bin(problem: Problem) -> int:
    """How many slots make one step of a curve: a day's where that suits, and one unless they are too narrow to see."""
    if problem.slots <= MOST_STEPS:
        return 1
    day = round(24 / problem.hours)
    return day if problem.clock and 20 * day <= problem.slots <= MOST_STEPS * day else problem.slots // 200


def _draw_price(axes: Axes, outcome: Outcome) -> None:
    problem = outcome.problem
    tidy(axes, f"Price ({problem.unit})" if problem.unit else "Price")
    _steps(axes, problem, problem.prices, color=style.INK)
    if _bin(problem) > 1:
        caption = f"Curves show the mean and the range of each {problem.how_long(_bin(problem))}"
        axes.set_title(caption, loc="right", fontsize=FONT_SIZE - 1, color=style.MUTED)
    elif len(problem.machines) == 1:
        runs = [(span.start, span.end) for span in outcome.timeline if span.state == "on"]
        shade = _boxes(problem, ((*run, 0.5) for run in runs), 1, facecolor=style.BLUE, alpha=0.13, antialiased=False)
        shade.set_transform(axes.get_xaxis_transform())
        axes.add_collection(shade, autolim=False)
    if problem.prices.min() < 0:
        axes.axhline(0, color=style.MUTED, linewidth=0.6)


def _boxes(problem: Problem, spans: Iterable[tuple[int, int, float]], height: float, **look: Any) -> PolyCollection:
    """Rectangles from start to end around a middle line."""
    start, end, middle = np.array(list(spans), dtype=np.float64).reshape(-1, 3).T
    left, right, low, high = (
        positions(problem, start),
        positions(problem, end),
        middle - height / 2,
        middle + height / 2,
    )
    corners = np.array([[left, low], [left, high], [right, high], [right, low]]).transpose(2, 0, 1)
    return PolyCollection(list(corners), linewidth=0, **look)


def _draw_lanes(axes: Axes, outcome: Outcome, lane_points: float) -> None:
    problem, by_machine = outcome.problem, lanes(outcome)
    rows = {name: row for row, name in enumerate(by_machine)}
    tidy(axes)
    axes.grid(False, axis="y")
    axes.set_ylim(len(rows) - 0.5, -0.5)
    names = [shortened(name, 18) for name in rows]
    size = min(FONT_SIZE, lane_points * 0.8)
    axes.set_yticks(list(rows.values()), names, fontsize=size, **literal("".join(names)))
    axes.tick_params(axis="y", length=0)
    for state, look in style.LOOKS.items():
        steps = [step for lane in by_machine.values() for step in lane if step.kind == state]
        if steps:
            colours = shades(problem, steps) if state in ("on", "rate") else look.colour
            spans = [(step.start, step.end, rows[step.machine]) for step in steps]
            label = None if state == "off" else look.label
            hatch = {"hatch": look.hatch * 4, "edgecolor": "#ffffffb0"} if look.hatch else {}
            boxes = _boxes(problem, spans, look.height, facecolor=colours, label=label, **hatch)
            boxes.set_zorder(1 + look.height)  # where spans share a pixel, the job shows
            axes.add_collection(boxes)
        for step in steps if state in ("on", "rate") else ():
            _name_work(axes, problem, step, rows[step.machine], lane_points)
    if stops := [(start, end, rows[name]) for name, lane in by_machine.items() for start, end, _ in pauses(lane)]:
        outlines = _boxes(problem, stops, style.LOOKS["on"].height, facecolor="none", label="Pause", zorder=2)
        outlines.set(edgecolor=style.BLUE, linewidth=0.9, linestyle=":")
        axes.add_collection(outlines)
    for label, shade in ("Closed", {}), ("Maintenance", {"hatch": "xxx", "edgecolor": style.GREY}):
        spans = [(*ends, rows[m.name]) for m in problem.machines for ends in blocked(problem, m)[label]]
        if spans:
            axes.add_collection(_boxes(problem, spans, 1, facecolor=style.CLOSED, label=label, zorder=0.4, **shade))
    for label, marks in time_limits(outcome).items():
        if marks:
            xs, ys = positions(problem, [slot for *_, slot in marks]), [rows[name] - 0.41 for _, name, _ in marks]
            shape, fill = ("v", style.RED) if label == "Deadline" else ("d", "white")
            size = 5 if len(marks) < 60 * len(rows) else 2
            axes.plot(xs, ys, shape, color=style.RED, markerfacecolor=fill, markersize=size, label=label, clip_on=False)


def _name_work(axes: Axes, problem: Problem, step: Activity, row: int, lane_points: float) -> None:
    """A charge has a stripe for each job, with its name where all of them have room."""
    share, count = style.LOOKS["on"].height, max(len(step.jobs), 1)
    edges = np.linspace(row - share / 2, row + share / 2, count + 1)
    height = lane_points * share / count
    if count > 1 and height >= 2:
        axes.hlines(edges[1:-1], *positions(problem, [step.start, step.end]), color="white", linewidth=0.4, zorder=2)
    if count > 1 and height > SMALLEST_NAME + 0.5:
        for name, middle in zip(step.jobs, (edges[1:] + edges[:-1]) / 2, strict=True):
            _name(axes, problem, step, name, middle, height)
    else:
        _name(axes, problem, step, step.label if count == 1 else f"{count} jobs", row, height * count)


def _name(axes: Axes, problem: Problem, step: Activity, text: str, row: float, height: float) -> None:
    """Across the bar or upright, whichever allows the larger letters; else cut short; else not at all."""
    width = (step.end - step.start) / problem.slots * LANE_POINTS
    name = shortened(text, max(int((max(width, height) - 2) / (SMALLEST_NAME * LETTER_WIDTH)), 6))
    across, upright = (
        min((along - 2) / (max(cell_len(name), 1) * LETTER_WIDTH), room - 0.5, FONT_SIZE - 2)
        for along, room in ((width, height), (height, width))
    )
    if (size := max(across, upright)) >= SMALLEST_NAME:
        middle, look = float(positions(problem, (step.start + step.end) / 2)), literal(name)
        look |= {"ha": "center", "va": "center", "clip_on": True, "in_layout": False}
        axes.text(middle, row, name, color="white", fontsize=size, rotation=0 if across == size else 90, **look)


def _draw_gauge(axes: Axes, problem: Problem, gauge: Gauge) -> None:
    tidy(axes)
    title, (low, high) = shortened(gauge.title, 100), gauge.range
    axes.set_title(title, loc="left", pad=2, fontsize=FONT_SIZE, color=style.INK, **literal(title))
    if gauge.is_level:
        times = positions(problem, np.arange(problem.slots + 1))
        axes.plot(times, gauge.values, color=gauge.colour, linewidth=1.2)
        axes.fill_between(times, gauge.values, color=gauge.colour, alpha=0.2, linewidth=0)
    else:
        _steps(axes, problem, gauge.values, filled=True, color=gauge.colour)
    for limit in gauge.least, gauge.most:
        if limit is not None:
            _steps(axes, problem, np.full(problem.slots, limit), color=style.RED, linestyle="--", label="Limit")
    axes.set_ylim(low * 1.12, high + (high - low) * 0.08)
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=gauge.kind == "resource"))


def _draw_power(axes: Axes, outcome: Outcome) -> None:
    problem, loads = outcome.problem, site_loads(outcome)
    tidy(axes, "Power (kW)" if problem.clock else "Power")
    alone = loads.grid is None and loads.limit is None
    _steps(axes, problem, loads.machines, filled=True, color=style.BLUE, label=None if alone else "Machines")
    if loads.generation is not None:
        _steps(axes, problem, loads.generation, color=style.GREEN, linestyle=":", label="Generation")
    if loads.grid is not None:
        _steps(axes, problem, loads.grid, color=style.INK, label="From the grid")
    if loads.limit is not None:
        label = "Limit" if gauges(outcome) else "Site limit"  # one entry in the key for all dashed lines
        _steps(axes, problem, loads.limit, color=style.RED, linestyle="--", label=label)
    if loads.drawn.min() >= 0:
        axes.set_ylim(bottom=0)
