"""A plan goes into the workspace as a problem file and a plan file, and comes back as the outcome that it was."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from wattplan import checker
from wattplan.base.errors import InputError, collect_warnings
from wattplan.files.plans.earlier import Earlier
from wattplan.files.plans.reading import read_earlier, read_plan
from wattplan.files.plans.rows import json_entries
from wattplan.files.problems.convert import to_problem
from wattplan.files.problems.document import in_memory
from wattplan.files.problems.loading import load
from wattplan.files.problems.writer import keys_of
from wattplan.model import Outcome, Placement, Problem, Reference
from wattplan.model.knowledge import Outlook
from wattplan.model.outcome import Split
from wattplan.model.replanning import Basis, Changes, Move, Replanned, basis_of
from wattplan.workspace.state import Keys
from wattplan.workspace.store import Entry, Label, Workspace

FILE = "plan.json"


def record_of(problem: Problem, unpinned: Problem | None = None) -> Keys:
    """The keys of a problem file, and beside them what such a file cannot hold."""
    keys, outlook, basis = _keys(problem), problem.outlook, basis_of(problem)
    record: Keys = {"keys": keys}
    if unpinned is not None:
        pairs = zip(keys["jobs"], _keys(unpinned)["jobs"], strict=True)
        record["unpinned"] = {free["name"]: free for job, free in pairs if job != free}
    if outlook is not None:
        record["outlook"] = {"source": outlook.source, "weeks": [week.tolist() for week in outlook.past_weeks]}
    if basis is not None:
        record["replanned"] = {"now": basis.now, "options": dict(basis.options)}
    return record


def _keys(problem: Problem) -> Keys:
    """Without the costs of moves, which the plan file has as a sum."""
    return keys_of(problem.changed(jobs=[replace(job, move_cost=0) if job.move_cost else job for job in problem.jobs]))


def keep(workspace: Workspace, id: str, label: Label, record: Keys, outcome: Outcome) -> None:
    facts = {"status": outcome.status, "cost": outcome.cost, "currency": outcome.problem.currency}
    label = label.but(**facts, jobs=len(outcome.jobs), has_times=outcome.problem.has_times)
    workspace.put_plan(id, label, record, outcome.to_dict())


def earlier_of(workspace: Workspace, id: str, problem: Problem) -> Earlier:
    """A kept plan in the slots of a problem that goes on from it."""
    name = "the accepted plan"
    return read_earlier(name, problem, opener=lambda _: workspace.get(workspace.plan(id).result or ""))


def reopened(workspace: Workspace, entry: Entry, *, with_pins: bool = True) -> Outcome:
    if entry.result is None:
        raise InputError(f"plan {entry.number} has no result, as its search did not end; plan it again")
    record, data = workspace.get_json(entry.problem), workspace.get(entry.result)
    result = json.loads(data)
    with collect_warnings():  # they were given when it was made
        problem = _problem(record, data, with_pins)
        outcome = Outcome(problem, result["status"], **_facts(result))
        if result["cost"] is None:
            return outcome
        verdict = checker.check(problem, read_plan(FILE, problem, opener=in_memory({FILE: data})))
    if verdict.bill is None:
        raise InputError(f"plan {entry.number} cannot be shown: {verdict.faults[0]}; its JSON file can still be read")
    bill = verdict.bill._replace(cost=result["cost"], parts=result["costs"])
    return replace(outcome, schedule=verdict.schedule, bill=bill)


def _problem(record: Keys, plan: bytes, with_pins: bool) -> Problem:
    keys, free = record["keys"], {} if with_pins else record.get("unpinned", {})
    keys = keys | {"jobs": [free.get(job["name"], job) for job in keys["jobs"]]}
    problem = to_problem(load(keys, opener=in_memory({})))
    if outlook := record.get("outlook"):
        weeks = tuple(np.array(week, dtype=np.float64) for week in outlook["weeks"])
        problem = problem.changed(outlook=Outlook(problem.known_slots, outlook["source"], weeks))
    if "replanned" not in record or json.loads(plan)["cost"] is None:
        return problem
    now, saved = record["replanned"]["now"], json_entries(plan, FILE, problem)[1]
    own = read_earlier(FILE, problem, opener=in_memory({FILE: plan})).schedule
    peaks = tuple(peak for peak in saved.peaks if peak.slot < 0)
    return Replanned.of(problem, Basis(own, now, now, record["replanned"]["options"], tuple(saved.past), peaks))


def _facts(result: Keys) -> dict[str, Any]:
    saving, changes = result["saving"], result["changes"]
    return {
        **{key: result[key] for key in ("lower_bound", "method", "seconds", "reason", "interrupted")},
        "notes": tuple(result["notes"]),
        "reference": saving and Reference(saving["against"], saving["cost"]),
        "split": saving and saving["parts"] and Split(**saving["parts"]),
        "changes": changes and _changes(changes),
    }


def _changes(keys: Keys) -> Changes:
    def placed(name: str, place: Keys) -> Placement:
        return Placement(name, place["machine"], place["start_slot"], place["end_slot"])

    moved = (Move(placed(m["name"], m["from"]), placed(m["name"], m["to"]), m["forced"]) for m in keys["moved"])
    new, gone = (tuple(placed(job["name"], job) for job in keys[key]) for key in ("new", "gone"))
    figures = (keys[key] for key in ("can_keep", "kept_cost", "saving", "frozen_until_slot"))
    return Changes(tuple(moved), new, gone, *figures)
