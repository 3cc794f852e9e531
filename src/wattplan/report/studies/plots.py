"""The figures of the studies: cost against finishing time, what other sizes save, and a backtest's savings."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wattplan.report.formats.figures import FONT_SIZE, literal, positions, shade_estimates, shortened, tidy, time_axis
from wattplan.report.formats.numbers import number
from wattplan.report.formats.style import BLUE, DARK_BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY
from wattplan.studies.savings import Replayed
from wattplan.studies.sizes import Trials
from wattplan.studies.tradeoff import Curve

COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, INK, GREY)
HATCHES = ("", "//", "..", "xx", "\\\\")
MARKERS = "os^Dv"


def draw_curve(curve: Curve, figure: Figure) -> Figure:
    """As steps, since a plan for one time is also one for every later time."""
    problem, points = curve.unlimited.problem, curve.points
    (axes,) = _frame(figure, 1)
    tidy(axes, "Cost" + f" ({problem.currency})" * bool(problem.currency))
    time_axis(axes, problem)
    axes.set_xlabel(f"Last job finished by: {axes.get_xlabel()[0].lower()}{axes.get_xlabel()[1:]}", fontsize=FONT_SIZE)
    if not points:
        return figure
    times, costs = positions(problem, [point.slot for point in points]), np.array([point.cost for point in points])
    proved = np.array([point.proved for point in points])
    bounds = np.array([point.lower_bound for point in points], dtype=np.float64)
    axes.step(times, costs, where="post", color=BLUE, linewidth=1.5)
    if proved.any():
        axes.plot(times[proved], costs[proved], "o", color=DARK_BLUE, label="Proved cheapest", clip_on=False)
    if not proved.all():
        axes.plot(times[~proved], costs[~proved], "o", color=BLUE, mfc="white", label="Best found", clip_on=False)
        axes.vlines(times[~proved], bounds[~proved], costs[~proved], color=ORANGE, linewidth=1)
        axes.plot(times[~proved], bounds[~proved], "_", color=ORANGE, markersize=9, label="Lower bound", clip_on=False)
    shade_estimates(axes, problem)
    margin = max((points[-1].slot - points[0].slot) / 25, 1)
    axes.set_xlim(*positions(problem, [points[0].slot - margin, points[-1].slot + margin]))
    axes.legend(frameon=False, fontsize=FONT_SIZE, loc="upper right")
    return figure


def draw_sizes(found: Trials, figure: Figure) -> Figure:
    problem, trials = found.trials[0].result.problem, found.trials[1:]
    (axes,) = _frame(figure, 1)
    figure.set_figheight(1.2 + 0.4 * len(trials))
    tidy(axes)
    savings = [trial.yearly_saving if problem.clock else trial.saving for trial in trials]
    lengths, names = [saving or 0.0 for saving in savings], [shortened(trial.name, 40) for trial in trials]
    bars = axes.barh(range(len(trials)), lengths, 0.6, color=[BLUE if each >= 0 else RED for each in lengths])
    figures = ["no plan" if saving is None else number(saving, 0) for saving in savings]
    axes.bar_label(bars, figures, padding=4, fontsize=FONT_SIZE, color=INK)
    axes.set_yticks(range(len(trials)), names, **literal("".join(names)))
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.margins(x=0.12)
    axes.grid(axis="y", visible=False)
    axes.axvline(0, color=INK, linewidth=0.8)
    label = f"Saving in a year like this horizon ({problem.currency})" if problem.clock else "Saving"
    axes.set_xlabel(label, fontsize=FONT_SIZE, color=INK)
    return figure


def draw_savings(test: Replayed, figure: Figure) -> Figure:
    by_month, by_period = _frame(figure, 2)
    for axes, noun in (by_month, "month"), (by_period, test.noun):
        tidy(axes, f"Saving a {noun} ({test.typical.currency})")
        axes.axhline(0, color=INK, linewidth=0.8)
    _months(by_month, test)
    _periods(by_period, test)
    return figure


def _frame(figure: Figure, rows: int) -> list[Axes]:
    figure.set_size_inches(10, 2.6 + 1.5 * rows)
    figure.set_layout_engine("constrained")
    return [figure.add_subplot(rows, 1, row + 1) for row in range(rows)]


def _months(axes: Axes, test: Replayed) -> None:
    names, count = [month.name for month in test.variants[0].months], len(test.variants)
    bars, width = [], 0.8 / count
    for at, (variant, colour, hatch) in enumerate(zip(test.variants, cycle(COLOURS), cycle(HATCHES))):
        places = np.arange(len(names)) + (at - (count - 1) / 2) * width
        heights = [month.saving for month in variant.months]
        bars.append(axes.bar(places, heights, width, color=colour, hatch=hatch, edgecolor="white", linewidth=0))
    step = -(-len(names) // 12)
    axes.set_xticks(range(0, len(names), step), names[::step])
    spare = max(4 - len(names), 0) / 2 + 0.6
    axes.set_xlim(-spare, len(names) - 1 + spare)
    axes.grid(axis="x", visible=False)
    if count > 1:
        labels = [shortened(variant.name, 30) for variant in test.variants]
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": min(count, 4)}
        legend = axes.legend(bars, ["-"] * count, frameon=False, fontsize=FONT_SIZE, **place)
        for text, label in zip(legend.get_texts(), labels, strict=True):  # a legend drops labels that begin with _
            text.set(text=label, **literal(label))


def _periods(axes: Axes, test: Replayed) -> None:
    calendar: Any = dates  # it has no annotations
    starts = calendar.date2num([line.start.date() for line in test.variants[0].periods])
    size = 3.5 if len(starts) < 120 else 1.5
    for variant, colour, marker in zip(test.variants, cycle(COLOURS), cycle(MARKERS)):
        savings = np.array([line.saving for line in variant.periods], dtype=np.float64)
        axes.plot(starts, savings, color=colour, marker=marker, markersize=size, linewidth=size / 3)
    if len(starts) > 8:
        axes.xaxis.set_major_locator(locator := calendar.AutoDateLocator())
        axes.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator, show_offset=False))
    else:
        axes.xaxis.set_major_locator(ticker.FixedLocator(starts))
        axes.xaxis.set_major_formatter(calendar.DateFormatter("%Y-%m-%d"))
    margin = max((starts[-1] - starts[0]) / 40, 0.5)
    axes.set_xlim(starts[0] - margin, starts[-1] + margin)
