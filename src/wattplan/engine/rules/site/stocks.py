"""Each stock stays between its limits at every boundary of slots, and ends at its final level or above."""

import math
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from wattplan.base.text import quoted
from wattplan.engine.graph.arcs import sums_of
from wattplan.engine.graph.limits import Easing, Limit, notch_of, setting
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Edge
from wattplan.engine.kernels.jit import Floats
from wattplan.model import Stock

SLACK = 1e-7  # of a stock's first level, for rounding; the checker allows ten times as much


class Stocks(Rule):
    keys = ("problem.stocks",)
    has_rows = True

    def couples(self) -> Iterator[Iterable[int | str]]:
        """Every stock has to be in exactly one part of a problem, so all stay together."""
        yield self.machines

    def traits(self) -> Iterator[Iterable[Hashable]]:
        yield [(job.takes, job.makes) for job in self.problem.jobs]

    def untouched(self, stock: Stock) -> Floats:
        """The level at each boundary if nothing ran."""
        return stock.initial - sums_of(np.full(self.problem.slots, stock.demand) * self.problem.hours)

    def rows(self, rows: Rows) -> None:
        """A tally of what has been made so far, less what has been taken."""
        network = rows.network
        rates = {(at, rate.name): rate for at, machine in enumerate(self.problem.machines) for rate in machine.rates}
        for stock in self.problem.stocks:
            name, level = stock.name, self.untouched(stock)
            least = np.append(np.full(rows.slots, stock.minimum), max(stock.minimum, stock.least_final))
            most = np.inf if stock.capacity is None else stock.capacity
            made = rows.tally("stock", most - level, least - level, running=True)
            made.slack = SLACK * max(1, stock.initial)
            for at, step in enumerate(network.steps):
                for job in (network.kinds.all[kind - 1].job for kind in step.kinds):
                    made.add(at, Edge(0), weight=-job.takes.get(name, 0))
                    made.add(at, Edge(step.slots), weight=job.makes.get(name, 0))
                for piece, begin, _ in step.stretches():
                    if piece.is_work and (rate := rates.get((int(network.step_machine[at]), piece.mode or ""))):
                        amount = (rate.makes.get(name, 0) - rate.takes.get(name, 0)) * self.problem.hours
                        for slots in range(1, piece.slots + 1):
                            made.add(at, begin.later(slots), weight=amount)

    def limits(self) -> Iterator[Limit]:
        for stock in self.problem.stocks:
            yield from self._limits(stock)

    def _limits(self, stock: Stock) -> Iterator[Limit]:
        name, unit, level = quoted(stock.name), f" {stock.unit}" if stock.unit else "", self.untouched(stock)
        size = max(stock.capacity or 0, stock.least_final, stock.minimum, float(np.abs(level).max()))
        notch = notch_of(size)

        def easing(key: str, value: float, sign: int, most: float) -> Easing:
            def moved(notches: int) -> float:
                return max(value + sign * notches * notch, 0)

            verb, what = "raise" if sign > 0 else "lower", key if key in ("minimum", "capacity") else f"{key} level"
            return Easing(
                math.ceil(most / notch),
                lambda draft, notches: draft.change(
                    "stocks", stock.name, **{"final": stock.least_final, key: moved(notches)}
                ),
                lambda notches: f"{verb} the {what} of {name} to {moved(notches):g}{unit}",
            )

        if stock.capacity is not None:
            text, drop = f"{name} holds {stock.capacity:g}{unit} at most", setting("stocks", stock.name, capacity=None)
            yield Limit(text, None, drop, by_degrees=easing("capacity", stock.capacity, 1, 100 * size))
        if stock.minimum:
            text, drop = f"{name} keeps {stock.minimum:g}{unit} at least", setting("stocks", stock.name, minimum=0)
            yield Limit(text, None, drop, by_degrees=easing("minimum", stock.minimum, -1, stock.minimum))
        if final := stock.least_final:
            text, drop = f"{name} ends with {final:g}{unit} at least", setting("stocks", stock.name, final=0)
            yield Limit(text, None, drop, by_degrees=easing("final", final, -1, final))
