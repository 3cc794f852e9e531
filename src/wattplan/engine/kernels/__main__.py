"""Compiles all kernels now, in two processes: for the tests, or for an image that is to start without a wait."""

from pathlib import Path

from wattplan.engine.kernels import ahead, jit

folder = Path(__file__).parent
modules = sorted(".".join(path.relative_to(folder).with_suffix("").parts) for path in folder.rglob("[a-z]*.py"))
others = [name for name in modules if name.startswith(("shop.", "stocks."))]
ahead.started(others)
jit.prepare(*(name for name in modules if name not in others), *others)
