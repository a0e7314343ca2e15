"""Parquet files, whose columns already have names and types."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from cbmstudy.errors import InputError
from cbmstudy.tables.cells import tidy, try_cast
from cbmstudy.tables.layout import Layout
from cbmstudy.tables.source import Source


def open_parquet(path: Path) -> Source:
    """Open a Parquet file, reading only its footer."""
    with _opened(path) as file:
        rows = file.metadata.num_rows
        fields = [field for field in file.schema_arrow if not pa.types.is_nested(field.type)]
    names = [field.name for field in fields if not (field.name.startswith("__index") and field.type == pa.int64())]

    def load(indices: Sequence[int]) -> list[pa.ChunkedArray]:
        with _opened(path) as file:
            table = file.read([names[index] for index in indices])
            return [_plain(table[names[index]]) for index in indices]

    return Source(Layout([tidy(name) for name in names], 0), rows, load)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from pyarrow.parquet import ParquetFile

    try:
        with path.open("rb") as stream:
            yield ParquetFile(stream, coerce_int96_timestamp_unit="us")  # in nanoseconds, the year 9999 overflows
    except (pa.ArrowException, OSError, KeyError) as error:
        raise InputError(f"{path} is a damaged Parquet file ({error}). Export it again.") from None


def _plain(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if isinstance(cells.type, pa.BaseExtensionType):  # such as a UUID
        cells = pa.chunked_array([chunk.storage for chunk in cells.chunks], cells.type.storage_type)
    if pa.types.is_decimal(cells.type):
        return cells.cast(pa.float64())
    kinds = (
        pa.types.is_integer,
        pa.types.is_floating,
        pa.types.is_timestamp,
        pa.types.is_duration,
        pa.types.is_boolean,
    )
    if any(is_kind(cells.type) for is_kind in kinds):
        return cells
    if (text := try_cast(cells, pa.string())) is not None:
        return text
    # Bytes that are no text can still tell units apart.
    return pa.chunked_array(
        [[cell.hex() if isinstance(cell, bytes) else None for cell in cells.to_pylist()]], pa.string()
    )
