"""`wattplan backtest`"""

from typing import Annotated, Any

import typer

from wattplan.cli.common import INTERRUPTED, NO_PLAN, AsJson, KeepOrder, say
from wattplan.cli.inputs import Inputs, ProblemFile, with_inputs
from wattplan.cli.replanning import Freeze, MoveCost
from wattplan.cli.studies import Fresh, OutFiles, Scheduler, Sizes, TimeLimit, Workers, counting, hand_over


def _history(metavar: str, text: str) -> Any:
    return typer.Option(
        metavar=metavar, help=text, rich_help_panel="History (--start and --end are the typical period)"
    )


@with_inputs
def backtest(
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    out: OutFiles = None,
    as_json: AsJson = False,
    variant: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="Compare with these keys changed. Repeatable.")
    ] = None,
    size: Sizes = None,
    day_ahead: Annotated[bool, typer.Option("--day-ahead", help="Replan daily, on published prices only.")] = False,
    published: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="When tomorrow's prices come out. Default: 13:00.")
    ] = None,
    move_cost: MoveCost = None,
    freeze: Freeze = None,
    against: Annotated[
        str | None, typer.Option(metavar="PLAN", help="Measure savings against this plan of the typical period.")
    ] = None,
    time_limit: TimeLimit = 10,
    keep_order: KeepOrder = False,
    since: Annotated[str | None, _history("TIME", "Default: where the prices begin.")] = None,
    until: Annotated[str | None, _history("TIME", "Default: where the prices end.")] = None,
    every: Annotated[int | None, _history("DAYS", "How often the orders repeat. Default: daily or weekly.")] = None,
    weekdays: Annotated[str | None, _history("DAYS", "The days on which a period begins, such as Mon-Fri.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> None:
    """Repeat a typical day's or week's orders over a price history: what would it have saved?"""
    from wattplan.report.studies.backtest import study
    from wattplan.studies.backtest import BacktestRun, Setting
    from wattplan.studies.day_ahead import day_ahead_of
    from wattplan.studies.searching import Options
    from wattplan.studies.sizes import typed_sizes
    from wattplan.studies.variants import named, read_variants, with_sizes
    from wattplan.studies.workers import Crew
    from wattplan.study_api import run_backtest

    crew, options = Crew(workers, scheduler), Options(time_limit, keep_order)
    setting = Setting(
        options, day_ahead_of(day_ahead, published, move_cost, freeze), against, since, until, every, weekdays
    )
    variants = read_variants(
        path, inputs.document(path), inputs.changes(), named(variant or ()), inputs.start, inputs.end
    )
    variants = with_sizes(variants, typed_sizes(size or ()))
    with counting("periods") as progress:
        result = run_backtest(BacktestRun(variants, setting), crew, out or (), fresh, progress)
    hand_over(study(result), out, as_json=as_json)
    if result.interrupted:
        say("interrupted; " + ("the same command resumes" if out else "with --out FILE, a rerun would resume"))
        raise typer.Exit(INTERRUPTED)
    if not any(each.counted for each in result.variants):
        raise typer.Exit(NO_PLAN)
