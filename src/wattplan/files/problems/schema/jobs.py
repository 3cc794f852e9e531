"""The keys of a job, and of an order list."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, StrictBool, Tag

from wattplan.files.problems.schema.base import OTHER, TABLE, DateOrder, Table, key
from wattplan.files.typed import fields as kind
from wattplan.files.typed.fields import listing


class OptionKeys(Table):
    """One way to run a job."""

    machine: kind.Name | None = key("Default: any machine.")
    duration: kind.Duration | None = key("How long it runs.")
    power: kind.Profile | None = key("kW: one figure, one for each slot, or steps. Default: the machine's.")


class _Named(Table):
    name: kind.Name | None = key("Default: J1, J2 and so on.")


class WaitKeys(Table):
    """The time from the end of a job to the start of this one."""

    job: kind.Name = key("The job that comes first.", ...)
    min_wait: kind.Duration = key("The least wait.", 0)
    max_wait: kind.Duration | None = key("The longest wait; 0 is without a break.")


Link = Annotated[
    Annotated[WaitKeys, Tag(TABLE)] | Annotated[kind.Name, Tag(OTHER)],
    Discriminator(lambda value: TABLE if isinstance(value, Mapping | Table) else OTHER),
]


def linked_job(link: WaitKeys | str) -> str:
    return link if isinstance(link, str) else link.job


class JobKeys(OptionKeys, _Named):
    """A job, never interrupted unless it pauses."""

    release: kind.Time | None = key("The earliest start.")
    deadline: kind.Time | None = key("The latest end. A date alone means the end of that day.")
    due: kind.Time | None = key("Ending later costs late_cost.")
    late_cost: kind.Amount | None = key("Money for each hour after due.")
    start: kind.Time | None = key("Pins the job to this start.")
    status: Literal["waiting", "running", "done", "cancelled"] | None = key(
        "What has really happened. Default: as planned."
    )
    actual_start: kind.Time | None = key("When it really began.")
    actual_end: kind.Time | None = key("When it really ended or, with the status running, is expected to.")
    options: list[OptionKeys] = key("Speeds or machines to choose from.", [])
    after: Annotated[list[Link], BeforeValidator(listing, list[Link] | Link)] = key(
        "Jobs that must have ended first: names, or tables with waits.", []
    )
    same_machine_as: kind.Name | None = key("A job whose machine this one must use.")
    needs: kind.Counts = key("The resources that it holds while it works, as in { operators = 1 }.", {})
    takes: kind.Quantities = key("What it takes from stocks at its start.", {})
    makes: kind.Quantities = key("What it adds to stocks at its end.", {})
    size: kind.Quantity | None = key("Its share of a machine's capacity. Default: it fills a charge.")
    skip_cost: kind.Amount | None = key("It may be left out, for this much money.")
    pauses: StrictBool = key("Whether it stops for closed hours, and goes on after them.", False)
    part: kind.Name | None = key("Jobs of one part never overlap.")
    family: kind.Name | None = key("For changeovers and charges.")
    details: dict[str, kind.Name] = key(
        "Texts by their titles, such as the customer. They are shown with the plan.", {}
    )


class OrderListKeys(Table):
    """Jobs from a CSV file or a workbook."""

    file: kind.Text = key("Relative to this file.", ...)
    sheet: kind.Name | None = key("The workbook's sheet, where several hold orders.")
    columns: dict[str, str] = key('Headers that are not known, as in { duration = "Ofenzeit" }.', {})
    duration_unit: Literal["d", "h", "min", "s", "slots"] | None = key("Of bare numbers, where the header has none.")
    date_order: DateOrder | None = key("For this file. Default: the problem's.")
    repeats: Literal["in-order", "any-order", "options"] | None = key("What several rows of one job mean.")


def _job_table(value: Any) -> Any:
    return value if isinstance(value, Mapping | Table) else {"duration": value}


JobEntry = Annotated[JobKeys, BeforeValidator(_job_table, JobKeys | int | str)]
