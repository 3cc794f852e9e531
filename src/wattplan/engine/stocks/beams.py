"""Sets up the dynamic program: for a plan of some machines beside the others, or for a bound."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.core.search import Search
from wattplan.engine.kernels import paths
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.kernels.stocks import sweep
from wattplan.engine.milp.flow import tallies_in_rows
from wattplan.engine.rules import Generation, Storage
from wattplan.engine.stocks.relaxation import Guide
from wattplan.engine.stocks.slots import Slots

MOST_LABELS = 40_000_000  # in one pass: 320 MB
MOST_GRAINS = 200  # in the largest amount that a move adds, where amounts are rounded
FINEST = 10**13 + 1  # grains where they are not. It is odd, since a key loses a bit for each factor of two


class Aim(NamedTuple):
    """What a beam is drawn to: the linear programme's levels, or those of a plan, which it then does not lose."""

    amounts: Floats
    columns: dict[str, Floats]
    path: Ints


class Beams:
    def __init__(self, search: Search, slots: Slots) -> None:
        self.search, self.slots, self.network = search, slots, slots.network
        self.everyone, self.fine = ints(range(len(self.network.machines))), 3000 * search.tolerance.ceiling
        sizes = np.abs(slots.early) + np.abs(slots.late)
        self.unit = np.where(sizes.any(axis=0), sizes.max(axis=0), 1)
        # A stray amount costs about as its square, times what the machine that adds to it pays for a slot.
        most_powers = [max(search.supply.powers[machine.name]) for machine in self.network.machines]
        draw = ((slots.most > slots.least).any(axis=1) * np.reshape(most_powers, (-1, 1))).max(axis=0) + 1e-6
        self.pull = slots.lasts * draw * (np.abs(search.supply.bought).mean() or 1e-9) / self.unit**2
        in_rows = tallies_in_rows(slots.rows)
        self.is_free = np.array(
            [tally not in in_rows for tally in slots.tallies] + [slots.rows.jobs not in in_rows] * slots.kinds
        )

    def widest(self, machines: int) -> int:
        room = 50 * int(np.diff(self.slots.first).max()) + 32 * len(self.unit)  # bytes for each label of one turn
        return max(min(MOST_LABELS // (self.network.span * machines), 4 * MOST_LABELS // room), 1)

    def plan(self, guide: Guide, aim: Aim, machines: Ints, width: int, pull: float, grains: int = MOST_GRAINS) -> Ints:
        """A path that is new for some machines. It breaks bounds only if the beam holds none that does not."""
        staying = aim.path[~np.isin(self.network.machine_of(aim.path), machines)]
        others = self.slots.amounts_of(staying)
        gauges = self._gauges(guide.prices, machines, others)
        gauges["aim"] = np.append(aim.amounts[1:] - others[1:], aim.amounts[-1:] - others[-1:], axis=0)
        gauges["pull"] = pull * self.pull
        site, charge, peak = self._site(guide, aim, others)
        moves, amounts = self._moves(guide.costs, machines, aim.path), self._amounts(gauges, self._grain(grains), True)
        beam = sweep.Beam(min(width, self.widest(len(machines))), np.inf, 0.0, charge, peak)
        return self._path(sweep.sweep(moves, amounts, site, beam, self.search.control.flag).arcs, staying)

    def bound(self, guide: Guide, width: int, only: tuple[int, ...] | None = None) -> tuple[Ints, float, bool]:
        """A path, a bound on the plans under the cutoff, and whether a wider beam would give the same.

        Amounts that the rules' rows bear on are only priced. So are all but one, if that is given; it is rounded.
        """
        slots, cutoff = self.slots, self.search.cutoff
        heeded = self.is_free & (True if only is None else np.isin(range(len(self.unit)), only))
        grain = self._grain(50 * MOST_GRAINS, exact=True) if only is None else self._grain(MOST_GRAINS)
        gauges = self._gauges(guide.prices * heeded, self.everyone, 0 * guide.prices)
        amounts = self._amounts(gauges, grain, heeded)
        if only is not None:
            early, late = (np.rint(table / grain) * grain for table in (slots.early, slots.late))
            error = (np.abs(early - slots.early) + np.abs(late - slots.late)).max(axis=0) * len(self.everyone)
            error = slots.summed(0 * guide.prices + error)
            gauges["lower"] -= error
            gauges["upper"] += error
            gauges["edge"] -= np.sign(guide.prices) * error
            amounts = amounts._replace(early=early, late=late)
        gauges["lower"][:, ~heeded], gauges["upper"][:, ~heeded] = -np.inf, np.inf
        moves, beam = (
            self._moves(guide.costs, self.everyone, ints([])),
            sweep.Beam(width, cutoff, guide.bound, 0.0, 0.0),
        )
        site = sweep.Site(0, np.zeros(0, sweep.SLOT), np.inf)
        swept = sweep.sweep(moves, amounts, site, beam, self.search.control.flag)
        best = min(swept.cost, cutoff)
        return self._path(swept.arcs, ints([])), min(best, swept.dropped), swept.dropped >= best

    def _grain(self, most: int, exact: bool = False) -> Floats:
        """For each amount, a part of its unit of which all that is added is nearly a whole multiple, or exactly."""
        parts, adds = np.arange(1, most + 1)[:, None], np.concatenate([self.slots.early, self.slots.late]) / self.unit
        multiples = (np.unique(column) * parts for column in adds.T)
        errors = np.array([(np.abs(np.rint(each) - each) / parts).max(axis=1) for each in multiples])
        best = 1 + np.argmin(np.maximum(errors, 1e-14), axis=1)
        return np.asarray(self.unit / np.where(exact & (errors.min(axis=1) > 1e-14), FINEST, best))

    def _gauges(self, prices: Floats, machines: Ints, others: Floats) -> np.ndarray:
        slots, gauges = self.slots, np.zeros(prices.shape, sweep.GAUGE)
        gauges["lower"], gauges["upper"] = slots.narrowed(machines, others)
        gauges["price"], gauges["edge"] = prices, np.where(prices > 0, slots.upper, slots.lower) - others
        is_stock = np.isin(range(len(self.unit)), slots.stocks)  # a path that must break a bound breaks a stock's
        gauges["fine"] = self.fine / self.unit * np.where(is_stock, 0.01, 1000)
        return gauges

    def _amounts(self, gauges: np.ndarray, grain: Floats, heeded: Flags | bool) -> sweep.Amounts:
        slots, salt = self.slots, np.random.default_rng(1).integers(2**63, size=len(grain)) * heeded
        early, late = (np.rint(table / grain).astype(np.int64) for table in (slots.early, slots.late))
        passing = np.where(slots.lasts, late, early) @ (salt * salt)
        key = (early + late) @ (salt * slots.lasts)
        return sweep.Amounts(slots.early, slots.late, slots.lasts, key, passing, gauges.ravel())

    def _moves(self, costs: Floats, machines: Ints, path: Ints) -> sweep.Moves:
        """A move into an arc costs what it loses against the cheapest way on, under the prices."""
        slots, moves, finish = self.slots, self.slots.moves.copy(), self.slots.cheapest(costs).finish
        arcs, is_loyal = moves["arc"][slots.entrances], np.zeros(len(costs) + 1, np.bool_)
        before = np.where(finish < np.inf, finish, 0)[slots.origins]
        moves["cost"][slots.entrances] += costs[arcs] + finish[self.network.dag.head[arcs]] - before
        is_loyal[path] = True
        moves["is_loyal"] = is_loyal[moves["arc"]]
        return sweep.Moves(ints(machines * self.network.block), slots.first, moves, slots.salt)

    def _site(self, guide: Guide, aim: Aim, others: Floats) -> tuple[sweep.Site, float, float]:
        """What the load costs beyond what the arcs pay; the battery's first charge; the peak that is paid anyway."""
        (problem, supply, _), names = self.search.setting, [tally.name for tally in self.slots.tallies]
        load = next((names.index(name) for name in ("power", "served") if name in names), None)
        if load is None or not self.slots.rows.columns:
            return sweep.Site(0, np.zeros(0, sweep.SLOT), self.fine), 0.0, 0.0
        table, hours = np.zeros(problem.slots, sweep.SLOT), problem.hours
        table["others"], table["own_load"] = others[:-1, load], problem.site.per_slot("load", problem.slots)
        table["room"], table["base"] = supply.room, supply.base
        if generation := self.search.setting.rule(Generation):
            table["knee"], table["under"], table["over"] = generation.knee, generation.under, generation.over
        site, charge = sweep.Site(load, table, self.fine, float(problem.site.demand_charge)), 0.0
        if storage := self.search.setting.rule(Storage):
            battery, charge = storage.battery, storage.battery.initial
            site = site._replace(
                power=battery.power, capacity=battery.capacity, stored=battery.efficiency * hours, spent=hours
            )
            table["taking"], table["giving"] = storage.taken.cost, storage.given.cost
            table["aim"], table["worth"] = aim.columns["held"], -guide.blocks["held"]
            table["least"] = battery.least_final - site.power * site.stored * np.arange(problem.slots)[::-1]
        drawn = aim.amounts[:-1, load] + supply.base + aim.columns.get("taken", 0) - aim.columns.get("given", 0)
        return site, charge, max(problem.site.peak_so_far, float(drawn.max()))

    def _path(self, arcs: Ints, staying: Ints) -> Ints:
        """Fills in the arcs that take no time."""
        dag, is_open = self.network.dag, self.slots.lengths == 0
        is_open[arcs[arcs >= 0]] = is_open[staying] = True
        chosen = dag._replace(cost=np.where(is_open, dag.cost, np.inf))
        return paths.shortest(chosen, np.zeros(len(self.slots.rows.jobs)))
