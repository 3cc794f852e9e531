"""Families and parts in several spellings. Taken apart, they would give a wrong plan that looks right."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from wattplan.base.text import folded, listed, quoted
from wattplan.files.typed.headers import plain
from wattplan.files.typed.horizon import Notes
from wattplan.model import Job, Machine


def with_one_spelling(machines: list[Machine], jobs: list[Job], notes: Notes) -> tuple[list[Machine], list[Job]]:
    """Families that differ only in case or spacing become one, unless the changeovers tell them apart."""
    named = [family for pair in _pairs(machines) for family in pair]
    others = [*(job.family for job in jobs), *(machine.initial.family for machine in machines)]
    usual: dict[str | None, str] = {}
    for spellings in _alike([*named, *others], folded):
        if any(_tells_apart(machine, spellings) for machine in machines):
            notes.add("these families are kept apart, as the changeovers tell them apart", listed(spellings))
        else:
            notes.add("these spellings are taken as one family", listed(spellings))
            usual |= dict.fromkeys(spellings, spellings[0])
    if usual:
        machines = [_respelt(machine, usual) for machine in machines]
        jobs = [replace(job, family=usual[job.family]) if job.family in usual else job for job in jobs]
    _note_strangers(machines, jobs, notes)
    for spellings in _alike((job.part for job in jobs), folded):
        notes.add("these are taken as different parts; spell them alike if they are one", listed(spellings))
    return machines, jobs


def _pairs(machines: Iterable[Machine]) -> list[tuple[str | None, str | None]]:
    return [(change.source, change.target) for machine in machines for change in machine.changeovers]


def _alike(names: Iterable[str | None], form: Callable[[str], str]) -> list[list[str]]:
    groups: dict[str, list[str]] = defaultdict(list)
    for name in dict.fromkeys(filter(None, names)):
        groups[form(name)].append(name)
    return [spellings for spellings in groups.values() if len(spellings) > 1]


def _tells_apart(machine: Machine, spellings: Sequence[str]) -> bool:
    """Whether it has a changeover from one spelling to another, or an entry of its own for each."""
    pairs = set(_pairs([machine]))
    joined = {tuple(spellings[0] if family in spellings else family for family in pair) for pair in pairs}
    return len(joined) < len(pairs) or any(old != new and old in spellings and new in spellings for old, new in pairs)


def _respelt(machine: Machine, usual: dict[str | None, str]) -> Machine:
    changeovers = [
        replace(change, source=usual.get(change.source, change.source), target=usual.get(change.target, change.target))
        for change in machine.changeovers
    ]
    initial = replace(machine.initial, family=usual.get(machine.initial.family, machine.initial.family))
    return replace(machine, changeovers=changeovers, initial=initial)


def _note_strangers(machines: list[Machine], jobs: list[Job], notes: Notes) -> None:
    """Families that no changeover names, or that differ from another in little more than a hyphen or an accent."""
    named = {family for pair in _pairs(machines) for family in pair}
    strangers = dict.fromkeys(job.family for job in jobs if named and job.family not in named)
    spellings = {plain(family): family for family in named if family}
    for family in strangers:
        like = spellings.get(plain(family or ""))
        if like or None not in named:
            case = quoted(family) + f" (did you mean {quoted(like)}?)" * bool(like) if family else "jobs with no family"
            notes.add("no changeover names these families", case)
    for alike in _alike(strangers, plain):
        notes.add("these are taken as different families; spell them alike if they are one", listed(alike))
