"""Atomic writing of results, as strict JSON and as CSV that spreadsheets cannot mistake for formulas."""

from __future__ import annotations

import json
import math
import os
import re
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


def write_atomically(path: Path, content: str | bytes) -> None:
    """A reader, or a crash, meets the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def strict(value: Any) -> Any:
    """Reduce a value to what strict JSON holds. NaN and the infinities become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def finite(metrics: Mapping[str, float | None]) -> dict[str, float]:
    return {name: value for name, value in strict(metrics).items() if value is not None}


def write_json(path: Path, value: Any) -> None:
    write_atomically(path, json.dumps(strict(value), indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    write_atomically(path, csv_text(table))


def csv_text(table: pd.DataFrame) -> str:
    safe = table.copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind not in "biufmM":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_as_text))
    text = safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
    # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    return text if text.isascii() else "\ufeff" + text


def _as_text(cell: Any) -> Any:
    # The table reader takes one apostrophe off again, so a text that has its own gets another.
    is_formula = isinstance(cell, str) and cell.lstrip("'").lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if is_formula and not re.fullmatch(r"[+-]?[\d.]+(e[+-]?\d+)?", cell) else cell


def file_name(name: str) -> str:
    """Make a name safe as one part of a path."""
    return re.sub(r"[^\w.-]+", "_", name).strip(".")[:100] or "_"
