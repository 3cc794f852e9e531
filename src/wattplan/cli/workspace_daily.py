"""`wattplan daily --workspace`: the routine, with its prices and plans kept where the board shows them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console

from wattplan.base.errors import InputError, warn
from wattplan.cli.common import say
from wattplan.cli.inputs import Inputs
from wattplan.cli.output import check_targets
from wattplan.cli.progress import live_progress
from wattplan.cli.workspace import add_orders, add_prices, answers_of
from wattplan.files.price_folder import Download
from wattplan.model import Outcome
from wattplan.workspace import drafts, planning
from wattplan.workspace.inputs import events, prices, setup
from wattplan.workspace.state import State
from wattplan.workspace.store import Workspace


class WorkspaceDay:
    """`now`, and the options that are given, hold for this run only."""

    def __init__(self, folder: str, now: str, **options: Any) -> None:
        self.workspace, self.now = Workspace(folder), now
        self.options = {key: value for key, value in options.items() if value is not None}

    def _as_of_now(self, state: State) -> State:
        state = state.but(options=state.options.but(**self.options))
        return state if self.now == "now" else setup.with_clock(state, self.now)

    def take_in(self, inputs: Inputs, download: Download | None, levels: dict[str, str]) -> None:
        workspace, (for_orders, for_prices) = self.workspace, answers_of(inputs)
        if self.now == "now" and (clock := workspace.state().clock):
            warn(
                f"the board's clock is set to {clock}, so the plan is made as of then; if that is wrong, unset it there"
            )
        if inputs.jobs:
            add_orders(workspace, inputs.jobs, for_orders)
        for path in inputs.prices or ():
            with _going_on():
                add_prices(workspace, path, for_prices)
        state = self._as_of_now(workspace.state())
        if levels:
            read = planning.checked(workspace, state, events.with_levels(state, levels)).levels
            workspace.change("the measured levels", lambda old: old.but(levels=read))
        if download or (state.options.zone and not inputs.prices):
            with _going_on():
                series = prices.downloaded(workspace, state, download)
                workspace.change("the new prices", lambda old: prices.with_series(workspace, old, series))

    def plan(self, time_limit: float, targets: list[str] | None, *, keep_order: bool, accept: bool) -> Outcome:
        task = planning.task_of(self.workspace, self._as_of_now(self.workspace.state()), time_limit)
        for warning in task.label.warnings:
            warn(warning)
        check_targets(targets, task.problem, [str(self.workspace.database.path)])
        with live_progress(Console(stderr=True), time_limit) as progress:
            outcome = task.run(keep_order=keep_order, progress=progress)
        if accept and outcome.schedule is not None and not outcome.interrupted:
            self.workspace.change("accepting the draft", lambda state: self._accepted(state, task.id))
            say("the plan is accepted")
        elif outcome.schedule is not None:
            say("the plan is a draft; accept it on the board, or with: wattplan workspace accept")
        return outcome

    def _accepted(self, state: State, id: str) -> State:
        if state.draft != id:
            raise InputError("the draft was changed on the board meanwhile, so none was accepted; look at it there")
        return drafts.accepted(self.workspace, self._as_of_now(state)).but(clock=state.clock, options=state.options)


@contextmanager
def _going_on() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        warn(f"{error}\nthe plan is made on the prices so far")
