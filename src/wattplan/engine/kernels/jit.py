"""Declares kernels: compiled when first called, cached, free of the GIL, and typed by its annotations."""

import functools
import gc
import hashlib
import inspect
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar, cast, get_args, get_origin

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from wattplan.engine.kernels import ahead

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Table = np.ndarray[tuple[int, int], np.dtype[np.float64]]
IntTable = np.ndarray[tuple[int, int], np.dtype[np.int32]]
Records = NDArray[Any]  # in an annotation: Annotated[Records, the `record`], or Annotated[Any, it] for one item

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
_kernels: list["_Kernel"] = []
_helpers: dict[str, list[Any]] = {}  # by module
_lock = threading.RLock()


def record(**fields: type) -> np.dtype[Any]:
    """The type of an array whose items have named fields."""
    sizes = {int: np.int32, float: np.float64, bool: np.bool_}
    return np.dtype((np.record, np.dtype([(name, sizes[kind]) for name, kind in fields.items()], align=True)))


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """A function that only kernels call; it stands above its callers. It makes no arrays, so counts no references."""
    return _helper(function, _nrt=False, forceinline=True)


def routine(function: Callable[P, R]) -> Callable[P, R]:
    """A helper that is too long to be copied into each of its many callers. Each array that it takes costs time."""
    return _helper(function, _nrt=False)


def vector_helper(function: Callable[P, R]) -> Callable[P, R]:
    """A helper whose sums may be taken in any order, so that its loop is vectorised."""
    return _helper(function, _nrt=False, forceinline=True, fastmath={"reassoc", "nsz", "nnan", "contract"})


def maker(function: Callable[P, R]) -> Callable[P, R]:
    """A function that only kernels call, and that makes arrays."""
    return _helper(function, _nrt=True)


def _helper(function: Callable[P, R], **options: object) -> Callable[P, R]:
    compiled = numba.njit(no_cpython_wrapper=True, **options, **_OPTIONS)(function)
    _helpers.setdefault(function.__module__, []).append(compiled)
    return cast(Callable[P, R], compiled)


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A function that Python calls."""
    if numba.config.DISABLE_JIT:
        return function
    _kernels.append(_Kernel(function))
    return cast(Callable[P, R], _kernels[-1])


class _Kernel:
    def __init__(self, function: Any) -> None:
        functools.update_wrapper(self, function)
        self.function, self.compiled = function, cast(Any, None)

    def __call__(self, *arguments: object) -> Any:
        return (self.compiled or self.load())(*arguments)

    def load(self) -> Any:
        """The one version that the annotations describe. Numba converts all arguments to that."""
        with _lock, _waiting():
            if self.compiled is None:
                self.compiled = self._cached() or self._compiled()
        return self.compiled

    def _dispatcher(self) -> Any:
        # Numba notices a change only in a kernel's own file, so the name in the cache tells of all the others.
        self.function.__qualname__ = f"{self.function.__name__}_{_source_digest()}"
        try:
            return numba.njit(cache=True, **_OPTIONS)(self.function)
        except RuntimeError:  # no folder for the cache is writable
            return numba.njit(**_OPTIONS)(self.function)

    def _cached(self) -> Any:
        dispatcher = self._dispatcher()
        try:
            with event.install_listener("numba:compile", _Refusal()), _without_compiler(dispatcher.targetctx):
                return _compile(dispatcher)
        except _NotCached:
            return None
        except Exception:  # a damaged file can fail in any way
            self._clear(dispatcher)
            return None

    def _compiled(self) -> Any:
        ahead.begin(self.function.__module__, self._dispatcher().stats.cache_path is not None)
        if ahead.is_done_elsewhere(self.function.__module__) and (dispatcher := self._cached()):
            return dispatcher
        self._clear(dispatcher := self._dispatcher())
        for module, own in _helpers.items():
            for function in own if _is_used(module, self.function.__module__) else ():
                _compile(function)
        return _compile(dispatcher)

    def _clear(self, dispatcher: Any) -> None:
        """Removes damaged files, and those of older source."""
        stem = f"{Path(inspect.getfile(self.function)).stem}.{self.function.__name__}_{'?' * len(_source_digest())}"
        version = "py{}{}".format(*sys.version_info)
        for path in Path(folder).glob(f"{stem}-*.{version}*.nb?") if (folder := dispatcher.stats.cache_path) else ():
            with suppress(OSError):
                path.unlink()


def _is_used(module: str, user: str) -> bool:
    return module == user or any(
        getattr(name, "__module__", "") == module and hasattr(name, "py_func")
        for name in vars(sys.modules[user]).values()
    )


@functools.cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def _numba_type(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        of, item = get_args(annotation)
        return numba.from_dtype(item) if of is Any else numba.from_dtype(item)[::1]
    if annotation in _TYPES:
        return _TYPES[annotation]
    fields = [_numba_type(field) for field in annotation.__annotations__.values()]
    return numba.types.BaseTuple.from_types(fields, annotation)


def _compile(dispatcher: Any) -> Any:
    if not dispatcher.overloads:
        parameters = inspect.signature(dispatcher.py_func).parameters.values()
        dispatcher.compile(tuple(_numba_type(parameter.annotation) for parameter in parameters))
    dispatcher.disable_compile()
    return dispatcher


@contextmanager
def _without_compiler(context: Any) -> Iterator[None]:
    """Before it reads its cache, Numba imports all that it could compile. Finished code needs only the runtime."""
    with global_compiler_lock:  # no other thread compiles meanwhile
        rtsys.initialize(context)
        context.refresh = lambda: None
        try:
            yield
        finally:
            del context.refresh


class _NotCached(Exception):
    pass


class _Refusal(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        raise _NotCached

    def on_end(self, _: object) -> None:
        pass


_waited: tuple[float, float | None] = 0.0, None  # seconds so far, and when the present wait began


@contextmanager
def _waiting() -> Iterator[None]:
    global _waited
    collecting, _waited = gc.isenabled(), (_waited[0], time.perf_counter())
    gc.disable()  # the collector would take a quarter of the time
    try:
        yield
    finally:
        _waited = time.perf_counter() - clock(), None
        if collecting:
            gc.enable()


def clock() -> float:
    """Seconds on a clock that stands still while kernels are compiled or loaded, so that no time limit counts that."""
    waited, since = _waited
    return (time.perf_counter() if since is None else since) - waited


def prepare(*modules: str) -> None:
    """Loads or compiles the kernels of some modules now."""
    for module in (f"{__package__}.{name}" for name in modules):
        import_module(module)
        for own in [each for each in _kernels if each.function.__module__ == module]:
            own.load()
