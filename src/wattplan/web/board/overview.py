"""What the board shows of the workspace, apart from a plan's chart. None of it grows with the workspace's age."""

from datetime import datetime, timedelta
from typing import Any

from wattplan.files.problems.proposal import midnight
from wattplan.files.typed.syntax import toml_text
from wattplan.web.board.chart import offsets_of
from wattplan.workspace import drafts
from wattplan.workspace.example import TEMPLATES
from wattplan.workspace.inputs import orders, prices
from wattplan.workspace.state import State
from wattplan.workspace.store import Revision, Workspace

Tree = dict[str, Any]
PAGE = 50  # plans
_LATE = timedelta(days=3)  # prices that ended so long ago were not meant for today


def minute_of(state: State) -> int:
    return int(state.now().timestamp()) // 60 * 60


def overview(workspace: Workspace, revision: Revision) -> Tree:
    state, now = revision.state, minute_of(revision.state)
    news = [each._asdict() for each in orders.news(workspace, state)]
    return {
        "revision": revision.number,
        "undo": revision.undo and revision.action,
        "now": now,
        "is_clock_set": state.clock is not None,
        "offsets": offsets_of(state.zone, now, now + 300 * 86_400),
        "machines": state.machines,
        "stores": _stores(state),
        "orders": {"file": state.order_file, "count": len(orders.jobs_of(workspace, state)), "news": news},
        "prices": _prices(workspace, state),
        "plan": state.shown,
        "draft": state.draft,
        "accepted": state.accepted,
        "stale": drafts.staleness(workspace, state),
        "pins": list(state.pins),
        "reported": list(state.reports),
        "breakdowns": [each for each in _breakdowns(state) if each["end"] > now],
    }


def _stores(state: State) -> list[tuple[str, str]]:
    """The name and the unit of all that has a level."""
    stocks = [(stock["name"], stock.get("unit", "")) for stock in state.setup.get("stocks", ())]
    return stocks + [("battery", "kWh")] * ("battery" in state.setup.get("site", {}))


def _breakdowns(state: State) -> list[Tree]:
    return [
        {"at": at, "machine": each.machine}
        | {key: state.time(getattr(each, key), key).timestamp() for key in ("start", "end")}
        for at, each in enumerate(state.breakdowns)
    ]


def _prices(workspace: Workspace, state: State) -> Tree:
    reach = prices.reach(workspace, state)
    other = reach and not state.accepted and reach[1] < state.now() - _LATE and _time_for(workspace, state, *reach)
    return {
        "until": reach and reach[1].timestamp(),
        "is_given": prices.has_own_prices(state),
        "can_download": state.options.zone is not None,
        "other_time": state.text(other) if other else None,
    }


def _time_for(workspace: Workspace, state: State, first: datetime, last: datetime) -> datetime:
    """A day on which old prices and the orders could have been planned."""
    jobs = orders.jobs_of(workspace, state).values()
    leads = {"release": timedelta(hours=6), "deadline": timedelta(days=3), "due": timedelta(days=3)}
    times = [state.time(job[key], key) - leads[key] for job in jobs for key in leads if isinstance(job.get(key), str)]
    return max(midnight(min([*times, last - (timedelta(days=1) if times else timedelta(weeks=1))])), first)


def order_table(workspace: Workspace, state: State) -> Tree:
    jobs, news = orders.jobs_of(workspace, state), {name: what for name, what, _ in orders.news(workspace, state)}
    rows = {name: orders.flat(keys) for name, keys in jobs.items()}
    columns = list(dict.fromkeys(title for row in rows.values() for title in row))
    marked: Tree = {"by hand": state.added, "edited": state.edits, "pinned": state.pins}
    marked["done"] = orders.ended(workspace, state, state.now())
    return {
        "columns": columns,
        "orders": [
            {
                "name": name,
                "keys": keys,
                "cells": [rows[name].get(title, "") for title in columns],
                "marks": [*filter(None, [news.get(name)]), *(mark for mark, names in marked.items() if name in names)],
                "is_reported": name in state.reports,
            }
            for name, keys in jobs.items()
        ],
    }


def plan_list(workspace: Workspace, before: int | None, only_accepted: bool) -> Tree:
    entries = workspace.plans(PAGE + 1, before=before, only_accepted=only_accepted)
    rows = [
        entry.label.model_dump(include={"title", "made", "status", "cost", "currency", "jobs"})
        | {"number": entry.number, "id": entry.id, "accepted": entry.accepted}
        | {"has_result": entry.result is not None, "has_chart": entry.label.has_times}
        for entry in entries[:PAGE]
    ]
    return {"plans": rows, "has_more": len(entries) > PAGE}


def setup_form(revision: Revision) -> Tree:
    state = revision.state
    return {
        "revision": revision.number,
        "keys": state.setup,
        "text": toml_text(state.setup),
        "options": state.options.model_dump(exclude_defaults=True),
        "templates": TEMPLATES,
    }
