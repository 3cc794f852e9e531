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

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_kernels: list[Any] = []
_helpers: list[Any] = []
_lock = threading.Lock()
_ready = threading.Event()


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """A function that only kernels call; it stands above its callers. It makes no arrays, and so needs no reference counts."""
    _helpers.append(numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))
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


def prepare() -> None:
    """Loads or compiles every kernel, so that no search spends its time limit on that."""
    with _lock:
        if _ready.is_set() or numba.config.DISABLE_JIT:
            return
        try:
            with event.install_listener("numba:compile", _Refusal()):
                for function in _kernels:
                    _compile(function)
        except _NotCached:
            _compile_missing()
        _ready.set()


def _compile_missing() -> None:
    if sys.stderr:
        print("Compiling the solver for this processor; this takes about 30 s, once.", file=sys.stderr, flush=True)
    for function in _helpers + _kernels:
        _compile(function)
