"""What is known as a plan is made: how far the prices are published, and what the shop floor has reported."""

from typing import Literal, NamedTuple

from wattplan.model.job import Job
from wattplan.model.values import Floats

Status = Literal["waiting", "begun", "running", "done", "cancelled"]  # one that has begun may have ended since
OVER = "done", "cancelled"


class Outlook(NamedTuple):
    """Only the first `known_slots` prices are published. The search takes the others as they are given."""

    known_slots: int
    source: str  # of the other prices; reads on from "later ones are ..."
    past_weeks: tuple[Floats, ...] = ()  # the horizon's prices, with the others as they were in each of some weeks


class Report(NamedTuple):
    """What has really happened to a job. One that is done or cancelled is not among the problem's jobs."""

    job: Job
    status: Status
    start: int | None = None
    end: int | None = None
    followers: tuple[Job, ...] = ()  # the jobs that name one that is over, with their links
