"""Picks the search that suits a problem."""

import graphlib
from dataclasses import replace

from wattplan.engine.core.search import NoPlan, Search, Setting, Task
from wattplan.engine.machine.search import MachineSearch
from wattplan.engine.milp.search import FlowSearch
from wattplan.engine.peaks import PeakSearch
from wattplan.engine.rules import Charges, DemandCharge, Links, Rates, Skips, Stocks, Storage
from wattplan.engine.separate import SeparateSearch, independent_parts
from wattplan.model import Problem

METHODS = ("auto", "milp")


def search_for(problem: Problem, task: Task) -> Search:
    setting, alone = Setting.of(problem), len(problem.machines) == 1
    if not alone and (parts := independent_parts(setting)):
        return SeparateSearch(setting, task, [search_for(part, task) for part in parts])
    if task.method == "auto" and (alone or not task.keep_order) and MachineSearch.keeps(setting):
        return MachineSearch(setting, task)
    if task.method == "auto" and alone and setting.rule(DemandCharge) and setting.only(Links, DemandCharge):
        return PeakSearch(setting, task, lambda capped: search_for(capped, task))
    if task.keep_order:
        # Links are quicker than the rule of the order, but would keep jobs out of one charge, or force one to run.
        chained = problem if setting.rule(Charges) or setting.rule(Skips) else with_order_as_links(problem)
        if chained is None:
            return NoPlan(setting, task)
        task = task._replace(keep_order=chained is problem or has_choice_of_machine(problem))
        setting = Setting.of(chained, task.keep_order)
    if task.method == "auto" and setting.rule(Charges):
        from wattplan.engine.charges.search import ChargeSearch

        return ChargeSearch(setting, task, search_for)
    return FlowSearch(setting, task) if task.method == "milp" else _general(setting, task)


def _general(setting: Setting, task: Task) -> Search:
    if setting.problem.rules == "paper" and (setting.rule(Storage) or (setting.rule(Rates) and setting.rule(Stocks))):
        from wattplan.engine.stocks.search import StockSearch

        return StockSearch(setting, task, search_for)
    from wattplan.engine.shop.search import ShopSearch
    from wattplan.engine.shop.small import SmallShopSearch

    return SmallShopSearch(setting, task) if SmallShopSearch.keeps(setting) else ShopSearch(setting, task)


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
