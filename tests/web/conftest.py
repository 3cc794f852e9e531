from dataclasses import replace

import pytest

from tests.browser import tab, window  # noqa: F401


@pytest.fixture
def endless_search(monkeypatch):
    """The real search, but it reports its plan as progress and then goes on until it is stopped."""
    from wattplan import solver
    from wattplan.model import Progress

    real = solver.solve

    def solve(problem, *, progress, stop, **options):
        outcome = real(problem, **options)
        progress(Progress(0.1, outcome.cost, outcome.cost - 1, "test"))
        stop.wait(60)
        return replace(outcome, status="feasible", lower_bound=outcome.cost - 1, interrupted=True)

    monkeypatch.setattr(solver, "solve", solve)
