"""Several input errors at once, each with its place as data."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from wattplan.base.errors import Fault, InputError

_MOST = 1000  # past that, the file is of another kind, and looking on only takes time


class Collector:
    """Gathers the errors of steps that do not depend on each other."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self._question: InputError | None = None
        self._asked_of = ""

    def add(self, error: InputError, file: str, field: str = "", row: int | None = None, place: str = "") -> None:
        """`place` goes before a message that does not name its file yet."""
        message = f"{place}: {error}" if place else str(error)
        self.faults += error.faults or [Fault(message, file, field, row)]
        if error.ask and not self._question:
            self._question, self._asked_of = error, error.asked_of or field
        if len(self.faults) >= _MOST:
            self.raise_any()

    @contextmanager
    def at(self, file: str, field: str = "", row: int | None = None, place: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(error, file, field, row, place)

    def raise_any(self) -> None:
        if not self.faults:
            return
        faults = list(dict.fromkeys(self.faults))
        error = InputError(_lines(faults))
        error.faults = tuple(faults)
        if self._question:
            error.ask, error.choices, error.asked_of = self._question.ask, self._question.choices, self._asked_of
        raise error


@contextmanager
def step(file: str, field: str = "", place: str = "") -> Iterator[None]:
    """Puts the file, or a fuller `place`, before an error from code that knows nothing of files."""
    faults = Collector()
    with faults.at(file, field, place=place or file):
        yield
    faults.raise_any()


def _lines(faults: Sequence[Fault]) -> str:
    lines = list(dict.fromkeys(fault.message for fault in faults))
    if len(lines) == 1:
        return lines[0]
    return "\n  ".join([f"{'at least ' * (len(lines) >= _MOST)}{len(lines):,} things to mend:", *lines])
