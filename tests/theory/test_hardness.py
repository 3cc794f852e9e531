from itertools import combinations
from random import Random

import pytest

from tests.theory.cases import FIGURE_3
from wattplan import InputError, Placement, Schedule, solve
from wattplan.theory import from_three_partition, to_three_partition


def has_partition(numbers, size):
    return not numbers or any(
        numbers[0] + numbers[a] + numbers[b] == size
        and has_partition([number for at, number in enumerate(numbers) if at not in (0, a, b)], size)
        for a, b in combinations(range(1, len(numbers)), 2)
    )


def test_prices_follow_equations_37_and_38():
    t, b = 2, 13
    problem = from_three_partition([4, 4, 5, 4, 4, 5])
    dear = {1, 2, t * b + t + 3, *((i + 1) * b + i + 3 for i in range(t))}
    assert problem.prices.tolist() == [slot in dear for slot in range(1, t * b + t + 4)]


def test_a_plan_costs_nothing_just_where_there_is_a_partition():
    random, answers = Random(4), []
    while len(answers) < 60:
        triples, size = random.randint(2, 4), random.randint(16, 40)
        numbers = [random.randint(size // 4 + 1, (size - 1) // 2) for _ in range(3 * triples)]
        if sum(numbers) != triples * size:
            continue
        problem = from_three_partition(numbers)
        result = solve(problem)
        partition = to_three_partition(problem, result)
        answers.append(has_partition(numbers, size))
        assert result.status != "feasible"
        assert (result.cost == 0) == (partition is not None) == answers[-1]
        if partition:
            assert [(len(triple), sum(triple)) for triple in partition] == [(3, size)] * triples
            assert sorted(number for triple in partition for number in triple) == sorted(numbers)
    assert 10 < sum(answers) < 50


@pytest.mark.parametrize(
    ("numbers", "message"),
    [
        ([], "there are 0"),
        ([4, 4], "there are 2"),
        ([4, 4, 5, 4, 4, 4], "add up to 25"),
        ([1, 5, 5], "1 cannot be used; give numbers above 2.75"),
        ([4, 4, 4.5], "whole number"),
        ([10**9] * 3, "limit"),
    ],
)
def test_numbers_outside_the_theorem_are_refused(numbers, message):
    with pytest.raises(InputError, match=message):
        from_three_partition(numbers)


def test_only_a_valid_plan_of_a_reduction_is_read_back():
    with pytest.raises(InputError, match="from_three_partition"):
        to_three_partition(FIGURE_3, solve(FIGURE_3))
    with pytest.raises(InputError, match="overlap"):
        to_three_partition(from_three_partition([4, 4, 5]), Schedule([Placement(f"J{at}", None, 2) for at in "123"]))
