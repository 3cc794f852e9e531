"""What the routes of one server share: its searches, its workspace, and its limit on heavy work."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

from starlette.exceptions import HTTPException

from wattplan.base.errors import InputError, collect_warnings
from wattplan.base.text import quoted
from wattplan.files.plans.replanning import as_reported
from wattplan.model import Outcome, Problem
from wattplan.web import uploads
from wattplan.web.kept import Kept, keep_from_the_start
from wattplan.web.messages import Order, Refusal
from wattplan.web.searches import KEPT, Busy, Search, Searches
from wattplan.web.settings import Settings
from wattplan.workspace import plans
from wattplan.workspace.store import Workspace

USUAL_SECONDS = 60
MOST_CHORES = 4  # requests that read or write files, at a time


class Unusable(Exception):
    def __init__(self, reading: uploads.Reading) -> None:
        message = "\n".join(fault.message for fault in reading.faults)
        self.refusal = Refusal(message=message, faults=reading.faults, questions=reading.questions)


class Desk:
    def __init__(self, settings: Settings, workspace: Workspace | None = None) -> None:
        self.settings, self.workspace, self.searches = settings, workspace, Searches(settings.most_solves)
        self._chores = threading.Semaphore(MOST_CHORES)
        self.reopened = lru_cache(8)(self._reopened)  # a plan never changes

    @contextmanager
    def chore(self) -> Iterator[None]:
        if not self._chores.acquire(timeout=1):
            raise Busy("this server is busy with other files; try again in a moment")
        try:
            yield
        finally:
            self._chores.release()

    def needed_workspace(self) -> Workspace:
        if self.workspace is None:
            raise HTTPException(404, "this server has no workspace; start it with --workspace FOLDER")
        return self.workspace

    def _reopened(self, id: str) -> Outcome:
        workspace = self.needed_workspace()
        return plans.reopened(workspace, workspace.plan(id))

    def start(self, order: Order) -> Search:
        most = self.settings.most_seconds
        seconds = order.time_limit or min(USUAL_SECONDS, most)
        if seconds > most:
            raise InputError(f"time_limit: {seconds:g} s is more than this server's limit of {most:g} s; ask for less")
        self.searches.check_room()  # before the files are read, so that the refusal is quick
        with self.chore():
            reading = uploads.read(order)
            if reading.problem is None or reading.jobs is None:
                raise Unusable(reading)
            with collect_warnings() as warnings:
                problem = as_reported(reading.problem)
            solve = partial(_solve, problem, time_limit=seconds, keep_order=order.keep_order)
            problem_file = partial(uploads.problem_file, reading.jobs, reading.problem, *reading.period)
            search = Search(solve, seconds, reading.warnings + warnings, problem_file)
            if self.workspace:
                keep_from_the_start(self.workspace, search, problem)
        self.searches.start(search)
        return search

    def find(self, key: str) -> Search | Kept:
        search = self.searches.get(key)
        if search and (search.running or not self.workspace):
            return search
        if self.workspace and (entry := self.workspace.find_plan(key)):
            return Kept(self.workspace, entry, self.reopened)
        if search:
            return search
        remedy = "check its id" if self.workspace else f"only the last {KEPT} are kept, so plan it again"
        raise HTTPException(404, f"there is no plan {quoted(key)}; {remedy}")


def _solve(problem: Problem, **options: Any) -> Outcome:
    from wattplan.solver import solve

    return solve(problem, **options)
