"""The arcs of a machine's state graph, before time is laid under them."""

import math
from collections.abc import Hashable, Iterator
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from wattplan.model import Way

SOURCE, SINK = "source", "sink"


class Piece(NamedTuple):
    state: str
    slots: int
    power: float
    mode: str | None = None  # or the rate of a run

    @property
    def is_work(self) -> bool:
        return self.state in ("on", "changeover")


class Edge(NamedTuple):
    """The slot `offset + slope × start`: with slope 1 it moves with a step's start, and with slope 0 it stays."""

    offset: int
    slope: int = 1

    def at(self, start: int) -> int:
        return self.offset + self.slope * start

    def later(self, slots: int) -> "Edge":
        return Edge(self.offset + slots, self.slope)


class Rider(NamedTuple):
    """A job that shares another's step."""

    kind: int
    way: Way


class Step(NamedTuple):
    """A move between two states, or with a `kind` one way to run a job of that kind."""

    tail: Hashable
    head: Hashable
    slots: int
    pieces: tuple[Piece, ...] = ()
    kind: int = 0
    way: Way | None = None
    first: int = 0  # the slots in which it may start
    last: float = math.inf
    starts: int = 0  # how often it leaves a mode
    rested: float = math.inf  # for a move into a mode: the slots since the shut-down, at its end
    riders: tuple[Rider, ...] = ()
    edges: tuple[Edge, ...] = ()  # of the pieces, if some stay in place; the pieces' own lengths then do not count

    @property
    def kinds(self) -> list[int]:
        return [self.kind, *(rider.kind for rider in self.riders)] if self.kind else []

    def stretches(self) -> Iterator[tuple[Piece, Edge, Edge]]:
        edges = self.edges or map(Edge, accumulate((piece.slots for piece in self.pieces), initial=0))
        for piece, (begin, end) in zip(self.pieces, pairwise(edges), strict=True):
            yield piece, begin, end


def move(
    tail: Hashable, head: Hashable, *pieces: Piece, starts: int = 0, first: int = 0, last: float = math.inf
) -> Step:
    lasting = tuple(piece for piece in pieces if piece.slots)
    return Step(tail, head, sum(piece.slots for piece in lasting), lasting, first=first, last=last, starts=starts)


def job_pieces(way: Way) -> tuple[Piece, ...]:
    if isinstance(way.power, tuple):
        return tuple(Piece("on", len(list(slots)), power) for power, slots in groupby(way.power))
    return (Piece("on", way.duration, way.power),)
