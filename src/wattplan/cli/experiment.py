"""`wattplan experiment`"""

import re
from typing import Annotated

import typer

from wattplan.base import disk
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.cli.common import NO_PLAN, AsJson, say
from wattplan.cli.output import print_json


def experiment(
    size: Annotated[
        list[str] | None,
        typer.Option(metavar="JOBS,SLOTS", help="Such as 500,2010, instead of the paper's seven sizes. Repeatable."),
    ] = None,
    instances: Annotated[int, typer.Option(metavar="COUNT", help="How many of each size.")] = 10,
    seed: Annotated[int, typer.Option(metavar="NUMBER", help="Another seed draws other instances.")] = 0,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each search.")] = 60,
    out: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Figure 10: .png .svg .pdf. Each instance: .csv. All: .json. Repeatable."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Rerun the paper's study of its lower bounds: Table 3, the ANOVA and Figure 10."""
    from rich.console import Console

    from wattplan import report, theory
    from wattplan.report.studies import paper
    from wattplan.theory.published import TABLE_3

    endings = {target: report.check_target(target, endings=paper.EXPERIMENT_ENDINGS) for target in out or ()}
    sizes = [_size(text) for text in size or ()] or list(TABLE_3)
    with Console(stderr=True).status("") as status:

        def progress(done: int, total: int) -> None:
            status.update(f"instance {done + 1} of {total}")

        study = theory.experiment(sizes, instances, seed=seed, time_limit=time_limit, progress=progress)
    try:  # the files come first, since a closed pipe ends the printing; one that fails must not lose the table
        for target, ending in endings.items() if study.trials else ():
            disk.write_bytes(target, paper.render_experiment(study, ending))
            say(f"wrote {target}")
    finally:
        if as_json:
            print_json(paper.experiment_dict(study))
        elif study.trials:
            paper.show_experiment(study, Console())
    if not study.trials:
        raise typer.Exit(NO_PLAN)


def _size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\(?\s*([0-9]{1,12})\s*[,x]\s*([0-9]{1,12})\s*\)?", text.strip())
    if found is None:
        raise InputError(f"--size: {quoted(text)} is not a size; write the jobs and the slots, as in 35,209")
    return int(found[1]), int(found[2])
