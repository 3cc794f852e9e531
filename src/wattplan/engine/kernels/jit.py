"""The one way to declare a kernel: cached where possible, free of the GIL, and typed by its annotations."""

import gc
import inspect
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from subprocess import DEVNULL, Popen
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Table = np.ndarray[tuple[int, int], np.dtype[np.float64]]
IntTable = np.ndarray[tuple[int, int], np.dtype[np.int32]]

_TYPES = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    Ints: numba.int32[::1],
    Longs: numba.int64[::1],
    Floats: numba.float64[::1],
    Flags: numba.boolean[::1],
    Table: numba.float64[:, ::1],
    IntTable: numba.int32[:, ::1],
}

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_kernels: list[Any] = []
_helpers: list[Any] = []
_lock = threading.Lock()
_ready = threading.Event()


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """A function that only kernels call; it stands above its callers. It makes no arrays, so counts no references."""
    _helpers.append(numba.njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function))
    return cast(Callable[P, R], _helpers[-1])


def maker(function: Callable[P, R]) -> Callable[P, R]:
    """A function that only kernels call, and that makes arrays."""
    _helpers.append(numba.njit(no_cpython_wrapper=True, _nrt=True, **_OPTIONS)(function))
    return cast(Callable[P, R], _helpers[-1])


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A function that Python calls."""
    try:
        _kernels.append(numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder for the cache is writable
        _kernels.append(numba.njit(**_OPTIONS)(function))
    return cast(Callable[P, R], _kernels[-1])


def _numba_type(annotation: Any) -> Any:
    if annotation in _TYPES:
        return _TYPES[annotation]
    fields = [_numba_type(field) for field in annotation.__annotations__.values()]
    return numba.types.BaseTuple.from_types(fields, annotation)


def _compile(function: Any) -> None:
    """Compiles or loads the one version that the annotations describe. Numba converts all arguments to that."""
    if not function.overloads:
        parameters = inspect.signature(function.py_func).parameters.values()
        function.compile(tuple(_numba_type(parameter.annotation) for parameter in parameters))
    function.disable_compile()


class _NotCached(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        raise _NotCached

    def on_end(self, _: object) -> None:
        pass


def _loaded(kernels: list[Any]) -> bool:
    try:
        with event.install_listener("numba:compile", _Refusal()):
            for function in kernels:
                _compile(function)
    except _NotCached:
        return False
    return True


def compile_files(modules: list[str]) -> None:
    collecting = gc.isenabled()
    gc.disable()  # the collector would take a quarter of the time
    try:
        for module in modules:
            import_module(module)
            kernels = [function for function in _kernels if function.__module__ == module]
            if not _loaded(kernels):
                for function in [function for function in _helpers if function.__module__ == module] + kernels:
                    _compile(function)
    finally:
        if collecting:
            gc.enable()


def prepare() -> None:
    """Loads or compiles every kernel, so that no search spends its time limit on that."""
    with _lock:
        if not (_ready.is_set() or numba.config.DISABLE_JIT or _loaded(_kernels)):
            if sys.stderr:
                print(
                    "Compiling the solver for this processor, once; this takes up to 30 s.", file=sys.stderr, flush=True
                )
            _compile_all()
        _ready.set()


def _compile_all() -> None:
    """A second process fills the cache from the other end of the list. If it fails, this one does it all."""
    modules = sorted({function.__module__ for function in _kernels})
    code = f"from {__name__} import compile_files; compile_files({modules[: len(modules) // 3 : -1]})"
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    other = None
    if sys.executable and (os.cpu_count() or 1) > 1 and _kernels[0].stats.cache_path and not hasattr(sys, "frozen"):
        with suppress(OSError):
            other = Popen([sys.executable, "-c", code], env=environment, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
    try:
        compile_files(modules)
    finally:
        if other:
            other.kill()
            other.wait()
