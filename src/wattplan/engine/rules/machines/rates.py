"""A machine may run at a rate for as long as is wanted, but for its least run. Such runs are moves, not jobs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from wattplan.base.text import quoted
from wattplan.engine.graph.arcs import Arcs, sums_of
from wattplan.engine.graph.limits import Draft, Easing, Limit
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.states import DONE, READY, StateGraph, pieces_of
from wattplan.engine.graph.steps import Piece
from wattplan.engine.kernels.jit import Floats
from wattplan.model import Rate
from wattplan.model.history import starts_in


class Rates(Rule):
    keys = ("machine.rates",)

    def shape(self, graph: StateGraph) -> None:
        present = graph.present
        for rate in graph.machine.rates:
            running = "running", rate.name
            goes_on = present.state.rate == rate.name
            if rate.min_run == 1 and not goes_on:
                graph.add(READY, DONE, _run(rate, 1))
                continue
            graph.add(READY, running, _run(rate, rate.min_run))
            graph.add(running, running, _run(rate, 1))
            graph.add(running, DONE)
            if goes_on:
                past = present.between(present.since, present.slot)
                starts = starts_in(graph.machine, past, not present.since, True)
                graph.begin(running, *pieces_of(past), _run(rate, present.state.remaining), starts=starts)

    def most_starts(self) -> int:
        return self.problem.slots * len(self.machines)

    def limits(self) -> Iterator[Limit]:
        for machine in self.problem.machines:
            for rate in machine.rates:
                if rate.min_run > 1:
                    yield self._least_run(machine.name, rate)

    def _least_run(self, machine: str, rate: Rate) -> Limit:
        def shorten(draft: Draft, slots: int) -> None:
            shorter, rates = replace(rate, min_run=rate.min_run - slots), draft.machines[machine].rates
            draft.change("machines", machine, rates=[shorter if other.name == rate.name else other for other in rates])

        run, how_long = f"{quoted(machine)} at {quoted(rate.name)}", self.problem.how_long
        easing = Easing(
            rate.min_run - 1, shorten, lambda slots: f"let a run of {run} last {how_long(rate.min_run - slots)}"
        )
        text = f"a run of {run} lasts {how_long(rate.min_run)} at least"
        return Limit(text, None, lambda draft: shorten(draft, rate.min_run - 1), by_degrees=easing)


def _run(rate: Rate, slots: int) -> Piece:
    return Piece("on", slots, rate.power, rate.name)


class SteadyRates(Rule):
    """Each slot in which a machine's rate differs from an earlier plan's costs money."""

    keys = ("machine.move_cost",)

    @cached_property
    def _differing(self) -> dict[tuple[str, str | None], Floats]:
        """For each machine and rate, or none: the sums of what it costs there."""
        sums = {}
        for machine in self.problem.machines:
            for name in None, *(rate.name for rate in machine.rates):
                differs, planned = np.zeros(self.problem.slots), machine.planned[: self.problem.slots]
                differs[: len(planned)] = [other != name for other in planned]
                sums[machine.name, name] = sums_of(differs * machine.move_cost)
        return sums

    def price(self, arcs: Arcs) -> None:
        for piece, begin, end in arcs.step.stretches() if arcs.machine.move_cost else ():
            arcs.cost += arcs.between(
                self._differing[arcs.machine.name, piece.mode if piece.is_work else None], begin, end
            )

    def most_cost(self) -> float:
        return sum(machine.move_cost * len(machine.planned) for machine in self.problem.machines)

    def without_costs(self, draft: Draft) -> None:
        draft.change_all("machines", move_cost=0)
