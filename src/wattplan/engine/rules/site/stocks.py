"""Each stock stays between its limits at every boundary of slots, and ends at its final level or above."""

import math
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from wattplan.base.text import quoted
from wattplan.engine.graph.arcs import sums_of
from wattplan.engine.graph.limits import Draft, Easing, Limit, notch_of, setting
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Edge
from wattplan.engine.graph.supply import grain_of
from wattplan.engine.kernels.jit import Floats
from wattplan.model import Stock

SLACK = 1e-7  # of a stock's first level, for rounding; the checker allows ten times as much


def quantity(stock: Stock, value: float) -> str:
    return f"{value:.10g}" + (f" {stock.unit}" if stock.unit else "")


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
            # Only multiples of what all amounts are multiples of can be made, which gives a tighter bound.
            if grain := grain_of(np.array([0, *(term[-1] for term in made.terms)])):
                lower = np.ceil((made.lower - made.slack) / grain) * grain
                upper = np.floor((made.upper + made.slack) / grain) * grain
                if grain > 1000 * made.slack and (lower <= upper).all():
                    made.lower, made.upper = lower, upper

    def limits(self) -> Iterator[Limit]:
        for stock in self.problem.stocks:
            yield from self._limits(stock)
            yield from (self._flow(stock, sign) for sign in (1, -1) if (sign * np.asarray(stock.demand) > 0).any())

    def _flow(self, stock: Stock, sign: int) -> Limit:
        """The demand, or with sign -1 the inflow."""
        name, what = quoted(stock.name), "demand on" if sign > 0 else "inflow to"
        flow = np.maximum(sign * np.full(self.problem.slots, stock.demand), 0)
        total = float(flow.sum() * self.problem.hours)

        def ease(draft: Draft, notches: int) -> None:
            draft.change("stocks", stock.name, demand=draft.stocks[stock.name].demand - sign * flow * (notches / 1000))

        def drop(draft: Draft) -> None:
            """The stock gets room for what is no longer taken, or what no longer comes, so that no plan is lost."""
            ease(draft, 1000)
            own = draft.stocks[stock.name]
            capacity, initial = None if own.capacity is None else own.capacity + total, own.initial + total * (sign < 0)
            draft.change("stocks", stock.name, capacity=capacity, initial=initial, final=own.least_final)

        easing = Easing(1000, ease, lambda notches: f"lower the {what} {name} by {notches / 10:g}%")
        return Limit(f"the {what} {name} is {quantity(stock, total)} in all", None, drop, by_degrees=easing)

    def _limits(self, stock: Stock) -> Iterator[Limit]:
        name, level = quoted(stock.name), self.untouched(stock)
        size = max(stock.capacity or 0, stock.least_final, stock.minimum, float(np.abs(level).max()))
        notch = notch_of(stock.capacity or size)

        def easing(key: str, value: float, sign: int, most: float) -> Easing:
            def moved(notches: int) -> float:
                return max(value + sign * notches * notch, 0)

            verb, what = "raise" if sign > 0 else "lower", key if key in ("minimum", "capacity") else f"{key} level"
            return Easing(
                math.ceil(most / notch),
                lambda draft, notches: draft.change(
                    "stocks", stock.name, **{"final": stock.least_final, key: moved(notches)}
                ),
                lambda notches: f"{verb} the {what} of {name} to {quantity(stock, moved(notches))}",
            )

        if stock.capacity is not None:
            text = f"{name} holds {quantity(stock, stock.capacity)} at most"
            drop = setting("stocks", stock.name, capacity=None)
            yield Limit(text, None, drop, by_degrees=easing("capacity", stock.capacity, 1, 100 * size))
        if stock.minimum:
            text = f"{name} keeps {quantity(stock, stock.minimum)} at least"
            drop = setting("stocks", stock.name, minimum=0)
            yield Limit(text, None, drop, by_degrees=easing("minimum", stock.minimum, -1, stock.minimum))
        if final := stock.least_final:
            text, drop = f"{name} ends with {quantity(stock, final)} at least", setting("stocks", stock.name, final=0)
            yield Limit(text, None, drop, by_degrees=easing("final", final, -1, final))
