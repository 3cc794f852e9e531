"""Results saved as they finish, so that a rerun resumes. Each is filed under a digest of all that it depends on."""

import functools
import hashlib
import json
import os
from contextlib import suppress
from importlib.metadata import version
from typing import Generic, TypeVar

from pydantic import TypeAdapter

from wattplan.base import disk

T = TypeVar("T")


def digest(*parts: object) -> str:
    """Parts are bytes, or plain values whose `repr` tells them apart."""
    hashed = hashlib.sha256(_version())
    for part in parts:
        hashed.update(hashlib.sha256(part if isinstance(part, bytes) else ascii(part).encode()).digest())
    return hashed.hexdigest()[:32]


@functools.cache
def _version() -> bytes:
    return version("wattplan").encode()


class Journal(Generic[T]):
    """A line of JSON for each result, in a file beside `out`. Without `out`, nothing is saved."""

    def __init__(self, kind: type[T], out: str | os.PathLike[str] | None, fresh: bool) -> None:
        self._path = None if out is None else f"{os.fspath(out)}.journal"
        self._adapter = TypeAdapter(tuple[str, kind])  # type: ignore[valid-type]
        self._entries: dict[str, T] = {}
        if self._path is None:
            return
        for line in disk.read_bytes(self._path).splitlines() if os.path.exists(self._path) and not fresh else ():
            with suppress(ValueError, RecursionError):  # a line that a crash has cut short is worked out again
                key, entry = self._adapter.validate_python(json.loads(line))
                self._entries[key] = entry
        self._used: set[str] = set()
        self._rewrite()

    def get(self, key: str) -> T | None:
        if self._path:
            self._used.add(key)
        return self._entries.get(key)

    def add(self, key: str, entry: T) -> None:
        if self._path:
            self._entries[key] = entry
            disk.append_bytes(self._path, self._line(key))

    def prune(self) -> None:
        """Drops the results that this run has not asked for."""
        if self._path:
            self._entries = {key: entry for key, entry in self._entries.items() if key in self._used}
            self._rewrite()

    def _rewrite(self) -> None:
        disk.write_bytes(self._path or "", b"".join(map(self._line, self._entries)))

    def _line(self, key: str) -> bytes:
        return json.dumps(self._adapter.dump_python((key, self._entries[key]))).encode() + b"\n"
