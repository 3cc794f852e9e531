"""Figures 3 and 10. Each is drawn on the figure given, or on a new one of pyplot's, which is returned."""

import math
from itertools import accumulate
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.theory.graph import Edge, Graph, Node, shortest_path
from wattplan.theory.published import TABLE_3
from wattplan.theory.study import NAMES, Experiment, half_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, for colour-blind readers. Lines and markers differ too, for print.
BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#c44e00", "#7d8994"
EDGES: dict[str, tuple[str, str, Any]] = {
    "E1": ("idle", GREEN, "-"),
    "E2": ("work, first start, last stop", GREY, "-"),
    "E3": ("off between jobs", ORANGE, "--"),
}
BOUNDS = ((BLUE, "o"), (GREEN, "s"), (ORANGE, "^"), (RED, "D"))
CELL = 0.58  # inches from a node to the next
RADIUS = 0.21  # of a node, in cells

Point = tuple[float, float]


def draw_graph(graph: Graph, figure: "Figure | None" = None) -> "Figure":
    """Figure 3: a column for each level and a row for each slot of work, with the shortest path marked."""
    from matplotlib.lines import Line2D

    path, problem = shortest_path(graph), graph.problem
    remedy = "draw a smaller problem"
    limits.within(len(graph.edges), limits.DRAWN_EDGES, "edges in a drawing", remedy)
    limits.within(problem.slots, limits.DRAWN_LEVELS, "levels in a drawing", remedy)
    rows = sum(ways[0].duration for ways in problem.ways) + 1
    axes = _new_axes(figure, max((problem.slots + 1) * CELL + 1, 7), (rows + 1) * CELL + 1.5)
    places = {node: _place(node, rows) for node in graph.nodes}
    best = set(path.edges)
    for edge in graph.edges:
        _draw_edge(axes, edge, places, is_best=edge in best)
    passed = {node for edge in path.edges for node in (edge.source, edge.target)}
    for node, place in places.items():
        face, ink = (BLUE, "white") if node in passed else ("white", "black")
        axes.plot(*place, "o", markersize=17, color=face, markeredgecolor=BLUE if node in passed else GREY, zorder=4)
        axes.text(*place, str(node[0]), ha="center", va="center_baseline", fontsize=8, color=ink, zorder=5)
    _label_graph(axes, graph, rows)
    axes.set_aspect("equal")
    keys = [
        Line2D([], [], color=ink, linestyle=line, label=f"{kind}: {text}") for kind, (text, ink, line) in EDGES.items()
    ]
    keys.append(Line2D([], [], color=BLUE, linewidth=2.2, label=f"shortest path: {path.cost:,.6g}"))
    return _with_legend(axes, keys)


def draw_intervals(study: Experiment, figure: "Figure | None" = None) -> "Figure":
    """Figure 10: the mean gap of each bound at each size, with its 95% confidence interval and the paper's mean."""
    sizes = study.sizes
    if not sizes:
        raise InputError("the experiment has no proved instance to draw; raise its time limit")
    axes = _new_axes(figure, min(max(len(sizes) + 1.2, 5.5), 24), 4.2)
    keys: list[Any] = []
    published = []
    for bound, (name, (colour, marker)) in enumerate(zip(NAMES, BOUNDS, strict=True)):
        places = [at + 0.19 * (bound - 1.5) for at in range(len(sizes))]
        samples = [study.gaps(size)[bound] for size in sizes]
        means, halves = list(map(fmean, samples)), list(map(half_interval, samples))
        keys.append(axes.errorbar(places, means, halves, fmt=marker, color=colour, markersize=5, capsize=3, label=name))
        for place, size in zip(places, sizes, strict=True):
            if size in TABLE_3 and (mean := TABLE_3[size]["mean"][bound]) is not None:
                published.append((place, mean))
    if published:
        keys += axes.plot(*zip(*published, strict=True), "kx", markersize=5, zorder=4, label="the paper's mean")
    axes.set_xticks(range(len(sizes)), [f"({jobs}, {slots})" for jobs, slots in sizes])
    axes.set_xticks([at - 0.5 for at in range(1, len(sizes))], minor=True)
    axes.set(xlim=(-0.5, len(sizes) - 0.5), xlabel="Size (jobs, slots)", ylabel="Gap to the optimum (%)")
    axes.set_title("Mean gaps of the lower bounds, with 95% confidence intervals", fontsize=10)
    axes.tick_params(axis="x", which="both", length=0)
    axes.grid(axis="y", color="0.9")
    axes.grid(axis="x", which="minor", color="0.9")
    return _with_legend(axes, keys)


