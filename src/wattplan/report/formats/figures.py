"""What every matplotlib figure needs: a plain look, users' text as text, a time axis, and writing to bytes."""

import functools
import io
import threading
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.typing import ArrayLike

from wattplan.base.errors import warn
from wattplan.base.text import printable, quoted
from wattplan.model import Problem
from wattplan.model.values import Floats
from wattplan.report.formats.style import ESTIMATED, GRID, INK, MUTED

FONT_SIZE = 9
_DRAWING = threading.Lock()  # matplotlib's settings and fonts are shared by all threads


def picture(draw: Callable[[Figure], object], ending: str) -> bytes:
    """Has `draw` fill a new figure, and returns it as .png, .svg or .pdf. The same figure gives the same bytes."""
    file = io.BytesIO()
    with _DRAWING, matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "wattplan", "text.usetex": False}):
        figure = Figure()
        draw(figure)
        # Publishers ask for TrueType in a PDF, but many fonts for other scripts cannot be embedded in that way.
        usual_font = all(len(text.get_fontfamily()) == 1 for text in figure.findobj(Text))
        matplotlib.rcParams["pdf.fonttype"] = 42 if usual_font else 3
        undated = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}.get(ending)
        figure.savefig(file, format=ending[1:], dpi=200, metadata=undated)
    return file.getvalue()


def tidy(axes: Axes, label: str = "") -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(labelsize=FONT_SIZE, color=MUTED, labelcolor=INK)
    axes.set_ylabel(label, fontsize=FONT_SIZE, color=INK)
    axes.grid(color=GRID, linewidth=0.6)
    axes.set_axisbelow(True)


def shortened(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def literal(text: str) -> dict[str, Any]:
    """Text properties that show a user's text as it is: no mathematics, and in fonts that have its letters."""
    fonts = {letter: _font_for(letter) for letter in text}
    if None in fonts.values():
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")  # matplotlib's own comes for every letter
        warn(f"no installed font has all letters of {quoted(text)}; install one such as Noto Sans, or use .html")
    families = dict.fromkeys([_font_for("a"), *fonts.values()])
    return {"parse_math": False, "usetex": False, "fontfamily": [family for family in families if family]}


@functools.cache
def _font_for(letter: str) -> str | None:
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if usual.get_char_index(ord(letter)):
        return usual.family_name
    upright = [font for font in font_manager.fontManager.ttflist if font.style == "normal" and font.weight == 400]
    for font in sorted(upright, key=lambda font: ("Sans" not in font.name, "Mono" in font.name, font.name)):
        if "Last Resort" not in font.name and ord(letter) in _letters(font.fname):
            return font.name
    return None


@functools.cache
def _letters(font_file: str) -> Any:
    try:
        return font_manager.get_font(font_file).get_charmap()
    except (OSError, RuntimeError):  # removed since matplotlib listed it
        return ()


def positions(problem: Problem, slots: ArrayLike) -> Floats:
    """Where slots begin on a `time_axis`."""
    clock, values = problem.clock, np.asarray(slots, dtype=np.float64)
    if clock is None or clock.start is None:
        return values * problem.hours
    return clock.start.timestamp() / 86400 + _unix_epoch() + values * problem.hours / 24


@functools.cache
def _unix_epoch() -> float:
    return float(dates.date2num(np.datetime64("1970-01-01")))  # type: ignore[no-untyped-call]


def time_axis(axes: Axes, problem: Problem) -> None:
    """The horizon on the local clock, else in hours, else in slots. Time runs evenly through a clock change."""
    axes.set_xlim(*positions(problem, [0, problem.slots]))
    if problem.clock is None or not problem.has_times:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
        axes.set_xlabel("Hours from the start" if problem.clock else "Slot", fontsize=FONT_SIZE, color=INK)
        return
    zone = problem.clock.zone
    calendar: Any = dates  # it has no annotations
    locator = calendar.AutoDateLocator(tz=zone, minticks=4, maxticks=13)
    formats = ["%Y", "%b", "%a %d", "%H:%M", "%H:%M", "%M:%S"]
    firsts = ["%Y", "%b %Y", "%a %d", "%a %d", "%H:%M", "%H:%M"]
    if problem.slots * problem.hours > 15 * 24:
        formats[2] = firsts[2] = "%d %b"
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        calendar.ConciseDateFormatter(locator, zone, formats, zero_formats=firsts, show_offset=False)
    )
    first, last = (f"{problem.clock.time(slot):%Y-%m-%d}" for slot in (0, problem.slots - 1))
    days = first if first == last else f"{first} to {last}"
    axes.set_xlabel(f"Local time ({zone}), {days}", fontsize=FONT_SIZE, color=INK)


def shade_estimates(axes: Axes, problem: Problem, *, is_labelled: bool = True) -> None:
    if problem.outlook:
        ends, label = positions(problem, [problem.known_slots, problem.slots]), "Estimated prices" * is_labelled
        axes.axvspan(*ends, color=ESTIMATED, alpha=0.2, linewidth=0, zorder=0.3, label=label or None)
