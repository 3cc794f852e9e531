import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from wattplan.base.errors import InputError
from wattplan.workspace import database
from wattplan.workspace.store import Workspace

WRITER = """
import itertools, os, sys
from wattplan.workspace.store import Workspace
workspace = Workspace(sys.argv[1], create=True)
for number in itertools.count(1):
    with workspace.writing():
        digest = workspace.put(os.urandom(3_000_000))  # more than SQLite's cache, so it writes before the commit
        workspace.change("a change", lambda state: state.but(files={"big": digest}, order_file=str(number)))
        if number == 3:
            print("under way", flush=True)
            sys.stdin.read()
    print(number, flush=True)
"""


def test_a_kill_loses_nothing_that_was_confirmed_and_leaves_no_half(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WRITER, tmp_path], **pipes) as writer:
        said = [writer.stdout.readline().strip() for _ in range(3)]
        writer.kill()
    assert said == ["1", "2", "under way"]
    workspace = Workspace(tmp_path)
    assert (workspace.state().order_file, len(workspace.get(workspace.state().files["big"]))) == ("2", 3_000_000)
    assert workspace.database.rows("PRAGMA integrity_check") == [("ok",)]


def test_writers_take_turns(tmp_path):
    def count():
        workspace = Workspace(tmp_path, create=True)
        for _ in range(5):
            workspace.change("counting", lambda state: state.but(order_file=state.order_file + "|"))

    threads = [threading.Thread(target=count) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert Workspace(tmp_path).state().order_file == "|" * 20


@pytest.mark.parametrize(
    ("statement", "said"),
    [("PRAGMA user_version = 99", "has version 99.*upgrade"), ("PRAGMA application_id = 7", "another program's")],
)
def test_a_newer_or_foreign_file_is_left_alone(tmp_path, statement, said):
    Workspace(tmp_path, create=True)
    with closing(sqlite3.connect(tmp_path / database.FILE)) as connection:
        connection.execute(statement)
    with pytest.raises(InputError, match=said):
        Workspace(tmp_path)


@pytest.mark.parametrize(
    "spoil", [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: b"Order,Duration\n" * 99]
)
def test_a_damaged_backup_is_not_restored(tmp_path, spoil):
    Workspace(tmp_path / "plant", create=True).database.copy_to(backup := tmp_path / "backup")
    backup.write_bytes(spoil(backup.read_bytes()))
    with pytest.raises(InputError, match="damaged"):
        database.restore(backup, tmp_path / "again")
    assert not (tmp_path / "again").exists()


def test_a_later_schema_is_reached_in_one_step_or_not_at_all(tmp_path, monkeypatch):
    Workspace(tmp_path, create=True).change("a change", lambda state: state.but(order_file="kept"))
    monkeypatch.setattr(database, "VERSION", 2)
    first = database.MIGRATIONS
    monkeypatch.setattr(database, "MIGRATIONS", (*first, ("CREATE TABLE notes (text)", "no statement")))
    with pytest.raises(InputError):
        Workspace(tmp_path)
    monkeypatch.setattr(database, "MIGRATIONS", (*first, ("CREATE TABLE notes (text)",)))
    workspace = Workspace(tmp_path)
    assert (workspace.database.version(), workspace.state().order_file) == (2, "kept")


def test_a_state_that_could_not_be_read_again_is_not_written(tmp_path):
    workspace = Workspace(tmp_path, create=True)
    with pytest.raises(InputError, match="no text"):
        workspace.change("a change", lambda state: state.but(order_file="Auftr\udce4ge.csv"))
    assert workspace.revision_number() == 0
