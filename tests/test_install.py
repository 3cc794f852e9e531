"""The ways to install and start the program, as the docs give them."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.test_docs import ROOT, blocks, commands
from wattplan.engine.kernels import ahead


def lines_for_this_test():
    pages = ROOT / "README.md", ROOT / "docs" / "architecture.md", ROOT / "docs" / "benchmarks.md"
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
        assert steps.index("-m venv") < steps.index("pip install") < steps.rindex("/bin/")


def test_the_pip_line_installs_a_whole_package(tmp_path):
    (line,) = (line for line in lines_for_this_test() if line.startswith("pip "))
    offline = f"--no-deps --no-build-isolation --no-index --quiet --target {tmp_path}"
    subprocess.run(f"{sys.executable} -m {line} {offline}", shell=True, cwd=ROOT, check=True, capture_output=True)
    source = ROOT / "src"
    wanted = {path.relative_to(source) for path in source.rglob("*.*") if "__pycache__" not in path.parts}
    assert [path for path in wanted if not (tmp_path / path).exists()] == []
    assert (tmp_path / "bin" / "wattplan").exists()


def test_a_checkout_can_be_timed_against_another():
    (line,) = (line for line in lines_for_this_test() if "releases.py" in line)
    done = subprocess.run([sys.executable, *shlex.split(line)[1:]], cwd=ROOT, check=True, capture_output=True)
    assert re.search(rb"\| examples \| [\d.]+ ms \| [\d.]+ ms \| [\d.]+ \|", done.stdout)


def test_help_loads_no_heavy_library():
    code = """
import sys
from wattplan.cli.app import app
app(["--help"], standalone_mode=False)
print("loaded:", [name for name in ("numba", "numpy", "pydantic", "matplotlib") if name in sys.modules])
"""
    assert python(code).endswith("loaded: []\n")


KERNEL = """
import numpy as np
from wattplan.engine.kernels.tallies import TERM, Terms, add_up
sums, zero = np.zeros(2), np.zeros(1, np.int32)
add_up(Terms(np.array([0, 1], np.int32), np.array([(0, 1, 1, 1, 2, 5.0)], TERM)), zero, zero, 1.0, sums)
print(sums, type(add_up.compiled._cache).__name__, sum(add_up.compiled.stats.cache_hits.values()))
"""


@pytest.fixture
def own_source(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "src/wattplan/engine/kernels", {"PYTHONPATH": str(tmp_path / "src"), "NUMBA_CACHE_DIR": ""}


def test_kernels_work_where_no_cache_can_be_written(own_source, tmp_path):
    """Root can write anywhere, so a file stands where each cache folder would be."""
    (kernels, places), home = own_source, tmp_path / "home"
    (kernels / "__pycache__").touch()
    home.touch()
    assert python(KERNEL, **places, HOME=str(home), XDG_CACHE_HOME=str(home)) == "[5. 0.] NullCache 0\n"


def test_the_cache_is_renewed_when_it_is_damaged_or_any_kernel_has_changed(own_source):
    kernels, places = own_source
    assert [python(KERNEL, **places) for _ in range(2)] == [f"[5. 0.] FunctionCache {hits}\n" for hits in (0, 1)]
    for path in kernels.glob("__pycache__/*.nb?"):
        path.write_bytes(path.read_bytes()[:40])
    assert [python(KERNEL, **places) for _ in range(2)] == [f"[5. 0.] FunctionCache {hits}\n" for hits in (0, 1)]
    with (kernels / "shop" / "floor.py").open("a") as other:
        other.write("# changed")
    assert python(KERNEL, **places) == "[5. 0.] FunctionCache 0\n"
    assert len(list(kernels.glob("__pycache__/*.nbi"))) == 1


def test_the_second_compiler_runs_no_file_of_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    (tmp_path / "numba.py").write_text("open('ran', 'w')")
    process = ahead.started(["tallies"])
    assert (process.stdout.read(), (tmp_path / "ran").exists()) == (b"tallies\n", False)
