"""Places unlike jobs, which a beam does badly, by the searches made for that: in a plant without rates or battery."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, islice

import numpy as np

from wattplan.base.errors import InputError
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Search, Task
from wattplan.engine.graph.arcs import sums_of
from wattplan.engine.graph.limits import Draft
from wattplan.engine.graph.plans import path_of
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.milp.search import RowSearch
from wattplan.engine.rules import Rates
from wattplan.engine.stocks.planner import Planner
from wattplan.engine.stocks.relaxation import Guide, Relaxation
from wattplan.engine.stocks.slots import shared, slots_of
from wattplan.model import Problem

Chooser = Callable[[Problem, Task], Search]

FIRST_SECONDS = 0.4  # for the plainer plant, whose annealing then gets through one cycle
GROWTH = 1.25  # of that time, in each round
MOST_VAIN = 9  # rounds in a row that gain nothing: three of each way to see the battery


def placing(search: RowSearch, choose: Chooser, guides: list[Guide]) -> Iterator[None]:
    """Rounds of the jobs and all else in turn. `guides` has the whole problem's guide, once there is one."""
    vain, stop = 0, threading.Event()
    for turn in count():
        cost, draft = search.cost, _plainer(search)
        if search.problem.site.battery and turn:
            _add_battery(search, draft, guides + _guides_of_plan(search), turn)
        control = Control(min(FIRST_SECONDS * GROWTH**turn, 0.8 * search.control.remaining), 1)
        plainer = choose(draft.made(), Task(control, search.task.keep_order, search.schedule()))
        plainer.run(lambda: stop.set() if search.finished else None, stop)
        if (schedule := plainer.schedule()) is not None and len(path := path_of(search.network, schedule)):
            search.offer(path)
            yield from _around(search, path) if search.setting.rule(Rates) else ()
        yield
        vain = 0 if search.cost < cost else vain + 1
        if vain == MOST_VAIN or (plainer.proved and not search.problem.site.battery):
            return


def _plainer(search: RowSearch) -> Draft:
    draft = Draft(search.problem, False)
    if search.setting.rule(Rates):
        draft.stocks = {}
        draft.change_all("jobs", takes={}, makes={})
        for name, machine in draft.machines.items():
            draft.change("machines", name, rates=[replace(rate, takes={}, makes={}) for rate in machine.rates])
            with suppress(InputError):  # its past has runs at a rate
                draft.change("machines", name, rates=(), planned=(), move_cost=0)
    draft.change_site(battery=None)
    return draft


def _guides_of_plan(search: RowSearch) -> list[Guide]:
    keep = np.isin(search.network.dag.origin, [] if search.path is None else search.path)
    if not (keep.any() and (slots := slots_of(search.rows, keep, shared(search.rows), counts_jobs=False))):
        return []
    *_, guide = Relaxation(slots).solving(search.control.flag)
    return [guide]


def _add_battery(search: RowSearch, draft: Draft, guides: list[Guide], turn: int) -> None:
    """What it gives is own power, whose price is what that is worth in store.

    By turns it gives what it does in either guide; all that it can wherever that pays; or what it does in the plan.
    """
    problem, supply, site, slots = search.problem, search.supply, search.problem.site, search.problem.slots
    if site.battery is None or not guides:
        return
    first, last, share = guides[0], guides[-1], 0.1 * (turn // 3 % 4)  # a plan's own prices alone lead astray
    worth = (site.battery.wear_cost - (1 - share) * first.blocks["held"] - share * last.blocks["held"]) * problem.hours
    given, taken = [
        (np.maximum(first.columns["given"], last.columns["given"] * (share > 0)), 0 * worth),
        (site.battery.power * (supply.bought > worth), 0 * worth),
        (last.columns["given"], np.maximum(last.columns["taken"] - 1e-3, 0)),
    ][(turn - 1) % 3]
    draft.change_site(
        load=site.per_slot("load", slots) + taken,
        generation=site.per_slot("generation", slots) + np.maximum(given, 0),
        feed_in=np.where(supply.surplus > 0, supply.own, np.minimum(worth, supply.bought)) / problem.price_factor,
    )


def _around(search: RowSearch, path: Ints) -> Iterator[None]:
    """Plans all else around a path's jobs."""
    network, runs = search.network, search.network.runs(path)
    begins, busy = network.positions(network.dag.origin), np.zeros(network.span * len(network.machines) + 1)
    ends = begins + network.step_slots[network.step_of]
    np.add.at(busy, np.append(begins[runs], ends[runs]), np.repeat([1, -1], len(runs)))
    sums = sums_of(np.cumsum(busy))
    keep = search.usable & (network.dag.kind == 0) & (sums[ends] == sums[begins])
    keep[runs] = True
    if (slots := slots_of(search.rows, keep, shared(search.rows), counts_jobs=False)) and slots.is_possible:
        planner = Planner(search, slots)
        for _ in chain(planner.pricing(), islice(planner.improving(0), 5 * len(network.machines))):
            yield
