"""From a document to a Problem. Nothing here reads a file."""

import math
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted, suggestion
from wattplan.files.problems.document import SITE_SERIES, Document
from wattplan.files.problems.jobs import fixed, job_of
from wattplan.files.problems.machines import machine_of
from wattplan.files.problems.schema import MachineKeys, ProblemKeys, SourceKeys
from wattplan.files.problems.series import Source, check_one_source, prices_of, series_of, values_of
from wattplan.files.typed import fields
from wattplan.files.typed.faults import Collector, step
from wattplan.files.typed.headers import plain
from wattplan.files.typed.horizon import Horizon, moment
from wattplan.files.typed.quantities import read_duration, read_time
from wattplan.model import Clock, Job, Machine, Problem, Site
from wattplan.model.clock import duration_text, time_text
from wattplan.prices.series import Series, slot_edges
from wattplan.tables.zones import zone

USUAL_SLOT = timedelta(minutes=15)
Typed = str | datetime | None


def to_problem(document: Document, *, start: Typed = None, end: Typed = None, days: int = 0) -> Problem:
    """`days` moves every dated time of the document along the local clock: a week repeats with days=7, 14, ...

    `start` and `end` choose another horizon, and move nothing else.
    """
    keys, name, faults = document.keys, document.name, Collector()
    with step(name, "prices"):
        check_one_source(keys.prices, "prices")
        source = _source(document, keys.prices, "prices", _own_zone(document))
    with step(name, "start"):
        start, end = (None if typed is None else fields.clock_time(typed) for typed in (start, end))
        horizon = _horizon(document, source, start, end, days)
    with faults.at(name, "prices", place=name):
        prices, unit = prices_of(keys.prices, source, horizon)
    with step(name):
        _check_size(keys, horizon.count)
    machines, jobs = _machines(document, horizon, faults), _jobs(document, horizon, faults)
    faults.raise_any()
    site = _site(document, horizon, unit)
    with step(name):
        problem = Problem(prices, machines, jobs, site=site, clock=horizon.clock, unit=unit, rules=keys.rules)
        for machine in keys.machines:
            problem = _with_running_job(problem, machine, horizon)
    _note_families(problem, horizon)
    horizon.notes.issue()
    return problem


def _check_size(keys: ProblemKeys, slots: int) -> None:
    """Counts that are each within their limit can still multiply to too much."""
    machines, shorter = keys.machines, "plan a shorter period"
    limits.within(len(machines) * slots, limits.ARCS, "machines times slots", shorter)
    periods = sum(len(each.shifts) + len(each.labour_cost.periods if each.labour_cost else ()) for each in machines)
    limits.within(periods * slots, limits.ARCS, "shifts times slots", f"merge shifts, or {shorter}")
    ways = sum(1 if way.machine or job.machine else len(machines) for job in keys.jobs for way in job.options or [job])
    limits.within(ways, limits.WAYS, "ways to run the jobs", f"give jobs their machines, or {shorter}")
    limits.within(
        sum(len(job.after) for job in keys.jobs), limits.LINKS, "links between jobs", "leave out implied ones"
    )


def _own_zone(document: Document) -> tzinfo | None:
    return zone(document.keys.timezone) if document.keys.timezone else None


def _source(document: Document, keys: SourceKeys, field: str, local: tzinfo | None) -> Source | None:
    if fields.is_timed(keys.values):
        local = zone(keys.timezone) if keys.timezone else local
        return series_of(keys.values, keys.unit or "", local, field)
    return document.sources.get(field)


def _horizon(document: Document, source: Source | None, start: str | None, end: str | None, days: int) -> Horizon:
    keys = document.keys
    series = source if isinstance(source, Series) else None
    values = None if source else keys.prices.values
    if values is not None and not (start or keys.start):
        if end or keys.end:
            raise InputError("end: needs a start, which is the time of the first price; add one")
        clock = Clock(read_duration(keys.slot)) if keys.slot else None
        return Horizon(len(values), clock, written=len(values), doubt=document.doubt)
    if values is not None and not keys.slot:
        raise InputError('start: needs the length of a slot; add one, such as slot = "15min"')
    slot = read_duration(keys.slot) if keys.slot else series.step if series and not keys.prices.file else USUAL_SLOT
    doubt = document.doubt if keys.slot else f"no slot is given, so bare numbers count slots of {duration_text(slot)}"
    local = _own_zone(document) or (series and series.timezone) or _offset_of(start or keys.start)
    own_first = moment(keys.start, local, "start", days) if keys.start else None
    first = moment(start, local, "start") if start else own_first
    last = moment(end, local, "end") if end else moment(keys.end, local, "end", days) if keys.end else None
    if local is None and series:
        warn('the prices do not tell your local time, so times are in UTC; give a timezone, such as "Europe/Berlin"')
    if series:
        first, last = first or series.start, last or series.end
    if not first or (not last and values is None):
        raise InputError('a tariff has no first and last day; give start and end, such as "2024-06-03 00:00"')
    clock = Clock(slot, first.astimezone(local or UTC))
    skipped, room = (0, 0) if values is None else _cut(clock, own_first or first, len(values))
    count = _count(clock, last) if last else room
    if values is not None and count > room:
        ends = time_text(clock.time(room))
        raise InputError(f"end: the prices stop at {ends}; add values, or give an earlier end")
    slot_edges(first, slot, count)  # refuses an outsize horizon before anything is laid onto it
    return Horizon(count, clock, local, skipped, len(values or ()), days, doubt)


