"""What an order list says of a job's progress, in a column of states or one that is ticked when it is done."""

import re
from collections import Counter
from typing import Any

from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed, quoted
from wattplan.files.typed.grid import Grid
from wattplan.files.typed.headers import plain
from wattplan.tables.cells import Cell, cell_text

_WORDS = {
    "done": """done, finished, complete, completed, closed, erledigt, fertig, beendet, abgeschlossen, termine, fait,
        terminado, hecho, finalizado""",
    "cancelled": "cancel, cancelled, canceled, abgebrochen, storniert, annule, cancelado, anulado",
    "running": """running, in progress, progress, in process, work in progress, lauft, laufend, in arbeit,
        in bearbeitung, en cours, en curso, en proceso""",
    "waiting": "waiting, not started, not begun, wartet, nicht begonnen, nicht gestartet, en attente, en espera",
    "": """open, new, draft, planned, firm planned, released, ready, confirmed, pending, to do, offen, neu, entwurf,
        geplant, fest geplant, freigegeben, bereit, bestatigt, ouvert, planifie, abierto, planificado, n/a""",
}
_STATES = {plain(word): state for state, words in _WORDS.items() for word in words.split(",")}
_SAP_DONE = re.compile(r"\b(?:TECO|CNF|TABG|RÜCK)\b")
_YES, _NO = (
    {"x", "yes", "y", "true", "1", "ja", "j", "wahr", "oui", "si"},
    {"no", "n", "false", "0", "nein", "falsch", "non"},
)


def add_states(grid: Grid, rows: dict[int, dict[str, Any]]) -> None:
    """Gives the keys of each row their `status`."""
    ticked = grid.read("done", _is_ticked) if "done" in grid.columns else {}
    unknown = []
    for number, keys in rows.items():
        text = cell_text(grid.cell(number, "status")) if "status" in grid.columns else ""
        state = "done" if ticked.get(number) or _SAP_DONE.search(text) else _STATES.get(plain(text))
        if state:
            keys["status"] = state
        elif state is None and plain(text):
            unknown.append(text)
    _forget_states_of_orders(grid, rows)
    if unknown:
        said = f"{listed(dict.fromkeys(unknown))} is not taken to say that work has begun or is over"
        warn(f"{grid.place(None, 'status')}: {said}; for that write running, done or cancelled")


def _forget_states_of_orders(grid: Grid, rows: dict[int, dict[str, Any]]) -> None:
    """An export may repeat its order's state for each operation, and these do not all run at once."""
    running = [keys for keys in rows.values() if keys.get("status") == "running" and "operation" in keys]
    steps = Counter(name for name, _ in {(keys.get("name", ""), keys["operation"]) for keys in running})
    if orders := sorted(name for name, count in steps.items() if count > 1):
        said = f"several operations of {listed(orders)} are said to be running, which is passed over"
        warn(f"{grid.place(None, 'status')}: {said}; give the actual start of the one that is")
        for keys in running:
            if keys.get("name", "") in orders:
                del keys["status"]


def yes_or_no(cell: Cell) -> bool | None:
    text = cell_text(cell)
    if text in ("✓", "✔", "☑") or plain(text) in _YES:
        return True
    return None if plain(text) and plain(text) not in _NO else False


def _is_ticked(cell: Cell) -> bool:
    text, answer = cell_text(cell), yes_or_no(cell)
    if answer or _STATES.get(plain(text)) == "done":
        return True
    if answer is None:
        remedy = "write x for a job that is done, or turn the column off with --column done="
        raise InputError(f"{quoted(text)} is neither yes nor no; {remedy}")
    return False
