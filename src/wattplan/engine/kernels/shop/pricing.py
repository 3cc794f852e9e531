"""A smoothed shortest path under prices on the tallies, and its slope."""

from typing import Any, NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Floats, Ints, helper, kernel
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


@kernel
def smooth_chains(chains: Chains, sums: Floats, heat: float, shares: Floats, changes: Floats) -> float:
    """The same as `smooth_path`, a whole step at a time, which is several times as fast. It adds to `changes`."""
    steps, finish, steep = chains.steps, np.empty(chains.nodes), 0.5 / heat
    finish[:] = np.inf
    finish[-1], buffer = 0.0, np.empty(len(shares))
    for step in range(len(steps.tail) - 1, -1, -1):
        place, values = steps.place[step], buffer[: steps.place[step + 1] - steps.place[step]]
        _charges(chains, step, sums, values)
        tail_stride, head_stride, last = (
            steps.tail_stride[step],
            steps.head_stride[step],
            steps.first[step] + len(values) - 1,
        )
        tail, head = steps.tail[step] + last * tail_stride, steps.head[step] + last * head_stride
        for at in range(len(values) - 1, -1, -1):
            value, best, share = values[index(at)] + finish[index(head)], finish[index(tail)], 0.0
            if value < best + heat:
                share = 0.5 + min(best - value, heat) * steep
                finish[index(tail)] = value - heat * (1 - share) ** 2
            shares[index(place + at)], tail, head = share, tail - tail_stride, head - head_stride
    least, flow = finish[0], finish
    flow[:] = 0.0
    flow[0] = 1.0
    for step in range(len(steps.tail)):
        place, taken = steps.place[step], buffer[: steps.place[step + 1] - steps.place[step]]
        tail_stride, head_stride = steps.tail_stride[step], steps.head_stride[step]
        tail, head = (
            steps.tail[step] + steps.first[step] * tail_stride,
            steps.head[step] + steps.first[step] * head_stride,
        )
        total = 0.0
        for at in range(index(len(taken))):
            taken[at] = 0.0
            if shares[index(place + at)] > 0 and flow[index(tail)] > 1e-12:
                taken[at] = flow[index(tail)] * shares[index(place + at)]
                flow[index(tail)] -= taken[at]
                flow[index(head)] += taken[at]
                total += taken[at]
            tail, head = tail + tail_stride, head + head_stride
        if total:
            _count(chains, step, taken, total, changes)
    return float(least)
