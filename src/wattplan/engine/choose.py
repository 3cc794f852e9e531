"""Picks the search that suits a problem."""

import graphlib
from collections import Counter
from dataclasses import replace

from wattplan.engine.core.search import NoPlan, Search, Task
from wattplan.engine.graph.costs import supply_of
from wattplan.engine.machine.search import MachineSearch
from wattplan.engine.peaks import PeakSearch
from wattplan.engine.separate import SeparateSearch, independent_parts, site_couples
from wattplan.engine.shop.search import FlowSearch, ShopSearch
from wattplan.model import Problem

METHODS = ("auto", "milp")


def search_for(problem: Problem, task: Task) -> Search:
    several, site = len(problem.machines) > 1, problem.site
    shared_site = several and (site.demand_charge > 0 or site_couples(problem, supply_of(problem)))
    if several and not shared_site and len(parts := independent_parts(problem)) > 1:
        return SeparateSearch(problem, task, [search_for(part, task) for part in parts])
    if task.keep_order and (several or task.method == "milp"):
        chained = with_order_as_links(problem)
        if chained is None:
            return NoPlan(problem, task)
        problem, task = chained, task._replace(keep_order=has_choice_of_machine(problem))
    if task.method == "milp" or (several and task.keep_order):
        return FlowSearch(problem, task)
    if site.demand_charge:
        return PeakSearch(problem, task, lambda capped: search_for(capped, task))
    if several and (shared_site or _has_links(problem)):
        return ShopSearch(problem, task)
    return MachineSearch(problem, task)


def _has_links(problem: Problem) -> bool:
    sizes = Counter(job.part for job in problem.jobs if job.part is not None)
    return any(job.after for job in problem.jobs) or max(sizes.values(), default=0) > 1


def has_choice_of_machine(problem: Problem) -> bool:
    return any(way.machine != ways[0].machine for ways in problem.ways for way in ways)


def with_order_as_links(problem: Problem) -> Problem | None:
    """Each job that is tied to a machine follows the one before it there. None if that closes a cycle."""
    last: dict[str, str] = {}
    jobs = list(problem.jobs)
    for at, (job, ways) in enumerate(zip(problem.jobs, problem.ways, strict=True)):
        machine = ways[0].machine
        if all(way.machine == machine for way in ways):
            jobs[at] = replace(job, after=(*job.after, last[machine])) if machine in last else job
            last[machine] = job.name
    try:
        graphlib.TopologicalSorter({job.name: job.after for job in jobs}).prepare()
    except graphlib.CycleError:
        return None
    return problem.changed(jobs=jobs)
