"""Section 3: with the jobs in the order given, the cheapest plan is a shortest path.

Node (k, l) says that the k-th slot of work is done in the paper's slot l, or that the machine idles there after it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from wattplan.base import limits
from wattplan.model import Placement, Problem, Schedule
from wattplan.model.values import one
from wattplan.theory.notation import Terms, terms_of

Node = tuple[int | str, int]
Price = Callable[[int, int], float]  # the sum of the prices from one of the paper's slots to another, both included


class Edge(NamedTuple):
    source: Node
    target: Node
    cost: float
    kind: str  # "E1", "E2" or "E3"


@dataclass(frozen=True, repr=False)
class Graph:
    """Nodes are ("I", 0), (k, l) and ("F", T). Edges are in the order of the levels that they leave."""

    problem: Problem
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]

    def __repr__(self) -> str:
        return f"<Graph: {len(self.nodes):,} nodes, {len(self.edges):,} edges>"


class Path(NamedTuple):
    cost: float
    edges: tuple[Edge, ...]
    schedule: Schedule


class _Trail(NamedTuple):
    cost: float
    edge: Edge | None = None
    before: "_Trail | None" = None


def layered_graph(problem: Problem) -> Graph:
    """The graph of section 3.1, for any prices."""
    terms = terms_of(problem, "the layered graph")
    remedy = "solve(problem, keep_order=True) finds the same optimum without them"
    limits.within(_edge_count(terms), limits.GRAPH_EDGES, "edges of the layered graph", remedy)
    sums = [0.0, *accumulate(terms.prices.tolist())]

    def price(first: int, last: int) -> float:
        return sums[last] - sums[first - 1]

    inner = [(done, level) for done in range(1, terms.work + 1) for level in _levels(terms, done)]
    edges = [*_idling(terms, price), *_working(terms, price), *_resting(terms, price)]
    edges.sort(key=lambda edge: edge.source[1])
    return Graph(problem, (("I", 0), *inner, ("F", problem.slots)), tuple(edges))


def shortest_path(graph: Graph) -> Path:
    """Equation 21, in one pass over the levels. Dijkstra's algorithm would go wrong on negative prices.

    Idling has to end in a job, which the graph alone does not see to: an edge of E3 may not follow one of E1. So
    each node keeps its cheapest path of all, and the cheapest that ends in work.
    """
    first, *_, last = one(graph, Graph, "graph").nodes
    cheapest, working = {first: _Trail(0.0)}, dict[Node, _Trail]()
    for edge in graph.edges:
        before = (working if edge.kind == "E3" else cheapest)[edge.source]
        trail = _Trail(before.cost + edge.cost, edge, before)
        for best in [cheapest] if edge.kind == "E1" else [cheapest, working]:
            if edge.target not in best or trail.cost < best[edge.target].cost:
                best[edge.target] = trail
    trail, edges = cheapest[last], []
    while trail.edge and trail.before:
        edges.append(trail.edge)
        trail = trail.before
    edges.reverse()
    return Path(cheapest[last].cost, tuple(edges), _schedule(graph.problem, edges))


def _levels(terms: Terms, done: int) -> range:
    """Equation 11."""
    return range(terms.up.duration + done, terms.spare + terms.up.duration + done + 1)


def _between_jobs(terms: Terms) -> list[int]:
    return list(accumulate(terms.lengths[:-1]))


def _idling(terms: Terms, price: Price) -> Iterator[Edge]:
    """Equation 12."""
    for done in _between_jobs(terms):
        for level in _levels(terms, done)[1:]:
            yield Edge((done, level - 1), (done, level), terms.idle * price(level, level), "E1")


def _working(terms: Terms, price: Price) -> Iterator[Edge]:
    """Equations 13 to 15."""
    slots = len(terms.prices)
    for level in _levels(terms, 1):
        yield Edge(("I", 0), (1, level), _start(terms, price, 0, level), "E2")
    for done in range(2, terms.work + 1):
        for level in _levels(terms, done):
            yield Edge((done - 1, level - 1), (done, level), terms.on * price(level, level), "E2")
    for level in _levels(terms, terms.work):
        cold = level + terms.down.duration
        cost = terms.down.power * price(level + 1, cold) + terms.off * price(cold + 1, slots)
        yield Edge((terms.work, level), ("F", slots), cost, "E2")


def _resting(terms: Terms, price: Price) -> Iterator[Edge]:
    """Equation 17."""
    for done in _between_jobs(terms):
        for level in _levels(terms, done):
            cold = level + terms.down.duration
            for later in range(cold + terms.stay + terms.up.duration + 1, _levels(terms, done + 1).stop):
                cost = terms.down.power * price(level + 1, cold) + _start(terms, price, cold, later)
                yield Edge((done, level), (done + 1, later), cost, "E3")


def _start(terms: Terms, price: Price, cold: int, level: int) -> float:
    """The cost of being off after slot `cold`, starting up, and working in slot `level`."""
    warming = level - terms.up.duration
    waiting = terms.off * price(cold + 1, warming - 1)
    return waiting + terms.up.power * price(warming, level - 1) + terms.on * price(level, level)


def _edge_count(terms: Terms) -> int:
    """Equations 16, 18 and 20."""
    rests = max(terms.spare + 1 - (terms.up.duration + terms.down.duration + terms.stay), 0)
    return (terms.work + 1) * (terms.spare + 1) + (len(terms.lengths) - 1) * (terms.spare + rests * (rests + 1) // 2)


def _schedule(problem: Problem, edges: list[Edge]) -> Schedule:
    worked = [edge.target[1] for edge in edges[:-1] if edge.kind != "E1"]
    lengths = [ways[0].duration for ways in problem.ways]
    return Schedule(
        tuple(
            Placement(job.name, problem.machines[0].name, worked[done - 1] - length, worked[done - 1])
            for job, length, done in zip(problem.jobs, lengths, accumulate(lengths), strict=True)
        )
    )
