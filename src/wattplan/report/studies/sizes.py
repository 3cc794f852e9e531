"""What other sizes of a stock, the battery or the grid connection would save: in words, as a table and as JSON."""

from typing import TYPE_CHECKING, Any

from wattplan.base.text import counted
from wattplan.model.outcome import FORMAT
from wattplan.report.formats import style
from wattplan.report.formats.table import Column, Table
from wattplan.report.plan import summary
from wattplan.report.plan.summary import Standing
from wattplan.report.plan.tables.columns import Cells, cost_column, measure
from wattplan.report.studies.backtest import MISSING
from wattplan.report.studies.display import Chart, Study
from wattplan.report.studies.tradeoff import proof_text
from wattplan.studies.sizes import Trial, Trials

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def study(found: Trials) -> Study:
    def draw(figure: "Figure") -> None:
        from wattplan.report.studies.plots import draw_sizes

        draw_sizes(found, figure)

    problem, table = found.trials[0].result.problem, _table(found)
    title = summary.title(problem).replace("Plan", "Cost by size", 1)
    chart = Chart("What each size saves", table, {"Saving": style.BLUE})
    words = summary.scope(problem), _standing(found), (), _notes(found)
    return Study(title, *words, [table], table, chart, draw, lambda: _tree(found))


def _table(found: Trials) -> Table:
    trials, problem = found.trials, found.trials[0].result.problem
    results = [trial.result for trial in trials]
    cells: Cells = {
        Column("Plant"): [trial.name for trial in trials],
        cost_column(problem): [result.cost for result in results],
        cost_column(problem, "Saving"): [trial.saving for trial in trials],
        cost_column(problem, "In a year"): [trial.yearly_saving for trial in trials],
        measure(problem, "Peak", "kW"): [result.bill and result.bill.peak for result in results],
        Column("Proof"): [MISSING.get(result.status) or proof_text(result.gap) for result in results],
    }
    return Table.of_columns("Sizes", cells).without(*["In a year"] * (problem.clock is None))


def _standing(found: Trials) -> Standing:
    results = [trial.result for trial in found.trials]
    if all(result.cost is None for result in results):
        return summary.standing(results[0])
    if unproved := sum(result.status in ("feasible", "unknown") for result in results):
        detail = "A saving may be out by the gaps of its two plans. A longer time limit may close them."
        return Standing(f"Not proved: {unproved} of {counted(len(results), 'row')}", detail, "fair")
    return Standing("Every row is proved", "No plan for that plant costs less.", "good")


def _notes(found: Trials) -> list[str]:
    problem = found.trials[0].result.problem
    notes = ["The study was stopped, so some sizes are missing."] * found.interrupted + summary.price_notes(problem)
    notes += [f"{trial.name}: {trial.result.reason}" for trial in found.trials if trial.result.status == "infeasible"]
    if problem.clock:
        notes.append(
            "A year is taken to be like this horizon, and what a size costs to build or to keep is not counted. "
            "`wattplan backtest --size` runs it over a real year's prices."
        )
    return notes


def _tree(found: Trials) -> dict[str, Any]:
    def row(trial: Trial) -> dict[str, Any]:
        keys = {key: getattr(trial.result, key) for key in ("status", "cost", "lower_bound", "gap", "reason")}
        savings = {"saving": trial.saving, "yearly_saving": trial.yearly_saving}
        return {"name": trial.name, **keys, **savings, "peak": trial.result.bill and trial.result.bill.peak}

    currency = found.trials[0].result.problem.currency
    return {
        "format": FORMAT,
        "currency": currency,
        "interrupted": found.interrupted,
        "trials": list(map(row, found.trials)),
    }
