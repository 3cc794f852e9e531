"""`wattplan workspace`, and the daily routine on a workspace. The board may be open meanwhile."""

import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wattplan.base import disk
from wattplan.base.errors import InputError
from wattplan.base.text import counted, printable
from wattplan.cli.common import say
from wattplan.cli.inputs import Inputs, ProblemFile, with_inputs

if TYPE_CHECKING:
    from wattplan.workspace.store import Workspace

Folder = Annotated[str, typer.Argument(metavar="FOLDER", help="The workspace.", show_default=False)]
_OF_THE_SETUP = ("machine", "start", "end", "slot", "timezone", "forecast")


def _opened(folder: str, *, create: bool = False) -> "Workspace":
    from wattplan.workspace.store import Workspace

    return Workspace(folder, create=create)


def answers_of(inputs: Inputs) -> tuple[dict[str, Any], dict[str, Any]]:
    """How to read the order list and the prices. All else is the set-up's to say."""
    for field in fields(inputs):
        if field.name in _OF_THE_SETUP and getattr(inputs, field.name):
            raise InputError(f"--{field.name}: a workspace has that in its set-up; change it on the board")
    changes = inputs.changes()
    dates = {"date_order": inputs.date_order} if inputs.date_order else {}
    orders, prices = (
        {key: value for key, value in changes.get(part, {}).items() if key not in ("file", "estimate")} | dates
        for part in ("jobs", "prices")
    )
    return orders, prices


def add_orders(workspace: "Workspace", path: str, answers: Mapping[str, Any]) -> None:
    from wattplan.workspace.inputs import orders

    data = disk.read_bytes(path)
    state = workspace.change("the new orders", lambda old: orders.with_file(workspace, old, path, data, answers))
    for name, what, detail in orders.news(workspace, state):
        say(f"{what}: {name}" + f" ({detail})" * (what == "changed"))


def add_prices(workspace: "Workspace", path: str, answers: Mapping[str, Any]) -> None:
    from wattplan.workspace.inputs import prices

    files = {path: disk.read_bytes(path)}
    workspace.change("the new prices", lambda state: prices.with_files(workspace, state, files, answers))


@with_inputs
def import_(
    folder: Folder,
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    replace_prices: Annotated[bool, typer.Option("--replace-prices", help="Drop the earlier prices.")] = False,
) -> None:
    """Take in a problem file, an order list or prices. The workspace is made if there is none."""
    from wattplan.workspace.inputs import prices, setup

    if not (path or inputs.jobs or inputs.prices):
        raise InputError("there is nothing to take in; give a problem file, --jobs or --prices")
    for_orders, for_prices = answers_of(inputs)
    workspace = _opened(folder, create=True)
    with workspace.writing():
        if path:
            workspace.change(
                "the problem file", partial(setup.with_problem, workspace, path=path, read=disk.read_bytes)
            )
        if inputs.jobs:
            add_orders(workspace, inputs.jobs, for_orders)
        for at, file in enumerate(inputs.prices or ()):
            add_prices(workspace, file, for_prices | ({"earlier": prices.REPLACE} if replace_prices and not at else {}))


def plans(folder: Folder) -> None:
    """List the plans, the newest first."""
    from wattplan.report.formats.numbers import money

    workspace = _opened(folder)
    state = workspace.state()
    for number, id, accepted, label, *_ in workspace.plans():
        use = {state.accepted: "in force", state.draft: "draft"}.get(id, "was accepted" if accepted else "")
        cost = "" if label.cost is None else money(label.cost, label.currency)
        print(printable(f"{number:>5}  {id}  {label.made}  {use:12}  {label.status:10}  {cost:>16}  {label.title}"))


def accept(folder: Folder) -> None:
    """Accept the draft, so that the shop floor follows it."""
    from wattplan.workspace import drafts

    workspace = _opened(folder)
    state = workspace.change("accepting the draft", partial(drafts.accepted, workspace))
    say(f"plan {workspace.plan(str(state.accepted)).number} is in force")


def backup(folder: Folder, file: Annotated[str, typer.Argument(metavar="FILE", help="To be written.")]) -> None:
    """Copy the whole workspace to one file."""
    database = _opened(folder).database
    if os.path.realpath(file) == os.path.realpath(database.path):
        raise InputError(f"{file}: is the workspace itself; choose another name")
    database.copy_to(Path(file))
    say(f"wrote {file}")


def restore(file: Annotated[str, typer.Argument(metavar="FILE", help="A backup.")], folder: Folder) -> None:
    """Make a new workspace from a backup."""
    from wattplan.workspace import database

    database.restore(file, folder)
    say(f"{folder} has {counted(len(_opened(folder).plans()), 'plan')}")


def export(folder: Folder, target: Annotated[str, typer.Argument(metavar="TARGET", help="A new folder.")]) -> None:
    """Write the workspace and all its plans as plain problem and plan files."""
    from wattplan.workspace.export import exported

    workspace, count = _opened(folder), 0
    disk.make_folder(target)
    if os.listdir(target):
        raise InputError(f"{target}: is not empty; name a new folder")
    for name, content in exported(workspace):
        disk.make_folder(os.path.dirname(path := os.path.join(target, name)))
        disk.write_bytes(path, content)
        count += 1
    say(f"wrote {counted(count, 'file')} to {target}")


COMMANDS: list[Callable[..., None]] = [import_, plans, accept, backup, restore, export]
