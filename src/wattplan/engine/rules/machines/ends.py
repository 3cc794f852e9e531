"""A machine's two ends in time: what it has done already, and the state in which it must be left."""

from collections.abc import Iterator
from itertools import groupby

from wattplan.base.text import quoted
from wattplan.engine.graph.arcs import Arcs, flags_of, sums_of
from wattplan.engine.graph.limits import Draft, Limit, setting
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.states import StateGraph, pieces_of
from wattplan.engine.graph.steps import SOURCE, Piece, move
from wattplan.model import Span
from wattplan.model.history import COLD, starts_in


class History(Rule):
    keys = ("machine.history",)

    def shape(self, graph: StateGraph) -> None:
        """Up to the end of the last job that has run, jobs are joined by what happened between them."""
        machine, present, moves = graph.machine, graph.present, graph.moves
        if not present.since:
            return
        for tail, head in dict.fromkeys(graph.job_ends.values()):
            moves += move(head, "past", last=present.since - 1), move("past", tail, last=present.since - 1)
        if _is_job(present.past[0]):
            moves.append(move(SOURCE, "past", starts=machine.initial.state in COLD))
        for is_job, group in groupby(present.between(0, present.since), _is_job):
            if not is_job:
                spans = list(group)
                at = spans[0].start
                starts = starts_in(machine, spans, not at, True)
                moves.append(
                    move("past" if at else SOURCE, "past", *pieces_of(spans), starts=starts, first=at, last=at)
                )

    def price(self, arcs: Arcs) -> None:
        history = arcs.machine.history
        if history and arcs.step.first < max(span.end for span in history):
            for piece in set(arcs.step.pieces):
                others = [(span.start, span.end) for span in history if not _fits(span, piece)]
                arcs.bar(sums_of(flags_of(others, self.problem.slots)), piece.__eq__)

    def most_starts(self) -> int:
        return sum(len(machine.history) for machine in self.problem.machines)


def _is_job(span: Span) -> bool:
    return span.state == "on" and span.rate is None


def _fits(span: Span, piece: Piece) -> bool:
    same_power = abs(span.power - piece.power) <= 1e-13 * piece.power
    same_mode = span.mode == piece.mode or (span.mode is None and span.state != "on")
    return span.state == piece.state and same_mode and same_power


class FinalState(Rule):
    """Every state graph leads to its machine's final state by itself."""

    keys = ("machine.final",)

    def limits(self) -> Iterator[Limit]:
        ordinary = []
        for machine in self.problem.machines if self.problem.rules == "paper" else ():
            name = quoted(machine.name)
            if machine.final is None and machine.initial_mode is machine.modes[0]:
                ordinary.append(machine.name)
            elif machine.final != "any":
                text = f"{name} must end as {quoted(machine.final or 'off')}"
                yield Limit(text, _remedy(name), setting("machines", machine.name, final="any"))

        def free(draft: Draft) -> None:
            for name in ordinary:
                draft.change("machines", name, final="any")

        if ordinary:
            yield Limit(None, _remedy(quoted(ordinary[0]) if len(ordinary) == 1 else "the machines"), free)


def _remedy(who: str) -> str:
    return f'let {who} end in any state, with final = "any"'
