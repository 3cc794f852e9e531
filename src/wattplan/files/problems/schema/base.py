"""What all tables of keys share."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

DateOrder = Literal["day-first", "month-first"]
TABLE, OTHER = "<table>", "<other>"  # tell apart the forms of a key that has two


def key(description: str, default: Any = None, alias: str | None = None) -> Any:
    return Field(default, description=description, alias=alias)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
