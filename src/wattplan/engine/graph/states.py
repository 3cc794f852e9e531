"""The shape of a machine's state graph: its modes, least stays, changeovers, and where it begins and ends."""

import graphlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from wattplan.model import Machine, Mode, Span
from wattplan.model.history import COLD, Present, mode_named, present_of, starts_in

SOURCE, SINK = "source", "sink"


class Piece(NamedTuple):
    state: str
    slots: int
    power: float
    mode: str | None = None


class Move(NamedTuple):
    """An arc between two states that runs no job."""

    tail: object
    head: object
    pieces: tuple[Piece, ...] = ()
    starts: int = 0
    first: int = 0  # the slots in which it may begin
    last: float = math.inf

    @property
    def slots(self) -> int:
        return sum(piece.slots for piece in self.pieces)


@dataclass
class StateGraph:
    moves: list[Move] = field(default_factory=list)
    job_ends: dict[str | None, tuple[object, object]] = field(default_factory=dict)  # tail and head, by family

    def add(
        self, tail: object, head: object, *pieces: Piece, starts: int = 0, first: int = 0, last: float = math.inf
    ) -> None:
        self.moves.append(Move(tail, head, tuple(piece for piece in pieces if piece.slots), starts, first, last))

    def numbers(self) -> dict[object, int]:
        """The states, numbered so that a move that takes no time leads to a higher one."""
        sorter = graphlib.TopologicalSorter[object]()
        for move in self.moves:
            sorter.add(move.tail)
            sorter.add(move.head, *([] if move.slots else [move.tail]))
        states = [state for state in sorter.static_order() if state not in (SOURCE, SINK)]
        return {SOURCE: -1, SINK: -1} | {state: at for at, state in enumerate(states)}


def state_graph(machine: Machine, families: Sequence[str | None], rules: str, horizon: int) -> StateGraph:
    if rules == "ctu":
        return _ctu_graph(machine)
    graph, present = _paper_graph(machine, families), present_of(machine, horizon)
    layers = range(len(families) + 1 if machine.changeovers else 1)
    graph.moves = [move._replace(first=present.slot) for move in graph.moves]
    if present.since:
        _add_past(graph, machine, present, layers)
    for layer in layers if present.since else [0]:
        _add_beginning(graph, machine, present, layer)
    return graph


def _rest(mode: Mode, slots: int) -> Piece:
    return Piece("off", slots, mode.power, mode.name)


def _transition(state: str, mode: Mode, key: str | None = None) -> Piece:
    transition = getattr(mode, key or state)
    return Piece(state, transition.duration, transition.power, mode.name)


def _paper_graph(machine: Machine, families: Sequence[str | None]) -> StateGraph:
    """One copy of the states for each family that the machine may be set up for."""
    graph = StateGraph()
    if not machine.changeovers:
        _add_states(graph, machine, 0)
        graph.job_ends = dict.fromkeys(families, (("ready", 0), ("done", 0)))
        return graph
    for layer in range(len(families) + 1):
        _add_states(graph, machine, layer)
        source = families[layer - 1] if layer else machine.initial.family
        for at, family in enumerate(families, 1):
            change = machine.changeover(source, family) if layer or source is not None else None
            pieces = [Piece("changeover", change.duration, change.power)] if change else []
            graph.add(("ready", layer), ("set", at), *pieces)
            graph.job_ends[family] = ("set", at), ("done", at)
    return graph


def _add_states(graph: StateGraph, machine: Machine, layer: int) -> None:
    """After a job the machine is "done"; it is "waiting" while it may idle, and "ready" when a job must follow."""
    done, waiting, ready = ("done", layer), ("waiting", layer), ("ready", layer)
    final = machine.final or machine.modes[0].name
    graph.add(done, waiting)
    graph.add(waiting, ready)
    graph.add(waiting, waiting, Piece("idle", 1, machine.idle_power))
    if final in ("idle", "any"):
        graph.add(ready, SINK)
    for mode in machine.modes:
        resting = "resting", mode.name, layer
        graph.add(resting, ready, _transition("start_up", mode), starts=1)
        graph.add(resting, resting, _rest(mode, 1))
        graph.add(done, resting, _transition("shut_down", mode), _rest(mode, mode.min_stay))
        if final in (mode.name, "any"):
            graph.add(resting, SINK)


