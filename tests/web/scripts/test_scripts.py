"""Runs the scripts' own tests, which stand beside this file."""

import shutil
import subprocess
from pathlib import Path

import pytest


@pytest.mark.skipif(not shutil.which("node"), reason="there is no node on PATH; install it to test the scripts")
@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*.test.js")), ids=lambda path: path.name)
def test_script(path):
    done = subprocess.run(["node", path], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
