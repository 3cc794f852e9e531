"""The result that users hold: an outcome that can save, draw and show itself."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from wattplan import report
from wattplan.model import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Result(Outcome):
    """A plan with its cost and bound, or the reason why there is none. `print` shows it as the terminal does."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the format that the ending names: .html, .xlsx, .csv, .json, .ics, .png, .svg or .pdf."""
        report.save(self, path)

    def plot(self) -> "Figure":
        """Draws the plan on a new pyplot figure, for `plt.show()` or further changes."""
        from matplotlib import pyplot

        from wattplan.report.plan.plot import draw

        return draw(self, pyplot.figure())

    def to_frame(self, table: Literal["jobs", "timeline", "switching", "load"] = "jobs") -> "DataFrame":
        """A pandas DataFrame with a row for each job, each stretch of one state, each switching, or each slot."""
        from wattplan.report.plan.tables.frames import frame

        return frame(self, table)

    def to_html(self) -> str:
        """The report: one page that works offline."""
        return report.render(self, ".html").decode()

    def __str__(self) -> str:
        from wattplan.report.plan.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from wattplan.report.plan.page import notebook_html

        return notebook_html(self)
