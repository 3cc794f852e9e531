"""The quick, seeded form of `python -m fuzz`: whatever is done to a file, nothing but InputError comes out."""

import random
import shutil
import subprocess
import sys

import pytest

from fuzz.damage import damaged
from fuzz.targets import TARGETS
from tests.test_docs import ROOT, blocks


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_files_are_read_or_refused(name):
    target, draw = TARGETS[name], random.Random(name)
    seeds = target.seeds()
    read = [target.accepts(damaged(seeds[at % len(seeds)], draw)) for at in range(max(300, 30 * len(seeds)))]
    assert any(read) and not all(read)


def test_the_command_of_the_docs_fuzzes(tmp_path):
    pytest.importorskip("atheris", reason="atheris is not installed")
    (line,) = (body for _, options, body in blocks(ROOT / "docs" / "limits.md") if "test" in options)
    shutil.copytree(ROOT / "fuzz", tmp_path / "fuzz", ignore=shutil.ignore_patterns("corpus"))
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    done = subprocess.run([sys.executable, *line.split()[1:-1], "1"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Done" in done.stderr
