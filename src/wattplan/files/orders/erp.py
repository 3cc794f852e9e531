"""The exports of ERP systems, where a header means something else than it does on its own.

Each row of such an export is work to be done, never an alternative. Its quantity counts pieces and not runs, and its
start is the system's own plan and no pin.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wattplan.files.typed.headers import Header, plain, split_unit, time_unit


class Export(NamedTuple):
    """Lists of headers are parted by commas, with the best first."""

    system: str
    marks: tuple[str, ...]  # it is known by one header of each of these lists
    headers: Mapping[str, str]  # by key; they go before what the usual headers say
    unit: str = ""  # of the duration, where the system has only one

    def columns(self, row: Sequence[str]) -> dict[str, list[Header]]:
        found = {key: _among(row, names) for key, names in self.headers.items()}
        return {key: headers for key, headers in found.items() if headers}


_ODOO_ORDER = "manufacturing order, production id, fertigungsauftrag, ordre de fabrication, orden de fabricacion"
_ODOO_DURATION = """work orders/expected duration, workorder ids/duration expected, arbeitsauftrage/erwartete dauer,
    expected duration, duration expected, erwartete dauer, voraussichtliche dauer, duree prevue, duracion esperada"""
_ODOO_STEP = """work orders/work order, work orders/operation, workorder ids/name, arbeitsauftrage/arbeitsauftrag,
    arbeitsauftrage/vorgang, work orders, arbeitsauftrage"""
_ODOO = {
    "duration": _ODOO_DURATION,
    "machine": """work orders/work center, workorder ids/workcenter id, arbeitsauftrage/arbeitsplatz, work center,
        arbeitsplatz""",
}
_ERPNEXT_DURATION = """operation time (operations), expected time required, operation time, time in mins,
    time required, betriebszeit, vorgangszeit"""
_CENTRAL_ORDER = "prod. order no., fa-nr., fertigungsauftragsnr."
_SAP_START = "basic start date, basic start, bas. start date, eckstarttermin, eckstart"
_SAP_FINISH = "basic finish date, basic finish, basic fin. date, eckendtermin, eckende"
_SAP_STEP = "oper./act., operation/activity, opac, activity"

EXPORTS = (
    Export(
        "Odoo",
        (_ODOO_ORDER, f"{_ODOO_DURATION}, work order, arbeitsauftrag"),
        _ODOO
        | {
            "name": _ODOO_ORDER,
            "operation": "work order, arbeitsauftrag, ordre de travail, orden de trabajo, operation, vorgang, name",
        },
        "min",
    ),
    Export(
        "Odoo",
        ("reference, referenz, name", _ODOO_DURATION, f"product, produkt, product id, {_ODOO_STEP}"),
        _ODOO | {"name": "reference, referenz, name", "operation": _ODOO_STEP},
        "min",
    ),
    Export(
        "ERPNext",
        (
            """qty to manufacture, item to manufacture, for quantity, herzustellende menge, zu fertigende menge,
            expected time required, workstation (operations), job card, jobkarte, sequence id""",
        ),
        {
            "name": "work order, arbeitsauftrag, fertigungsauftrag, id",
            "operation": "operation (operations)",
            "machine": "workstation (operations), workstation, arbeitsplatz, arbeitsstation",
            "duration": _ERPNEXT_DURATION,
            "sequence": "sequence id (operations), sequence id, sequenz-id",
        },
        "min",
    ),
    Export(
        "Business Central",
        (f"{_CENTRAL_ORDER}, run time unit of meas. code",),
        {
            "name": _CENTRAL_ORDER,
            "machine": """machine, machine center no., arbeitsplatznr., work center no., arbeitsplatzgruppennr.,
                no., nr.""",
            "setup": "setup time, rustzeit",
            "piece_time": "run time, bearbeitungszeit",
            "pieces": "input quantity, eingabemenge, einsatzmenge, quantity, menge",
            "lot": "lot size, losgrosse",
        },
    ),
    Export("Business Central", ("no., nr.", "source no., herkunftsnr."), {"name": "no., nr."}),
    Export(
        "SAP",
        (
            "order, auftrag, production order, process order, fertigungsauftrag, prozessauftrag",
            f"""{_SAP_START}, {_SAP_FINISH}, oper./act., operation/activity, opac, operation quantity, vorgangsmenge,
            operation short text, opr. short text, kurztext vorgang, system status, systemstatus""",
        ),
        {
            "operation": f"operation, vorgang, {_SAP_STEP}",
            "setup": "setup time, setup, rustzeit, rusten",
            "release": f"release, earliest start, fruhester start, {_SAP_START}",
            "due": f"due, due date, liefertermin, {_SAP_FINISH}",
            "planned_start": f"scheduled start, terminierter start, earliest start date, fruhester start, {_SAP_START}",
            "planned_end": f"""scheduled finish, terminiertes ende, earliest finish date, earliest end date,
                earliest finish, fruhestes ende, {_SAP_FINISH}""",
        },
    ),
)


def export_of(row: Sequence[str]) -> Export | None:
    """The system that writes this header."""
    known = {form for text in row for form in _forms(text)}
    fitting = (export for export in EXPORTS if all(known.intersection(_names(marks)) for marks in export.marks))
    return next(fitting, None)


def _names(names: str) -> list[str]:
    return [plain(name) for name in names.split(",")]


def _forms(text: str) -> tuple[str, ...]:
    return (plain(text), plain(split_unit(text)[0])) if text else ()


def _among(row: Sequence[str], names: str) -> list[Header]:
    """Brackets hold a unit only if it is one of time: SAP has a field's name there, and ERPNext a table's."""
    forms = [_forms(text) for text in row]
    places = [
        at for name in _names(names) for level in (0, 1) for at, own in enumerate(forms) if name in own[level:][:1]
    ]
    units = {at: split_unit(row[at])[1] for at in places}
    return [Header(at, row[at], "" if _is_label(unit) else unit) for at, unit in units.items()]


def _is_label(unit: str) -> bool:
    return unit.isalpha() and len(unit) > 4 and not time_unit(unit)
