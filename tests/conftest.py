import signal

import pytest


@pytest.fixture
def heeds_ctrl_c():
    """For the test and the processes that it starts: a shell's background jobs start with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
