import pytest

from tests.web.board.planner import Planner


@pytest.fixture
def planner(tmp_path):
    return Planner(tmp_path / "plant")


@pytest.fixture
def running(planner):
    """The accepted plan has A from 10:00 to 12:00, and B until 15:00."""
    return planner.set_up().plan().accept()
