"""Runs every command and snippet of the README and the docs, page by page, in a scratch folder.

- `sh`: each line is run, and must exit with 0 or with the N of a closing `# exit N`.
- `sh test=FILE`: that test runs the lines, since they need a server or an install.
- `python`: run, in one namespace for the page.
- any block with `file=NAME`: written to that file. Other `toml` and `json` blocks must parse.
- `text`: output, not run.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from wattplan.cli.app import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PARSERS = {"toml": tomllib.loads, "json": json.loads}


def blocks(page):
    for head, body in re.findall(r"^```([^\n]*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S):
        language, *options = head.split() or [""]
        yield language, dict(option.split("=") for option in options), body


def commands(body):
    return [line for line in body.replace("\\\n", " ").splitlines() if line.strip() and not line.startswith("#")]


def run(line):
    wanted = int(found[1]) if (found := re.search(r"# exit (\d+)", line)) else 0
    words = shlex.split(line, comments=True)
    if words[0] == "wattplan" and not re.search(r"[|<>$*]|&&", line):  # in this process, which is much quicker
        done = CliRunner().invoke(app, words[1:], catch_exceptions=False)
        assert done.exit_code == wanted, f"{line}\n{done.output}"
    else:
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        done = subprocess.run(["bash", "-c", line], env={**os.environ, "PATH": path}, capture_output=True, text=True)
        assert done.returncode == wanted, f"{line}\n{done.stdout}{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_snippets_work(page, tmp_path, monkeypatch):
    for folder in "examples", "benchmarks":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {"__name__": "docs"}
    for language, options, body in blocks(page):
        if "file" in options:
            Path(options["file"]).write_text(body, encoding="utf-8")
        elif "test" in options:
            assert page.name in (ROOT / options["test"]).read_text(encoding="utf-8")
        elif language == "sh":
            for line in commands(body):
                run(line)
        elif language == "python":
            exec(compile(body, page.name, "exec"), namespace)
        elif language != "text":
            PARSERS[language](body)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
