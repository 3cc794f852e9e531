"""A smoothed shortest path under prices on the tallies, and its slope."""

from typing import Any, NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Floats, Ints, helper, kernel, vector_helper
from wattplan.engine.kernels.tallies import Terms, entries
from wattplan.engine.kernels.unroll import Steps

index: Any = np.uint32  # an unsigned index spares the test for a negative one


class Priced(NamedTuple):
    """A graph whose arcs count in tallies."""

    dag: Dag
    terms: Terms
    step_of: Ints  # for each arc
    start_of: Ints


@helper
def _charge(graph: Priced, sums: Floats, arc: int) -> float:
    step, start, total = index(graph.step_of[arc]), graph.start_of[arc], 0.0
    for at in range(index(graph.terms.first[step]), index(graph.terms.first[step + index(1)])):
        low, high = entries(graph.terms, at, start)
        total += graph.terms.terms[at].weight * (sums[index(high)] - sums[index(low)])
    return total


@kernel
def charged(graph: Priced, sums: Floats) -> Floats:
    """Each arc's cost with what it pays for its entries. `sums` are those of their prices."""
    costs = np.empty(len(graph.step_of))
    for arc in range(len(costs)):
        costs[arc] = graph.dag.cost[arc] + _charge(graph, sums, index(arc))
    return costs


@kernel
def smooth_path(graph: Priced, sums: Floats, heat: float, shares: Floats, changes: Floats) -> float:
    """finish[v] = smin over arcs (v, u) of cost + charge + finish[u]. Returns that of the first node.

    smin(a, b) = min(a, b) - max(heat - |a - b|, 0)² / (4 heat) is concave and has a slope everywhere, and so has the
    result as a function of the prices. That slope is a flow, which takes `shares[arc]` of what is left at an arc's
    tail. `shares` is left with the flow. `changes` gets by how much each entry under that flow exceeds the one before.
    """
    tail, head, cost = graph.dag.tail, graph.dag.head, graph.dag.cost
    finish, steep = np.empty(len(graph.dag.first) - 1), 0.5 / heat
    finish[:] = np.inf
    finish[-1] = 0.0
    node, best = -1, np.inf
    for at in range(len(tail) - 1, -1, -1):
        arc = index(at)
        value = cost[arc] + _charge(graph, sums, arc) + finish[index(head[arc])]
        best = best if tail[arc] == node else np.inf
        if value < best + heat:
            lead = min(best - value, heat)
            shares[arc] = share = 0.5 + lead * steep
            best = value - heat * (1 - share) ** 2
        else:
            shares[arc] = 0.0
        node = tail[arc]
        finish[index(node)] = best
    least, flow = finish[0], finish
    flow[:], changes[:] = 0.0, 0.0
    flow[0] = 1.0
    for node in range(len(flow) - 1):
        left = flow[node]
        for arc in range(index(graph.dag.first[node]), index(graph.dag.first[node + 1])):
            taken = shares[arc] = left * shares[arc]
            if taken > 1e-12:
                left -= taken
                flow[index(head[arc])] += taken
                for at in range(graph.terms.first[graph.step_of[arc]], graph.terms.first[graph.step_of[arc] + 1]):
                    low, high = entries(graph.terms, at, graph.start_of[arc])
                    changes[low] += taken * graph.terms.terms[at].weight
                    changes[high] -= taken * graph.terms.terms[at].weight
    return float(least)


class Chains(NamedTuple):
    """Steps in an order in which each comes after all that lead to its tails, with a cost for each place."""

    steps: Steps
    costs: Floats
    terms: Terms
    nodes: int


@helper
def _charges(chains: Chains, step: int, sums: Floats, values: Floats) -> None:
    first, place = chains.steps.first[step], chains.steps.place[step]
    for at in range(index(len(values))):
        values[at] = chains.costs[index(place + at)]
    for term in chains.terms.terms[chains.terms.first[step] : chains.terms.first[step + 1]]:
        low, high, weight = term.low + term.low_slope * first, term.high + term.high_slope * first, term.weight
        if term.low_slope and term.high_slope and high + len(values) <= term.end + 1:  # the usual case, vectorised
            for at in range(np.uint64(len(values))):
                values[at] += weight * (sums[np.uint64(high) + at] - sums[np.uint64(low) + at])
        elif not (term.low_slope or term.high_slope):
            charge = weight * (sums[min(high, term.end)] - sums[min(low, term.end)])
            for at in range(np.uint64(len(values))):
                values[at] += charge
        else:
            for at in range(len(values)):
                values[at] += weight * (
                    sums[min(high + term.high_slope * at, term.end)] - sums[min(low + term.low_slope * at, term.end)]
                )


