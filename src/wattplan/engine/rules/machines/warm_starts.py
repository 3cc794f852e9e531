"""Hot, warm and cold starts: a start-up is shorter after a short rest.

A rest short enough for a warm start is one move, from the shut-down through the start-up. Only a machine that has gone
cold reaches the state of resting.
"""

import math
from collections.abc import Hashable, Iterator

from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.states import READY, StateGraph, rest, resting, transition
from wattplan.engine.graph.steps import SINK, SOURCE, Piece, Step, move
from wattplan.model import Mode


class WarmStarts(Rule):
    keys = ("machine.modes",)

    @property
    def binds(self) -> bool:
        return any(mode.warm_starts for machine in self.problem.machines for mode in machine.modes)

    def shape(self, graph: StateGraph) -> None:
        for mode in graph.machine.modes:
            arriving = [step for step in graph.moves if step.head == resting(mode) and step.rested < math.inf]
            if mode.warm_starts and arriving:
                graph.moves = [step for step in graph.moves if step not in arriving]
                graph.moves += [new for step in arriving for new in self._rests(step, mode)]
                if any((step.tail, step.head) == (resting(mode), SINK) for step in graph.moves):
                    staying = "staying", mode.name
                    graph.moves += [step._replace(head=staying) for step in arriving]
                    graph.add(staying, staying, rest(mode, 1))
                    graph.add(staying, SINK)

    def _rests(self, step: Step, mode: Mode) -> Iterator[Step]:
        def longer(head: Hashable, *pieces: Piece, starts: int = 0) -> Step:
            starts += step.starts
            return move(step.tail, head, *step.pieces, *pieces, starts=starts, first=step.first, last=step.last)

        until_cold = min(max(mode.warm_starts[-1].within + 1 - int(step.rested), 0), self.problem.slots + 1)
        for slots in range(until_cold):
            start_up = transition("start_up", mode, mode.start_after(int(step.rested) + slots))
            warm = longer(READY, rest(mode, slots), start_up, starts=1)
            if warm.slots or step.tail == SOURCE:  # a stop of no time at all is no stop
                yield warm
        yield longer(step.head, rest(mode, until_cold))
