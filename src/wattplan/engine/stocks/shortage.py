"""Which stock runs dry or overflows in a problem that has no plan, when, and by how much."""

from itertools import chain, islice

import numpy as np

from wattplan.base.text import quoted
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Setting, Task
from wattplan.engine.kernels.jit import Floats
from wattplan.engine.milp.search import FlowSearch
from wattplan.engine.rules import Stocks
from wattplan.engine.rules.site.stocks import SLACK, quantity
from wattplan.engine.stocks.planner import Planner
from wattplan.engine.stocks.slots import Slots, slots_of
from wattplan.model import Problem, Stock

PASSES = 12  # of the beam, for the plan that comes closest


def shortage(problem: Problem, seconds: float) -> str | None:
    """What the machines cannot prevent even if they heed only that stock; or else what the closest plan does."""
    search = FlowSearch(Setting.of(problem), Task(Control(seconds)))
    search.begin()
    if not search.usable.any() or (slots := slots_of(search.rows, search.usable, search.rows.tallies)) is None:
        return None
    untouched = map(Stocks(problem, search.supply).untouched, problem.stocks)
    stocks = list(zip(problem.stocks, untouched, slots.stocks, strict=True))
    faults = [_fault(problem, stock, *_extremes(slots, stock, level, at)) for stock, level, at in stocks]
    if any(faults):
        return f"Whatever the machines do, {min(filter(None, faults))[1]}."
    planner = Planner(search, slots)
    for _ in chain(planner.pricing(), islice(planner.improving(0), PASSES)):
        if search.control.remaining < 0 and len(planner.closest):
            break
    amounts = slots.amounts_of(planner.closest)
    if (
        not len(planner.closest)
        or np.delete((amounts < slots.lower) | (amounts > slots.upper), slots.stocks, axis=1).any()
    ):
        return None
    faults = [_fault(problem, stock, level + amounts[:, at], level + amounts[:, at]) for stock, level, at in stocks]
    return f"In the closest plan that was found, {min(filter(None, faults))[1]}." if any(faults) else None


def _extremes(slots: Slots, stock: Stock, untouched: Floats, column: int) -> tuple[Floats, Floats]:
    """The highest and the lowest level that it can have at each boundary, if it keeps its other limit."""
    highest, lowest = (untouched + np.cumsum(each[..., column].sum(axis=0)) for each in (slots.most, slots.least))
    spilt = np.maximum.accumulate(np.maximum(highest - (np.inf if stock.capacity is None else stock.capacity), 0))
    return highest - spilt, lowest + np.maximum.accumulate(np.maximum(stock.minimum - lowest, 0))


def _fault(problem: Problem, stock: Stock, highest: Floats, lowest: Floats) -> tuple[int, str] | None:
    """The first boundary at which a limit is broken, and a sentence on that."""
    slack, name, faults = SLACK * max(1, stock.initial), f"the stock {quoted(stock.name)}", []
    dry = f"falls under its minimum of {quantity(stock, stock.minimum)}" if stock.minimum else "runs dry"
    over = lowest - (np.inf if stock.capacity is None else stock.capacity)
    for excess, what, how in (stock.minimum - highest, dry, "short"), (over, "overflows", "over its capacity"):
        if (is_broken := excess > slack).any():
            first, worst = int(np.argmax(is_broken)), int(np.argmax(excess))
            most = f"{quantity(stock, excess[worst])} {how}" + f" by {problem.when(worst)}" * (worst > first)
            faults.append((first, f"{name} {what} at {problem.when(first)}, and is {most}"))
    if (short := stock.least_final - highest[-1]) > slack:
        end = f"{quantity(stock, short)} short of its final level of {quantity(stock, stock.least_final)}"
        faults.append((len(highest), f"{name} is {end} at {problem.when(problem.slots)}"))
    return min(faults, default=None)
