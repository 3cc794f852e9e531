"""What a workspace keeps: its states, its batches of prices and its plans. Nothing is ever deleted."""

import hashlib
import json
import os
import zlib
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.workspace.database import opened
from wattplan.workspace.state import Frozen, State


class Conflict(Exception):
    """The workspace has changed since it was last seen."""


class Revision(NamedTuple):
    number: int
    action: str  # what led to it, or would be undone next
    state: State
    undo: int | None


class Label(Frozen):
    """What is known of a plan without opening it."""

    kind: Literal["search", "move", "what-if", "api"]
    title: str
    made: str
    status: str = "running"
    cost: float | None = None
    currency: str | None = None
    jobs: int = 0
    has_times: bool = False
    time_limit: float = 0
    warnings: Sequence[str] = ()
    error: str | None = None
    fingerprint: str = ""  # of the state that it was made from
    waiting: Sequence[str] = ()  # the jobs that it knows not to have begun
    base: str | None = None  # the accepted plan that it goes on from
    parts_at: str | None = None  # when it first asks something else of the machines than that one


class Entry(NamedTuple):
    number: int
    id: str
    accepted: str | None
    label: Label
    problem: str
    result: str | None  # None until its search has ended


class Workspace:
    def __init__(self, folder: str | os.PathLike[str], *, create: bool = False) -> None:
        self.database = opened(folder, create=create)
        self.writing, self._rows = self.database.writing, self.database.rows

    def put(self, content: bytes) -> str:
        """Keeps the content once, under its digest."""
        digest = hashlib.sha256(content).hexdigest()
        self._rows("INSERT OR IGNORE INTO blobs VALUES (?, ?)", digest, zlib.compress(content, 3))
        return digest

    def get(self, digest: str) -> bytes:
        with self.database.explained():
            return zlib.decompress(self._rows("SELECT content FROM blobs WHERE digest = ?", digest)[0][0])

    def put_json(self, tree: Any) -> str:
        return self.put(json.dumps(tree, separators=(",", ":")).encode())

    def get_json(self, digest: str) -> Any:
        return json.loads(self.get(digest))

    def revision_number(self) -> int:
        return int(self._rows("SELECT coalesce(max(number), 0) FROM revisions")[0][0])

    def revision(self, number: int | None = None) -> Revision:
        """The latest, or that of a number. Number 0 is the empty workspace."""
        number = self.revision_number() if number is None else number
        for action, state, undo in self._rows("SELECT action, state, undo FROM revisions WHERE number = ?", number):
            return Revision(number, action, State.model_validate(self.get_json(state)), undo)
        return Revision(0, "", State(), None)

    def state(self) -> State:
        return self.revision().state

    def seen(self, number: int | None) -> Revision:
        """The latest revision, which must be that of `number` if one is given."""
        latest = self.revision()
        if number not in (None, latest.number):
            raise Conflict("the workspace was changed elsewhere meanwhile, so this was not saved; look, then try again")
        return latest

    def change(self, action: str, alter: Callable[[State], State], seen: int | None = None) -> State:
        with self.writing():
            old = self.seen(seen)
            new = alter(old.state)
            if new != old.state:
                self.append(action, new, old.number or None)
        return new

    def append(self, action: str, state: State, undo: int | None) -> None:
        try:  # half a surrogate pair, as in the name of a file, would keep the state from being read again
            digest = self.put(json.dumps(state.model_dump(exclude_defaults=True), ensure_ascii=False).encode())
        except UnicodeEncodeError as error:
            text = quoted(error.object[max(error.start - 20, 0) : error.end + 20])
            raise InputError(f"{text}: has a character that is no text; rename it") from None
        self._rows("INSERT INTO revisions VALUES (NULL, ?, ?, ?, ?)", _stamp(), action, digest, undo)

    def add_prices(self, parent: int | None, first: datetime, last: datetime, series: Any) -> int:
        values = parent, int(first.timestamp()), int(last.timestamp()), self.put_json(series)
        self._rows("INSERT INTO prices VALUES (NULL, ?, ?, ?, ?)", *values)
        return int(self._rows("SELECT max(number) FROM prices")[0][0])

    def price_batches(self, latest: int | None) -> list[tuple[int, int, str]]:
        """The first and last second and the digest of each batch up to `latest`, oldest first."""
        return self._rows(
            """WITH RECURSIVE chain AS (
                SELECT * FROM prices WHERE number = ?
                UNION SELECT prices.* FROM prices JOIN chain ON prices.number = chain.parent)
            SELECT first, last, series FROM chain ORDER BY number""",
            latest,
        )

    def put_plan(self, id: str, label: Label, problem: Any, result: Any = None) -> None:
        with self.writing():
            self._rows(
                """INSERT INTO plans VALUES (NULL, ?, NULL, ?, ?, ?) ON CONFLICT (id)
                DO UPDATE SET label = excluded.label, problem = excluded.problem, result = excluded.result""",
                id,
                json.dumps(label.model_dump(exclude_defaults=True), ensure_ascii=False)
                .encode(errors="replace")
                .decode(),
                self.put_json(problem),
                result and self.put_json(result),
            )

    def mark_accepted(self, id: str, time: str | None) -> None:
        self._rows("UPDATE plans SET accepted = ? WHERE id = ?", time, id)

    def find_plan(self, id: str) -> Entry | None:
        return next(map(_entry, self._rows("SELECT * FROM plans WHERE id = ?", id)), None)

    def plan(self, id: str) -> Entry:
        if entry := self.find_plan(id):
            return entry
        raise InputError(f"the workspace has no plan {quoted(id)}; choose one from its list of plans")

    def result(self, id: str) -> Any:
        """The keys of a plan's file. Its search must have ended."""
        return self.get_json(str(self.plan(id).result))

    def plans(self, count: int = -1, *, before: int | None = None, only_accepted: bool = False) -> list[Entry]:
        """The newest first. `before` is the number of a plan."""
        query = """SELECT * FROM plans WHERE number < coalesce(?, 1e18) AND (accepted IS NOT NULL OR NOT ?)
            ORDER BY number DESC LIMIT ?"""
        return list(map(_entry, self._rows(query, before, only_accepted, count)))


def _entry(row: Any) -> Entry:
    number, id, accepted, label, problem, result = row
    return Entry(number, id, accepted, Label.model_validate(json.loads(label)), problem, result)


def _stamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
