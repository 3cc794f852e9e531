"""A Problem as the keys of a problem file."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files.problems.document import SITE_SERIES
from wattplan.files.problems.jobs import linked_jobs
from wattplan.files.problems.schema import FORMAT
from wattplan.files.problems.schema.jobs import JobKeys
from wattplan.files.typed.quantities import exact_text
from wattplan.model import Job, Machine, Mode, Problem, State
from wattplan.model.clock import duration_text
from wattplan.tables.zones import zone


def keys_of(problem: Problem) -> dict[str, Any]:
    """Everything is written out, in slots, so the file needs no other."""
    clock, site = problem.clock, problem.site
    known_until = problem.outlook and problem.outlook.known_slots
    keys = {
        "format": FORMAT,
        "rules": None if problem.rules == "paper" else problem.rules,
        "slot": clock and duration_text(clock.slot).replace(" ", ""),
        "timezone": _zone_name(clock.start) if clock and clock.start else None,
        "start": exact_text(clock.start) if clock and clock.start else None,
        "prices": {"unit": problem.unit, "values": problem.prices, "known_until": known_until},
        "machines": [_machine(machine, problem.hours) for machine in problem.machines],
        "jobs": _jobs(problem),
        "resources": [vars(resource) for resource in problem.resources],
        "stocks": [vars(stock) | {"demand": stock.demand or None} for stock in problem.stocks],
        "lines": [vars(line) for line in problem.lines],
        "site": {key: value if key in SITE_SERIES else value or None for key, value in vars(site).items()}
        | {"battery": site.battery and vars(site.battery)},
    }
    return {"format": FORMAT, **_plain(keys), "jobs": _plain(keys["jobs"])}


def _zone_name(start: datetime) -> str:
    try:
        if start.astimezone(zone(str(start.tzinfo))).utcoffset() == start.utcoffset():
            return str(start.tzinfo)
    except InputError:
        pass  # a zone with no name of the usual kind is written as its offset
    return f"UTC{start.isoformat()[-6:]}"


def _machine(machine: Machine, hours: float) -> dict[str, Any]:
    return {
        "name": machine.name,
        "power": machine.power,
        "idle_power": machine.idle_power,
        "closed": machine.closed,
        "maintenance": machine.maintenance,
        "attended": machine.attended or None,
        "capacity": machine.capacity,
        "start_cost": machine.start_cost or None,
        "labour_cost": _hourly(machine.labour_cost, hours) if machine.labour_cost else None,
        "initial": None if machine.initial == State() else vars(machine.initial) | _remaining(machine.initial),
        "final": machine.final,
        "modes": [_mode(mode) for mode in machine.modes if tuple(machine.modes) != (Mode(),)],
        "changeovers": [
            {"from": change.source, "to": change.target, "duration": change.duration, "power": change.power}
            for change in machine.changeovers
        ],
        "rates": [vars(rate) for rate in machine.rates],
        "planned": [rate or "" for rate in machine.planned],
        "move_cost": _hourly(machine.move_cost, hours) or None,
        "history": [
            span._asdict() | {"machine": None} | ({"mode": None, "rate": span.rate} if span.rate else {})
            for span in machine.history
        ],
    }


def _mode(mode: Mode) -> dict[str, Any]:
    keys = asdict(mode)
    warm = keys.pop("warm_starts")
    return keys | {"start_up": [*warm, keys["start_up"]]} if warm else keys


def _remaining(state: State) -> dict[str, None]:
    return {"remaining": None} if state.state in ("on", "idle") and not state.rate else {}


def _jobs(problem: Problem) -> list[dict[str, Any]]:
    reported = {
        job.name: {"status": None if status == "begun" else status, "actual_start": start, "actual_end": end}
        for job, status, start, end, _ in problem.reports
    }
    jobs = linked_jobs(problem)
    known = (
        [job.without({*job.after, job.same_machine_as or ""} - jobs.keys()) for job in jobs.values()]
        if problem.reports
        else problem.jobs
    )
    return [_job(job, problem.hours) | reported.get(job.name, {}) for job in known]


def _job(job: Job, hours: float) -> dict[str, Any]:
    if job.move_cost:
        raise InputError(f"job {quoted(job.name)}: a problem file cannot hold its move_cost; write the problem without")
    keys = {key: value for key, value in vars(job).items() if key in JobKeys.model_fields}
    late_cost = None if job.due is None else _hourly(job.late_cost, hours)
    waits = {wait.job: vars(wait) for wait in job.waits}
    keys |= {"after": [waits.get(name, name) for name in job.after], "pauses": job.pauses or None}
    return keys | {"late_cost": late_cost, "options": [vars(option) for option in job.options]}


def _hourly(per_slot: Any, hours: float) -> Any:
    return np.divide(per_slot, hours).tolist()


def _plain(value: Any) -> Any:
    """The value as TOML can hold it, without what is empty, and with 120 for 120.0."""
    if isinstance(value, Mapping):
        entries = ((key, _plain(item)) for key, item in value.items())
        return {key: item for key, item in entries if item not in (None, [], {})}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
