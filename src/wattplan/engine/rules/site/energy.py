"""What power costs: the price of each slot, with carbon, and less for what the site generates itself."""

from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache

import numpy as np

from wattplan.base import limits
from wattplan.engine.graph.arcs import Arcs, sums_of
from wattplan.engine.graph.limits import Draft, Easing, Limit, longest_time
from wattplan.engine.graph.rows import Part, Rows, Values
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.supply import Supply
from wattplan.engine.kernels.jit import Floats
from wattplan.model import Problem


class Energy(Rule):
    """Arcs pay as if all power were bought."""

    @cached_property
    def _sums(self) -> Floats:
        return sums_of(self.supply.bought)

    def price(self, arcs: Arcs) -> None:
        arcs.charge(self._sums, lambda piece: piece.power)

    def without_costs(self, draft: Draft) -> None:
        draft.prices = np.zeros(self.problem.slots)
        draft.change_site(feed_in=None, carbon=None, carbon_price=0)

    def limits(self) -> Iterator[Limit]:
        problem = self.problem

        def remedy(slots: int) -> str:
            return f"make the horizon {problem.how_long(slots)} longer, to end at {problem.when(problem.slots + slots)}"

        if most := min(longest_time(problem), limits.SLOTS - problem.slots):
            yield Limit(None, None, lambda draft: None, by_degrees=Easing(most, Draft.lengthen, remedy))


class Generation(Rule):
    """The load up to the site's surplus has the price of own power. A machine that is alone knows the whole load.

    Otherwise arcs pay a `linear` price that is never too much, and columns pay the rest: `under` for each kW of the
    load above the least, and `over` for each kW beyond the `knee`.
    """

    keys = ("site.generation",)

    def __init__(self, problem: Problem, supply: Supply) -> None:
        super().__init__(problem, supply)
        self.has_rows = len(problem.machines) > 1 or problem.site.battery is not None
        battery = problem.site.battery.power if problem.site.battery else 0.0
        self.least, self.most = (
            -np.minimum(problem.site.per_slot("load", problem.slots), battery),
            supply.most_power + battery,
        )
        self.knee = np.minimum(-supply.base, self.most)  # the load at which the site begins to buy
        self.over = np.where(self.knee > self.least, supply.bought - supply.own, 0)
        # Where own power is the dearer, the line from the least load to the most lies under the true cost.
        self.under = np.maximum(-self.over, 0) * (self.most - self.knee) / np.maximum(self.most - self.least, 1e-9)
        self.linear = -self.over - self.under
        self._sums = lru_cache(64)(self._savings)

    @property
    def binds(self) -> bool:
        return bool(self.over.any())

    def couples(self) -> Iterable[Iterable[int | str]]:
        return [self.machines]

    def _savings(self, power: float) -> Floats:
        return sums_of(self.linear * power if self.has_rows else -self.over * np.minimum(self.supply.surplus, power))

    def price(self, arcs: Arcs) -> None:
        for piece, begin, end in arcs.step.stretches():
            if piece.power:
                arcs.cost += arcs.between(self._sums(piece.power), begin, end)

    def rows(self, rows: Rows) -> None:
        knee, width = self.knee, self.most - self.least
        rows.reprice_load(self.linear)
        rows.constant += float(self.under @ self.least + self.over @ np.minimum(knee, 0))
        cheap, dear = (np.flatnonzero((sign * self.over > 0) & (knee < self.most)) for sign in (1, -1))
        bought = rows.add_columns(
            "bought", self.over[cheap], width[cheap], lambda values: np.maximum(rows.load_in(values) - knee, 0)[cheap]
        )
        rows.add("surplus", [*rows.load(1, cheap), Part(bought, -1)], knee[cheap])
        self._add_dear_slots(rows, dear)

    def _add_dear_slots(self, rows: Rows, slots: np.ndarray) -> None:
        """The true cost is the lower of two lines. A switch tells which one the column has to lie above."""
        knee, least, far = self.knee[slots], self.least[slots], (-self.over * (self.most - self.least))[slots]
        under, over = self.under[slots] / far, self.over[slots] / far

        def rest(values: Values) -> Floats:
            load = rows.load_in(values)[slots]
            return np.asarray(under * (load - least) + over * np.maximum(load - knee, 0))

        buying = rows.add_columns("buying", 0 * far, 1, lambda values: rows.load_in(values)[slots] > knee, whole=True)
        extra = rows.add_columns("dearer", far, 1, rest)
        rows.add("all_own", [*rows.load(under, slots), Part(extra, -1), Part(buying, -1)], under * least, priced=False)
        some_bought = [*rows.load(under + over, slots), Part(extra, -1), Part(buying)]
        rows.add("some_bought", some_bought, 1 + under * least + over * knee, priced=False)

    def most_cost(self) -> float:
        return float(np.abs(self.over) @ (self.most - self.least))
