"""Links of an order list to orders that it has lost, as tomorrow's export loses those that are done."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from wattplan.base.errors import Fault
from wattplan.files.problems.schema.jobs import JobKeys, WaitKeys, linked_job
from wattplan.files.typed.faults import Collector


class Stray(NamedTuple):
    """A name that the list does not have. It is a fault, unless an earlier plan has what it names."""

    job: str
    named: str
    order: str  # with the number of its copy
    is_paired: bool  # whether another order stands for its same operation
    fault: Fault

    def meant(self, starts: Mapping[str, float], listed: Collection[str]) -> str | None:
        """Among an earlier plan's jobs, which `starts` has by name. An order stands for its last job."""
        operation = self.job.removeprefix(self.order)
        exact = [self.named, *[f"{self.order}/{self.named}", self.named + operation] * self.is_paired]
        if found := [name for name in exact if name in starts and name not in listed]:
            return found[0]
        own = [name for name in starts if name.startswith((f"{self.named}/", f"{self.named} #")) and name not in listed]
        if self.named == self.order and self.job in starts:
            own = [name for name in own if starts[name] < starts[self.job]]
        return max(own, key=starts.__getitem__, default=None)


def refuse(strays: Iterable[Stray]) -> None:
    faults = Collector()
    faults.faults += [stray.fault for stray in strays]
    faults.raise_any()


def settled(strays: Collection[Stray], starts: Mapping[str, float], listed: Collection[str]) -> dict[Stray, str]:
    """The job of the earlier plan that each stands for."""
    found = {stray: name for stray in strays if (name := stray.meant(starts, listed))}
    refuse(stray for stray in strays if stray not in found)
    return found


def relinked(jobs: Iterable[JobKeys], meant: Mapping[Stray, str]) -> list[JobKeys]:
    """The jobs, with the names of the earlier plan in their links."""
    names = {(stray.job, stray.named): name for stray, name in meant.items()}

    def renamed(job: JobKeys, link: WaitKeys | str) -> WaitKeys | str:
        name = names.get((job.name or "", linked_job(link)), linked_job(link))
        return name if isinstance(link, str) else link.model_copy(update={"job": name})

    def updated(job: JobKeys) -> JobKeys:
        after = {"after": [renamed(job, link) for link in job.after]} if job.after else {}
        same = {"same_machine_as": renamed(job, job.same_machine_as)} if job.same_machine_as else {}
        return job.model_copy(update=after | same)

    return [updated(job) if meant else job for job in jobs]