def _new_axes(figure: "Figure | None", width: float, height: float) -> "Axes":
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(width, height)
    figure.set_layout_engine("constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=9)
    axes.set_axisbelow(True)
    return axes


def _with_legend(axes: "Axes", keys: list[Any]) -> "Figure":
    figure: Any = axes.figure
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False, fontsize=9)
    return figure  # type: ignore[no-any-return]


def _place(node: Node, rows: int) -> Point:
    done, level = node
    return level, done if isinstance(done, int) else {"I": 0, "F": rows}[done]


def _draw_edge(axes: "Axes", edge: Edge, places: dict[Node, Point], *, is_best: bool) -> None:
    from matplotlib.patches import FancyArrowPatch
    from matplotlib.path import Path

    points = _course(edge, places[edge.source], places[edge.target])
    step = {2: Path.LINETO, 3: Path.CURVE3, 4: Path.CURVE4}[len(points)]
    course = Path(points, [Path.MOVETO] + [step] * (len(points) - 1))
    _, colour, line = EDGES[edge.kind]
    look: dict[str, Any] = {"color": colour, "linewidth": 0.8, "linestyle": line}
    look = {"color": BLUE, "linewidth": 2.2, "zorder": 3} if is_best else look
    axes.add_patch(FancyArrowPatch(path=course, arrowstyle="-|>", mutation_scale=8, **look))
    if is_best:
        middle = np.average(points, axis=0, weights=[math.comb(len(points) - 1, at) for at in range(len(points))])
        text: dict[str, Any] = {"ha": "right", "va": "top", "fontsize": 8, "color": BLUE, "weight": "bold"}
        axes.annotate(f"{edge.cost:,.5g}", tuple(middle), (-2, -3), textcoords="offset points", zorder=6, **text)


def _course(edge: Edge, source: Point, target: Point) -> list[Point]:
    """The points of a Bézier curve that passes between the nodes, and ends at the rim of the last."""
    (left, top), (right, bottom) = source, target
    if edge.target[0] == "F":
        return [source, (left, bottom), (right - RADIUS, bottom)]
    if edge.source[0] == "I":
        return [source, (right, top), (right, bottom - RADIUS)]
    if edge.kind == "E3":
        return [source, (left, bottom - RADIUS / 2), (right, top), (right, bottom - RADIUS)]
    share = RADIUS / math.dist(source, target)
    return [source, (right - share * (right - left), bottom - share * (bottom - top))]


def _label_graph(axes: "Axes", graph: Graph, rows: int) -> None:
    problem = graph.problem
    prices = ["", *(f"{price:.4g}" for price in problem.prices)]
    axes.set(xlim=(-0.6, problem.slots + 0.6), ylim=(rows + 0.6, -0.6), xlabel="Level, with its price below")
    axes.set_xticks(range(problem.slots + 1), [f"{level}\n{price}" for level, price in enumerate(prices)])
    ends = list(accumulate(ways[0].duration for ways in problem.ways))
    axes.set_yticks(ends, [f"job {at} done" for at in range(1, len(ends) + 1)])
    axes.set_title(f"{len(graph.nodes):,} nodes and {len(graph.edges):,} edges", fontsize=10)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
