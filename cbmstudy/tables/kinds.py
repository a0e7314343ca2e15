"""What a column's values look like."""

from collections import Counter
from typing import Literal

import pyarrow as pa

from cbmstudy.tables.cells import CellError, Remarks, is_text, without_missing
from cbmstudy.tables.dates import readings
from cbmstudy.tables.durations import seconds_in
from cbmstudy.tables.numbers import NumberStyle, parse_numbers
from cbmstudy.tables.timestamps import split_dates

Kind = Literal["numbers", "timestamps", "durations", "text", "empty"]


def kind_of(column: pa.ChunkedArray, unit: str | None) -> Kind:
    """Judge by most of the first values. `unit` is the one in the header."""
    cells = column.drop_null()
    if pa.types.is_temporal(cells.type):
        return "durations" if pa.types.is_duration(cells.type) else "timestamps"
    if not is_text(cells):
        return "empty" if not len(cells) else "text" if pa.types.is_boolean(cells.type) else "numbers"
    kinds: Counter[Kind] = Counter()
    for text, count in Counter(without_missing(cells[:5000]).drop_null()[:20].to_pylist()).items():
        kinds[_kind_of_text(text, unit)] += count
    return kinds.most_common(1)[0][0] if kinds else "empty"


def _kind_of_text(text: str, unit: str | None) -> Kind:
    if not any(map(str.isdigit, text)):
        return "text"
    cell = pa.chunked_array([[text]])
    try:
        parse_numbers(cell, NumberStyle(None, ".", None), unit, Remarks())
    except CellError:
        if readings(split_dates(cell)[0][0].as_py()):
            return "timestamps"
        return "text" if seconds_in(text) is None else "durations"
    return "numbers"
