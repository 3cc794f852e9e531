"""While one kernel is compiled, a second process compiles those that the same problem is likely to need next."""

import atexit
import os
import sys
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen

# For each group: what this process asks for first, and what the other one takes on, in the order of need.
GROUPS = (
    (("unroll", "timing"), ("paths", "table", "machine.packing")),
    (("machine.labels", "machine.ordering"), ("machine.stretches", "machine.pairs")),
    (("shop.pricing", "shop.bfgs", "shop.joint"), ("shop.anneal",)),
    (("charges.charging",), ("charges.knapsacks", "charges.counters")),
    (("stocks.skyline",), ("stocks.sweep",)),
)
ONE_MACHINE = *GROUPS[0][0], *GROUPS[0][1], "machine.labels"
PACKAGE = "wattplan.engine.kernels"
IS_SECOND = "WATTPLAN_COMPILES_AHEAD"

_processes: dict[str, "Popen[str]"] = {}  # by the modules that they compile
_done: set[str] = set()
_told = False


def begin(module: str, is_cached: bool) -> None:
    global _told
    if IS_SECOND in os.environ:
        return
    if sys.stderr and not _told:
        print(
            "Compiling the solver for this kind of problem, once; this takes up to 40 s.", file=sys.stderr, flush=True
        )
    _told = True
    later = [other for first, others in GROUPS if module.removeprefix(f"{PACKAGE}.") in first for other in others]
    can_help = is_cached and sys.executable and (os.cpu_count() or 1) > 1 and not hasattr(sys, "frozen")
    if can_help and later and later[0] not in _processes:
        with suppress(OSError):
            started(later)


def started(modules: list[str]) -> "Popen[str]":
    code = f"from {PACKAGE}.jit import prepare\nfor name in {modules}: prepare(name); print(name, flush=True)"
    # With -P it imports nothing from the working folder, unless this process does so for the package itself.
    path = [str(Path(__file__).parents[3]), *(entry for entry in sys.path if os.path.abspath(entry) != os.getcwd())]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(path), IS_SECOND: "1"}
    process = Popen(
        [sys.executable, "-P", "-c", code], env=environment, stdin=DEVNULL, stdout=PIPE, stderr=DEVNULL, text=True
    )
    _processes.update(dict.fromkeys(modules, process))
    atexit.register(_end, process)
    return process


def _end(process: "Popen[str]") -> None:
    with process:
        process.kill()


def is_done_elsewhere(module: str) -> bool:
    """Waits for the second process, if that is at this module or about to be. If it fails, this one does the work."""
    module = module.removeprefix(f"{PACKAGE}.")
    process = _processes.get(module)
    while process and process.stdout and module not in _done and (line := process.stdout.readline()):
        _done.add(line.strip())
    return module in _done
