"""Each kW by which the plan raises the site's peak costs money."""

from collections.abc import Iterable

import numpy as np

from wattplan.engine.graph.limits import Draft
from wattplan.engine.graph.rows import Part, Rows
from wattplan.engine.graph.rule import Rule


class DemandCharge(Rule):
    keys = ("site.demand_charge",)
    has_rows = True

    @property
    def paid(self) -> float:
        """The peak that the site has anyway."""
        return max(self.problem.site.peak_so_far, float(self.supply.base.max()))

    @property
    def _battery(self) -> float:
        return self.problem.site.battery.power if self.problem.site.battery else 0.0

    def couples(self) -> Iterable[Iterable[int | str]]:
        return [self.machines]

    def rows(self, rows: Rows) -> None:
        """One column: the peak, above the lowest that it could have."""
        site, base = self.problem.site, self.supply.base
        lowest = max(site.peak_so_far, self.paid - self._battery)
        peak = rows.add_columns(
            "peak",
            np.array([site.demand_charge]),
            self.supply.most_power + 2 * self._battery,
            lambda values: [max((rows.load_in(values) + base).max() - lowest, 0)],
        )
        rows.add("peak", [*rows.load(), Part(peak, -1, 0)], lowest - base)
        rows.constant -= site.demand_charge * (self.paid - lowest)

    def most_cost(self) -> float:
        return self.problem.site.demand_charge * (self.supply.most_power + 2 * self._battery)

    def without_costs(self, draft: Draft) -> None:
        draft.change_site(demand_charge=0)
