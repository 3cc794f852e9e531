"""From a document to a Problem. Nothing here reads a file."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from wattplan.base import limits, units
from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted, suggestion
from wattplan.files.problems.document import SITE_SERIES, Document
from wattplan.files.problems.families import with_one_spelling
from wattplan.files.problems.jobs import fixed, job_of, report_of, without_closed
from wattplan.files.problems.machines import machine_of
from wattplan.files.problems.outlook import estimated, price_sources, prices_with_outlook, source_of
from wattplan.files.problems.period import horizon_of
from wattplan.files.problems.plant import battery_of, note_units, resource_of, stock_of
from wattplan.files.problems.proposal import advise, reach
from wattplan.files.problems.schema import ProblemKeys
from wattplan.files.problems.schema.machines import MachineKeys
from wattplan.files.problems.series import values_of
from wattplan.files.problems.strays import refuse
from wattplan.files.typed import fields
from wattplan.files.typed.faults import Collector, step
from wattplan.files.typed.horizon import Horizon
from wattplan.model import Job, Line, Machine, Problem, Site
from wattplan.model.knowledge import Report
from wattplan.prices.series import Series

Typed = str | datetime | None


def to_problem(document: Document, *, start: Typed = None, end: Typed = None, days: int = 0) -> Problem:
    """`days` moves every dated time of the document along the local clock: a week repeats with days=7, 14, ...

    `start` and `end` choose another horizon, and move nothing else.
    """
    keys, name, faults = document.keys, document.name, Collector()
    refuse(document.strays)
    with step(name, "prices"):
        source, forecast = price_sources(document)
    with step(name, "start"):
        start, end = (None if typed is None else fields.clock_time(typed) for typed in (start, end))
        if isinstance(source, Series) and (forecast or keys.prices.estimate):
            start, end = reach(document, source, forecast, start, end, days)
        horizon = horizon_of(document, source, start, end, days)
    with faults.at(name, "prices", place=name):
        prices, unit, outlook = prices_with_outlook(keys.prices, source, forecast, horizon)
        horizon.currency = units.price_unit(unit).currency if unit else None
    with step(name):
        _check_size(keys, horizon.count)
    note_units(keys, horizon)
    plant = _plant(document, horizon, faults)
    machines, (jobs, reports) = _machines(document, horizon, faults), _jobs(document, horizon, faults)
    faults.raise_any()
    machines, jobs = with_one_spelling(machines, jobs, horizon.notes)
    site = _site(document, horizon, unit)
    with step(name):
        jobs, reports = without_closed(jobs, reports)
        known: dict[str, Any] = {"clock": horizon.clock, "unit": unit, "outlook": outlook, "reports": reports}
        problem = Problem(prices, machines, jobs, site=site, rules=keys.rules, **known, **plant)
        for machine in keys.machines:
            problem = _with_running_job(problem, machine, horizon)
    advise(problem, has_start=bool(start or (keys.start and source)), has_end=bool(end or keys.end or not source))
    _warn_of_idle_lines(problem, name)
    horizon.notes.issue()
    return problem


def _warn_of_idle_lines(problem: Problem, name: str) -> None:
    if problem.lines and any(job.after for job in problem.jobs) and not any(job.part for job in problem.jobs):
        warn(f"{name}, lines: no job has a part, so any may overtake another; give the jobs of each workpiece one part")


def _check_size(keys: ProblemKeys, slots: int) -> None:
    """Counts that are each within their limit can still multiply to too much."""
    machines, shorter = keys.machines, "plan a shorter period"
    limits.within(len(machines) * slots, limits.ARCS, "machines times slots", shorter)
    limits.within(
        (len(keys.stocks) + len(keys.resources)) * slots, limits.ARCS, "stocks and resources times slots", shorter
    )
    deliveries = sum(len(stock.deliveries) for stock in keys.stocks)
    limits.within(deliveries * slots, limits.ARCS, "deliveries times slots", f"give a demand instead, or {shorter}")
    periods = sum(len(each.shifts) + len(each.labour_cost.periods if each.labour_cost else ()) for each in machines)
    limits.within(periods * slots, limits.ARCS, "shifts times slots", f"merge shifts, or {shorter}")
    ways = sum(1 if way.machine or job.machine else len(machines) for job in keys.jobs for way in job.options or [job])
    limits.within(ways, limits.WAYS, "ways to run the jobs", f"give jobs their machines, or {shorter}")
    limits.within(
        sum(len(job.after) for job in keys.jobs), limits.LINKS, "links between jobs", "leave out implied ones"
    )


def _plant(document: Document, horizon: Horizon, faults: Collector) -> dict[str, Any]:
    def stock(keys: Any) -> Any:
        return stock_of(
            keys,
            source_of(document, keys.demand, f"stocks.{keys.name}", horizon.zone) if keys.demand else None,
            horizon,
        )

    makers: dict[str, Callable[[Any], Any]] = {
        "resources": lambda keys: resource_of(keys, horizon),
        "stocks": stock,
        "lines": lambda keys: Line(keys.name, keys.machines),
    }
    plant: dict[str, list[Any]] = {key: [] for key in makers}
    for key, make in makers.items():
        for at, keys in enumerate(getattr(document.keys, key)):
            with faults.at(document.name, f"{key}.{at}", place=document.name):
                plant[key].append(make(keys))
    return plant


def _machines(document: Document, horizon: Horizon, faults: Collector) -> list[Machine]:
    machines = []
    for at, keys in enumerate(document.keys.machines):
        file = document.machine_files.get(keys.name, document.name)
        with faults.at(file, f"machines.{at}", place=file):
            machines.append(machine_of(keys, horizon))
    return machines


def _jobs(document: Document, horizon: Horizon, faults: Collector) -> tuple[list[Job], list[Report]]:
    reports: list[Report] = []
    machines, jobs = dict.fromkeys(machine.name for machine in document.keys.machines), []
    for at, keys in enumerate(document.keys.jobs):
        try:
            job = job_of(keys, keys.name or f"J{at + 1}", horizon)
            for name in (job.machine, *(option.machine for option in job.options)):
                if name is not None and name not in machines:
                    raise InputError(
                        f"job {quoted(job.name)}: {quoted(name)} is no machine; {suggestion(name, machines)}"
                    )
            reports += filter(None, [report_of(keys, job, horizon)])
            jobs.append(job)
        except InputError as error:
            file, row = document.job_rows[at] if document.job_rows else (document.name, None)
            faults.add(error, file, "" if row else f"jobs.{at}", row, f"{file}, row {row}" if row else file)
            if horizon.profile_slots > limits.CELLS:  # every further job would say the same
                break
    return jobs, reports


def _site(document: Document, horizon: Horizon, price_unit: str | None) -> Site:
    keys, name = document.keys.site, document.name
    series: dict[str, Any] = {}
    for key, kind in SITE_SERIES.items():
        if given := getattr(keys, key):
            with step(name, f"site.{key}"):
                source = source_of(document, given, f"site.{key}", horizon.zone)
                if key == "feed_in" and isinstance(source, Series) and document.keys.prices.estimate:
                    source = estimated(source, document.keys.prices, horizon)
                unit = {"power": "kW", "carbon": "g/kWh", "price": price_unit}[kind]
                series[key] = values_of(given, source, horizon, unit, f"site, {key}", is_limit=key == "power_limit")
    with step(name, "site"):
        costs = "carbon_price", "demand_charge", "makespan_cost"
        charges = {key: horizon.money(getattr(keys, key), f"site, {key}") for key in costs}
        return Site(
            **series,
            **charges,
            peak_so_far=keys.peak_so_far,
            battery=battery_of(keys.battery, horizon) if keys.battery else None,
        )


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
