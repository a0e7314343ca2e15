"""One file's cells, before they are read as numbers, dates or names."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from cbmstudy.errors import InputError
from cbmstudy.tables.cells import Remarks, list_rows
from cbmstudy.tables.columns import ColumnFinder
from cbmstudy.tables.delimited import open_delimited
from cbmstudy.tables.limits import check_limit
from cbmstudy.tables.numbers import NumberStyle, shown_decimal
from cbmstudy.tables.other_rows import other_rows, split_parts
from cbmstudy.tables.parquet import open_parquet
from cbmstudy.tables.parts import Part
from cbmstudy.tables.settings import TableSettings
from cbmstudy.tables.source import Source
from cbmstudy.tables.workbook import open_workbook

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file. Save it as xlsx or CSV, with no password",
    b"\x1f\x8b": "is compressed. Unpack it first",
    b"%PDF": "is a PDF. Export the table as CSV or xlsx",
}
# Up to here every column is loaded, which tells an empty row from one that is only empty where it matters.
_SMALL_TABLE = 200_000


@dataclass(frozen=True)
class Loaded:
    """`cells` has the loaded columns, and `roles` the wanted ones, by their index among `names`.

    Each row has its number in `rows`, and its index among `parts` in `part`. `other_rows` marks, by kind, those that
    hold no data. `uncomputed` is that of `Source`.
    """

    names: list[str]
    headed: bool
    roles: Mapping[str, int]
    cells: Mapping[int, pa.ChunkedArray]
    rows: np.ndarray
    parts: list[Part]
    part: np.ndarray
    other_rows: Mapping[str, np.ndarray]
    number_style: NumberStyle
    uncomputed: Mapping[int, list[str]]
    remarks: Remarks


def load_file(path: Path, settings: TableSettings, finder: ColumnFinder, others: bool) -> Loaded:
    """Load the columns that `finder` wants, and with `others` the rest too."""
    remarks = Remarks()
    try:
        source = _open(path, settings, finder, remarks)
        if source is None or not source.layout.names:
            raise InputError(f"{path} is empty. Export it again, with a header and at least one row.")
        layout, width = source.layout, len(source.layout.names)
        check_limit(path, source.rows - 200, "rows")
        check_limit(path, width, "columns")
        roles = finder.assign(path, layout.names, layout.headed, remarks)
        check_limit(path, source.rows * (width if others else len(roles)), "cells in the columns used")
        indices = sorted(range(width) if others or source.rows * width <= _SMALL_TABLE else {0, *roles.values()})
        cells = dict(zip(indices, source.load(indices), strict=True))
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its permissions, or close it.") from None
    if layout.above:
        remarks.notes.append(f"Skipped {list_rows(np.array(layout.above))} above the table.")
    remarks.warnings += layout.warnings
    kinds = other_rows(path, cells, layout)
    parts, part = split_parts(path, cells, layout, kinds)
    return Loaded(
        layout.names,
        layout.headed,
        roles,
        cells,
        np.arange(len(cells[0]), dtype=np.int32) + layout.start + 1,
        [replace(each, from_1904=source.from_1904) for each in parts],
        part,
        kinds,
        NumberStyle(settings.decimal, shown_decimal(source.sample), source.delimiter),
        source.uncomputed,
        remarks,
    )


def _open(path: Path, settings: TableSettings, finder: ColumnFinder, remarks: Remarks) -> Source | None:
    check_limit(path, path.stat().st_size, "bytes")
    with path.open("rb") as stream:
        start = stream.read(4)
    for signature, problem in _UNREADABLE.items():
        if start.startswith(signature):
            raise InputError(f"{path} {problem}.")
    if start == b"PAR1":
        return open_parquet(path)
    return (open_workbook if start == b"PK\x03\x04" else open_delimited)(path, settings, finder, remarks)