def _pieces(spans: Sequence[Span]) -> list[Piece]:
    return [Piece(span.state, span.end - span.start, span.power, span.mode) for span in spans]


def _add_past(graph: StateGraph, machine: Machine, present: Present, layers: range) -> None:
    """Up to the end of the history's last work, jobs are joined by what happened between them."""
    last = present.since - 1
    for layer in layers:
        graph.add(("done", layer), "past", last=last)
    for tail in {tail: None for tail, _ in graph.job_ends.values()}:
        graph.add("past", tail, last=last)
    if present.past[0].state == "on":
        graph.add(SOURCE, "past", starts=machine.initial.state in COLD)
    for is_work, group in groupby(present.between(0, present.since), lambda span: span.state == "on"):
        if not is_work:
            spans = list(group)
            at = spans[0].start
            starts = starts_in(machine, spans, not at, True)
            graph.add("past" if at else SOURCE, "past", *_pieces(spans), starts=starts, first=at, last=at)


def _add_beginning(graph: StateGraph, machine: Machine, present: Present, layer: int) -> None:
    """From the source, or from the history's last work, into the state in which the rules take over."""
    state, since, off = present.state, present.since, machine.modes[0]
    if state.state == "on" and since:
        return
    mode, past = mode_named(machine, state.mode), present.between(since, present.slot)
    is_cold, tail = state.state in COLD, ("done", layer) if since else SOURCE
    starts = starts_in(machine, past, not since, not is_cold)
    pieces = _pieces(past)
    if state.state in ("start_up", "shut_down"):
        pieces.append(_transition(state.state, mode)._replace(slots=state.remaining))
    if is_cold:
        pieces.append(_rest(mode, state.remaining if state.state == "off" else mode.min_stay))
    heads: list[object] = [("resting", mode.name, layer) if is_cold else ("done", layer)]
    if is_cold and mode != off and machine.final in (None, off.name, "any"):  # from standby, with no work left
        heads.append(("retired", layer))
        graph.add(heads[1], heads[1], _rest(off, 1))
        graph.add(heads[1], SINK)
    for head in heads if pieces or not since else ():
        graph.add(tail, head, *pieces, starts=starts, first=since, last=since)


def _ctu_graph(machine: Machine) -> StateGraph:
    graph, off = StateGraph(), machine.modes[0]
    graph.add(SOURCE, ("resting", off.name), _rest(off, 1))
    graph.add(("resting", off.name), SINK, _rest(off, 1))
    graph.add("on", "on", Piece("idle", 1, machine.idle_power))
    for mode in machine.modes:
        resting = "resting", mode.name
        for key in ("start_up", "to_idle")[: 1 + bool(mode.to_idle)]:
            graph.add(resting, "on", _transition("start_up", mode, key), starts=1)
        for key in ("shut_down", "from_idle")[: 1 + bool(mode.from_idle)]:
            graph.add("on", resting, _transition("shut_down", mode, key))
        graph.add(resting, resting, _rest(mode, 1))
    graph.job_ends = {None: ("on", "on")}
    return graph if all(move.slots for move in graph.moves) else _without_cycles(graph)


def _without_cycles(graph: StateGraph) -> StateGraph:
    """Splits each state into an entrance and an exit, and joins them wherever moves that take no time lead."""
    split = StateGraph(job_ends={None: (("exit", "on"), ("entrance", "on"))})
    instant = [move for move in graph.moves if not move.slots]
    links = {(move.head, move.head): False for move in graph.moves if move.head != SINK}
    for move in instant * 2:  # no chain is longer than from a mode to on, and on to another
        for (first, last), is_start in list(links.items()):
            if last == move.tail:
                links.setdefault((first, move.head), is_start or bool(move.starts))
    for (first, last), is_start in links.items():
        split.add(("entrance", first), ("exit", last), starts=is_start)
    for move in graph.moves:
        if move.slots:
            tail = SOURCE if move.tail == SOURCE else ("exit", move.tail)
            split.moves.append(move._replace(tail=tail, head=SINK if move.head == SINK else ("entrance", move.head)))
    return split
