"""The rules between jobs: their order and waits, parts, lines and shared machines."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from wattplan.base.text import quoted
from wattplan.checker.jobs import overlaps
from wattplan.checker.runs import Run, Runs, charges_of
from wattplan.model import Problem


def waits(problem: Problem, runs: Runs) -> Iterator[str]:
    """A job runs only after all that it follows have run, and within its waits."""
    ends = {job.name: end for _, end, job, _ in runs.all}
    for start, _, job, _ in runs.all:
        for name in job.after:
            if name not in ends:
                yield f"job {quoted(job.name)} runs, but comes after job {quoted(name)}, which is skipped"
            elif ends[name] > start:
                earlier = f"job {quoted(name)} ends at {problem.when(ends[name])}"
                yield f"job {quoted(job.name)} starts at {problem.when(start)}, before {earlier}"
        for wait in job.waits:
            waited = start - ends[wait.job] if wait.job in ends else -1
            if 0 <= waited < wait.min_wait:
                rule = f"must wait at least {problem.how_long(wait.min_wait)}"
            elif wait.max_wait is not None and waited > wait.max_wait:
                rule = f"may wait at most {problem.how_long(wait.max_wait)}"
            else:
                continue
            yield f"job {quoted(job.name)} starts {problem.how_long(waited)} after job {quoted(wait.job)}, but {rule}"


def parts(problem: Problem, runs: Runs) -> Iterator[str]:
    of_part = defaultdict(list)
    for run in runs.all:
        if run[2].part is not None:
            of_part[run[2].part].append(run)
    for name, own in of_part.items():
        yield from overlaps(problem, own, "in part", name)


def lines(problem: Problem, runs: Runs) -> Iterator[str]:
    for line in problem.lines:
        for here, there in combinations(line.machines, 2):
            if pair := _overtaking(runs.on[here], runs.on[there]):
                first, second = map(quoted, pair)
                order = f"part {first} comes before part {second} on {quoted(here)}, but after it on {quoted(there)}"
                yield f"line {quoted(line.name)} keeps one order: {order}"
                break


def _overtaking(here: list[Run], there: list[Run]) -> tuple[str, str] | None:
    """Two parts of which the first is ahead here and behind there."""
    earliest = {job.part: start for start, _, job, _ in reversed(there) if job.part is not None}
    latest = {job.part: start for start, _, job, _ in there if job.part is not None}
    ahead: list[str] = []  # of the parts so far, the two that are latest there: one of them is another part
    for charge in charges_of(here):
        names = [job.part for _, _, job, _ in charge if job.part is not None and job.part in latest]
        for name in names:
            for other in ahead:
                if other != name and latest[other] > earliest[name]:
                    return other, name
        ahead = sorted(dict.fromkeys([*ahead, *names]), key=latest.__getitem__)[-2:]
    return None


def same_machine(problem: Problem, runs: Runs) -> Iterator[str]:
    homes: dict[str | None, str] = {job.name: way.machine for _, _, job, way in runs.all}
    for _, _, job, way in runs.all:
        if (home := homes.get(job.same_machine_as, way.machine)) != way.machine:
            other = f"job {quoted(job.same_machine_as)}, which runs on {quoted(home)}"
            yield f"job {quoted(job.name)} runs on {quoted(way.machine)}, but must share a machine with {other}"
