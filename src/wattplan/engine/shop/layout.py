"""Lays a problem out for the annealing's kernels, and takes plans to and from their form."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from wattplan.engine.core.search import Setting
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Rows, Tally
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Ints, Records
from wattplan.engine.kernels.shop import anneal, floor, moves
from wattplan.engine.rules import DemandCharge, Generation, Makespan
from wattplan.engine.shop.bridges import SINK_PORT, SOURCE_PORT, Bridging

FAR = 1e15  # stands for no bound, in loops that must not meet an endless value


class Layout:
    """Jobs are numbered in the order of their kinds."""

    def __init__(self, setting: Setting, rows: Rows, usable: Flags) -> None:
        self.setting, self.rows, self.network = setting, rows, rows.network
        self.tallies = _tallies(rows)
        self.bridging = Bridging(self.network, rows.terms(self.tallies))
        jobs = self.network.kinds.demand.jobs
        self.first_job, self.way_of = np.cumsum(jobs) - jobs, np.zeros(len(self.network.steps), np.int32)
        self.choices = self._choices(usable)
        self.usual_slots = round(np.mean(self.choices.ways["slots"].tolist() or [1]))

    def _choices(self, usable: Flags) -> floor.Choices:
        network, jobs, ways, places = self.network, [], list[tuple[int, ...]](), [np.zeros(0, floor.PLACE)]
        links: dict[int, list[tuple[int, int, int, bool]]] = defaultdict(list)
        for earlier, later, least, most in network.kinds.links:
            for own, other in (earlier, later), (later, earlier):
                links[own].append(
                    (self.first_job[other], least, network.span if most is None else most, own == earlier)
                )
        place = first_link = 0
        for number, kind in enumerate(network.kinds.all, 1):
            first_way, grouped = len(ways), defaultdict(list)
            for at in network.steps_of_kind[number]:
                grouped[network.steps[at].way].append(at)
            for own_steps in grouped.values():
                first, step = _cheapest(network, own_steps, usable)
                if len(step):
                    self.way_of[own_steps], at = len(ways), own_steps[0]
                    machine, (entrance, exit_) = int(network.step_machine[at]), self._ports(at)
                    ways.append(
                        (first, first + len(step) - 1, place, machine, network.steps[at].slots, entrance, exit_)
                    )
                    places.append(step)
                    place += len(step)
            jobs += [(first_way, len(ways) - first_way, first_link, len(links[number]), kind.is_optional)] * len(
                kind.jobs
            )
            first_link += len(links[number])
        makespan = self.setting.rule(Makespan)
        return floor.Choices(
            np.array(jobs, floor.JOB),
            np.array(ways, floor.WAY),
            np.array([link for kind in sorted(links) for link in links[kind]], floor.LINK),
            np.concatenate(places, dtype=floor.PLACE),
            network.span - 1,
            makespan.price_of_slot if makespan else 0.0,
        )

    def _ports(self, step: int) -> tuple[int, int]:
        network, machine = self.network, int(self.network.step_machine[step])
        return self.bridging.entrances[machine, network.step_tail[step]], self.bridging.exits[
            machine, network.step_head[step]
        ]

    @cached_property
    def bridges(self) -> floor.Bridges:
        return self.bridging.tables()

    @cached_property
    def loads(self) -> floor.Loads:
        (first, terms), supply = self.bridging.terms, self.setting.supply
        shares = [
            (low, on_low, 0, high, on_high, 0, end, weight)
            for low, on_low, high, on_high, end, weight in terms.tolist()
        ]
        firsts = first.tolist()
        for bridge in self.bridging.unlike:
            shares += self.bridging.shares(bridge)
            firsts.append(len(shares))
        cap = np.minimum(np.concatenate([[], *(tally.upper for tally in self.tallies)]), FAR)
        sizes = [np.mean([abs(term[-1]) for term in tally.terms] or [1]) for tally in self.tallies]
        strictness = np.repeat(1 / np.array(sizes), [len(tally) for tally in self.tallies]) if sizes else cap
        knee, under, over = np.zeros((3, len(cap)))
        if (own := self.setting.rule(Generation)) and own.has_rows:
            knee[: len(own.knee)], under[: len(own.knee)], over[: len(own.knee)] = own.knee, own.under, own.over
        charge = self.setting.rule(DemandCharge)
        peak = (supply.base, self.setting.problem.site.demand_charge, charge.paid) if charge else (cap[:0], 0.0, 0.0)
        load, roof = np.zeros(len(cap)), np.full(len(cap), FAR)
        return floor.Loads(
            ints(firsts), np.array(shares, floor.SHARE), load, cap, strictness, knee, under, over, roof, *peak
        )

    def shop(self, runs: Ints, sorts: Records, draws: Ints) -> anneal.Shop:
        """A shop of its own, with the jobs on these arcs."""
        plan, loads = self._plan(runs), self.loads
        size, account = len(plan), np.zeros(1, floor.ACCOUNT)
        queue, state = np.zeros(size * (2 * moves.MOST_PUSHES + 2), np.int32), np.zeros(1, moves.TRIAL)
        trial = moves.Trial(plan, plan.copy(), np.zeros(size, np.int32), queue, state)
        uses = np.zeros(4 * size * int(np.diff(loads.first).max(initial=1)) + 1, floor.USE)
        loads = loads._replace(load=loads.load.copy(), roof=loads.roof.copy())
        return anneal.Shop(self.choices, self.bridges, loads, trial, account, plan.copy(), uses, sorts, draws)

    def _plan(self, runs: Ints) -> Records:
        network, count, machines = self.network, len(self.choices.jobs), len(self.network.machines)
        plan, kinds = np.zeros(count + machines, floor.ENTRY), network.dag.kind[runs]
        order, job = np.argsort(kinds, kind="stable"), np.empty(len(runs), np.int32)
        job[order] = self.first_job[kinds[order]] + np.arange(len(runs)) - np.searchsorted(kinds[order], kinds[order])
        plan["machine"], plan["bridge"], plan["step"], plan["job"] = -1, -1, -1, np.arange(len(plan))
        ways = self.choices.ways[way := self.way_of[network.step_of[runs]]]
        own = {"way": way, "step": network.step_of[runs], "start": network.starts(runs), "end": network.ends(runs)}
        own |= {"cost": network.dag.cost[runs], **{key: ways[key] for key in ("machine", "entrance", "exit")}}
        for key, values in own.items():
            plan[key][job] = values
        for machine, end in enumerate(plan[count:]):
            end.machine, end.start = machine, network.span - 1
            end.entrance, end.exit = (
                self.bridging.entrances[machine, SINK_PORT],
                self.bridging.exits[machine, SOURCE_PORT],
            )
            ring = np.append(job[ways["machine"] == machine], count + machine)
            plan["before"][ring], plan["after"][ring] = np.roll(ring, 1), np.roll(ring, -1)
        return plan

    def recost(self, plan: Records, changes: np.ndarray) -> None:
        """Adds to each job's cost the change of its place's."""
        jobs = np.flatnonzero(plan["machine"][: len(self.choices.jobs)] >= 0)
        ways = self.choices.ways[plan["way"][jobs]]
        plan["cost"][jobs] += changes[ways["place"] + plan["start"][jobs] - ways["first"]]

    def path(self, plan: Records) -> Ints:
        own = plan[plan["machine"] >= 0]
        gaps = own[["bridge", "gap_begin", "gap_end"]].tolist()
        arcs = [arc for gap in gaps for arc in self.bridging.arcs(*gap)] + own[own["step"] >= 0][
            ["step", "start"]
        ].tolist()
        return np.sort(self.network.arcs(*ints(arcs).T))


def _tallies(rows: Rows) -> list[Tally]:
    """The power first, if it matters, and all others with bounds but the links. A lower bound is turned round."""
    power = [tally for tally in rows.tallies if tally.name == "power"]
    others = [tally for tally in rows.tallies[1:] if tally not in power and not tally.link]
    turned = [
        Tally(tally.name, tally.lower, -tally.lower, terms=[(*term[:-1], -term[-1]) for term in tally.terms])
        for tally in others
        if np.isfinite(tally.lower).any()
    ]
    return power + [tally for tally in others if np.isfinite(tally.upper).any()] + turned


def _cheapest(network: Network, steps: list[int], usable: Flags) -> tuple[int, Records]:
    """Of some steps: the first start, and from there on the cheapest step for each start and its cost."""
    first, last = min(network.steps[at].first for at in steps), int(max(network.steps[at].last for at in steps))
    best, least = np.full(last - first + 1, -1, np.int32), np.full(last - first + 1, np.inf)
    for at in steps:
        arcs = network.arcs_of(at)
        own = slice(network.steps[at].first - first, network.steps[at].first - first + len(arcs))
        costs = np.where((arcs >= 0) & usable[arcs], network.dag.cost[arcs], np.inf)
        best[own], least[own] = np.where(costs < least[own], at, best[own]), np.minimum(costs, least[own])
    known = np.flatnonzero(best >= 0)
    own = slice(known[0], known[-1] + 1) if len(known) else slice(0, 0)
    places = np.zeros(last - first + 1, floor.PLACE)
    places["step"], places["end"], places["cost"] = best, np.arange(first, last + 1) + network.step_slots[best], least
    return first + own.start, places[own]
