"""The headers of order lists and plans, under their usual English, German, French and Spanish names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wattplan.base.units import currencies_of
from wattplan.files.typed.quantities import TIME_UNITS

# For each key: names that surely mean it and then, after the bar, names that count only if none of those is there.
_NAME = """job, order, work order, production order, name, auftrag, fertigungsauftrag, produktionsauftrag, ordre,
    ordre de fabrication, of, orden, orden de fabricacion, orden de trabajo, orden de produccion, trabajo, task, tache,
    tarea, travail, commande, pedido | manufacturing order, prod order, process order, prozessauftrag, arbeitsauftrag,
    fa, mo, job card, batch, lot, charge, los, lote, aufgabe, bestellung, nom, nombre, id, wo, reference, referenz,
    sales order, kundenauftrag, item, article, artikel, articulo, product, produkt, produit, producto, bezeichnung,
    designation, description, beschreibung, descripcion, nr, no, number, nummer, numero, material, heat, schmelze"""
_SHARED = {
    "name": _NAME,
    "operation": """operation, op, step, vorgang, arbeitsgang, arbeitsvorgang, avo, schritt, arbeitsschritt, etape,
        operacion, paso | phase, fase, stage""",
    "machine": """machine, maschine, maquina | resource, work center, work centre, anlage, arbeitsplatz, ressource,
        poste de charge, recurso, centro de trabajo, workstation, arbeitsstation, machine center, machine centre,
        arbeitsplatzgruppe, oper. work center, work ctr, poste de travail, aggregat""",
    "option": "option, opcion, speed, geschwindigkeit, vitesse, velocidad | alternative, alternativa",
}
ORDER_HEADERS = _SHARED | {
    "duration": """duration, processing time, process time, run time, dauer, laufzeit, bearbeitungszeit,
        bearbeitungsdauer, auftragsdauer, prozesszeit, duree, temps de traitement, temps operatoire, duracion,
        tiempo de proceso | expected duration, planned duration, expected time required, operation time,
        erwartete dauer, geplante dauer, plandauer, solldauer, duree prevue, duracion esperada, time, length,
        machine time, zeit, maschinenzeit, temps, tiempo, processing, bearbeiten, normal duration, dauer normal""",
    "power": "power, leistung, leistungsaufnahme, puissance, potencia | load",
    "profile": "power profile, leistungsprofil, lastprofil, profil de puissance, perfil de potencia, load profile",
    "quantity": """quantity, qty, menge, anzahl, quantite, qte, cantidad | count, pieces, pcs, stuck,
        stuckzahl, unidades""",
    "release": """release, release date, release time, earliest start, not before, freigabe, freigabedatum,
        fruhester start, fruhester beginn, fruhestens, debut au plus tot, au plus tot, inicio mas temprano, liberacion,
        fecha de liberacion | earliest, ready, available, available from, verfugbar ab, disponible, disponibilite,
        earliest start date""",
    "deadline": """deadline, latest end, latest finish, finish by, frist, endtermin, spatestes ende, spatestens,
        fertig bis, date limite, fin au plus tard, au plus tard, fecha limite, plazo | latest, termin, delai,
        latest finish date, latest end date, deadline date""",
    "due": """due, due date, due time, due by, fallig, falligkeit, fallig am, falligkeitsdatum, liefertermin, echeance,
        date d'echeance, vencimiento, fecha de vencimiento, fecha de entrega | delivery date, lieferdatum,
        date de livraison, entrega, expected delivery date, voraussichtlicher liefertermin, geplanter liefertermin,
        date deadline""",
    "late_cost": """late cost, lateness cost, cost of lateness, late penalty, verzugskosten, verspatungskosten,
        cout de retard, coste de retraso, costo de retraso | penalty, strafe, penalite, penalizacion""",
    "start": """pinned start, fixed start, pinned, fester start, fixer start, fixtermin, debut fixe, debut impose,
        inicio fijo | start, start time, beginn, startzeit, debut, inicio""",
    "planned_start": """| planned start, planned start time, planned start date, scheduled start, scheduled start date,
        expected start, expected start date, starting date-time, starting date, starting time, start date,
        date planned start, date start, scheduled date, geplanter start, geplanter beginn, geplantes startdatum,
        geplante startzeit, erwartetes startdatum, voraussichtliches startdatum, planstart, sollstart, starttermin,
        startdatum/-zeit, startdatum, geplantes datum, anfang, debut prevu, date de debut, inicio previsto,
        fecha de inicio, begin, from, von""",
    "planned_end": """| planned end, planned finish, planned end time, planned end date, scheduled end,
        scheduled finish, scheduled end date, expected end, expected end date, ending date-time, ending date,
        ending time, end date, date planned finished, date finished, geplantes ende, geplantes enddatum,
        geplante endzeit, erwartetes enddatum, voraussichtliches enddatum, planende, sollende, enddatum/-zeit, enddatum,
        fin prevue, date de fin, fin previsto, fecha de fin, end, end time, finish, finish time, finish date, ende,
        endzeit, fin, to, until, bis""",
    "status": "| routing status, system status, status, state, zustand, statut, estado",
    "done": "done, erledigt | finished, completed, fertig, fait, hecho",
    "actual_start": """actual start, actual start time, actual start date, started, started at, began, ist-start,
        ist-beginn, ist-starttermin, tatsachlicher start, tatsachliches startdatum, begonnen, begonnen am, debut reel,
        inicio real""",
    "actual_end": """actual end, actual end time, actual end date, actual finish, actual finish date, ended, ended at,
        finished at, ist-ende, ist-endtermin, tatsachliches ende, tatsachliches enddatum, beendet am, fin reelle,
        fin real""",
    "after": """after, predecessor, predecessors, depends on, nach, vorganger, apres, predecesseur, predecesseurs,
        despues de, despues, predecesor, predecesores, predecesora""",
    "part": "part, workpiece, teil, werkstuck, piece, pieza",
    "family": """family, product family, setup family, familie, produktfamilie, rustfamilie, rustgruppe, famille,
        familia""",
}
# A plant's rules. These are looked for among the columns that are left.
PLANT_HEADERS = {
    "min_wait": """min wait, minimum wait, least wait, min waiting time, minimum waiting time, min lag, wait at least,
        mindestwartezeit, min wartezeit, minimale wartezeit, mindestliegezeit, min liegezeit, mindestabstand,
        attente min, attente minimale, espera minima""",
    "max_wait": """max wait, maximum wait, longest wait, max waiting time, maximum waiting time, max lag, wait at most,
        hochstwartezeit, max wartezeit, maximale wartezeit, max liegezeit, maximale liegezeit, hochstabstand,
        attente max, attente maximale, espera maxima""",
    "directly_after": """directly after, right after, straight after, immediately after, direkt nach, unmittelbar nach,
        juste apres, justo despues de""",
    "same_machine_as": """same machine, same machine as, gleiche maschine, gleiche maschine wie, selbe maschine wie,
        gleiche anlage wie, meme machine que, misma maquina que""",
    "skip_cost": """skip cost, cost if skipped, cost if left out, cost of skipping, rejection cost, auslasskosten,
        kosten bei auslassen, kosten bei wegfall, ablehnungskosten, cout de rejet, coste de rechazo""",
    "pauses": """pauses, may pause, can pause, pausable, interruptible, unterbrechbar, darf pausieren, pausierbar,
        interrumpible, splittable""",
    "size": """size, load size, grosse, chargenanteil, taille, tamano | weight, gewicht, poids, peso, mass, masse,
        gross weight, bruttogewicht, net weight, nettogewicht, volume, volumen, batch weight,
        charge weight, load weight, order weight, total weight, chargengewicht, auftragsgewicht, gesamtgewicht""",
    "recipe": """| recipe, program, programme, treatment, rezept, programm, ofenprogramm, behandlung, verfahren,
        recette, receta, heat treatment, warmebehandlung, process, prozess""",
    "needs": """needs, requires, resources, required resources, benotigt, braucht, ressourcen, hilfsmittel, besoins,
        necesita | tools, tool, tooling, werkzeug, werkzeuge, outils, herramientas""",
    "takes": "takes, consumes, consumption, verbraucht, verbrauch, entnahme, entnimmt, consomme, consume",
    "makes": "makes, produces, output, yield, erzeugt, ausbringung, zugang, produce",
}
# These are no keys of a job, but they tell something about the row.
ASIDE_HEADERS = {
    "product": """product, item, article, material, artikel, produkt, produit, producto, articulo,
        item to manufacture""",
    "currency": "currency, currency code, wahrung, wahrungscode, devise, moneda",
}
PLAN_HEADERS = _SHARED | {
    "start": """start, start time, planned start, begin, beginn, startzeit, starttermin, anfang, debut, heure de debut,
        inicio, hora de inicio, comienzo | from, von, time, uhrzeit, heure, hora""",
    "end": "end, end time, planned end, finish, ende, endzeit, fin, heure de fin, hora de fin | to, until, bis",
    "date": "date, start date, datum, startdatum, date de debut, fecha, fecha de inicio | day, tag, jour, dia",
    "start_slot": "start slot",
    "end_slot": "end slot",
    "kind": "kind",
    "rate": "rate",
    "power": "power",
}
_NUMBERING = re.compile(
    r"^(?:numero|num|no|n)(?:de|d)?(?=ordre|orden|of$|comm|ped|lot|tra|op)|s?(?:number|nummer|name|n[or]|id)$"
)
_NO_UNITS = ("day", "tag", "jour", "dia", "slot", "heure", "hora", "d", "j", "m", "s", "w")  # when they stand alone
_POWER_UNITS = {"w": "W", "kw": "kW", "mw": "MW"}


class Header(NamedTuple):
    at: int
    text: str
    unit: str = ""  # as written, from brackets or the last words


def plain(text: str) -> str:
    """Letters and digits only, without case or accents. ae, oe and ue count as umlauts."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text[:200]).casefold()))
    return re.sub("([aou])e", r"\1", letters)