def _offset_of(text: str | None) -> tzinfo | None:
    offset = read_time(text).tzinfo if text else None
    return UTC if offset and not offset.utcoffset(None) else offset


def _cut(clock: Clock, origin: datetime, written: int) -> tuple[int, int]:
    """How many of the written values lie before the clock's start, and how many after it."""
    skipped = -clock.position(origin)
    if skipped % 1 or not 0 <= skipped < max(written, 1):
        since = time_text(origin.astimezone(clock.zone))
        remedy = "start on one of their slots, or give other prices"
        raise InputError(f"start: the prices are {written:,} values from {since} on; {remedy}")
    return int(skipped), written - int(skipped)


def _count(clock: Clock, last: datetime) -> int:
    exact = clock.position(last)
    first, end = time_text(clock.time(0)), time_text(last.astimezone(clock.zone))
    if exact < 1:
        raise InputError(f"the horizon from {first} to {end} holds no slot; give a start and a later end")
    if exact % 1:
        warn(f"the horizon ends at {time_text(clock.time(math.floor(exact)))}, with the last whole slot before {end}")
    return math.floor(exact)


def _machines(document: Document, horizon: Horizon, faults: Collector) -> list[Machine]:
    machines = []
    for at, keys in enumerate(document.keys.machines):
        file = document.machine_files.get(keys.name, document.name)
        with faults.at(file, f"machines.{at}", place=file):
            machines.append(machine_of(keys, horizon))
    return machines


def _jobs(document: Document, horizon: Horizon, faults: Collector) -> list[Job]:
    machines, jobs = dict.fromkeys(machine.name for machine in document.keys.machines), []
    for at, keys in enumerate(document.keys.jobs):
        try:
            job = job_of(keys, keys.name or f"J{at + 1}", horizon)
            for name in (job.machine, *(option.machine for option in job.options)):
                if name is not None and name not in machines:
                    raise InputError(
                        f"job {quoted(job.name)}: {quoted(name)} is no machine; {suggestion(name, machines)}"
                    )
            jobs.append(job)
        except InputError as error:
            file, row = document.job_rows[at] if document.job_rows else (document.name, None)
            faults.add(error, file, "" if row else f"jobs.{at}", row, f"{file}, row {row}" if row else file)
            if horizon.profile_slots > limits.CELLS:  # every further job would say the same
                break
    return jobs


def _site(document: Document, horizon: Horizon, price_unit: str | None) -> Site:
    keys, name = document.keys.site, document.name
    series: dict[str, Any] = {}
    for key, kind in SITE_SERIES.items():
        if given := getattr(keys, key):
            with step(name, f"site.{key}"):
                source = _source(document, given, f"site.{key}", horizon.zone)
                unit = {"power": "kW", "carbon": "g/kWh", "price": price_unit}[kind]
                series[key] = values_of(given, source, horizon, unit, f"site, {key}")
    with step(name, "site"):
        charges = {key: getattr(keys, key) for key in ("carbon_price", "demand_charge", "peak_so_far")}
        return Site(**series, **charges)


def _note_families(problem: Problem, horizon: Horizon) -> None:
    """A family in another spelling would get no changeover, and the plan would look right."""
    pairs = {(change.source, change.target) for machine in problem.machines for change in machine.changeovers}
    named = {family for pair in pairs for family in pair}
    spellings = {plain(family): family for family in named if family}
    for family in dict.fromkeys(job.family for job in problem.jobs if pairs and job.family not in named):
        like = spellings.get(plain(family or ""))
        if like or None not in named:
            case = quoted(family) + f" (did you mean {quoted(like)}?)" * bool(like) if family else "jobs with no family"
            horizon.notes.add("no changeover names these families", case)


def _with_running_job(problem: Problem, machine: MachineKeys, horizon: Horizon) -> Problem:
    """Pins what is left of the job that a machine is running as the horizon begins."""
    if machine.initial is None or machine.initial.job is None:
        return problem
    name, place = machine.initial.job, f"machine {quoted(machine.name)}, initial"
    remaining = horizon.slots(machine.initial.remaining or 0, f"{place}, remaining")
    jobs = list(problem.jobs)
    at = next((at for at, job in enumerate(jobs) if job.name == name), None)
    if at is None:
        warn(f"{place}: {quoted(name)} is not among the jobs, so it was added, at the machine's power")
        jobs.append(Job(name, remaining, start=0, machine=machine.name))
    else:
        ways = [way for way in problem.ways[at] if way.machine == machine.name and way.duration >= remaining > 0]
        if not ways:
            remedy = "check the job's machine, and that the remaining time is within its duration"
            raise InputError(f"{place}: {quoted(name)} cannot have {quoted(machine.initial.remaining)} left; {remedy}")
        if len({way.power for way in ways}) > 1:
            raise InputError(f"{place}: {quoted(name)} has several options; keep the one that is running")
        jobs[at] = fixed(jobs[at], ways[0], remaining - ways[0].duration)
    return problem.changed(jobs=jobs)
