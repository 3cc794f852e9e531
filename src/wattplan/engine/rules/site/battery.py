"""A battery counts as load while it charges, and serves the site's load, never the grid."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from wattplan.engine.graph.limits import Draft, Limit
from wattplan.engine.graph.rows import Part, Rows, Tally, Values
from wattplan.engine.graph.rule import Rule
from wattplan.model import Battery, Schedule


class Storage(Rule):
    keys = ("site.battery",)
    has_rows = is_bulk = True

    @property
    def battery(self) -> Battery:
        return self.problem.site.battery or Battery(0, 0)

    def couples(self) -> Iterable[Iterable[int | str]]:
        return [self.machines]

    def rows(self, rows: Rows) -> None:
        battery, hours, slots, zeros = self.battery, self.problem.hours, np.arange(rows.slots), np.zeros(rows.slots)
        self.taken = rows.add_columns("taken", self.supply.bought.copy(), battery.power, None)
        self.given = rows.add_columns("given", battery.wear_cost * hours - self.supply.bought, battery.power, None)
        rows.more_load += Part(self.taken), Part(self.given, -1)
        held = rows.add_columns("held", zeros, battery.capacity, None)  # at the end of each slot
        flows = Part(self.taken, -battery.efficiency * hours), Part(self.given, hours)
        before = Part(held, -1, slots[:-1], slots[1:])
        rows.add("held", [Part(held), before, *flows], np.where(slots, 0, battery.initial), exact=True)
        rows.add("final", [Part(held, -1, rows.slots - 1)], np.array([-battery.least_final]))
        load = self.problem.site.per_slot("load", rows.slots)
        rows.add("no_feed", [Part(self._served(rows), -1), Part(self.given)], load)
        self._add_switches(rows)
        past = np.array(battery.history, np.float64)
        for columns, power in (self.taken, past), (self.given, -past):
            rows.add("past", [Part(columns)], np.maximum(power, 0), exact=True)

    def _served(self, rows: Rows) -> Tally:
        """What the machines draw, each up to the battery's power: half of a large machine takes only half of that."""
        if max(map(max, self.supply.powers.values())) <= self.battery.power:
            return rows.power
        served = rows.tally("served")
        for at, step in enumerate(rows.network.steps):
            for piece, begin, end in step.stretches():
                served.add(at, begin, end, min(piece.power, self.battery.power))
        return served

    def _add_switches(self, rows: Rows) -> None:
        """Charging and discharging at once only wastes power, so it needs forbidding only where waste can pay."""
        battery, supply = self.battery, self.supply
        slots = np.flatnonzero((supply.bought < 0) | (supply.own < 0))
        if battery.efficiency < 1 and len(slots):
            charging = rows.add_columns("charging", np.zeros(len(slots)), 1, None, whole=True)
            rows.add("charging", [Part(self.taken, 1, slots), Part(charging, -battery.power)], np.zeros(len(slots)))
            parts = [Part(self.given, 1, slots), Part(charging, battery.power)]
            rows.add("giving", parts, np.full(len(slots), battery.power))

    def tidy(self, values: Values) -> None:
        """Where waste costs nothing a programme may choose it. The same change of the charge needs only one flow."""
        efficiency = self.battery.efficiency
        both = np.minimum(values[self.taken] * efficiency, values[self.given])
        values[self.taken], values[self.given] = values[self.taken] - both / efficiency, values[self.given] - both

    def finish(self, schedule: Schedule, values: Values) -> Schedule:
        return schedule._replace(battery=values[self.taken] - values[self.given])

    def most_cost(self) -> float:
        supply, battery = self.supply, self.battery
        wear = battery.wear_cost * self.problem.hours * self.problem.slots
        return battery.power * (float(np.abs(supply.bought).sum() + np.abs(supply.own).sum()) + wear)

    def without_costs(self, draft: Draft) -> None:
        draft.change_site(battery=replace(self.battery, wear_cost=0))

    def limits(self) -> Iterator[Limit]:
        if final := self.battery.least_final:

            def drop(draft: Draft) -> None:
                draft.change_site(battery=draft.site.battery and replace(draft.site.battery, final=0))

            yield Limit(f"the battery ends with {final:g} kWh at least", "let the battery end empty", drop)
