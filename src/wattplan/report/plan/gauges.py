"""What the charts show under the machines: each stock's level, the battery, and each resource's load."""

from typing import Literal, NamedTuple

import numpy as np

from wattplan.model import Outcome
from wattplan.model.levels import resource_loads
from wattplan.model.values import Floats
from wattplan.report.formats import style

Kind = Literal["stock", "charge", "flow", "resource"]
COLOURS = {"stock": style.GREEN, "charge": style.ORANGE, "flow": style.ORANGE, "resource": style.PURPLE}


class Gauge(NamedTuple):
    """A level has a value for each boundary between slots, and any other gauge has one for each slot."""

    kind: Kind
    name: str
    unit: str | None
    values: Floats
    least: float | None
    most: Floats | None  # for each slot

    @property
    def is_level(self) -> bool:
        return self.kind in ("stock", "charge")

    @property
    def colour(self) -> str:
        return COLOURS[self.kind]

    @property
    def title(self) -> str:
        remark = {"flow": ", positive while it charges", "resource": " in use"}.get(self.kind, "")
        return self.name + f", {self.unit}" * bool(self.unit) + remark

    @property
    def column(self) -> str | None:
        """In the table of slots, which has the battery's power among the other powers."""
        return {"stock": f"Level of {self.name}", "charge": self.name, "resource": f"Use of {self.name}"}.get(self.kind)

    @property
    def range(self) -> tuple[float, float]:
        """Holds 0, the values and the limits, and is never empty."""
        low = min(float(self.values.min()), self.least or 0.0, 0.0)
        high = float((self.values if self.most is None else np.append(self.values, self.most)).max())
        return low, high if high > low else low + 1


def gauges(outcome: Outcome) -> list[Gauge]:
    problem, levels = outcome.problem, outcome.levels
    if outcome.schedule is None:
        return []

    def limit(value: object) -> Floats | None:
        return None if value is None else np.full(problem.slots, value, dtype=np.float64)

    found = [
        Gauge("stock", stock.name, stock.unit, levels[stock.name], stock.minimum or None, limit(stock.capacity))
        for stock in problem.stocks
    ]
    if battery := problem.site.battery:
        energy, power = ("kWh", "kW") if problem.clock else (None, None)
        found += [
            Gauge("charge", "Battery charge", energy, outcome.battery_charge, None, limit(battery.capacity)),
            Gauge("flow", "Battery power", power, np.array(outcome.battery), -battery.power, limit(battery.power)),
        ]
    held = resource_loads(problem, outcome.schedule) if problem.resources else {}
    return found + [Gauge("resource", r.name, None, held[r.name], None, limit(r.capacity)) for r in problem.resources]
