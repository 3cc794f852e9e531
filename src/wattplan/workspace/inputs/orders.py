"""The orders: the last order list, with what was entered by hand on top of it."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

from wattplan.base.errors import InputError, collect_warnings, warn
from wattplan.base.text import composed, quoted, suggestion
from wattplan.files.orders.table import CARRIED
from wattplan.files.problems.document import Document, base_name, in_memory
from wattplan.files.problems.loading import load
from wattplan.files.problems.schema import JobKeys
from wattplan.files.problems.strays import refuse, settled
from wattplan.files.problems.validation import validated
from wattplan.workspace.state import Keys, State, answered, without_files
from wattplan.workspace.store import Workspace

Jobs = dict[str, Keys]  # by their names
LINGER = timedelta(weeks=2)  # for so long, an order that was entered by hand and is done may still turn up in a list
REPORTED = ("status", "actual_start", "actual_end")


class News(NamedTuple):
    name: str
    what: Literal["new", "changed", "gone"]
    detail: str


def listed(workspace: Workspace, digest: str | None) -> Jobs:
    return workspace.get_json(digest) if digest else {}


def jobs_of(workspace: Workspace, state: State) -> Jobs:
    jobs = listed(workspace, state.orders) | state.added
    edited = {name: keys | state.edits.get(name, {}) | _report(state, name) for name, keys in jobs.items()}
    return {name: {key: value for key, value in keys.items() if value is not None} for name, keys in edited.items()}


def _report(state: State, name: str) -> Keys:
    """Unless the shop floor says more, a late job keeps to the next plan, and ends when it was said to."""
    keys = state.reports.get(name, {})
    if name in state.absorbed:
        return keys | {"status": None}
    has_ended = keys.get("status") == "running" and state.time(keys["actual_end"], "end") < state.now() + state.slot
    return keys | {"status": "done"} if has_ended else keys


def ended(workspace: Workspace, state: State, time: datetime) -> set[str]:
    """The jobs that have ended by a time, as the accepted plan has it."""
    plan = workspace.result(state.accepted) if state.accepted else {"jobs": []}
    ends = {span["job"]: span["end"] for span in plan.get("past", ()) if span["job"]}
    ends |= {job["name"]: job["end"] for job in plan["jobs"]}
    return {name for name, end in ends.items() if datetime.fromisoformat(end) <= time}


def job_named(workspace: Workspace, state: State, name: str) -> Keys:
    jobs = jobs_of(workspace, state)
    if name not in jobs:
        raise InputError(f"{quoted(name)} is not among the orders; {suggestion(name, jobs)}")
    return jobs[name]


def with_file(workspace: Workspace, state: State, name: str, data: bytes, answers: Mapping[str, Any]) -> State:
    """The file is the whole list: an order that it does not have is gone."""
    if not state.machines:
        raise InputError(f"{name}: cannot be read before the plant has a machine; do the set-up first")
    keys = answered(state.answers.get("orders", {}), answers)
    problem = without_files(state.setup) | {"prices": [0], "jobs": {**keys, "file": name}}
    with collect_warnings() as warnings:
        document = load(problem, opener=in_memory({name: data}), name="orders")
    jobs = _linked(workspace, state, document).to_keys()["jobs"]
    is_known = _titles(jobs) <= _titles(listed(workspace, state.orders).values())
    for warning in warnings:
        if not (CARRIED in warning and state.orders and is_known):  # said every day, it would hide the others
            warn(warning)
    state = state.but(answers=state.answers | {"orders": keys}) if keys else state
    return with_jobs(workspace, state, jobs, base_name(name))


def _linked(workspace: Workspace, state: State, document: Document) -> Document:
    """The list may still name an order that has left it, if that one has run. Only those stay in every later plan."""
    plan = workspace.result(state.accepted) if state.accepted and document.strays else {"jobs": []}
    times = {span["job"]: span["start"] for span in plan.get("past", ()) if span["job"]}
    times |= {job["name"]: job["start"] for job in plan["jobs"]}
    starts = {name: datetime.fromisoformat(time).timestamp() for name, time in times.items()}
    meant = settled(document.strays, starts, {job.name or "" for job in document.keys.jobs})
    refuse(stray for stray, name in meant.items() if starts[name] >= state.now().timestamp())
    return document.with_links(meant)


def _titles(jobs: Iterable[Keys]) -> set[str]:
    return {title for job in jobs for title in job.get("details", ())}


def with_jobs(workspace: Workspace, state: State, jobs: list[Keys], file: str) -> State:
    """What was entered by hand stays, except where the list now says something new about the same thing."""
    old = listed(workspace, state.orders)
    new = {keys.pop("name", f"J{at}"): keys for at, keys in enumerate(map(dict, jobs), 1)}
    if len(new) < len(jobs):
        raise InputError(f"{file}: has two jobs of one name; rename one")
    over = ended(workspace, state, state.now() - LINGER) if state.added else ()
    added = {name: keys for name, keys in state.added.items() if name not in new and name not in over}
    before, after = state.added | old, added | new

    def is_same(name: str, *keys: str) -> bool:
        return name in after and all(after[name].get(key) == before.get(name, {}).get(key) for key in keys)

    edits = {name: {key: keys[key] for key in keys if is_same(name, key)} for name, keys in state.edits.items()}
    digest = workspace.put_json(new)
    return state.but(
        orders=digest,
        order_file=file,
        earlier_orders=state.earlier_orders if state.accepted or digest == state.orders else state.orders,
        added=added,
        edits={name: keys for name, keys in edits.items() if keys},
        reports={name: keys for name, keys in state.reports.items() if is_same(name, *REPORTED)},
        pins={name: pin for name, pin in state.pins.items() if name in after},
    )


def with_order(workspace: Workspace, state: State, name: str, keys: Keys) -> State:
    name = composed(name.strip())
    if name in jobs_of(workspace, state):
        raise InputError(f"there is an order {quoted(name)} already; edit that one, or choose another name")
    keys = {key: value for key, value in keys.items() if value is not None}
    _check(state, name, keys)
    return state.but(added=state.added | {name: keys})


def with_edit(workspace: Workspace, state: State, name: str, keys: Keys) -> State:
    """None removes a key."""
    edited = job_named(workspace, state, name) | keys
    _check(state, name, {key: value for key, value in edited.items() if value is not None})
    return state.but(edits=state.edits | {name: state.edits.get(name, {}) | keys}) if keys else state


def _check(state: State, name: str, keys: Keys) -> None:
    place = f"order {quoted(name)}"
    with collect_warnings():  # they come when a plan is made
        job = validated(JobKeys, {**keys, "name": name}, place)
    if job.duration is None and not job.options and not isinstance(job.power, list):
        raise InputError(f'{place}: has no duration; give one such as "2h30min"')
    if job.machine is not None and job.machine not in state.machines:
        raise InputError(f"{place}: {quoted(job.machine)} is no machine; {suggestion(job.machine, state.machines)}")
    for key in "release", "deadline":
        if isinstance(typed := getattr(job, key), str):
            state.time(typed, f"{place}, {key}")


def news(workspace: Workspace, state: State) -> list[News]:
    """How the list differs from that of the accepted plan or, while there is none, from the one before it."""
    if state.earlier_orders in (None, state.orders):
        return []
    old, new = listed(workspace, state.earlier_orders), listed(workspace, state.orders)
    return [
        *(
            News(name, "new", ", ".join(f"{k} {v}" for k, v in flat(new[name]).items()))
            for name in new
            if name not in old
        ),
        *(
            News(name, "changed", "; ".join(_changes(old[name], new[name])))
            for name in new
            if old.get(name, new[name]) != new[name]
        ),
        *(News(name, "gone", "") for name in old if name not in new),
    ]


def _changes(before: Keys, after: Keys) -> Iterator[str]:
    old, new = flat(before), flat(after)
    for key in old | new:
        if old.get(key) != new.get(key):
            yield f"{key}: {old.get(key, 'none')} → {new.get(key, 'none')}"


def flat(keys: Keys) -> dict[str, str]:
    """An order as a row of texts, with the order list's own columns first."""
    own = {key.replace("_", " "): _text(value) for key, value in keys.items() if key != "details"}
    return {**keys.get("details", {}), **own}


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    return f"{value:.12g}" if isinstance(value, float) else str(value)
