"""A workspace as plain files, which `wattplan solve` and `wattplan check` read."""

import json
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy

from wattplan.base.errors import InputError, collect_warnings, listening
from wattplan.files.typed.fields import listing
from wattplan.files.typed.syntax import json_text, toml_text
from wattplan.prices.downloads.services import series_csv
from wattplan.workspace import planning
from wattplan.workspace.inputs import orders, prices
from wattplan.workspace.state import Keys, State, series_in
from wattplan.workspace.store import Entry, Workspace

PROBLEM = "problem.toml"


def exported(workspace: Workspace) -> Iterator[tuple[str, bytes]]:
    """Each file's path and content: the workspace as it stands, and a folder for each plan."""
    state = workspace.state()
    if state.machines:
        yield from _present(workspace, state)
    for entry in reversed(workspace.plans()):
        if entry.result is not None:
            folder = f"plans/{entry.number:05}-{'accepted' if entry.accepted else entry.label.kind}"
            yield f"{folder}/problem.json", _encoded(json_text(workspace.get_json(entry.problem)["keys"]))
            yield f"{folder}/plan.json", plan_file(workspace, entry)


def _present(workspace: Workspace, state: State) -> Iterator[tuple[str, bytes]]:
    keys, now = planning.problem_keys(workspace, state), state.now()
    done = orders.ended(workspace, state, now)
    keys["jobs"] = [{"status": "done"} | job if job["name"] in done else _with_pin(job, state) for job in keys["jobs"]]
    yield from ((f"files/{name}", workspace.get(digest)) for name, digest in state.files.items())
    keys = _in_folder(keys)
    if not prices.has_own_prices(state) and (series := prices.series_of(workspace, state)):
        keys["prices"] = {**keys["prices"], "file": "prices.csv", "missing": "none", "estimate": True}
        yield "prices.csv", series_csv(series)
    # What cannot be planned yet is exported all the same.
    with suppress(InputError), collect_warnings(), listening(lambda _: None):
        problem = planning.problem_of(workspace, state, now)
        keys |= {} if "start" in keys else {"start": problem.when(0), "end": problem.when(problem.slots)}
    yield PROBLEM, _encoded(toml_text(keys))
    if state.accepted:
        yield "plan.json", plan_file(workspace, workspace.plan(state.accepted))


def _with_pin(job: Keys, state: State) -> Keys:
    pin = state.pins.get(job["name"])
    if pin is None:
        return job
    options = [each for each in job.get("options", ()) if each.get("machine", pin.machine) == pin.machine]
    return job | pin.model_dump() | ({"options": options} if options else {})


def _in_folder(keys: Keys) -> Keys:
    """The set-up's files have a folder of their own, as one of them may be named prices.csv."""
    moved = deepcopy(keys)
    for table in series_in(moved):
        if "file" in table:
            table["file"] = [f"files/{name}" for name in listing(table["file"])]
    return moved


def plan_file(workspace: Workspace, entry: Entry) -> bytes:
    return _encoded(json.dumps(workspace.get_json(entry.result or ""), indent=2, ensure_ascii=False) + "\n")


def problem_file(workspace: Workspace, entry: Entry) -> bytes:
    """For a plan from the API it is in its sender's words."""
    record = workspace.get_json(entry.problem)
    return _encoded(record.get("text") or toml_text(record["keys"]))


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")
