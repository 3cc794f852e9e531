"""A plan in the terminal: what each machine does, a chart of characters, and the totals last, where the eye lands."""

import io
from collections.abc import Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style
from rich.text import Text

from wattplan.base.text import printable
from wattplan.model import Outcome, Problem
from wattplan.report import summary
from wattplan.report.activities import Activity, lanes
from wattplan.report.numbers import moment, money
from wattplan.report.plan_costs import PARTS
from wattplan.report.plan_tables import cost_column, measure
from wattplan.report.table import Cell, Column, Table
from wattplan.report.terminal_chart import chart_lines

TONES = {"good": "bold green", "fair": "bold yellow", "bad": "bold red"}
WIDEST_COLUMN = 40  # a longer name pushes its own row aside, not all rows


def show(outcome: Outcome, console: Console) -> None:
    problem = outcome.problem
    _line(console, summary.title(problem), "bold")
    _line(console, summary.scope(problem))
    console.print()
    if outcome.bill is not None:
        for name, lane in lanes(outcome).items():
            _show_lane(console, problem, name, lane)
        for line in chart_lines(outcome, console.width, console.options.ascii_only):
            console.print(line, soft_wrap=True)
        console.print()
        _show_facts(console, outcome)
    standing = summary.standing(outcome)
    detail = "\n".join(map(printable, standing.detail.split("\n")))
    console.print(Text.assemble((f"{standing.headline}.", TONES[standing.tone]), " ", detail), soft_wrap=True)
    for note in outcome.notes:
        _line(console, f"Note: {note}")


def as_text(outcome: Outcome) -> str:
    text = io.StringIO()
    show(outcome, Console(file=text, width=100, color_system=None, force_jupyter=False))
    return text.getvalue().rstrip()


def show_table(table: Table, console: Console) -> None:
    """Rich's own tables take seconds over a year's plan, and cut cells short on a narrow terminal."""
    rows = [[printable(column.title) for column in table.columns], *map(table.texts, table.rows)]
    rows += [table.texts(table.total)] if table.total else []
    widths = [min(max(map(cell_len, cells)), WIDEST_COLUMN) for cells in zip(*rows, strict=True)]
    segments = []
    for at, row in enumerate(rows):
        line = "  ".join(map(_padded, row, widths, table.columns)).rstrip()
        stressed = at == 0 or (table.total and at == len(rows) - 1)
        segments += [Segment(line, Style(bold=True) if stressed else None), Segment.line()]
    console.print(Segments(segments), crop=False)


def _padded(text: str, width: int, column: Column) -> str:
    room = " " * (width - cell_len(text))
    return room + text if column.numeric else text + room


def _line(console: Console, text: str, style: str = "") -> None:
    console.print(Text(printable(text), style), soft_wrap=True)


def _show_lane(console: Console, problem: Problem, name: str, lane: list[Activity]) -> None:
    steps = [step for step in lane if step.state != "off" or step.energy]
    if len(problem.machines) > 1:
        _line(console, name + ("" if steps else " stays off"), "bold underline")
    if steps:
        times = [Column(end) if problem.has_times else Column(end, "whole") for end in ("Start", "End")]
        columns = [*times, Column("Activity"), measure(problem, "Energy", "kWh"), cost_column(problem)]
        rows: list[Sequence[Cell]] = [[*_ends(problem, step), step.title, step.energy, step.cost] for step in steps]
        show_table(Table(name, columns, rows), console)
    if steps or len(problem.machines) > 1:
        console.print()


def _ends(problem: Problem, step: Activity) -> tuple[str, str]:
    """The end leaves out the date where its weekday, or the start, makes it plain."""
    start, end = moment(problem, step.start), moment(problem, step.end)
    if problem.has_times and (step.end - step.start) * problem.hours < 5 * 24:
        weekday, _, time = end.split(" ")
        end = time if start.startswith(weekday) else f"{time} {weekday}"
    return start, end


def _show_facts(console: Console, outcome: Outcome) -> None:
    parts = {PARTS[part]: cost for part, cost in outcome.bill.parts.items() if cost} if outcome.bill else {}
    for fact in summary.facts(outcome):
        is_total = fact.label == "Cost"
        value = f"{fact.text} {fact.unit or ''}".rstrip()
        note = f", {printable(fact.note)}" if fact.note else ""
        line = Text.assemble(f"{'Total cost' if is_total else fact.label:<17}", (value, "bold"), note)
        console.print(line, soft_wrap=True)
        if is_total and set(parts) - {PARTS["electricity"]}:
            for label, cost in parts.items():
                _line(console, f"  {label:<15}{money(cost, outcome.problem.currency)}")
