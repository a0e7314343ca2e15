"""The summary that a study prints."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cbmstudy.contract import Report

_MOST_ROWS = 40


def summarize(report: Report, warnings: Sequence[str], folder: Path, mlflow: str | None) -> str:
    blocks = [
        "\n".join([report.headline, *(f"  {line}" for line in report.lines)]),
        *(text_table(report.tables[name], _MOST_ROWS) for name in report.printed),
        "\n".join([*(f"Assumed: {line}" for line in report.assumptions), *(f"Warning: {line}" for line in warnings)]),
        f"Files:  {folder}  (start with report.html)" + (f"\nMLflow: {mlflow}" if mlflow else ""),
    ]
    return printable("\n\n".join(block for block in blocks if block))


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def text_table(table: pd.DataFrame, most_rows: int) -> str:
    if table.empty:
        return ""
    rest = f"\n... and {len(table) - most_rows:,} more rows in the CSV file" if len(table) > most_rows else ""
    return table.head(most_rows).astype(object).map(format_cell).to_string(index=False) + rest


def format_cell(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.5g}"
    return str(value)
