"""`wattplan generate`"""

import os
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from wattplan.base import disk, limits
from wattplan.base.errors import InputError
from wattplan.base.text import counted, quoted
from wattplan.cli.common import say

if TYPE_CHECKING:
    from wattplan.model import Problem


def _option(metavar: str | None, recipe: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=f"The {recipe} recipe", show_default=False)


def generate(
    recipe: Annotated[Literal["paper", "ctu"], typer.Option(help="Table 3's, or the CTU benchmarks'.")] = "paper",
    jobs: Annotated[int, typer.Option(metavar="COUNT", help="How many jobs, of 1 to 5 slots each.")] = 10,
    seed: Annotated[int, typer.Option(metavar="NUMBER", help="The same seed gives the same instance.")] = 0,
    count: Annotated[int, typer.Option("--count", metavar="COUNT", help="How many, from this seed upwards.")] = 1,
    out: Annotated[
        str | None, typer.Option(metavar="PATH", help="A .toml or .json file, or a folder. Default: standard output.")
    ] = None,
    slots: Annotated[int | None, _option("COUNT", "paper", "The horizon. Default: 4 × jobs + 10.")] = None,
    horizon_factor: Annotated[float | None, _option("NUMBER", "ctu", "Horizon over work. Default: 1.3.")] = None,
    standby: Annotated[
        bool, typer.Option("--standby", help="A machine with two standby modes.", rich_help_panel="The ctu recipe")
    ] = False,
) -> None:
    """Draw seeded random problems, by the paper's recipe or the CTU one."""
    from wattplan.theory.instances import LAST_SEED, USUAL_FACTOR, ctu_instance, in_range, paper_instance

    in_range(count, "--count", 1, limits.INSTANCES)
    in_range(seed, "--seed", 0, LAST_SEED - count + 1)
    if recipe == "paper":
        if standby or horizon_factor is not None:
            raise InputError("--horizon-factor and --standby belong to the CTU recipe; add --recipe ctu")
        draw, ending = partial(paper_instance, jobs, slots), ".toml"
    else:
        if slots is not None:
            raise InputError("--slots belongs to the paper's recipe; give the CTU recipe a --horizon-factor")
        factor = USUAL_FACTOR if horizon_factor is None else horizon_factor
        draw, ending = partial(ctu_instance, jobs, factor, standby=standby), ".json"
    if out is not None and (os.path.isdir(out) or not os.path.splitext(out)[1]):
        for own in range(seed, seed + count):
            problem = draw(seed=own)
            name = f"{recipe}{'-standby' * standby}-{jobs}x{problem.slots}-seed{own}{ending}"
            disk.make_folder(out)
            disk.write_bytes(os.path.join(out, name), _text(problem, ending).encode())
        say(f"wrote {counted(count, 'problem')} to {out}")
    elif count > 1:
        raise InputError(f"--count: {count} problems need a file each; name a folder, as in --out instances")
    elif out is None:
        print(_text(draw(seed=seed), ending), end="")
    else:
        disk.write_bytes(out, _text(draw(seed=seed), os.path.splitext(out)[1].lower()).encode())
        say(f"wrote {out}")


def _text(problem: "Problem", ending: str) -> str:
    """As JSON, a CTU instance has the layout of the benchmark files, so that other solvers can read it."""
    from wattplan.files.problems import ctu, writer
    from wattplan.files.typed import syntax

    if ending == ".toml":
        return syntax.toml_text(writer.keys_of(problem))
    if ending == ".json":
        return syntax.json_text(ctu.from_problem(problem) if problem.rules == "ctu" else writer.keys_of(problem))
    raise InputError(f"--out: the ending {quoted(ending)} names no format for a problem; use .toml or .json")
