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
from wattplan.report.formats.numbers import moment
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan import summary
from wattplan.report.plan.activities import Activity, battery_steps, lanes
from wattplan.report.plan.tables.changes import change_table
from wattplan.report.plan.tables.columns import cost_column, measure, standing_of
from wattplan.report.plan.tables.costs import PARTS
from wattplan.report.plan.tables.jobs import left_out_table
from wattplan.report.plan.tables.stores import store_tables
from wattplan.report.plan.terminal_chart import chart_lines

TONES = {"good": "bold green", "fair": "bold yellow", "bad": "bold red"}
WIDEST_COLUMN = 40  # a longer name pushes its own row aside, not all rows


def show(outcome: Outcome, console: Console) -> None:
    problem = outcome.problem
    show_heading(summary.title(problem), summary.scope(problem), console)
    if outcome.bill is not None:
        for name, lane in lanes(outcome).items():
            _show_lane(console, problem, name, lane)
        _show_battery(console, outcome)
        for line in chart_lines(outcome, console.width, console.options.ascii_only):
            console.print(line, soft_wrap=True)
        console.print()
        changes = change_table(outcome)
        changes = changes and changes._replace(title="Changes since the earlier plan")
        for table in filter(None, (*store_tables(outcome), left_out_table(outcome), changes)):
            _show_titled(table, console)
        show_facts(_facts(outcome), console)
    show_standing(summary.standing(outcome), summary.notes(outcome), console)


def as_text(outcome: Outcome) -> str:
    text = io.StringIO()
    show(outcome, Console(file=text, width=100, color_system=None, force_jupyter=False))
    return text.getvalue().rstrip()


def show_table(table: Table, console: Console) -> None:
    """Rich's own tables take seconds over a year's plan, and cut cells short on a narrow terminal."""
    body = [table.texts(row) for row in (*table.rows, *([table.total] if table.total else []))]
    head = [[printable(column.title) for column in table.columns]]
    if console.is_terminal and sum(width + 2 for width in _widths(head + body)) - 2 > console.width:
        head = [
            [printable(column.name) for column in table.columns],
            [printable(column.unit or "") for column in table.columns],
        ]
    rows = [*filter(any, head), *body]
    widths, segments = _widths(rows), []
    for at, row in enumerate(rows):
        line = "  ".join(map(_padded, row, widths, table.columns)).rstrip()
        stressed = at < len(rows) - len(body) or (table.total and at == len(rows) - 1)
        segments += [Segment(line, Style(bold=True) if stressed else None), Segment.line()]
    console.print(Segments(segments), crop=False)


def _show_titled(table: Table, console: Console) -> None:
    show_line(console, table.title, "bold underline")
    show_table(table, console)
    console.print()


def _widths(rows: list[list[str]]) -> list[int]:
    return [min(max(map(cell_len, cells)), WIDEST_COLUMN) for cells in zip(*rows, strict=True)]


def _padded(text: str, width: int, column: Column) -> str:
    room = " " * (width - cell_len(text))
    return room + text if column.numeric else text + room


def show_line(console: Console, text: str, style: str = "") -> None:
    _show_text(console, Text(_plain(text), style))


def show_heading(title: str, scope: str, console: Console) -> None:
    show_line(console, printable(title), "bold")
    show_line(console, printable(scope))
    console.print()


def show_facts(facts: Sequence[summary.Fact], console: Console) -> None:
    width = max((len(fact.label) for fact in facts), default=0) + 2
    for fact in facts:
        value, note = f"{fact.text} {fact.unit or ''}".rstrip(), f", {printable(fact.note)}" if fact.note else ""
        _show_text(console, Text.assemble((value, "bold"), note), fact.label.ljust(width))


def show_standing(standing: summary.Standing, notes: Sequence[str], console: Console) -> None:
    _show_text(console, Text.assemble((f"{standing.headline}.", TONES[standing.tone]), " ", _plain(standing.detail)))
    for note in notes:
        show_line(console, f"Note: {note}")


def _plain(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _show_text(console: Console, text: Text, label: str = "") -> None:
    """A terminal would break a long line in the middle of a word. In a file it stays whole, for other programs."""
    lines = text.wrap(console, max(console.width - len(label), 20)) if console.is_terminal else [text]
    for at, line in enumerate(lines):
        console.print(Text.assemble(" " * len(label) if at else label, line), soft_wrap=True)


def _show_lane(console: Console, problem: Problem, name: str, lane: list[Activity]) -> None:
    steps = [step for step in lane if step.state != "off" or step.energy]
    if len(problem.machines) > 1:
        show_line(console, printable(name) + ("" if steps else " stays off"), "bold underline")
    if steps:
        columns = [*_time_columns(problem), Column("Activity"), measure(problem, "Energy", "kWh"), cost_column(problem)]
        rows: list[Sequence[Cell]] = [
            [*_ends(problem, step.start, step.end), step.title, step.energy, step.cost] for step in steps
        ]
        if problem.outlook:
            columns.append(Column("Standing"))
            rows = [
                [*row, standing_of(problem, step.end) if step.state == "on" else None]
                for row, step in zip(rows, steps, strict=True)
            ]
        show_table(Table(name, columns, rows), console)
    if steps or len(problem.machines) > 1:
        console.print()


def _show_battery(console: Console, outcome: Outcome) -> None:
    problem, charge = outcome.problem, outcome.battery_charge.tolist()
    rows: list[Sequence[Cell]] = [
        [*_ends(problem, step.start, step.end), step.action, abs(step.power), charge[step.end]]
        for step in battery_steps(outcome, by_direction=True)
        if step.power
    ]
    figures = measure(problem, "Mean power", "kW"), measure(problem, "Then holds", "kWh")
    if rows:
        _show_titled(Table("Battery", [*_time_columns(problem), Column("Activity"), *figures], rows), console)


def _time_columns(problem: Problem) -> list[Column]:
    return [Column(end) if problem.has_times else Column(end, "whole") for end in ("Start", "End")]


def _ends(problem: Problem, first: int, last: int) -> tuple[str, str]:
    """The end leaves out the date where its weekday, or the start, makes it plain."""
    start, end = moment(problem, first), moment(problem, last)
    if problem.has_times and (last - first) * problem.hours < 5 * 24:
        weekday, _, time = end.split(" ")
        end = time if start.startswith(weekday) else f"{time} {weekday}"
    return start, end


def _facts(outcome: Outcome) -> list[summary.Fact]:
    """The total is followed by its parts, unless it is all electricity."""
    total, *others = summary.facts(outcome)
    costs = {part: cost for part, cost in outcome.bill.parts.items() if cost} if outcome.bill else {}
    parts = [summary.money_fact(f"  {PARTS[part]}", cost, outcome.problem) for part, cost in costs.items()]
    return [total._replace(label="Total cost"), *(parts if set(costs) - {"electricity"} else ()), *others]
