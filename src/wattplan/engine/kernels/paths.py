"""Shortest paths that earn a reward for each job, and the search for the rewards that give the best bound."""

from typing import Annotated, NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag, Demand, Reduced
from wattplan.engine.kernels.jit import Flags, Floats, Ints, Records, Table, helper, kernel, maker, record

index = np.uint32  # an unsigned index spares the test for a negative one


@helper
def _backward(dag: Dag, rewards: Floats, finish: Floats) -> None:
    """finish[v] = min over arcs (v, u) of cost - reward + finish[u]. Nodes without arcs are left as they are."""
    tail, head, kind, cost = dag.tail, dag.head, dag.kind, dag.cost
    node, best = -1, np.inf
    for at in range(len(tail) - 1, -1, -1):
        arc = index(at)
        value = cost[arc] - rewards[index(kind[arc])] + finish[index(head[arc])]
        best = best if tail[arc] == node else np.inf
        best = value if value < best else best
        node = tail[arc]
        finish[index(node)] = best


@maker
def _fresh(dag: Dag) -> Floats:
    finish = np.empty(len(dag.first) - 1)
    finish[:] = np.inf
    finish[-1] = 0.0
    return finish


@helper
def _follow(dag: Dag, rewards: Floats, finish: Floats, path: Ints) -> int:
    """Writes the shortest path's arcs, each the least of its node's, and returns their number."""
    node, length = 0, 0
    while node < len(finish) - 1:
        best, chosen = np.inf, 0
        for arc in range(dag.first[node], dag.first[node + 1]):
            value = dag.cost[arc] - rewards[dag.kind[arc]] + finish[dag.head[arc]]
            if value < best:
                best, chosen = value, arc
        path[length] = chosen
        node, length = dag.head[chosen], length + 1
    return length


@helper
def _rounding(dag: Dag, demand: Demand, rewards: Floats) -> float:
    """What is taken off a bound for rounding. It matters only for huge rewards, which would make up any bound."""
    size = 0.0
    for kind in range(len(rewards)):
        size += abs(rewards[kind]) * demand.jobs[kind]
    return float(2e-16 * size * (8 + np.sqrt(len(dag.first))))


@kernel
def reduce(dag: Dag, demand: Demand, rewards: Floats) -> Reduced:
    finish, reach, cost = _fresh(dag), _fresh(dag), np.empty(len(dag.cost))
    _backward(dag, rewards, finish)
    reach[-1], reach[0] = np.inf, 0.0
    for arc in range(len(cost)):
        cost[arc] = dag.cost[arc] - rewards[index(dag.kind[arc])]
        head = index(dag.head[arc])
        reach[head] = min(reach[head], reach[index(dag.tail[arc])] + cost[arc])
    total = -_rounding(dag, demand, rewards)
    for kind in range(len(rewards)):
        total += rewards[kind] * demand.jobs[kind]
    return Reduced(cost, reach, finish, total)


@kernel
def shortest(dag: Dag, rewards: Floats) -> Ints:
    """The arcs of the shortest path; none where there is no path."""
    finish = _fresh(dag)
    _backward(dag, rewards, finish)
    path = np.empty(len(finish), np.int32)
    return path[: _follow(dag, rewards, finish, path) if finish[0] < np.inf else 0]


@kernel
def of_kinds(dag: Dag, is_kept: Flags, out: Dag) -> Dag:
    """The graph with the arcs of some kinds only, and all its nodes."""
    (first, tail, head, kind, cost, origin), count = out, 0
    for node in range(len(first) - 1):
        for arc in range(index(dag.first[node]), index(dag.first[node + 1])):
            if is_kept[index(dag.kind[arc])]:
                at, count = index(count), count + 1
                tail[at], head[at], kind[at] = node, dag.head[arc], dag.kind[arc]
                cost[at], origin[at] = dag.cost[arc], dag.origin[arc]
        first[node + 1] = count
    return Dag(first, tail[:count], head[:count], kind[:count], cost[:count], origin[:count])


@kernel
def price_work(dag: Dag, demand: Demand, total: int, steep: float, stop: Flags) -> tuple[float, float, float]:
    """The reward for a slot of work that gives the best bound, and two rewards just around it.

    Each path is a line: cost + reward × (total - work). The lowest line is concave in the reward, so the paths with
    too little and too much work are intersected until no path lies under the crossing. `steep` is a reward that
    outweighs all costs. The answer is NaN where no mix of paths has the right work.
    """
    finish, rewards = _fresh(dag), np.empty(len(demand.work))
    path = np.empty(len(finish), np.int32)
    price, low, high = -steep, -steep, steep
    under_cost, under_work, over_cost, over_work = 0.0, -1, 0.0, -1
    for turn in range(100):
        for kind in range(len(rewards)):
            rewards[kind] = price * demand.work[kind]
        _backward(dag, rewards, finish)
        if finish[0] == np.inf:
            return np.nan, low, high
        cost, work = 0.0, 0
        for arc in path[: _follow(dag, rewards, finish, path)]:
            cost, work = cost + dag.cost[arc], work + demand.work[dag.kind[arc]]
        if (turn == 0 and work > total) or (turn == 1 and work < total):
            return np.nan, low, high
        if turn > 1 and (work <= under_work or work >= over_work or work == total or stop[0]):
            break
        if turn == 0 or (turn > 1 and work < total):
            under_cost, under_work, low = cost, work, price
        else:
            over_cost, over_work, high = cost, work, price
        price = steep if turn == 0 else (over_cost - under_cost) / max(over_work - under_work, 1)
    return price, low, high


