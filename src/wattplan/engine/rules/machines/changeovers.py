"""Work directly before a job of another family. The graph gets a copy of its states for each family."""

from collections.abc import Hashable, Iterable, Iterator

from wattplan.base.text import quoted
from wattplan.engine.graph.intervals import Intervals
from wattplan.engine.graph.limits import Limit, setting
from wattplan.engine.graph.network import check_size
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.states import DONE, READY, StateGraph
from wattplan.engine.graph.steps import SINK, SOURCE, Piece


class Changeovers(Rule):
    keys = ("machine.changeovers",)

    def traits(self) -> Iterator[Iterable[Hashable]]:
        yield [job.family for job in self.problem.jobs]

    def shape(self, graph: StateGraph) -> None:
        machine, moves, families = graph.machine, graph.moves, list(graph.job_ends)
        if not machine.changeovers:
            return
        check_size(len(families) ** 2 * self.problem.slots)
        graph.moves = []
        for layer, source in enumerate([machine.initial.family, *families]):  # layer 0 is before the first job
            own = (step for step in moves if step.tail != SOURCE or not layer)
            graph.moves += [step._replace(tail=_in(layer, step.tail), head=_in(layer, step.head)) for step in own]
            for at, family in enumerate(families, 1):
                change = machine.changeover(source, family) if layer or source is not None else None
                pieces = [Piece("changeover", change.duration, change.power)] if change else []
                graph.add((READY, layer), ("set", at), *pieces)
                graph.job_ends[family] = ("set", at), (DONE, at)

    def constrain(self, model: Intervals) -> None:
        for at, machine in enumerate(self.problem.machines):
            if machine.changeovers:
                model.keep_gaps(at)

    def limits(self) -> Iterator[Limit]:
        for machine in self.problem.machines:
            if machine.changeovers:
                name, drop = quoted(machine.name), setting("machines", machine.name, changeovers=())
                yield Limit(f"{name} needs changeovers", f"do without the changeovers of {name}", drop)


def _in(layer: int, state: Hashable) -> Hashable:
    return state if state in (SOURCE, SINK) else (state, layer)
