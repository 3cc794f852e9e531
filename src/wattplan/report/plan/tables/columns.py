"""The columns that several tables have."""

from collections.abc import Iterable, Sequence

from wattplan.model import Problem
from wattplan.report.formats.table import Cell, Column

Cells = dict[Column, Sequence[Cell]]


def cost_column(problem: Problem, name: str = "Cost") -> Column:
    return Column(name, "money", problem.currency) if problem.clock else Column(name, "number")


def measure(problem: Problem, name: str, unit: str) -> Column:
    """A physical quantity. With abstract slots it has no unit."""
    return Column(name, "tenths", unit) if problem.clock else Column(name, "number")


def length_column(problem: Problem) -> Column:
    return Column("Length", "number", "h" if problem.clock else "slots")


def standing_of(problem: Problem, end: int) -> str:
    return "firm" if end <= problem.known_slots else "provisional"


def standings(problem: Problem, ends: Iterable[int]) -> Cells:
    return {Column("Standing"): [standing_of(problem, end) for end in ends]} if problem.outlook else {}


def times(problem: Problem, **slots: Iterable[int | None]) -> Cells:
    """Columns of local times where there is a clock, then the same in slots."""
    listed = {name: list(values) for name, values in slots.items()}
    cells: Cells = {}
    if problem.clock and problem.has_times:
        time = problem.clock.time
        cells = {Column(name, "time"): [None if s is None else time(s) for s in row] for name, row in listed.items()}
    return cells | {Column(f"{name} slot", "whole"): row for name, row in listed.items()}
