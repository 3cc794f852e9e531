"""Handing over a plan: on standard output, and in the files of --out."""

import json
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from wattplan.base.errors import InputError
from wattplan.cli.common import say

if TYPE_CHECKING:
    from wattplan.model import Outcome, Problem


def check_targets(targets: Sequence[str] | None, problem: "Problem", read: Sequence[str]) -> None:
    """Comes before the search, so that none is lost to a mistyped name. `read` are files that must not be lost."""
    from wattplan import report

    kept = {os.path.realpath(path) for path in read}
    for target in targets or ():
        report.check_target(target, problem)
        if os.path.realpath(target) in kept:
            raise InputError(f"--out {target}: is one of the input files; choose another name")


def print_json(tree: dict[str, Any]) -> None:
    print(json.dumps(tree, indent=2))


def hand_over(
    outcome: "Outcome", targets: Sequence[str] | None, *, as_json: bool, earlier: str | None = None, **more: Any
) -> None:
    """The files come first, since a closed pipe ends the printing. One that fails loses none of the others."""
    from wattplan import report

    written, failures = [], []
    for target in targets or ():
        # These two can say why there is no plan, but must not take the place of the plan that is running.
        is_earlier = earlier is not None and os.path.realpath(target) == os.path.realpath(earlier)
        if outcome.schedule is None and (is_earlier or not target.lower().endswith((".json", ".html"))):
            say(f"{target} was not written, as there is no plan")
            continue
        try:
            report.save(outcome, target)
            written.append(target)
        except InputError as error:
            failures.append(str(error))
    if as_json:
        print_json(more | outcome.to_dict())
    else:
        from rich.console import Console

        from wattplan.report.plan import terminal

        terminal.show(outcome, Console())
    if written:
        say(f"wrote {', '.join(written)}")
    if failures:
        raise InputError("\n".join(failures))
