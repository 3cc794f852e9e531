"""What the JSON API takes and gives. The descriptions are its OpenAPI text."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from wattplan.base.text import printable

# JSON can carry half a surrogate pair into a name or a message, and UTF-8 cannot carry it back.
Text = Annotated[str, AfterValidator(lambda text: "\n".join(map(printable, text.split("\n"))))]


class Upload(BaseModel):
    """A problem, and every file that it names."""

    model_config = ConfigDict(extra="forbid", strict=True)

    problem: dict[str, Any] | str = Field(description="The keys of a problem file, or the name of one among `files`.")
    files: dict[str, str] = Field(default={}, max_length=200, description="Each file's content in Base64, by its name.")
    start: str | None = Field(default=None, description="Plan from this time on. Written values keep their own times.")
    end: str | None = Field(default=None, description="Plan until this time.")
    fit_horizon: bool = Field(
        default=False,
        description="Where no start or end is given, fit it to the orders. Prices that the horizon then lacks are "
        "estimated, unless `prices.estimate` is false.",
    )


class Order(Upload):
    """A problem to be planned."""

    time_limit: float | None = Field(
        default=None,
        gt=0,
        allow_inf_nan=False,
        description="Seconds. Default: 60, or the server's limit if that is lower.",
    )
    keep_order: bool = Field(default=False, description="Run the jobs in the order given.")
    wait: bool = Field(default=False, description="Answer only when the search has ended.")


class Fault(BaseModel):
    message: Text = Field(description="The place, the value and the remedy.")
    field: Text = Field(default="", description="The key's path, such as `machines.0.power`; `jobs` for an order list.")
    row: int | None = Field(default=None, description="The row of the order list.")
    cells: list[Text] = Field(default=[], description="What that row holds.")


class Question(BaseModel):
    """Something that a file leaves open. Send the request again with one of the choices under this key."""

    key: str = Field(description="The key's path in the problem, such as `prices.select`.")
    choices: list[Text]


class Refusal(BaseModel):
    message: Text
    faults: list[Fault] = []
    questions: list[Question] = []


class Progress(BaseModel):
    seconds: float = 0
    cost: float | None = Field(default=None, description="Of the best plan so far.")
    lower_bound: float | None = None


class Plan(BaseModel):
    """A search, and its result once it has ended."""

    id: str
    state: Literal["running", "done", "failed"]
    time_limit: float
    progress: Progress
    warnings: list[Text]
    error: Text | None = Field(default=None, description="Why it failed.")
    result: dict[str, Any] | None = Field(
        default=None, description="As `wattplan solve --json` prints it. Its `status` tells whether there is a plan."
    )
    files: list[str] = Field(default=[], description="The names of the files that can be fetched.")


class Doing(BaseModel):
    """A stretch of one state at one power."""

    state: str = Field(description="`off`, `start_up`, `changeover`, `on`, `idle` or `shut_down`.")
    mode: Text | None = Field(description="The mode that the machine is in, leaves or enters.")
    rate: Text | None = Field(description="The rate that it runs at.")
    jobs: list[Text] = Field(description="The job that runs, or those of a charge.")
    power: float = Field(description="kW.")
    start: str
    end: str
    firm: bool = Field(description="Whether it ends within the published prices.")


class MachineNow(BaseModel):
    name: Text
    now: Doing | None = Field(description="Null outside the plan's horizon.")
    next: Doing | None


class Now(BaseModel):
    time: str
    plan: str = Field(description="The id of the accepted plan.")
    machines: list[MachineNow]
    battery: float | None = Field(description="kW, above 0 while it charges. Null with none, or outside the horizon.")
