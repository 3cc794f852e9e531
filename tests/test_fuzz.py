"""The quick, seeded form of `python -m fuzz`: whatever is done to a file, nothing but InputError comes out."""

import random

import pytest

from fuzz.damage import damaged
from fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_files_are_read_or_refused(name):
    target, draw = TARGETS[name], random.Random(name)
    seeds = target.seeds()
    read = [target.accepts(damaged(seeds[at % len(seeds)], draw)) for at in range(max(300, 30 * len(seeds)))]
    assert any(read) and not all(read)