class Vocabulary:
    def __init__(self, names: Mapping[str, str]) -> None:
        self.keys = list(names)
        self._known: dict[str, tuple[str, int]] = {}
        for key, text in names.items():
            sure, _, weak = text.partition("|")
            ranked = [(name, 0) for name in sure.split(",")] + [
                (name, at) for at, name in enumerate(weak.split(","), 1)
            ]
            self._known |= {plain(name): (key, rank) for name, rank in ranked if name.strip()}

    def meaning(self, text: str) -> tuple[str, int] | None:
        """The key that a header stands for, and its rank: 0 if that is sure, else higher."""
        label, unit = split_unit(text)
        names = plain(label), _NUMBERING.sub("", plain(label))
        if "slot" in unit.lower() and (found := self._known.get(names[0] + "slot")):
            return found
        if found := self._known.get(names[0]):
            return found
        if (found := self._known.get(names[1])) and found[0] in (*_SHARED, "part", "family", "product"):
            return found
        if not label and "duration" in self.keys:  # a header may be just a unit
            return ("power", 50) if power_unit(unit) else ("duration", 50) if time_unit(unit) else None
        return None

    def columns(self, row: Sequence[str]) -> dict[str, list[Header]]:
        """For each key, the headers that mean it most surely."""
        ranked: dict[str, dict[int, list[Header]]] = {}
        for at, text in enumerate(row):
            if text and (found := self.meaning(text)):
                ranked.setdefault(found[0], {}).setdefault(found[1], []).append(Header(at, text, split_unit(text)[1]))
        return {key: ranks[min(ranks)] for key, ranks in ranked.items()}