# The best bound, the length of a step and of the last move, and the number of paths so far.
CLIMB = record(bound=float, step=float, moved=float, paths=float)


class Ascent(NamedTuple):
    """The state of the search for one reward for each kind of job."""

    rewards: Floats
    best: Floats  # the rewards with the highest bound so far
    slope: Floats
    shape: Table  # how space has been stretched
    flow: Floats  # how much each arc was on the paths, with later paths weighing more
    state: Annotated[Records, CLIMB]  # one item


@helper
def _bound(dag: Dag, demand: Demand, ascent: Ascent, finish: Floats, path: Ints, slope: Floats) -> None:
    """Solves the relaxation at the present rewards: its slope is the jobs wanted less the jobs on the path."""
    rewards = ascent.rewards
    _backward(dag, rewards, finish)
    value = finish[0] - _rounding(dag, demand, rewards)
    for kind in range(len(rewards)):
        value += rewards[kind] * demand.jobs[kind]
        slope[kind] = demand.jobs[kind]
    ascent.state[0].paths += 1
    for at in range(_follow(dag, rewards, finish, path)):
        slope[dag.kind[path[at]]] -= 1
        ascent.flow[path[at]] += ascent.state[0].paths
    slope[0] = 0.0
    if value > ascent.state[0].bound:
        ascent.state[0].bound = value
        for kind in range(len(rewards)):
            ascent.best[kind] = rewards[kind]


@helper
def _dot(left: Floats, right: Floats) -> float:
    a = b = c = d = 0.0  # four sums, since each must wait for its last addition
    whole = len(left) // 4 * 4
    for at in range(0, whole, 4):
        a, b = a + left[index(at)] * right[index(at)], b + left[index(at + 1)] * right[index(at + 1)]
        c, d = c + left[index(at + 2)] * right[index(at + 2)], d + left[index(at + 3)] * right[index(at + 3)]
    for at in range(whole, len(left)):
        a += left[at] * right[at]
    return a + b + c + d


@helper
def _unit_image(shape: Table, vector: Floats, image: Floats) -> bool:
    """image = shapeᵀ vector, at length 1; False where it is zero."""
    for column in range(len(image)):
        image[column] = 0.0
    for row in range(len(vector)):
        weight = vector[row]
        for column in range(len(image) if weight else 0):
            image[column] += weight * shape[row, column]
    length = np.sqrt(_dot(image, image))
    for column in range(len(image)):
        image[column] /= length
    return bool(length > 1e-150)


@kernel
def ascend(dag: Dag, demand: Demand, ascent: Ascent, passes: int, goal: float, stop: Flags) -> None:
    """Raises the bound by Shor's r-algorithm, for about `passes` shortest paths or until it reaches `goal`.

    It walks along the slope until the bound stops rising, then shrinks space along the difference of the two
    slopes, which turns the next walk along the ridge between them. The graph must have a path.
    """
    rewards, old, shape, state = ascent.rewards, ascent.slope, ascent.shape, ascent.state[0]
    finish, size = _fresh(dag), len(rewards)
    path = np.empty(len(finish), np.int32)
    new, image, direction = np.empty(size), np.empty(size), np.empty(size)
    _bound(dag, demand, ascent, finish, path, old)
    while passes > 0 and state.bound < goal and not stop[0]:
        adrift = _rounding(dag, demand, rewards) > 1e-6 * (abs(goal) + abs(state.bound))  # along a level ridge
        if adrift or not _unit_image(shape, old, image):
            state.moved = 0.0
            return
        for kind in range(size):
            direction[kind] = _dot(shape[kind], image)
        walked, length = 0.0, np.sqrt(_dot(direction, direction))
        level = 1e-12 * length
        for steps in range(1, 200):
            for kind in range(size):
                rewards[kind] += state.step * direction[kind]
            walked, passes = walked + state.step, passes - 1
            _bound(dag, demand, ascent, finish, path, new)
            if _dot(direction, new) <= level or state.bound >= goal or stop[0]:
                state.step *= 0.95 if steps == 1 else 1.0
                break
            state.step *= 1.2 if steps >= 2 else 1.0
        state.moved = walked * length
        for kind in range(size):
            direction[kind], old[kind] = new[kind] - old[kind], new[kind]
        if _unit_image(shape, direction, image):
            for kind in range(size):
                line = shape[kind]
                pull = (1 / 3 - 1) * _dot(line, image)
                for column in range(size):
                    line[column] += pull * image[column]
