"""A table as it is read: headers in words, each column in one number format, and split where it is too wide."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from cbmstudy.contract import Column
from cbmstudy.rounding import decimals_for, fixed, known_decimals, significant

_LABELS = re.compile(r"(^|[_ .])(id|no|number|year|serial|seed|trial|job|turbine|unit|system|item|row)$", re.IGNORECASE)
_CHANCES = re.compile(r"risk|chance|probability|(^|[_ ])p($|[_ -])", re.IGNORECASE)
_SHARES = re.compile(r"(^|[_ ])share$", re.IGNORECASE)
_LEAST_CHANCE = 1e-4
_WIDEST_SPAN = 1000  # of a column whose numbers share their decimals
_WORDS = {
    "df": "degrees of freedom",
    "coef": "coefficient",
    "se": "standard error",
    "sd": "SD",
    "rms": "RMS",
    "rpn": "RPN",
    "aic": "AIC",
    "mtbf": "MTBF",
    "fmea": "FMEA",
}
# In characters: a printed page's width, the space between columns, and the width at which text wraps.
_PAGE, _GAP, _TEXT = 112, 2, 14


@dataclass(frozen=True)
class ShownColumn:
    name: str
    header: str
    unit: str
    cells: list[str]
    is_number: bool

    @property
    def title(self) -> str:
        return f"{self.header} ({self.unit})" if self.unit else self.header

    @property
    def width(self) -> int:
        cell = max(map(len, self.cells), default=0)
        word = max(map(len, self.title.split()), default=0)
        return _GAP + max(min(word, _TEXT), cell if self.is_number else min(cell, _TEXT))


def in_words(name: str) -> str:
    text = " ".join(_WORDS.get(word, word) for word in name.replace("plus_minus", "±").split("_"))
    return text[:1].upper() + text[1:]


def shown_columns(
    table: pd.DataFrame, columns: Mapping[str, Column] | None = None, units: Mapping[str, str] | None = None
) -> list[ShownColumn]:
    """`units` are the metrics', and serve for columns of the same names."""
    values = [(str(name), table.iloc[:, place].tolist()) for place, name in enumerate(table.columns)]
    by_name = dict(values)
    if columns:
        values = [(name, by_name[name]) for name in columns if name in by_name]
    shown = []
    for name, cells in values:
        column = columns[name] if columns else _default_column(name, cells, (units or {}).get(name, ""))
        errors = by_name.get(column.error or f"{name.removesuffix('_se')}_se", [])
        is_number = any(map(_is_number, cells))
        shown.append(ShownColumn(name, column.header, column.unit, _cells(name, cells, column, errors), is_number))
    return shown


def page_wide(columns: Sequence[ShownColumn]) -> list[list[ShownColumn]]:
    """Split into tables of about equal width that each fit the page, and each begin with the first column."""
    if sum(column.width for column in columns) <= _PAGE:
        return [list(columns)]
    first, *rest = columns
    room, total = max(_PAGE - first.width, 1), sum(column.width for column in rest)
    even = total / -(-total // room)
    parts, used = [[first]], 0
    for column in rest:
        if used and (used >= even or used + column.width > room):
            parts.append([first])
            used = 0
        parts[-1].append(column)
        used += column.width
    return parts


def cell_text(value: Any) -> str:
    """Of a value that stands alone."""
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if _is_number(value):
        return fixed(value, 0) if abs(value) >= 1000 else significant(value)
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)


def _default_column(name: str, cells: list[Any], unit: str) -> Column:
    is_share = bool(_SHARES.search(name)) and all(0 <= cell <= 1 for cell in cells if _is_number(cell))
    return Column(in_words(name), unit, percent=is_share and not unit)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not pd.isna(value)


def _cells(name: str, cells: list[Any], column: Column, errors: list[Any]) -> list[str]:
    scale, sign = (100, "%") if column.percent else (1, "")
    sizes = [scale * abs(cell) for cell in cells if _is_number(cell) and 0 < abs(cell) < np.inf]
    is_whole = all(size == round(size) for size in sizes)
    if is_whole and _LABELS.search(name) and not name.endswith("per_year") and not column.unit and not sign:
        return [f"{cell:.0f}" if _is_number(cell) else cell_text(cell) for cell in cells]
    decimals = _decimals(sizes, column, [scale * error for error in errors if _is_number(error) and error > 0])
    is_chance = bool(column.percent or _CHANCES.search(name)) and not column.digits
    if is_chance and decimals is None:
        decimals = decimals_for(scale * _LEAST_CHANCE, 1)

    def text(value: float) -> str:
        if decimals is None:
            return significant(value, column.digits) if column.digits else cell_text(value)
        if is_chance and 0 < value < 0.5 * 10.0**-decimals:
            return f"<{fixed(10.0**-decimals, decimals)}"
        return fixed(value, decimals)

    return [text(scale * cell) + sign if _is_number(cell) else cell_text(cell) for cell in cells]


def _decimals(sizes: list[float], column: Column, errors: list[float]) -> int | None:
    """Those that the column's numbers share; None where each needs its own."""
    if column.decimals is not None or column.digits:
        return column.decimals
    if sizes and errors:
        return known_decimals(float(np.median(sizes)), float(np.median(errors)))
    if all(size == round(size) for size in sizes):
        return 0
    if max(sizes) > _WIDEST_SPAN * min(sizes) or min(sizes) < _LEAST_CHANCE:
        return None
    most = max(0, decimals_for(max(sizes), 3 if column.percent else 4), decimals_for(min(sizes), 2))
    return next((fewer for fewer in range(most) if all(round(size, fewer) == round(size, 9) for size in sizes)), most)