def split_unit(text: str) -> tuple[str, str]:
    """`Dauer [h]`, `duration_min` and `Late cost per day` as the label and the unit."""
    text = unicodedata.normalize("NFKC", text[:200])
    text = " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text).split()).strip("*: ")
    if found := re.fullmatch(r"(.*?) ?[(\[](?i:in |en )?(.*)[)\]]", text):
        return found[1], found[2].strip()
    if (
        found := re.fullmatch(r"(.+?),? (?:in |en )?(([^ /]+)(?: ?/ ?\w+| (?:per|pro|je) \w+)?)", text)
    ) and currencies_of(found[3]):
        return found[1], found[2]
    found = re.fullmatch(r"(.*?)(?:^|,? | ?/ ?)(?:(?:in|en|per|pro|je|par|por) )?([^\W\d]+)\.?", text)
    is_unit = found and (time_unit(found[2]) or power_unit(found[2]) or found[2].upper() == "UTC")
    return (found[1], found[2]) if found and is_unit and plain(text) not in _NO_UNITS else (text, "")


def time_unit(unit: str) -> str | None:
    """Only a plain one: `1/100 h`, `pcs/h` and `working days` are something else."""
    return TIME_UNITS.get(re.sub(r"^(?:decimal|dezimal),? ", "", unit.lower().strip(". ")))


def power_unit(unit: str) -> str | None:
    return _POWER_UNITS.get(unit.lower().replace(" ", ""))


ORDERS, ASIDES, PLANS = map(Vocabulary, (ORDER_HEADERS, ASIDE_HEADERS, PLAN_HEADERS))
