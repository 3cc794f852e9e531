"""Workers on a Dask cluster. Its scheduler gives the calls of a worker that dies to another."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('a scheduler needs Dask; install it with: pip install "wattplan[cluster]"') from None
        connect: Any = distributed.Client
        self._address = address
        try:
            self._client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            remedy = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
            raise InputError(f"scheduler: {quoted(address)} cannot be reached ({error}); {remedy}") from None
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted = -1, -float("inf")

    def room(self) -> int:
        """Follows the cluster as workers join and leave."""
        if time.monotonic() - self._counted > RECOUNT_SECONDS or self._client.status != "running":
            before, self._threads, self._counted = self._threads, self._count(), time.monotonic()
            if before and not self._threads:
                warn(f"the scheduler {quoted(self._address)} has no workers; waiting for one")
        return 2 * self._threads + 2

    def submit(self, work: Callable[[Any], Any], task: Any) -> Future[Any]:
        if self._client.status != "running":
            raise self._gone()
        # Dask would take a bare named tuple apart, in search of its own objects.
        future: Future[Any] = self._executor.submit(_Call(work, task))
        return future

    def close(self) -> None:
        log = logging.getLogger("distributed.client")  # it logs a traceback if closed while it tries to reconnect
        was_disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled

    def _count(self) -> int:
        if self._client.status != "running":
            raise self._gone()
        try:
            return sum(self._client.nthreads().values())
        except OSError:
            raise self._gone() from None

    def _gone(self) -> InputError:
        return InputError(f"scheduler: {quoted(self._address)} no longer answers; start it, and run this again")


class _Call:
    __name__ = "wattplan"  # on the cluster's dashboard

    def __init__(self, work: Callable[[Any], Any], task: Any) -> None:
        self.work, self.task = work, task

    def __call__(self) -> Any:
        return self.work(self.task)
