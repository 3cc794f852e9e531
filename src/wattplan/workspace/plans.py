"""A plan goes into the workspace as a problem file and a plan file, and comes back as the outcome that it was."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from wattplan import checker
from wattplan.base.errors import InputError, collect_warnings
from wattplan.files.plans.earlier import Earlier
from wattplan.files.plans.reading import read_earlier
from wattplan.files.problems.convert import to_problem
from wattplan.files.problems.document import in_memory
from wattplan.files.problems.loading import load
from wattplan.files.problems.writer import keys_of
from wattplan.model import Outcome, Placement, Problem, Reference, Schedule, Span
from wattplan.model.knowledge import Outlook
from wattplan.model.outcome import Split
from wattplan.model.replanning import Basis, Changes, Move, Peak, Replanned, basis_of
from wattplan.workspace.state import Keys
from wattplan.workspace.store import Entry, Label, Workspace

_OF_A_SPAN = ("machine", "state", "start_slot", "end_slot", "power", "mode", "job")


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
    jobs = [replace(job, move_cost=0) if job.move_cost else job for job in problem.jobs]
    machines = [replace(each, move_cost=0, planned=()) if each.move_cost else each for each in problem.machines]
    return keys_of(problem.changed(jobs=jobs, machines=machines))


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
    record, result = workspace.get_json(entry.problem), workspace.get_json(entry.result)
    keys, free = record["keys"], {} if with_pins else record.get("unpinned", {})
    with collect_warnings():  # they were given when it was made
        problem = to_problem(
            load(keys | {"jobs": [free.get(job["name"], job) for job in keys["jobs"]]}, opener=in_memory({}))
        )
    schedule = _schedule(result, renumbered=free)
    outcome = Outcome(_as_known(problem, record, result, schedule), result["status"], **_facts(result))
    if result["cost"] is None:
        return outcome
    verdict = checker.check(outcome.problem, schedule)
    if verdict.bill is None:
        raise InputError(f"plan {entry.number} cannot be shown: {verdict.faults[0]}; its JSON file can still be read")
    bill = verdict.bill._replace(cost=result["cost"], parts=result["costs"])
    return replace(outcome, schedule=verdict.schedule, bill=bill)


def _schedule(result: Keys, renumbered: Collection[str]) -> Schedule:
    """Nobody has edited this file, so it needs none of the care of `read_plan`. A pin renumbers a job's options."""
    jobs = [
        _placed(job["name"], job)._replace(option=None if job["name"] in renumbered else job["option"])
        for job in result["jobs"]
    ]
    return Schedule(jobs, _spans(result["timeline"]), battery=result.get("battery", ()))


def _placed(name: str, row: Keys) -> Placement:
    return Placement(name, row["machine"], row["start_slot"], row["end_slot"])


def _spans(rows: list[Keys]) -> tuple[Span, ...]:
    return tuple(Span(*(row[key] for key in _OF_A_SPAN)) for row in rows)


def _as_known(problem: Problem, record: Keys, result: Keys, schedule: Schedule) -> Problem:
    """With what was known of later prices, and of the time before the horizon."""
    if outlook := record.get("outlook"):
        weeks = tuple(np.array(week, dtype=np.float64) for week in outlook["weeks"])
        problem = problem.changed(outlook=Outlook(problem.known_slots, outlook["source"], weeks))
    if (replanned := record.get("replanned")) is None:
        return problem
    peaks = tuple(Peak(row["start_slot"], row["power"]) for row in result.get("peaks", ()) if row["start_slot"] < 0)
    now, past = replanned["now"], _spans(result.get("past", []))
    return Replanned.of(problem, Basis(schedule, now, now, replanned["options"], past, peaks))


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
    moved = (Move(_placed(m["name"], m["from"]), _placed(m["name"], m["to"]), m["forced"]) for m in keys["moved"])
    new, gone = (tuple(_placed(job["name"], job) for job in keys[key]) for key in ("new", "gone"))
    figures = (keys[key] for key in ("can_keep", "kept_cost", "saving", "frozen_until_slot"))
    return Changes(tuple(moved), new, gone, *figures)
