import math
from collections import Counter
from itertools import pairwise
from random import Random

import pytest

from tests.theory.cases import FIGURE_2, FIGURE_3, machine, optimum, plain_problem
from wattplan import InputError, Problem, check, solve
from wattplan.base import limits
from wattplan.theory import layered_graph, shortest_path


def test_figure_3():
    graph = layered_graph(FIGURE_3)
    path = shortest_path(graph)
    assert (len(graph.nodes), len(graph.edges), path.cost) == (37, 66, 155)
    assert [edge.target for edge in path.edges] == [(1, 3), (2, 4), (3, 5), (4, 6), (5, 7), ("F", 15)]
    assert [done for done, level in graph.nodes if level == 7] == [1, 2, 3, 4, 5]
    assert {edge.source for edge in graph.edges if edge.target == (4, 11)} == {(3, 10), (3, 6), (3, 5)}
    shut_down = next(span for span in check(FIGURE_3, path.schedule).schedule.timeline if span.state == "shut_down")
    assert shut_down.end == 8


def test_figure_2():
    assert shortest_path(layered_graph(FIGURE_2)).cost == 222


def test_counts_follow_equations_16_and_18_to_20(monkeypatch):
    random = Random(1)
    for _ in range(100):
        lengths = random.choices(range(1, 5), k=random.randint(1, 5))
        n, work, x, up, down = len(lengths), sum(lengths), *(random.randint(0, most) for most in (9, 3, 3))
        problem = Problem([1] * (x + work + up + down + 1), machine(up=(up, 5), down=(down, 1)), lengths)
        sizes = Counter(E1=(n - 1) * x, E2=(work + 1) * (x + 1), E3=sum(range(1, x - up - down + 1)) * (n - 1))
        monkeypatch.setattr(limits, "GRAPH_EDGES", sizes.total())
        graph = layered_graph(problem)
        assert Counter(edge.kind for edge in graph.edges) == sizes
        assert len(graph.nodes) == len(set(graph.nodes)) == work * (x + 1) + 2
        assert {node for edge in graph.edges for node in (edge.source, edge.target)} == set(graph.nodes)
        monkeypatch.setattr(limits, "GRAPH_EDGES", sizes.total() - 1)
        with pytest.raises(InputError, match="keep_order=True"):
            layered_graph(problem)


def test_shortest_path_is_the_optimum_in_the_given_order():
    random, planned = Random(2), 0
    for _ in range(300):
        problem = plain_problem(random, lowest=-5, off=2)
        best = optimum(problem, keep_order=True)
        if best == math.inf:
            with pytest.raises(InputError, match="too short"):
                layered_graph(problem)
            continue
        path = shortest_path(layered_graph(problem))
        assert path.cost == best == check(problem, path.schedule).cost == solve(problem, keep_order=True).cost
        planned += 1
    assert planned > 200


def test_idling_never_ends_in_a_shut_down():
    problem = Problem([1, 1, 9, 1, 9, 1, 1, 1, 9, 1], machine(up=(1, 5), down=(1, 5)), [1, 1])
    graph = layered_graph(problem)
    costs = {(edge.source, edge.target): edge.cost for edge in graph.edges}
    no_plan = [("I", 0), (1, 2), (1, 3), (2, 7), ("F", 10)]
    assert sum(costs[step] for step in pairwise(no_plan)) == 46
    assert shortest_path(graph).cost == optimum(problem) == 50


def test_order_matters():
    problem = Problem([8, 1, 4, 3, 9, 3, 2, 9, 5], machine(), [2, 1])
    assert (shortest_path(layered_graph(problem)).cost, solve(problem).cost) == (87, 84)


def test_features_that_the_graph_lacks_are_refused():
    with pytest.raises(InputError, match=r"layered graph.*calendar"):
        layered_graph(Problem([1] * 12, machine(closed=[(3, 4)]), [2]))
