"""What a user can say about a file where detection is not enough."""

import codecs
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from cbmstudy.notices import Notice
from cbmstudy.settings import Settings
from cbmstudy.shell import quoted
from cbmstudy.tables.files import find_files

_MARKS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "pipe": "|", "point": "."}


def option(key: str, value: str | Sequence[str]) -> str:
    """Return `key=value` as it must be typed in a shell, for advice that works when it is copied."""
    if isinstance(value, str):
        return f"{key}={quoted(value)}"
    plain = r"(?!(?i:null|true|false|inf|nan)$)[A-Za-z][\w -]*|[1-9]\d*|0"
    items = [item if re.fullmatch(plain, item, re.ASCII) else '"' + item.replace('"', r"\"") + '"' for item in value]
    listed = f"[{','.join(items)}]"
    return f"{key}={listed if re.fullmatch(r'[][A-Za-z0-9_,-]*', listed) else quoted(listed)}"


class TableSettings(Settings):
    """Base for the settings of a model that reads a table. Whatever is left at None is detected."""

    #: A file, a folder, a pattern, or a list of those. By convention None means the model's shipped example.
    data: str | tuple[str, ...] | None = None
    #: For each role, a column's name or its number from 1; "none" says that there is no such column.
    columns: dict[str, str | None] = Field(default_factory=dict)
    #: A workbook's sheet, by name or by number from 1.
    sheet: str | None = None
    #: The row that holds the column names, from 1; 0 if there is none.
    header_row: Annotated[int, Field(ge=0, le=200)] | None = None
    encoding: str | None = None
    delimiter: Literal[",", ";", "\t", "|", " "] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    #: The zone of timestamps that name none, such as Europe/Madrid.
    time_zone: str | None = None
    #: The values of a status column that mean a failure; every other value then means none.
    failure_values: tuple[str, ...] | None = None

    def data_files(self) -> dict[str, Path]:
        """Return the files of `data` as `Model.data_files` does, so that a resumed study notices a change in any."""
        files = find_files(self.data) if self.data else []
        return {"model.data" + (f" file {number + 1}" if number else ""): file for number, file in enumerate(files)}

    def without_effect(self, keys: Iterable[str], reason: str) -> list[str]:
        """Return a warning, in a list, if the user has set any of `keys`. `reason` follows "had no effect"."""
        fields = type(self).model_fields
        given = [key for key in keys if getattr(self, key) != fields[key].get_default(call_default_factory=True)]
        text = f"{', '.join(f'model.{key}' for key in given)} had no effect {reason}."
        return [Notice(text, "no_effect", f"model.{given[0]}")] if given else []

    @field_validator("delimiter", "decimal", "date_order", mode="before")
    @classmethod
    def _accept_words(cls, value: Any) -> Any:
        # Commas and semicolons are hard to pass through a shell and Hydra.
        return _MARKS.get(value.lower(), value.lower()) if isinstance(value, str) else value

    @field_validator("data", mode="before")
    @classmethod
    def _one_file_is_text(cls, value: Any) -> Any:
        if isinstance(value, list | tuple) and not value:
            raise ValueError("the list is empty. Name a file, a folder or a pattern.")
        return value[0] if isinstance(value, list | tuple) and len(value) == 1 else value

    @field_validator("columns", mode="before")
    @classmethod
    def _accept_empty_columns(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator("failure_values", mode="before")
    @classmethod
    def _accept_one_value(cls, value: Any) -> Any:
        if value is None:
            return None
        return tuple(map(str, value if isinstance(value, list | tuple) else [value])) or None

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, value: str | None) -> str | None:
        try:
            "".encode(value or "utf-8")
        except LookupError:
            raise ValueError(f"{value!r} is no known encoding. Try utf-8, utf-16, cp1252 or gbk.") from None
        return value and codecs.lookup(value).name

    @field_validator("time_zone")
    @classmethod
    def _check_zone(cls, value: str | None) -> str | None:
        try:
            ZoneInfo(value or "UTC")
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{value!r} is no known time zone. Use a name such as UTC or Europe/Madrid.") from None
        return value
