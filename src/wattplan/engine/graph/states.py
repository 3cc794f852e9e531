"""A machine's state graph as the rules find it: its modes and least stays, and where it begins and ends."""

import graphlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from wattplan.engine.graph.steps import SINK, SOURCE, Piece, Step, move
from wattplan.model import Machine, Mode, Span, Transition
from wattplan.model.history import COLD, Present, mode_named, present_of, starts_in

# After work the machine is DONE; it is WAITING while it may idle, and READY when work must follow.
DONE, WAITING, READY = "done", "waiting", "ready"


@dataclass
class StateGraph:
    machine: Machine
    present: Present
    job_ends: dict[str | None, tuple[Hashable, Hashable]]  # the tail and head of a job, by its family
    moves: list[Step] = field(default_factory=list)

    def add(self, tail: Hashable, head: Hashable, *pieces: Piece, starts: int = 0) -> None:
        """A move by the rules, which hold from the present on."""
        self.moves.append(move(tail, head, *pieces, starts=starts, first=self.present.slot))

    def begin(self, head: Hashable, *pieces: Piece, starts: int = 0) -> None:
        """A move from the source, or from the end of the last job that has run."""
        since = self.present.since
        self.moves.append(move(DONE if since else SOURCE, head, *pieces, starts=starts, first=since, last=since))


def numbered(steps: Sequence[Step]) -> dict[Hashable, int]:
    """The states, numbered so that a step that takes no time leads to a higher one."""
    sorter = graphlib.TopologicalSorter[Hashable]()
    for tail, head, takes_time in dict.fromkeys((step.tail, step.head, step.slots > 0) for step in steps):
        sorter.add(tail)
        sorter.add(head, *([] if takes_time else [tail]))
    states = [state for state in sorter.static_order() if state not in (SOURCE, SINK)]
    return {SOURCE: -1, SINK: -1} | {state: at for at, state in enumerate(states)}


def state_graph(machine: Machine, families: Sequence[str | None], rules: str, horizon: int) -> StateGraph:
    present = present_of(machine, horizon if rules == "paper" else 0)
    # Past runs at a rate are moves like any others, so here only jobs count as the last work.
    since = max((span.end for span in present.past if span.state == "on" and span.rate is None), default=0)
    ends = (READY, DONE) if rules == "paper" else ("on", "on")
    graph = StateGraph(machine, present._replace(since=since), dict.fromkeys(families, ends))
    if rules == "ctu":
        return _ctu_graph(graph)
    _add_states(graph)
    _add_beginning(graph)
    return graph


def resting(mode: Mode) -> Hashable:
    return "resting", mode.name


def rest(mode: Mode, slots: int) -> Piece:
    return Piece("off", slots, mode.power, mode.name)


def transition(state: str, mode: Mode, way: Transition) -> Piece:
    return Piece(state, way.duration, way.power, mode.name)


def pieces_of(spans: Sequence[Span]) -> list[Piece]:
    return [Piece(span.state, span.end - span.start, span.power, span.mode) for span in spans]


def _add_states(graph: StateGraph) -> None:
    machine = graph.machine
    final = machine.final or machine.modes[0].name
    graph.add(DONE, WAITING)
    graph.add(WAITING, READY)
    graph.add(WAITING, WAITING, Piece("idle", 1, machine.idle_power))
    if final in ("idle", "any"):
        graph.add(READY, SINK)
    for mode in machine.modes:
        graph.add(resting(mode), READY, transition("start_up", mode, mode.start_up), starts=1)
        graph.add(resting(mode), resting(mode), rest(mode, 1))
        graph.add(DONE, resting(mode), transition("shut_down", mode, mode.shut_down), rest(mode, mode.min_stay))
        graph.moves[-1] = graph.moves[-1]._replace(rested=mode.min_stay)
        if final in (mode.name, "any"):
            graph.add(resting(mode), SINK)


def _add_beginning(graph: StateGraph) -> None:
    """Into the state in which the rules take over."""
    machine, present = graph.machine, graph.present
    state, off = present.state, machine.modes[0]
    if state.state == "on" and (present.since or state.rate):
        return
    mode, past = mode_named(machine, state.mode), present.between(present.since, present.slot)
    pieces, starts = pieces_of(past), starts_in(machine, past, not present.since, state.state not in COLD)
    if state.state in ("start_up", "shut_down"):
        under_way = mode.start_after(state.rested) if state.state == "start_up" else mode.shut_down
        pieces.append(Piece(state.state, state.remaining, under_way.power, mode.name))
    if state.state not in COLD:
        if pieces or not present.since:
            graph.begin(DONE, *pieces, starts=starts)
        return
    pieces.append(rest(mode, state.remaining if state.state == "off" else mode.min_stay))
    graph.begin(resting(mode), *pieces, starts=starts)
    if (rested := state.rested if state.state == "off" else 0) is not None:
        graph.moves[-1] = graph.moves[-1]._replace(rested=rested + pieces[-1].slots)
    if mode != off and machine.final in (None, off.name, "any"):  # from standby, with no work left
        graph.begin("retired", *pieces, starts=starts)
        graph.add("retired", "retired", rest(off, 1))
        graph.add("retired", SINK)


def _ctu_graph(graph: StateGraph) -> StateGraph:
    machine, off = graph.machine, graph.machine.modes[0]
    graph.add(SOURCE, resting(off), rest(off, 1))
    graph.add(resting(off), SINK, rest(off, 1))
    graph.add("on", "on", Piece("idle", 1, machine.idle_power))
    for mode in machine.modes:
        for way in filter(None, (mode.start_up, mode.to_idle)):
            graph.add(resting(mode), "on", transition("start_up", mode, way), starts=1)
        for way in filter(None, (mode.shut_down, mode.from_idle)):
            graph.add("on", resting(mode), transition("shut_down", mode, way))
        graph.add(resting(mode), resting(mode), rest(mode, 1))
    return graph if all(step.slots for step in graph.moves) else _without_cycles(graph)


def _without_cycles(graph: StateGraph) -> StateGraph:
    """Splits each state into an entrance and an exit, and joins them wherever moves that take no time lead."""
    split = StateGraph(
        graph.machine, graph.present, dict.fromkeys(graph.job_ends, (("exit", "on"), ("entrance", "on")))
    )
    instant = [step for step in graph.moves if not step.slots]
    links = {(step.head, step.head): False for step in graph.moves if step.head != SINK}
    for step in instant * 2:  # no chain is longer than from a mode to on, and on to another
        for (first, last), is_start in list(links.items()):
            if last == step.tail:
                links.setdefault((first, step.head), is_start or bool(step.starts))
    for (first, last), is_start in links.items():
        split.add(("entrance", first), ("exit", last), starts=is_start)
    for step in graph.moves:
        if step.slots:
            tail = SOURCE if step.tail == SOURCE else ("exit", step.tail)
            split.moves.append(step._replace(tail=tail, head=SINK if step.head == SINK else ("entrance", step.head)))
    return split
