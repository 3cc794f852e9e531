"""Imports point down the table in docs/architecture.md."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "src" / "wattplan"
ENGINE = "explain choose peaks separate charges stocks machine shop milp core rules graph kernels".split()  # noqa: SIM905


def imports():
    """Pairs of an importing and an imported module, as the parts of their names after `wattplan`."""
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "wattplan":
                for name in node.names:
                    yield path.relative_to(PACKAGE).with_suffix("").parts, (*node.module.split(".")[1:], name.name)


def test_imports_point_down():
    rows = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"), re.M)
    level = {name: at for at, row in enumerate(rows) for name in re.findall(r"`(\w+)", row)}
    level |= {"__init__": -1, "__main__": -1}
    assert [(source, target) for source, target in imports() if level[source[0]] > level[target[0]]] == []


def test_the_engine_has_layers_and_knows_no_checker():
    own = [(source[1], target) for source, target in imports() if source[0] == "engine"]
    assert [pair for pair in own if pair[1][0] == "checker"] == []
    assert [(a, b) for a, b in own if b[0] == "engine" and ENGINE.index(a) > ENGINE.index(b[1])] == []


def test_the_manual_shows_a_real_rule_whole():
    rule = (PACKAGE / "engine" / "rules" / "jobs" / "parts.py").read_text(encoding="utf-8")
    assert rule in (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
