"""The one way to declare a kernel: cached where possible, free of the GIL, and typed by its annotations."""

import inspect
import sys
import threading
from collections.abc import Callable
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

_kernels: list[Any] = []
_lock = threading.Lock()
_ready = threading.Event()


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """A function that only kernels call."""
    return cast(Callable[P, R], numba.njit(nogil=True, error_model="numpy", no_cpython_wrapper=True)(function))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A function that Python calls."""
    try:
        compiled = numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # no folder for the cache is writable
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    _kernels.append(compiled)
    return cast(Callable[P, R], compiled)


def _numba_type(annotation: Any) -> Any:
    if annotation in _TYPES:
        return _TYPES[annotation]
    fields = [_numba_type(field) for field in annotation.__annotations__.values()]
    return numba.types.BaseTuple.from_types(fields, annotation)


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once that compiling has begun, which it does only where the cache has nothing."""

    shown = False

    def on_start(self, _: object) -> None:
        if not self.shown and sys.stderr:
            print("Compiling the solver for this processor; this takes up to 30 s, once.", file=sys.stderr, flush=True)
        self.shown = True

    def on_end(self, _: object) -> None:
        pass


def prepare() -> None:
    """Loads or compiles every kernel, so that no search spends its time limit on that."""
    if _ready.is_set() or numba.config.DISABLE_JIT:
        return
    with _lock, event.install_listener("numba:compile", _Notice()):
        for compiled in () if _ready.is_set() else _kernels:
            parameters = inspect.signature(compiled.py_func).parameters.values()
            compiled.compile(tuple(_numba_type(parameter.annotation) for parameter in parameters))
        for compiled in _kernels:
            compiled.disable_compile()
        _ready.set()
