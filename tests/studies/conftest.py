import pytest

from wattplan import solver


@pytest.fixture
def solved(monkeypatch):
    """The problems that this process has solved."""
    problems, solve = [], solver.solve

    def spy(problem, **options):
        problems.append(problem)
        return solve(problem, **options)

    monkeypatch.setattr(solver, "solve", spy)
    return problems
