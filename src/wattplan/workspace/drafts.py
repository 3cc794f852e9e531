"""A draft is a plan that the shop floor does not follow yet. It is accepted or discarded, and either can be undone."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta

from wattplan.base.errors import InputError
from wattplan.base.text import listed
from wattplan.model import Outcome, Span
from wattplan.model.replanning import basis_of
from wattplan.workspace import plans
from wattplan.workspace.inputs import orders
from wattplan.workspace.state import Keys, Pin, State
from wattplan.workspace.store import Label, Workspace

GRACE = timedelta(minutes=15)  # by which the shop floor may hear of a plan after its first step is due


def propose(
    workspace: Workspace, id: str, label: Label, record: Keys, outcome: Outcome, pins: Mapping[str, Pin] = {}
) -> None:
    """Keeps a plan as the draft. If another was accepted while it was made, it is only kept."""
    label = label.but(parts_at=label.parts_at or _parts_at(workspace, label.base, outcome))
    action = label.title if label.kind == "move" else "the new draft"
    with workspace.writing():
        plans.keep(workspace, id, label, record, outcome)
        if is_current := workspace.state().accepted == label.base:
            workspace.change(action, lambda old: old.but(draft=id, pins={**old.pins, **pins}))
    if not is_current:
        raise InputError("another plan was accepted while this one was made, so it is only listed; plan again")


def _parts_at(workspace: Workspace, base: str | None, outcome: Outcome) -> str | None:
    problem, basis = outcome.problem, basis_of(outcome.problem)
    assert problem.clock is not None
    now = basis.now if basis else 0
    if base is None:
        slots = [span.start for span in outcome.timeline if span.state != "off"]
    else:
        old = _switches(plans.earlier_of(workspace, base, problem).schedule.timeline)
        slots = [slot for slot, *_ in old ^ _switches(outcome.timeline) if slot >= max(now, 1)]
    return problem.clock.time(min(slots)).isoformat() if slots else None


def _switches(timeline: Iterable[Span]) -> set[tuple[int, str, str, str | None, str | None]]:
    return {(span.start, span.machine, span.state, span.mode, span.job) for span in timeline}


def overtaken_at(label: Label, state: State) -> str | None:
    """The time, if it has passed, from which this plan and the one before it tell different stories."""
    parts = label.parts_at and datetime.fromisoformat(label.parts_at)
    return state.text(parts) if parts and parts + GRACE < state.now() else None


def unmet_pins(workspace: Workspace, state: State, id: str) -> list[str]:
    now = state.now()
    pins = {name: (state.time(pin.start, "pin").timestamp(), pin.machine) for name, pin in state.pins.items()}
    if not (pins := {name: place for name, place in pins.items() if place[0] >= now.timestamp()}):
        return []
    jobs = workspace.result(id)["jobs"]
    places = {job["name"]: (datetime.fromisoformat(job["start"]).timestamp(), job["machine"]) for job in jobs}
    return [name for name, place in pins.items() if places.get(name) != place]


def staleness(workspace: Workspace, state: State) -> str | None:
    """Why the plan on show is out of date, if it is."""
    if state.shown is None:
        return None
    label = workspace.plan(state.shown).label
    if state.draft and (since := overtaken_at(label, state)):
        return f"this draft had to be followed from {since} on, which has passed"
    if label.fingerprint != state.fingerprint():
        return "the orders, the prices or the set-up have changed since this plan was made"
    if label.cost is not None and (unmet := unmet_pins(workspace, state, state.shown)):
        return f"this plan does not keep the pins of {listed(unmet)}"
    return None


def accepted(workspace: Workspace, state: State) -> State:
    if state.draft is None or (label := workspace.plan(state.draft).label).cost is None:
        raise InputError("there is no draft with a plan to accept; plan first")
    if since := overtaken_at(label, state):
        raise InputError(f"this draft had to be followed from {since} on, which has passed; plan again")
    workspace.mark_accepted(state.draft, state.text(state.now()))
    pins = {name: pin for name, pin in state.pins.items() if state.time(pin.start, "pin") >= state.now()}
    waiting = [name for name, keys in state.reports.items() if keys.get("status") == "waiting"]
    if label.fingerprint == state.fingerprint():
        state = state.but(earlier_orders=state.orders)
    absorbed = [name for name in waiting if name in (*state.absorbed, *label.waiting)]
    return state.but(accepted=state.draft, draft=None, absorbed=absorbed, pins=pins)


def discarded(workspace: Workspace, state: State) -> State:
    """The pins that were set for the draft go with it. New orders, prices and reports are facts, and stay."""
    unmet = unmet_pins(workspace, state, state.accepted) if state.accepted else state.pins
    return state.but(draft=None, pins={name: pin for name, pin in state.pins.items() if name not in unmet})


def restarted(workspace: Workspace, state: State) -> State:
    """Without the accepted plan, for a plant that has not followed it. The jobs that it has finished stay done."""
    done = dict.fromkeys(orders.REPORTED) | {"status": "done"}
    ended = orders.ended(workspace, state, state.now())
    reports = {name: done for name in orders.jobs_of(workspace, state) if name in ended}
    return state.but(accepted=None, draft=None, pins={}, reports=reports | state.reports)


def undo(workspace: Workspace, seen: int | None = None) -> None:
    with workspace.writing():
        latest = workspace.seen(seen)
        if latest.undo is None:
            raise InputError("there is nothing to undo")
        before, accepted = workspace.revision(latest.undo), latest.state.accepted
        if accepted is not None and accepted != before.state.accepted:
            if since := overtaken_at(workspace.plan(accepted).label, latest.state):
                raise InputError(f"the shop floor has followed this plan since {since}, so it stays; plan again")
            workspace.mark_accepted(accepted, None)
        workspace.append(before.action, before.state, before.undo)
