"""The searches of one server: each runs in a thread of its own, and the latest results are kept in memory."""

import logging
import math
import secrets
import threading
import time
from dataclasses import dataclass, field

from wattplan import report
from wattplan.base.errors import InputError, collect_warnings
from wattplan.files.problems.document import Document
from wattplan.model import Outcome, Problem, Progress
from wattplan.web import messages
from wattplan.web.uploads import problem_file

KEPT = 20
PROBLEM_FILE = "problem.toml"


class Busy(Exception):
    """The server is doing as much as it may."""


@dataclass(eq=False)
class Search:
    document: Document
    problem: Problem
    time_limit: float
    keep_order: bool
    warnings: list[str]
    period: tuple[str | None, str | None] = (None, None)  # the start and end that were asked for
    id: str = field(default_factory=lambda: secrets.token_hex(12))
    stop: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.monotonic)
    progress: Progress | None = None
    outcome: Outcome | None = None
    error: str | None = None

    @property
    def running(self) -> bool:
        return self.outcome is None and self.error is None

    def run(self) -> None:
        try:
            from wattplan.solver import solve

            with collect_warnings() as warnings:
                outcome = solve(
                    self.problem,
                    progress=self._note,
                    stop=self.stop,
                    time_limit=self.time_limit,
                    keep_order=self.keep_order,
                )
            self.warnings += warnings
            self.outcome = outcome
        except InputError as error:
            self.error = str(error)
        except Exception:  # or the search would seem to run, and hold its place, for ever
            logging.getLogger(__name__).exception("the search failed")
            self.error = "the search failed, which is a fault in wattplan; the server's terminal has the details"

    def _note(self, progress: Progress) -> None:
        self.progress = progress

    def file_names(self) -> list[str]:
        endings = [] if self.outcome is None else report.endings_for(self.problem)
        if self.outcome is not None and self.outcome.schedule is None:
            endings = [".html", ".json"]  # the others would be empty
        return [*(f"plan{ending}" for ending in endings), PROBLEM_FILE]

    def file(self, name: str) -> bytes:
        if name == PROBLEM_FILE or self.outcome is None:
            return problem_file(self.document, self.problem, *self.period)
        with collect_warnings() as warnings:
            content = report.render(self.outcome, name.removeprefix("plan"))
        self.warnings += [warning for warning in warnings if warning not in self.warnings]
        return content

    def describe(self) -> messages.Plan:
        outcome, error = self.outcome, self.error
        best = outcome or self.progress
        cost, bound = (None, None) if best is None else map(_finite, (best.cost, best.lower_bound))
        seconds = outcome.seconds if outcome else time.monotonic() - self.began
        return messages.Plan(
            id=self.id,
            state="done" if outcome else "failed" if error else "running",
            time_limit=self.time_limit,
            progress=messages.Progress(seconds=seconds, cost=cost, lower_bound=bound),
            warnings=self.warnings,
            error=error,
            result=None if outcome is None else outcome.to_dict(),
            files=self.file_names(),
        )


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


class Searches:
    def __init__(self, most: int) -> None:
        self._most, self._lock = most, threading.RLock()
        self._by_id: dict[str, Search] = {}

    def check_room(self) -> None:
        with self._lock:
            if sum(search.running for search in self._by_id.values()) >= self._most:
                raise Busy(
                    f"this server is at its limit of searches at a time ({self._most}); wait for one, or stop it"
                )

    def start(self, search: Search) -> None:
        with self._lock:
            self.check_room()
            for ended in [each for each in self._by_id.values() if not each.running][: 1 - KEPT]:
                del self._by_id[ended.id]
            self._by_id[search.id] = search
        threading.Thread(target=search.run, name="wattplan search", daemon=True).start()

    def get(self, key: str) -> Search | None:
        return self._by_id.get(key)

    def stop_all(self) -> None:
        with self._lock:
            for search in self._by_id.values():
                search.stop.set()
