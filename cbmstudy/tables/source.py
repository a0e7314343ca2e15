"""What each file format gives the reader."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice

import pyarrow as pa

from cbmstudy.tables.layout import Layout


@dataclass(frozen=True)
class Source:
    """An opened file.

    `load` takes column indices, and returns those columns with one cell for each row after the layout's start.
    `rows` is about how many there are. `sample` holds the first of them. Only text files have a `delimiter`.
    Loading a workbook fills `uncomputed`: for each column, the cells that hold a formula but no value.
    `from_1904` is that of `Part`.
    """

    layout: Layout
    rows: int
    load: Callable[[Sequence[int]], list[pa.ChunkedArray]]
    sample: Sequence[Sequence[str]] = field(default_factory=list)
    delimiter: str | None = None
    uncomputed: dict[int, list[str]] = field(default_factory=dict)
    from_1904: bool = False


def gather(rows: Iterable[Sequence[str]], indices: Sequence[int]) -> list[pa.ChunkedArray]:
    """Turn rows into the columns `indices`, a batch at a time to bound the memory. Short rows end in empty cells."""
    chunks: list[list[pa.Array]] = [[] for _ in indices]
    stream = iter(rows)
    while batch := list(islice(stream, 5000)):
        for column, index in zip(chunks, indices, strict=True):
            column.append(pa.array([row[index] or None if index < len(row) else None for row in batch], pa.string()))
    return [pa.chunked_array(column, pa.string()) for column in chunks]
