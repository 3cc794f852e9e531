import json
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from typer.testing import CliRunner

from tests.web.board.planner import Planner
from tests.web.helpers import running
from wattplan.cli import serve
from wattplan.cli.app import app

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(not shutil.which("curl"), reason="the manual's example needs curl")
def test_the_commands_of_the_manual():
    page = (ROOT / "docs" / "page.md").read_text(encoding="utf-8")
    start, call = re.findall(r"```sh test=\S+\n(.*?)```", page, re.DOTALL)
    command = [sys.executable, "-m", *shlex.split(start), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            link = server.stdout.readline().strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+/", link)
            command = [*shlex.split(call.replace("http://127.0.0.1:8000/", link)), "--noproxy", "127.0.0.1"]
            answer = subprocess.run(command, capture_output=True, check=True)
        finally:
            server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.communicate(timeout=30)[1]
    assert json.loads(answer.stdout)["result"]["cost"] == pytest.approx(5)


def test_one_command_starts_the_board_on_a_made_up_plant(tmp_path):
    pages = [(ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/board.md")]
    (line,) = {line for page in pages for line in re.findall(r"```sh test=\S+test_serve.py\n(.*?)\n```", page)}
    command = [sys.executable, "-m", *shlex.split(line), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as server:
        try:
            state = httpx.get(server.stdout.readline().strip() + "board/state", trust_env=False, timeout=60).json()
        finally:
            server.kill()
    assert (len(state["machines"]), state["orders"]["count"]) == (3, 18)
    assert state["now"] < state["prices"]["until"]
    assert Planner(tmp_path / "my-plant").plan().result["cost"] > 0


def test_a_port_in_use_is_named():
    with running() as server:
        port = server.socket.getsockname()[1]
        answer = CliRunner().invoke(app, ["serve", "--port", str(port)])
    assert answer.exit_code == 2
    assert f"port {port} (address already in use)" in answer.stderr


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(serve, "find_spec", lambda name: None)
    answer = CliRunner().invoke(app, ["serve"])
    assert answer.exit_code == 2
    assert "pip install fastapi uvicorn" in answer.stderr
