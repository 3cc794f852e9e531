"""A real scheduler and two worker processes on loopback."""

import shlex
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import wattplan
from tests.files.samples import EXAMPLES
from tests.studies.samples import WARM_UP, history, noise, rows, run, typical, write_history
from wattplan import InputError
from wattplan.studies import cluster

distributed = pytest.importorskip("distributed")
PROBLEM = 'slot = "1h"\ntimezone = "Europe/Berlin"\nprices = "prices.csv"\njobs = ["2h"]\n[[machines]]\npower = {}\n'
WORKER = """
import asyncio, sys, distributed

async def serve():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()

asyncio.run(serve())
"""


class Dask:
    """The workers run in a folder of their own, where the client's paths lead nowhere."""

    def __init__(self, folder):
        self.folder, self.workers, self.cluster = folder, [], None

    def _start_scheduler(self):
        options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
        self.cluster = distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options)
        self.address = self.cluster.scheduler_address

    def fill_up(self, count=2):
        if self.cluster is None:
            self._start_scheduler()
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            command = [sys.executable, "-c", WORKER, self.address]
            self.workers.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)

    def kill_one_at(self, count):
        def progress(done, total):
            if done == count < total:
                self.workers[0].kill()
                self.workers[0].wait()

        return progress

    def close(self):
        for worker in self.workers:
            worker.kill()
            worker.wait()
        if self.cluster is not None:
            self.cluster.close()
            self.cluster = None


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with closing(Dask(tmp_path_factory.mktemp("elsewhere"))) as dask:
        yield dask


@pytest.fixture
def cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := Path("cases")).mkdir()
    write_history(folder / "prices.csv", "2024-01-01", 1, lambda time: 2)
    for power in range(10, 40):
        (folder / f"{power}.toml").write_text(PROBLEM.format(power))
    return folder


def test_a_batch_loses_and_doubles_no_row_when_a_worker_is_killed(dask, cases):
    dask.fill_up()
    wattplan.batch(cases, "out.csv", scheduler=dask.address, progress=dask.kill_one_at(8))
    assert dask.workers[0].returncode and dask.workers[1].poll() is None
    assert [(row["file"], row["cost"]) for row in rows("out.csv")] == [
        (f"{at}.toml", str(4 * at)) for at in range(10, 40)
    ]
    assert len(Path("out.csv.journal").read_text().splitlines()) == 30


def test_a_backtest_comes_to_the_same_when_a_worker_is_killed(dask):
    dask.fill_up()
    given = typical(modes=[WARM_UP]), history("2024-03-25", 12, noise())
    variants = {"handed on": {"machines": [{"final": "any"}]}}
    result = wattplan.backtest(*given, variants=variants, scheduler=dask.address, progress=dask.kill_one_at(6))
    assert dask.workers[0].returncode and dask.workers[1].poll() is None
    assert result.to_dict() == wattplan.backtest(*given, variants=variants, workers=0).to_dict()


def test_the_commands_of_the_manual(dask, cases):
    dask.fill_up(1)
    Path("examples").symlink_to(EXAMPLES)
    page = (EXAMPLES.parent / "docs" / "studies.md").read_text()
    lines = page.split("```sh test=tests/studies/test_cluster.py\n")[1].split("```")[0].splitlines()
    for line in lines:
        run(*shlex.split(line.replace("tcp://127.0.0.1:8786", dask.address))[1:])
    assert len(lines) == 2 and len(rows("results.csv")) == 30


@pytest.mark.filterwarnings("ignore:the scheduler .* has no workers")
def test_a_scheduler_that_goes_away_is_an_error_that_loses_no_row(dask, cases):
    dask.fill_up(1)
    with pytest.raises(InputError, match="no longer answers"):
        wattplan.batch(cases, "out.csv", scheduler=dask.address, progress=lambda done, _: done == 3 and dask.close())
    assert 3 <= sum(row["status"] == "optimal" for row in rows("out.csv")) < 30
    assert [row.status for row in wattplan.batch(cases, "out.csv", workers=0).rows] == ["optimal"] * 30


def test_a_scheduler_that_does_not_answer_is_an_error(cases, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert "cannot be reached" in run("batch", cases, "--out", "out.csv", "--scheduler", address, status=2).stderr
