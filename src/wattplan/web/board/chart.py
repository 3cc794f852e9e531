"""A plan as the board draws it. Times are in seconds since 1970."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np

from wattplan import report
from wattplan.base.text import printable
from wattplan.model import Job, Machine, Outcome, Placement, Problem, Way, levels
from wattplan.model.values import Floats
from wattplan.prices.times.zone_arrays import offsets
from wattplan.report.plan import summary
from wattplan.report.plan.activities import Activity, blocked, lanes, site_loads, whole_jobs
from wattplan.workspace.store import Entry

Tree = dict[str, Any]
_MONTH = 31 * 86_400
_AT_STAKE = ("In a cheap week", "In a dear week", "In a past week")
_HEADLINE = ("Cost", "Saving", "Extra cost", "Moving saves", "Moving costs")


def offsets_of(zone: tzinfo, first: float, last: float) -> list[tuple[int, int]]:
    """When the clock changes, from a month before `first` to a month after `last`, and its offset from then on."""
    around = np.array([first - _MONTH, last + _MONTH], dtype=np.int64)
    changes, ahead = offsets(zone, around)
    return list(zip([int(around[0]), *changes.tolist()], ahead.tolist(), strict=True))


class _Times:
    def __init__(self, problem: Problem) -> None:
        assert problem.clock is not None
        self.first: datetime = problem.clock.time(0)
        self.slot = problem.clock.slot.total_seconds()

    def __call__(self, slot: int | None) -> float | None:
        return None if slot is None else self.first.timestamp() + slot * self.slot

    def place(self, job: Placement) -> Tree:
        return {"machine": job.machine, "start": self(job.start), "end": self(job.end)}


def chart_of(entry: Entry, outcome: Outcome) -> Tree:
    problem, time = outcome.problem, _Times(outcome.problem)
    by_machine, placed, facts = lanes(outcome), {job.name for job in outcome.jobs}, summary.facts(outcome)
    start, end = time.first.timestamp(), time(problem.slots) or 0
    headline = [*_HEADLINE, *_AT_STAKE * bool(outcome.stakes and outcome.stakes.estimated)]
    endings = report.endings_for(problem) if outcome.schedule else [".html", ".json"]
    return {
        "id": entry.id,
        "title": entry.label.title,
        "made": entry.label.made,
        "standing": summary.standing(outcome)._asdict(),
        "cost": outcome.cost,
        "currency": problem.currency,
        "facts": [fact._asdict() for label in headline for fact in facts if fact.label == label],
        "more_facts": [fact._asdict() for fact in facts if fact.label not in headline],
        "notes": summary.notes(outcome),
        "warnings": entry.label.warnings,
        "files": [*(f"plan{ending}" for ending in endings), "problem.toml"],
        "start": start,
        "end": end,
        "slot": time.slot,
        "offsets": offsets_of(time.first.tzinfo or UTC, start, end),
        "firm_until": time(problem.known_slots),
        "frozen_until": time(outcome.changes and outcome.changes.frozen_until),
        "bands": list(_bands(outcome)),
        "machines": [_lane(problem, machine, by_machine[machine.name], time) for machine in problem.machines],
        "jobs": list(_jobs(outcome, by_machine, time)),
        "skipped": [
            {"name": job.name, "cost": job.skip_cost}
            for job in problem.jobs
            if outcome.schedule and job.name not in placed
        ],
        "changes": _changes(outcome, time),
    }


def _lane(problem: Problem, machine: Machine, lane: list[Activity], time: _Times) -> Tree:
    closed, down = ([[time(first), time(last)] for first, last in each] for each in blocked(problem, machine).values())
    steps = [
        {"state": step.kind, "start": time(step.start), "end": time(step.end), "label": step.label}
        for step in lane
        if step.job is None and step.state != "off"
    ]
    return {"name": machine.name, "closed": closed, "maintenance": down, "steps": steps}


def _jobs(outcome: Outcome, by_machine: dict[str, list[Activity]], time: _Times) -> Iterator[Tree]:
    problem, whole, firm = outcome.problem, whole_jobs(outcome), outcome.firm
    jobs = {job.name: (job, ways) for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    pieces: dict[str, list[Activity]] = defaultdict(list)
    for step in (step for lane in by_machine.values() for step in lane):
        for name in step.jobs:
            pieces[name].append(step)
    for placed in outcome.jobs:
        name, charge = placed.name, pieces[placed.name][0].jobs
        yield _job(*jobs[name], placed, time) | {
            "pieces": [[time(piece.start), time(piece.end)] for piece in pieces[name]],
            "charge": [charge.index(name), len(charge)] if len(charge) > 1 else None,
            "cost": whole[name].cost,
            "energy": whole[name].energy,
            "is_firm": firm[name],
        }


def _job(job: Job, ways: tuple[Way, ...], placed: Placement, time: _Times) -> Tree:
    return {
        "name": job.name,
        **time.place(placed),
        **{key: time(getattr(job, key)) for key in ("release", "deadline", "due")},
        "machines": list(dict.fromkeys(way.machine for way in ways)),
        "is_late": job.due is not None and (placed.end or 0) > job.due,
        "details": {printable(title): printable(text) for title, text in job.details.items()},
    }


def _changes(outcome: Outcome, time: _Times) -> list[Tree]:
    if (changes := outcome.changes) is None:
        return []
    return [
        *(
            {"name": m.name, "from": time.place(m.before), "to": time.place(m.after), "forced": m.forced}
            for m in changes.moved
        ),
        *({"name": job.name, "to": time.place(job)} for job in changes.new),
        *({"name": job.name, "from": time.place(job)} for job in changes.gone),
    ]


def _line(kind: str, values: Any, **part: int) -> Tree:
    return {"kind": kind, "values": np.round(values, 5).tolist(), **part}


def _bands(outcome: Outcome) -> Iterator[Tree]:
    """The price comes first. The first line of each band is the one that is read out."""
    problem, loads, known = outcome.problem, site_loads(outcome), outcome.problem.known_slots
    parts = [_line("price", problem.prices, until=known), _line("guess", problem.prices, **{"from": known})]
    yield {
        "name": "Price",
        "unit": problem.unit,
        "lines": [parts[0]] * bool(known) + [parts[1]] * (known < problem.slots),
    }
    if outcome.schedule is None:
        return
    lines = {"load": loads.drawn, "generation": loads.generation, "limit": loads.limit}
    shown = [_line(kind, values) for kind, values in lines.items() if values is not None]
    yield {"name": "Load" if loads.grid is None else "From the grid", "unit": "kW", "lines": shown}

    def level(name: str, unit: str, values: Floats, *limits: Any) -> Tree:
        edges = [_line("limit", np.full(problem.slots, limit)) for limit in limits if np.any(limit)]
        return {"name": name, "unit": unit, "lines": [_line("level", values), *edges]}

    stocks = levels.stock_levels(problem, outcome.schedule)
    yield from (
        level(each.name, each.unit or "", stocks[each.name], each.capacity, each.minimum) for each in problem.stocks
    )
    if battery := problem.site.battery:
        yield level("Battery", "kWh", levels.battery_charge(problem, outcome.schedule), battery.capacity)
    held = levels.resource_loads(problem, outcome.schedule)
    yield from (level(each.name, "in use", held[each.name], each.capacity) for each in problem.resources)
