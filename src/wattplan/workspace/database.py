"""The SQLite file of a workspace: its schema, its transactions, and its backup."""

import os
import secrets
import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from wattplan.base import disk
from wattplan.base.errors import InputError

FILE = "workspace.sqlite"
APPLICATION = 0x57415454  # "WATT"
PATIENCE = 60  # seconds to wait for another writer

# Step N leads from version N to N + 1. A step that has been released is never changed: add another.
MIGRATIONS = (
    (
        "CREATE TABLE blobs (digest TEXT PRIMARY KEY, content BLOB NOT NULL)",
        """CREATE TABLE revisions (
            number INTEGER PRIMARY KEY, made TEXT NOT NULL, action TEXT NOT NULL,
            state TEXT NOT NULL REFERENCES blobs, undo INTEGER REFERENCES revisions)""",
        """CREATE TABLE prices (
            number INTEGER PRIMARY KEY, parent INTEGER REFERENCES prices,
            first INTEGER NOT NULL, last INTEGER NOT NULL, series TEXT NOT NULL REFERENCES blobs)""",
        """CREATE TABLE plans (
            number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, accepted TEXT, label TEXT NOT NULL,
            problem TEXT NOT NULL REFERENCES blobs, result TEXT REFERENCES blobs)""",
    ),
)
VERSION = len(MIGRATIONS)


class Database:
    """Threads and processes may share it. It keeps SQLite's rollback journal, so at rest it is one whole file."""

    def __init__(self, path: Path) -> None:
        self.path, self._open = path, threading.local()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """All that is done inside is on the disk afterwards, or none of it. Other writers wait."""
        with self._transaction("BEGIN IMMEDIATE"):
            yield

    def rows(self, query: str, *values: Any) -> list[Any]:
        with self._transaction("BEGIN") as connection:
            return connection.execute(query, values).fetchall()

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[sqlite3.Connection]:
        if outer := getattr(self._open, "connection", None):
            yield outer
            return
        with self.explained(), closing(self._connect()) as connection:
            self._open.connection = connection
            try:
                connection.execute(begin)
                yield connection
                connection.execute("COMMIT")
            finally:
                self._open.connection = None

    def _connect(self) -> sqlite3.Connection:
        # With mode=rw, a file that was deleted meanwhile is an error, and not a new, empty workspace.
        address = f"{self.path.absolute().as_uri()}?mode=rw"
        connection = sqlite3.connect(address, timeout=PATIENCE, isolation_level=None, uri=True)
        for setting in "synchronous = EXTRA", "foreign_keys = ON", "trusted_schema = OFF":
            connection.execute(f"PRAGMA {setting}")
        return connection

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.OperationalError, OSError) as error:
            remedy = "check that it is there, that it may be written, and that the disk has room"
            raise InputError(f"{self.path}: cannot be used ({error}); {remedy}") from None
        except (sqlite3.DatabaseError, zlib.error) as error:
            raise InputError(f"{self.path}: is damaged, or no workspace ({error}); restore a backup") from None

    def version(self) -> int:
        """0 for an empty file."""
        ((application, version, tables),) = self.rows(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        )
        if tables and application != APPLICATION:
            raise InputError(f"{self.path}: is another program's database; name a workspace of wattplan")
        if version > VERSION:
            raise InputError(f"{self.path}: has version {version}, but this wattplan reads up to {VERSION}; upgrade it")
        return int(version)

    def migrate(self) -> None:
        if self.version() == VERSION:
            return
        with self.writing():
            for statements in MIGRATIONS[self.version() :]:  # asked again: another process may have been quicker
                for statement in statements:
                    self.rows(statement)
            self.rows(f"PRAGMA application_id = {APPLICATION}")
            self.rows(f"PRAGMA user_version = {VERSION}")

    def copy_to(self, target: Path) -> None:
        """A copy of one moment, even while others write. It appears whole or not at all."""
        draft = target.with_name(f".wattplan-{secrets.token_hex(6)}.tmp")
        try:
            with self.explained(), closing(self._connect()) as source:
                disk.write_bytes(draft, b"")
                with closing(sqlite3.connect(draft)) as copy:
                    source.backup(copy)
            os.replace(draft, target)
        except OSError as error:
            raise InputError(f"{target}: cannot be written ({error.strerror}); choose another place") from None
        finally:
            with suppress(OSError):
                draft.unlink()


def opened(folder: str | os.PathLike[str], *, create: bool) -> Database:
    database = Database(Path(folder, FILE))
    if not os.path.exists(database.path):
        if not create:
            raise InputError(f"{folder}: holds no workspace; check the name, or make one: wattplan serve --workspace")
        disk.make_folder(folder)
        disk.append_bytes(database.path, b"")
    database.migrate()
    return database


def restore(backup: str | os.PathLike[str], folder: str | os.PathLike[str]) -> None:
    """Never writes over a workspace, so that a restore cannot lose anything."""
    source, target = Database(Path(backup)), Path(folder, FILE)
    if os.path.lexists(target):
        raise InputError(f"{folder}: holds a workspace already; restore into a new folder")
    if not source.version() or source.rows("PRAGMA integrity_check") != [("ok",)]:
        raise InputError(f"{backup}: is empty or damaged; take another backup")
    disk.make_folder(folder)
    source.copy_to(target)
