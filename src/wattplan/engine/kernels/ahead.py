"""While one kernel is compiled, a second process compiles those that the same problem is likely to need next."""

import atexit
import os
import sys
from contextlib import suppress
from subprocess import DEVNULL, Popen

from wattplan.base import processes

# For each group: what this process asks for first, and what the other one takes on, in the order of need.
GROUPS = (
    (("unroll", "timing", "paths"), ("table", "machine.packing")),
    (("machine.labels", "machine.ordering"), ("machine.stretches", "machine.pairs")),
    (("shop.pricing", "shop.bfgs", "shop.joint"), ("shop.anneal",)),
    (("charges.charging",), ("charges.knapsacks", "charges.counters")),
    (("stocks.skyline",), ("stocks.sweep",)),
)
ONE_MACHINE = *GROUPS[0][0], *GROUPS[0][1], "machine.labels"
PACKAGE = "wattplan.engine.kernels"
IS_SECOND = "WATTPLAN_COMPILES_AHEAD"

_processes: dict[str, "Popen[bytes]"] = {}  # by the modules that they compile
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
    can_help = is_cached and processes.CAN_START and (os.cpu_count() or 1) > 1
    if can_help and later and later[0] not in _processes:
        with suppress(OSError):
            started(later)


def started(modules: list[str]) -> "Popen[bytes]":
    code = f"from {PACKAGE}.jit import prepare\nfor name in {modules}: prepare(name); print(name, flush=True)"
    process = processes.python_process("-c", code, stderr=DEVNULL, variables={IS_SECOND: "1"})
    _processes.update(dict.fromkeys(modules, process))
    atexit.register(processes.end, process)
    return process


def is_done_elsewhere(module: str) -> bool:
    """Waits for the second process, if that is at this module or about to be. If it fails, this one does the work."""
    module = module.removeprefix(f"{PACKAGE}.")
    process = _processes.get(module)
    while process and process.stdout and module not in _done and (line := process.stdout.readline()):
        _done.add(line.decode().strip())
    return module in _done
