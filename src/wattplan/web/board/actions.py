"""What the planner can do. Each action leads from one state of the workspace to the next."""

import json
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files.problems.document import in_memory
from wattplan.files.typed.faults import Collector
from wattplan.files.typed.syntax import parse
from wattplan.tables.trees import check_nesting
from wattplan.web.uploads import decoded
from wattplan.workspace import drafts, planning
from wattplan.workspace.inputs import events, orders, prices, setup
from wattplan.workspace.state import Keys, Options, State
from wattplan.workspace.store import Workspace

Files = Annotated[dict[str, str], Field(max_length=200)]  # in Base64, by their names


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Change(Message):
    kind: str

    def title(self) -> str:
        """Reads on from "Undo:" and "With"."""
        raise NotImplementedError

    def applied(self, workspace: Workspace, state: State) -> State:
        raise NotImplementedError


def _plain(keys: Keys) -> Keys:
    check_nesting(keys, "the request")
    return keys


class SetUp(Change):
    kind: Literal["setup"]
    keys: Keys | None = None
    text: str = ""
    files: Files = {}
    options: Keys | None = None

    def title(self) -> str:
        return "the changed set-up"

    def applied(self, workspace: Workspace, state: State) -> State:
        text = self.text if self.keys is None else json.dumps(_plain(self.keys))
        keys = parse(text.encode(errors="replace"), setup.NAME)
        state = setup.with_setup(workspace, state, keys, decoded(self.files))
        return state if self.options is None else setup.with_options(state, _options(self.options))


def _options(keys: Keys) -> Options:
    faults = Collector()
    try:
        return Options.model_validate(keys)
    except ValidationError as failure:
        for error in failure.errors():
            fault = InputError(f"{quoted(error['input'])} cannot be used; {error['msg'].lower()}")
            faults.add(fault, setup.NAME, f"planning.{error['loc'][0]}", place=quoted(error["loc"][0]))
    faults.raise_any()
    raise AssertionError("a failed validation has an error")


class Import(Change):
    """A problem file, with the files that it names."""

    kind: Literal["import"]
    files: Annotated[Files, Field(min_length=1)]

    def title(self) -> str:
        return "the problem file"

    def applied(self, workspace: Workspace, state: State) -> State:
        files = decoded(self.files)
        name = max(files, key=lambda name: (name.lower().endswith((".toml", ".json")), b"jobs" in files[name]))
        return setup.with_problem(workspace, state, name, in_memory(files))


class Drop(Change):
    kind: Literal["orders", "prices"]
    files: Annotated[Files, Field(min_length=1)]
    answers: dict[str, str] = {}

    def title(self) -> str:
        return f"the new {self.kind}"

    def applied(self, workspace: Workspace, state: State) -> State:
        files = decoded(self.files)
        if self.kind == "prices":
            return prices.with_files(workspace, state, files, self.answers)
        if len(files) > 1:
            raise InputError(f"{len(files)} files cannot be one order list; drop in the one that has all orders")
        return orders.with_file(workspace, state, *files.popitem(), self.answers)


class Order(Change):
    kind: Literal["add", "edit"]
    name: str
    keys: Keys

    def title(self) -> str:
        return f"the {'rush' if self.kind == 'add' else 'changed'} order {self.name}"

    def applied(self, workspace: Workspace, state: State) -> State:
        alter = orders.with_order if self.kind == "add" else orders.with_edit
        return planning.checked(workspace, state, alter(workspace, state, self.name, _plain(self.keys)))


class Report(Change):
    kind: Literal["report"]
    name: str
    what: events.What
    start: str | None = None
    end: str | None = None
    machine: str | None = None

    def title(self) -> str:
        return f"the report on {self.name}"

    def applied(self, workspace: Workspace, state: State) -> State:
        reported = events.with_report(
            workspace, state, self.name, self.what, events.Times(self.start, self.end), self.machine
        )
        return planning.checked(workspace, state, reported)


class Breakdown(Change):
    kind: Literal["breakdown"]
    machine: str
    start: str
    end: str
    redo: Literal["rest", "whole"] = "rest"

    def title(self) -> str:
        return f"the breakdown of {self.machine}"

    def applied(self, workspace: Workspace, state: State) -> State:
        is_redone = self.redo == "whole"
        return events.with_breakdown(workspace, state, self.machine, self.start, self.end, is_redone=is_redone)


class Measure(Change):
    kind: Literal["levels"]
    amounts: dict[str, str | Annotated[float, Field(allow_inf_nan=False)]]

    def title(self) -> str:
        return "the measured levels"

    def applied(self, workspace: Workspace, state: State) -> State:
        return planning.checked(workspace, state, events.with_levels(state, self.amounts))


class Repair(Change):
    kind: Literal["repair"]
    at: int

    def title(self) -> str:
        return "the end of the breakdown"

    def applied(self, workspace: Workspace, state: State) -> State:
        return events.repaired(state, self.at)


class Unpin(Change):
    kind: Literal["unpin"]
    name: str

    def title(self) -> str:
        return f"unpinning {self.name}"

    def applied(self, workspace: Workspace, state: State) -> State:
        return state.but(pins={name: pin for name, pin in state.pins.items() if name != self.name})


class SetClock(Change):
    kind: Literal["clock"]
    time: str | None

    def title(self) -> str:
        return "setting the clock"

    def applied(self, workspace: Workspace, state: State) -> State:
        return setup.with_clock(state, self.time)


class Decision(Change):
    kind: Literal["accept", "discard", "restart"]

    def title(self) -> str:
        return "starting afresh" if self.kind == "restart" else f"{self.kind}ing the draft"

    def applied(self, workspace: Workspace, state: State) -> State:
        steps = {"accept": drafts.accepted, "discard": drafts.discarded, "restart": drafts.restarted}
        return steps[self.kind](workspace, state)


class Place(Message):
    name: str
    start: str
    machine: str


class Placing(Place):
    """This and `Command` need more than a state, so the desk carries them out."""

    kind: Literal["move", "pin"]
    then_plan: bool = False


class Command(Message):
    kind: Literal["plan", "undo", "download"]


Action = (
    SetUp
    | Import
    | Drop
    | Order
    | Report
    | Breakdown
    | Measure
    | Repair
    | Unpin
    | SetClock
    | Decision
    | Placing
    | Command
)


class Request(Message):
    revision: int  # the last that its sender has seen
    what_if: bool = False
    action: Annotated[Action, Field(discriminator="kind")]
