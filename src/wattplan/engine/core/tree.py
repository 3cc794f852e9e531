"""Branch and bound. A node is a part of a graph; the lowest bound goes first."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from wattplan.engine.core.splits import Split
from wattplan.engine.kernels.data import Dag, part_of
from wattplan.engine.kernels.jit import Flags, Floats, Ints

MOST_BYTES = 600_000_000  # of open nodes; beyond it the tree dives, so that a search stays under 1 GB


class Relaxed(NamedTuple):
    bound: float
    duals: Floats
    flow: Floats
    bounds: Floats  # for each arc, on the plans that use it


@dataclass(order=True)
class Node:
    """The arcs `keep` of `base`, packed as bits. Nodes share their base until one of them refines it."""

    bound: float
    base: Dag = field(compare=False)
    keep: np.ndarray = field(compare=False)
    duals: Floats = field(compare=False)
    used: Ints = field(compare=False)  # the kept arcs that have flow ...
    flow: Floats = field(compare=False)  # ... and how much
    depth: int = field(compare=False)
    refined: int = field(compare=False)


@dataclass
class Ledger:
    """What one worker has found and spent in one round."""

    cutoff: float
    effort: float
    plans: list[Ints] = field(default_factory=list)  # paths of the whole network
    bound: float = -np.inf  # on all other plans
    called_off: bool = False


class Branching(Protocol):
    """What the tree needs to know about a kind of problem."""

    stop: Flags

    def relax(self, dag: Dag, node: Node, ledger: Ledger) -> Relaxed:
        """Bounds a part of a node, starting from its duals."""

    def attempt(self, dag: Dag, node: Node, flow: Floats, ledger: Ledger) -> float:
        """Looks for plans, and returns a bound on all the others."""

    def refine(self, dag: Dag, node: Node, ledger: Ledger) -> tuple[Dag, int] | None:
        """A larger graph with the same plans and a tighter bound, and its new mark, if one is worth having now."""

    def splits(self, dag: Dag, node: Node, flow: Floats) -> Iterable[Split]: ...


def root_of(dag: Dag, keep: Flags | None, duals: Floats, bound: float) -> Node:
    bits = np.packbits(np.ones(len(dag.tail), np.bool_) if keep is None else keep)
    return Node(bound, dag, bits, duals, np.zeros(0, np.int32), duals[:0], -1, 0)


def size_of(nodes: list[Node]) -> int:
    bases = {id(node.base): len(node.base.tail) for node in nodes}
    own = sum(node.keep.nbytes + node.duals.nbytes + 3 * node.used.nbytes + 600 for node in nodes)
    return own + 28 * sum(bases.values())


def explore(nodes: list[Node], ledger: Ledger, branching: Branching, dive: bool = False) -> list[Node]:
    """Works on the nodes until the effort is spent, and returns those still open.

    A dive takes the newest node instead of the lowest, which needs no more memory.
    """
    nodes = sorted(nodes, key=lambda node: node.depth) if dive else sorted(nodes)
    while nodes and ledger.effort > 0 and not (branching.stop[0] or ledger.called_off):
        node = nodes.pop() if dive else heapq.heappop(nodes)
        for child in _children(node, branching, ledger) if node.bound < ledger.cutoff else ():
            if child.bound < ledger.cutoff:
                nodes.append(child) if dive else heapq.heappush(nodes, child)
    return nodes


def _children(node: Node, branching: Branching, ledger: Ledger) -> list[Node]:
    keep = np.unpackbits(node.keep, count=len(node.base.tail)).view(np.bool_)
    dag = part_of(node.base, keep)
    ledger.effort -= len(keep) + 100 * len(dag.tail) + 500_000
    if 4 * len(dag.tail) < len(keep):
        node.base, keep = dag, np.ones(len(dag.tail), np.bool_)
        node.keep = np.packbits(keep)
    if node.depth < 0:
        return [_child(node, node.base, keep, branching.relax(dag, node, ledger), ledger)]
    flow = np.zeros(len(dag.tail))
    flow[node.used] = node.flow
    node.bound = max(node.bound, branching.attempt(dag, node, flow, ledger))
    if node.bound >= ledger.cutoff or branching.stop[0]:
        return [node]
    if refined := branching.refine(dag, node, ledger):
        base, node.refined = refined
        return [_child(node, base, np.ones(len(base.tail), np.bool_), branching.relax(base, node, ledger), ledger)]
    best: tuple[float, list[tuple[Flags, Relaxed]]] | None = None
    for split in branching.splits(dag, node, flow):
        sides = [(~arcs, branching.relax(part_of(dag, ~arcs), node, ledger)) for arcs in split]
        room = min(ledger.cutoff - node.bound, 0.1 * abs(node.bound) or np.inf)
        gains = [np.clip((relaxed.bound - node.bound) / room, 1e-3, 1) for _, relaxed in sides]
        if best is None or gains[0] * gains[1] > best[0]:
            best = gains[0] * gains[1], sides
        if max(gains) == 1 or branching.stop[0]:
            break
    if best is None:  # one path is left, and the attempt has seen it
        return []
    return [_child(node, node.base, _within(keep, side), relaxed, ledger) for side, relaxed in best[1]]


def _within(keep: Flags, inner: Flags) -> Flags:
    both = np.zeros(len(keep), np.bool_)
    both[keep] = inner
    return both


def _child(parent: Node, base: Dag, keep: Flags, relaxed: Relaxed, ledger: Ledger) -> Node:
    useful = relaxed.bounds < ledger.cutoff
    flow = relaxed.flow[useful]
    used = np.flatnonzero(flow > 1e-3).astype(np.int32)
    bound = max(parent.bound, relaxed.bound) if useful.any() else np.inf
    packed = np.packbits(_within(keep, useful))
    return Node(bound, base, packed, relaxed.duals, used, flow[used], parent.depth + 1, parent.refined)
