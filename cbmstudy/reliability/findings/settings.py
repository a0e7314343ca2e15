"""What a user can say about a table of findings, and what a farm says about the damage that they report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field, field_validator

from cbmstudy.tables import TableSettings


class FindingSettings(TableSettings):
    #: A table of alarms and inspections, beside `data`.
    findings: str | tuple[str, ...] | None = None
    #: As `columns`, for that table.
    findings_columns: dict[str, str | None] = Field(default_factory=dict)
    #: The columns that hold a stage, a severity or a category, in place of those that are detected.
    stage_columns: tuple[str, ...] | None = None
    #: The stage that each of the operator's words means, for all components or under a component's name.
    stages: dict[str, str | dict[str, str]] = Field(default_factory=dict)
    #: Whether an alarm's date is when it was raised, or a day on which it stood.
    alarm_dates: Literal["raised", "status"] | None = None

    @field_validator("stage_columns", mode="before")
    @classmethod
    def _accept_one_column(cls, value: Any) -> Any:
        return value if value is None or isinstance(value, list | tuple) else [value]

    @field_validator("stages", mode="before")
    @classmethod
    def _words_as_text(cls, value: Any) -> Any:
        return _as_text({} if value is None else value)


def _as_text(value: Any) -> Any:
    """YAML reads the words yes and no as truth values, and a severity as a number."""
    if isinstance(value, Mapping):
        return {_as_text(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, int | float) else value


@dataclass(frozen=True)
class Method:
    """A method of detection: the `components` that it looks at, and whether it does so all the time."""

    components: Sequence[str]
    is_continuous: bool


@dataclass(frozen=True)
class Scheme:
    """The names of each component's `stages`, earliest first; how many of it a turbine has; and the `methods`."""

    stages: Mapping[str, Sequence[str]]
    counts: Mapping[str, int]
    methods: Mapping[str, Method]
