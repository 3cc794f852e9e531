"""Plans of the API in a workspace, where they outlast the server."""

import threading
from collections.abc import Callable

from wattplan import report
from wattplan.base.errors import collect_warnings
from wattplan.model import Outcome, Problem
from wattplan.web import messages
from wattplan.web.searches import PROBLEM_FILE, Search, file_names
from wattplan.workspace import export, plans
from wattplan.workspace.store import Entry, Label, Workspace

CUT_SHORT = "the server was stopped before the search had ended; plan it again"


def keep_from_the_start(workspace: Workspace, search: Search, problem: Problem) -> None:
    """Whoever has been told a plan's id finds it again, even if the server is killed during the search."""
    state, record = workspace.state(), plans.record_of(problem) | {"text": search.file(PROBLEM_FILE).decode()}
    label = Label(kind="api", title="Sent to the API", made=state.text(state.now()), time_limit=search.time_limit)
    workspace.put_plan(search.id, label.but(warnings=search.warnings), record)

    def keep(end: Outcome | str, warnings: list[str]) -> None:
        if isinstance(end, str):
            workspace.put_plan(search.id, label.but(warnings=warnings, error=end), record)
        else:
            plans.keep(workspace, search.id, label.but(warnings=warnings), record, end)

    search.keep = keep


class Kept:
    """Answers as its search did once that had ended."""

    running = False

    def __init__(self, workspace: Workspace, entry: Entry, reopened: Callable[[str], Outcome]) -> None:
        self.workspace, self.entry, self.reopened, self.stop = workspace, entry, reopened, threading.Event()

    def file_names(self) -> list[str]:
        label = self.entry.label
        return file_names(self.entry.result is not None, label.cost is not None, label.has_times)

    def file(self, name: str) -> bytes:
        if name in (PROBLEM_FILE, "plan.json"):
            return (export.problem_file if name == PROBLEM_FILE else export.plan_file)(self.workspace, self.entry)
        with collect_warnings():
            return report.render(self.reopened(self.entry.id), name.removeprefix("plan"))

    def describe(self) -> messages.Plan:
        label, result = self.entry.label, self.workspace.get_json(self.entry.result) if self.entry.result else None
        return messages.Plan(
            id=self.entry.id,
            state="done" if result else "failed",
            time_limit=label.time_limit,
            progress=messages.Progress(
                **{key: result[key] for key in messages.Progress.model_fields} if result else {}
            ),
            warnings=list(label.warnings),
            error=None if result else label.error or CUT_SHORT,
            result=result,
            files=self.file_names(),
        )
