"""The paper's bounds and its experiment: in the terminal, and as files."""

import json
from typing import Any

from rich.console import Console

from wattplan.base.errors import InputError
from wattplan.base.text import counted, listed, printable
from wattplan.report import encoded
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan import summary
from wattplan.report.plan.terminal import show_line, show_standing, show_table
from wattplan.theory.comparison import Bounds
from wattplan.theory.drawings import draw_intervals
from wattplan.theory.study import NAMES, Anova, Experiment, Line, Size, anova

EXPERIMENT_ENDINGS = (".png", ".svg", ".pdf", ".csv", ".json")
IDEAS = {
    "lb1": ("LB1", "each state in the cheapest slots"),
    "lb2": ("LB2", "the same, one state to a slot"),
    "lb3": ("LB3", "each job in its cheapest stretch"),
    "lb4": ("LB4", "jobs may be interrupted"),
    "engine": ("Engine", "the same work, in any mix of the jobs"),
}


def show_bounds(found: Bounds, console: Console) -> None:
    best, currency = found.best, found.best.problem.currency
    show_line(console, f"Lower bounds for {summary.scope(best.problem)}\n", "bold")
    if best.status != "infeasible":
        columns = [Column("Bound"), Column("Value", "money" if currency else "number", currency)]
        columns += [Column("Gap", "share"), Column("Idea")]
        rows: list[list[Cell]] = [
            [label, "none" if found.values[name] is None else found.values[name], found.gaps[name], idea]
            for name, (label, idea) in IDEAS.items()
        ]
        total: list[Cell] = ["Best plan" if found.optimum is None else "Optimum", best.cost, None, None]
        show_table(Table("Bounds", columns, rows, () if best.cost is None else total), console)
        console.print()
        for reason in dict.fromkeys(found.reasons.values()):
            labels = ", ".join(IDEAS[name][0] for name, own in found.reasons.items() if own == reason)
            show_line(console, f"{labels}: not given for this problem, as {printable(reason)}.")
        if found.kept_whole:
            show_line(console, f"LB4 keeps whole the jobs that cannot be cut into slots: {listed(found.kept_whole)}.")
    show_standing(summary.standing(best), (), console)


def show_experiment(study: Experiment, console: Console) -> None:
    table, seconds = study.table(), [trial.seconds for trial in study.trials]
    show_line(console, "Gaps of the lower bounds, in percent of the optimum\n", "bold")
    show_table(_gap_table(table), console)
    if any(None in line.paper for line in table if line.paper):
        show_line(console, "? is a figure of the paper that could not be read with certainty.")
    ranking = sorted(zip(table[-1].gaps, NAMES, strict=True))
    show_line(console, f"\nBy mean gap, best first: {', '.join(name for _, name in ranking)}.")
    proved = counted(len(seconds), "instance")
    show_line(console, f"{proved} proved optimal in {sum(seconds):.2f} s, the slowest in {max(seconds):.3f} s.\n")
    tests, missing = _anovas(study)
    if missing:
        show_line(console, f"Note: {missing}")
    if tests:
        show_line(console, "One-way ANOVA: the bounds differ, at 95% confidence, where p is below 0.05\n", "bold")
        columns = [Column("Size"), Column("F", "tenths"), Column("Degrees of freedom"), Column("p", "number")]
        rows: list[list[Cell]] = [
            [_size_text(size), test.f, "{}, {}".format(*test.degrees), f"{test.p:.1e}" if test.p else "< 1e-300"]
            for size, test in tests.items()
        ]
        show_table(Table("ANOVA", columns, rows), console)


def experiment_dict(study: Experiment) -> dict[str, Any]:
    tests, missing = _anovas(study)
    return {
        "table": [
            {"size": size, "statistic": statistic, "gaps": _by_bound(gaps), "paper": paper and _by_bound(paper)}
            for size, statistic, gaps, paper in study.table()
        ],
        "anova": [{"size": size, **test._asdict()} for size, test in tests.items()],
        "note": missing,
        "trials": [trial._asdict() | {"bounds": _by_bound(trial.bounds)} for trial in study.trials],
        "unproved": [{"size": size, "seed": seed} for size, seed in study.unproved],
    }


def render_experiment(study: Experiment, ending: str) -> bytes:
    """The file's content, for one of `EXPERIMENT_ENDINGS`."""
    if ending == ".json":
        return encoded(json.dumps(experiment_dict(study), indent=2) + "\n")
    if ending == ".csv":
        names = [name.lower() for name in NAMES]
        header = ["jobs", "slots", "seed", "optimum", *names, *(f"{name}_gap_percent" for name in names), "seconds"]
        rows = [[*t.size, t.seed, t.optimum, *t.bounds, *t.gaps, t.seconds] for t in study.trials]
        return Table("Trials", [Column(name, "number") for name in header], rows).to_csv()
    from wattplan.report.formats.figures import picture

    return picture(lambda figure: draw_intervals(study, figure), ending)


def _gap_table(lines: list[Line]) -> Table:
    columns = [Column("Size"), Column("")]
    for name in NAMES:
        columns += [Column(name, "money"), Column("paper", "money")]
    rows = []
    for size, statistic, gaps, paper in lines:
        row: list[Cell] = [_size_text(size) if size is None or statistic == "min" else None, statistic]
        for gap, published in zip(gaps, paper or [""] * len(gaps), strict=True):
            row += [gap, "?" if published is None else published]
        rows.append(row)
    table = Table("Table 3", columns, rows[:-1], rows[-1])
    return table if any(line.paper for line in lines) else table.without("paper")


def _anovas(study: Experiment) -> tuple[dict[Size | None, Anova], str | None]:
    """The tests at each size and over all, and why one is missing."""
    tests, missing = {}, None
    for size in [*study.sizes, None] if len(study.sizes) > 1 else study.sizes:
        try:
            tests[size] = anova(study, size)
        except InputError as error:
            missing = str(error)
    return tests, missing


def _by_bound(values: tuple[float | None, ...]) -> dict[str, float | None]:
    return {name.lower(): value for name, value in zip(NAMES, values, strict=True)}


def _size_text(size: Size | None) -> str:
    return "all" if size is None else f"({size[0]}, {size[1]})"
