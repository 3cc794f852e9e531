"""The ways to install and start the program, as README.md and architecture.md give them."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.test_docs import ROOT, blocks, commands


def lines_for_this_test():
    pages = ROOT / "README.md", ROOT / "docs" / "architecture.md"
    own = [body for page in pages for _, options, body in blocks(page) if "test_install" in options.get("test", "")]
    return [line.split("#")[0].strip() for body in own for line in commands(body)]


def python(code, **environment):
    env = {**os.environ, **environment}
    return subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True, check=True).stdout


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_the_make_targets_set_themselves_up(tmp_path):
    """`make test` cannot run itself, and an install reaches the network, so make only says what it would do."""
    for name in "Makefile", "pyproject.toml":
        shutil.copy(ROOT / name, tmp_path)
    targets = [line.split() for line in lines_for_this_test() if line.startswith("make ")]
    assert ["make", "demo"] in targets
    for target in targets:
        steps = subprocess.run([*target, "-n"], cwd=tmp_path, capture_output=True, text=True, check=True).stdout
        assert steps.index("-m venv") < steps.index("pip install") < steps.rindex(".venv/bin/")


def test_the_pip_line_installs_a_whole_package(tmp_path):
    (line,) = (line for line in lines_for_this_test() if line.startswith("pip "))
    offline = f"--no-deps --no-build-isolation --no-index --quiet --target {tmp_path}"
    subprocess.run(f"{sys.executable} -m {line} {offline}", shell=True, cwd=ROOT, check=True, capture_output=True)
    source = ROOT / "src"
    wanted = {path.relative_to(source) for path in source.rglob("*.*") if "__pycache__" not in path.parts}
    assert [path for path in wanted if not (tmp_path / path).exists()] == []
    assert (tmp_path / "bin" / "wattplan").exists()


def test_help_loads_no_heavy_library():
    code = """
import sys
from wattplan.cli.app import app
app(["--help"], standalone_mode=False)
print("loaded:", [name for name in ("numba", "numpy", "pydantic", "matplotlib") if name in sys.modules])
"""
    assert python(code).endswith("loaded: []\n")


def test_kernels_work_where_no_cache_can_be_written(tmp_path):
    """Root can write anywhere, so a file stands where each cache folder would be."""
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "src/wattplan/engine/kernels/__pycache__").touch()
    (tmp_path / "home").touch()
    code = """
import numpy as np
from wattplan.engine.kernels.coupled import Terms, charges_of
terms = Terms(*(np.array(values, np.int32) for values in ([0, 1], [0], [2])), np.ones(1))
print(charges_of(terms, np.array([2.0, 3.0])), type(charges_of._cache).__name__)
"""
    home = str(tmp_path / "home")
    places = {"PYTHONPATH": str(tmp_path / "src"), "HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    assert python(code, **places) == "[5.] NullCache\n"
