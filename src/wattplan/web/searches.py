"""The searches of one server: each runs in a thread of its own, and the latest results are kept in memory."""

import logging
import math
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from wattplan import report
from wattplan.base.errors import InputError, collect_warnings
from wattplan.model import Outcome, Progress
from wattplan.web import messages

KEPT = 20
PROBLEM_FILE = "problem.toml"


class Busy(Exception):
    """The server is doing as much as it may."""


def file_names(has_ended: bool, has_plan: bool, has_times: bool) -> list[str]:
    """Without a plan, all but the report and the JSON would be empty."""
    endings = [each for each in report.MEDIA_TYPES if each != ".ics" or has_times] if has_plan else [".html", ".json"]
    return [*(f"plan{ending}" for ending in endings if has_ended), PROBLEM_FILE]


@dataclass(eq=False)
class Search:
    """`solve` takes `progress` and `stop`. `keep` gets the outcome or the error before anyone hears of the end."""

    solve: Callable[..., Outcome]
    time_limit: float
    warnings: list[str]
    problem_file: Callable[[], bytes] | None = None
    keep: Callable[[Outcome | str, list[str]], None] = lambda end, warnings: None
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
        end = _outcome_or_error(self._solve)
        end = _outcome_or_error(lambda: self._kept(end))
        self.outcome, self.error = (None, end) if isinstance(end, str) else (end, None)

    def _solve(self) -> Outcome:
        with collect_warnings() as warnings:
            outcome = self.solve(progress=self._note, stop=self.stop)
        self.warnings += warnings
        return outcome

    def _kept(self, end: Outcome | str) -> Outcome | str:
        with collect_warnings():
            self.keep(end, self.warnings)
        return end

    def _note(self, progress: Progress) -> None:
        self.progress = progress

    def file_names(self) -> list[str]:
        if (outcome := self.outcome) is None:
            return [PROBLEM_FILE] if self.problem_file else []
        return file_names(True, outcome.schedule is not None, outcome.problem.has_times)

    def file(self, name: str) -> bytes:
        if name == PROBLEM_FILE or self.outcome is None:
            return self.problem_file() if self.problem_file else b""
        with collect_warnings() as warnings:
            content = report.render(self.outcome, name.removeprefix("plan"))
        self.warnings += [warning for warning in warnings if warning not in self.warnings]
        return content

    def standing(self) -> messages.Plan:
        """Without the result."""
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
        )

    def describe(self) -> messages.Plan:
        plan = self.standing()
        result = self.outcome.to_dict() if self.outcome and plan.state == "done" else None
        return plan.model_copy(update={"result": result, "files": self.file_names()})


def _outcome_or_error(work: Callable[[], Outcome | str]) -> Outcome | str:
    try:
        return work()
    except InputError as error:
        return str(error)
    except Exception:  # or the search would seem to run, and hold its place, for ever
        logging.getLogger(__name__).exception("the search failed")
        return "the search failed, which is a fault in wattplan; the server's terminal has the details"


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

    def are_running(self) -> bool:
        with self._lock:
            return any(search.running for search in self._by_id.values())
