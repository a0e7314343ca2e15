"""The summary that a study prints."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from cbmstudy.contract import Column, Report
from cbmstudy.rounding import significant
from cbmstudy.study.output.shown_tables import shown_columns

_MOST_ROWS = 40


def summarize(report: Report, warnings: Sequence[str], folder: Path, mlflow: str | None) -> str:
    blocks = [
        "\n".join([report.headline, *(f"  {line}" for line in report.lines)]),
        *(text_table(report.tables[name], _MOST_ROWS, report.columns.get(name)) for name in report.printed),
        "\n".join([*(f"Assumed: {line}" for line in report.assumptions), *(f"Warning: {line}" for line in warnings)]),
        f"Files:  {folder}  (start with report.html)" + (f"\nMLflow: {mlflow}" if mlflow else ""),
    ]
    return printable("\n\n".join(block for block in blocks if block))


def one_line(summary: str, metrics: Mapping[str, float], units: Mapping[str, str]) -> str:
    """The headline; and the cost, where a rule in words leaves that out."""
    headline, unit = summary.splitlines()[0], units.get("cost_rate", "")
    if "cost_rate" not in metrics or unit in headline:
        return headline
    return printable(f"{headline} Cost: {significant(metrics['cost_rate'], 4)} {unit}")


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def text_table(table: pd.DataFrame, most_rows: int, columns: Mapping[str, Column] | None = None) -> str:
    if table.empty:
        return ""
    shown = shown_columns(table.head(most_rows), columns)
    headers = [column.title if columns else column.name for column in shown]
    cells = pd.DataFrame(zip(*(column.cells for column in shown), strict=True), columns=headers)
    rest = f"\n... and {len(table) - most_rows:,} more rows in the CSV file" if len(table) > most_rows else ""
    return cells.to_string(index=False) + rest
