"""Carries out the planner's actions on a workspace, and runs its one search at a time."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from wattplan.base.errors import InputError
from wattplan.model import Outcome, Progress
from wattplan.web.board.actions import Change, Command, Decision, Place, Placing, Request
from wattplan.web.searches import Busy, Search, Searches
from wattplan.workspace import drafts, planning
from wattplan.workspace.inputs import prices
from wattplan.workspace.moves import Bench
from wattplan.workspace.state import State
from wattplan.workspace.store import Workspace


class Board:
    def __init__(self, workspace: Workspace, searches: Searches, most_seconds: float) -> None:
        self.workspace, self._searches, self._most_seconds = workspace, searches, most_seconds
        self._search: tuple[Search, list[str]] | None = None  # the latest, and the ids of the plans that it makes
        self._bench: Bench | None = None
        self._lock, self._bench_lock = threading.Lock(), threading.Lock()

    def do(self, request: Request) -> None:
        workspace, action, seen = self.workspace, request.action, request.revision
        if request.what_if:
            if not isinstance(action, Change) or isinstance(action, Decision):
                raise InputError(
                    f'"{action.kind}" cannot be tried as a what-if; try a change of the set-up or an order'
                )
            self._try(action, workspace.seen(seen).state)
        elif isinstance(action, Change):
            workspace.change(action.title(), partial(action.applied, workspace), seen)
        elif isinstance(action, Placing):
            self._place(action, seen)
        else:
            self._command(action, seen)

    def _command(self, action: Command, seen: int) -> None:
        workspace = self.workspace
        if action.kind == "undo":
            drafts.undo(workspace, seen)
        elif action.kind == "plan":
            self._plan(workspace.seen(seen).state)
        else:
            series = prices.downloaded(workspace, workspace.state())  # outside the change, so that no writer waits
            workspace.change("the new prices", lambda state: prices.with_series(workspace, state, series))

    def _place(self, action: Placing, seen: int) -> None:
        workspace = self.workspace
        with workspace.writing():
            state = workspace.seen(seen).state
            bench = self._bench_for(state)
            place = bench.place(action.name, state.time(action.start, "start"), action.machine)
            if action.kind == "move":
                return bench.move(state, place)
            pins = state.pins | {action.name: bench.pin(state, place)}
            state = workspace.change(f"pinning {action.name}", lambda old: old.but(pins=pins))
            if action.then_plan:
                self._plan(state)

    def _bench_for(self, state: State) -> Bench:
        with self._bench_lock:
            if self._bench is None or not self._bench.serves(state):
                self._bench = Bench(self.workspace, state)
            return self._bench

    def get_ready(self) -> None:
        """For the next drag, while nobody waits for it."""
        with suppress(InputError):
            self._bench_for(self.workspace.state())

    def price(self, place: Place) -> dict[str, Any]:
        state = self.workspace.state()
        bench = self._bench_for(state)
        verdict, change = bench.trial(bench.place(place.name, state.time(place.start, "start"), place.machine))
        return {"faults": verdict.faults[:3], "change": change}

    def _plan(self, state: State) -> None:
        self._start(planning.task_of(self.workspace, state, min(state.options.time_limit, self._most_seconds)))

    def _try(self, action: Change, state: State) -> None:
        """The plan on show may be of another day or other prices, so a what-if gets its own to be compared with."""
        seconds = min(state.options.time_limit, self._most_seconds / 2)
        tried = action.applied(self.workspace, state)
        self._start(
            planning.task_of(self.workspace, state, seconds, what_if="As things stand"),
            planning.task_of(self.workspace, tried, seconds, what_if=f"With {action.title()}"),
        )

    def _start(self, *tasks: planning.Task) -> None:
        seconds = sum(task.label.time_limit for task in tasks)
        search = Search(partial(_in_turn, tasks), seconds, [], id=tasks[-1].id)
        with self._lock:
            if self._search and self._search[0].running:
                raise Busy("a search is running; wait for it, or stop it")
            self._searches.start(search)
            self._search = search, [task.id for task in tasks]

    def search(self) -> dict[str, Any] | None:
        """How the latest search stands."""
        if self._search is None:
            return None
        search, plans = self._search
        return search.standing().model_dump(exclude={"warnings"}) | {"plans": plans}


def _in_turn(tasks: Sequence[planning.Task], *, progress: Callable[[Progress], None], stop: threading.Event) -> Outcome:
    return [task.run(progress=progress, stop=stop) for task in tasks][-1]