@helper
def _count(chains: Chains, step: int, taken: Floats, total: float, changes: Floats) -> None:
    first = chains.steps.first[step]
    for term in chains.terms.terms[chains.terms.first[step] : chains.terms.first[step + 1]]:
        for edge, slope, weight in (term.low, term.low_slope, term.weight), (term.high, term.high_slope, -term.weight):
            if slope and edge + first + len(taken) <= term.end + 1:
                for at in range(np.uint64(len(taken))):
                    changes[np.uint64(edge + first) + at] += weight * taken[at]
            elif not slope:
                changes[min(edge, term.end)] += weight * total
            else:
                for at in range(len(taken)):
                    changes[min(edge + slope * (first + at), term.end)] += weight * taken[at]


@helper
def _ends(steps: Steps, step: int, count: int) -> tuple[int, int, bool]:
    """The tail and head of a step's first arc, and whether its arcs lead from one row of nodes to another."""
    tail = steps.tail[step] + steps.first[step] * steps.tail_stride[step]
    head = steps.head[step] + steps.first[step] * steps.head_stride[step]
    return tail, head, steps.tail_stride[step] == steps.head_stride[step] == 1 and head >= tail + count


@helper
def _choose(steps: Steps, step: int, heat: float, finish: Floats, values: Floats) -> None:
    """Lets a step's arcs compete at their tails. `values` has their costs, and is left with their shares."""
    (tail, head, is_apart), steep = _ends(steps, step, len(values)), 0.5 / heat
    if is_apart:  # without a branch or a carry, it is vectorised
        tails, heads = finish[tail : tail + len(values)], finish[head : head + len(values)]
        for at in range(np.uint64(len(values))):
            value, best = values[at] + heads[at], tails[at]
            lead = best - value if best - value < heat else heat
            share = 0.5 + lead * steep if value < best + heat else 0.0
            values[at], tails[at] = share, value - heat * (1 - share) ** 2 if value < best + heat else best
        return
    for at in range(len(values) - 1, -1, -1):
        node = index(tail + at * steps.tail_stride[step])
        value, best = values[index(at)] + finish[index(head + at * steps.head_stride[step])], finish[node]
        values[index(at)] = 0.0
        if value < best + heat:
            values[index(at)] = share = 0.5 + min(best - value, heat) * steep
            finish[node] = value - heat * (1 - share) ** 2


@vector_helper
def _send(steps: Steps, step: int, flow: Floats, shares: Floats) -> float:
    """Sends the flow along a step's arcs, and returns how much. `shares` is left with that of each."""
    (tail, head, is_apart), total = _ends(steps, step, len(shares)), 0.0
    if is_apart:
        tails, heads = flow[tail : tail + len(shares)], flow[head : head + len(shares)]
        for at in range(np.uint64(len(shares))):
            shares[at] = taken = tails[at] * shares[at] if tails[at] > 1e-12 else 0.0
            tails[at], heads[at], total = tails[at] - taken, heads[at] + taken, total + taken
        return total
    tail_stride, head_stride = steps.tail_stride[step], steps.head_stride[step]
    for at in range(index(len(shares))):
        taken = 0.0
        if shares[at] > 0 and flow[index(tail)] > 1e-12:
            taken = flow[index(tail)] * shares[at]
            flow[index(tail)] -= taken
            flow[index(head)] += taken
        shares[at], total, tail, head = taken, total + taken, tail + tail_stride, head + head_stride
    return total


@kernel
def smooth_chains(chains: Chains, sums: Floats, heat: float, shares: Floats, flow: Floats, changes: Floats) -> float:
    """The same as `smooth_path`, a whole step at a time, which is several times as fast. It adds to `changes`.

    `flow` is room for a figure at each node.
    """
    steps, finish = chains.steps, flow
    finish[:] = np.inf
    finish[-1] = 0.0
    for step in range(len(steps.tail) - 1, -1, -1):
        values = shares[steps.place[step] : steps.place[step + 1]]
        _charges(chains, step, sums, values)
        _choose(steps, step, heat, finish, values)
    least = finish[0]
    flow[:] = 0.0
    flow[0] = 1.0
    for step in range(len(steps.tail)):
        taken = shares[steps.place[step] : steps.place[step + 1]]
        total = _send(steps, step, flow, taken)
        if total:
            _count(chains, step, taken, total, changes)
    return float(least)
