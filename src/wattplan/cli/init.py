"""`wattplan init`"""

import os
import shlex
from typing import Annotated, Literal

import typer

from wattplan.base import disk
from wattplan.base.errors import InputError
from wattplan.base.text import listed, printable

Plant = Literal["furnace", "melt-shop", "heat-treatment", "workshop", "cement", "pumps"]


def init(
    folder: Annotated[str, typer.Argument(help="Where the files go.")] = ".",
    plant: Annotated[Plant, typer.Option(help="The kind of plant to start from.")] = "furnace",
) -> None:
    """Write a commented problem file, an order list and made-up prices, which solve as they are."""
    from wattplan.files.problems.starter import PROBLEM, starter_files

    files = {os.path.normpath(os.path.join(folder, name)): data for name, data in starter_files(plant).items()}
    if taken := [path for path in files if os.path.lexists(path)]:
        raise InputError(f"{listed(taken)} would be overwritten; name another folder, as in: wattplan init my-plan")
    disk.make_folder(folder)
    for path, data in files.items():
        disk.write_bytes(path, data)
    print(printable(f"Wrote {', '.join(files)}."))
    problem = shlex.quote(os.path.normpath(os.path.join(folder, PROBLEM)))
    print(printable(f"All figures are made up. Plan with: wattplan solve {problem} --out plan.html"))
