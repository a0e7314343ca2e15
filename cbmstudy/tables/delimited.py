"""Text files: fields between commas, semicolons, tabs, bars or runs of spaces."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from cbmstudy.errors import InputError
from cbmstudy.tables.cells import Remarks
from cbmstudy.tables.columns import ColumnFinder
from cbmstudy.tables.encoding import TextFile, inspect_text
from cbmstudy.tables.layout import SAMPLE_ROWS, Layout, find_layout, is_comment, is_value
from cbmstudy.tables.limits import check_limit
from cbmstudy.tables.settings import TableSettings
from cbmstudy.tables.source import Source, gather
from cbmstudy.tables.splitting import RULED, TAB_ALIGNED, find_delimiter, mend_spaced_names, split

# An apostrophe keeps a spreadsheet from taking a name such as =WTG01 for a formula, and is no part of the name.
_GUARDED = r"^'('* *[-=+@\t\r])"


def open_delimited(path: Path, settings: TableSettings, finder: ColumnFinder, remarks: Remarks) -> Source | None:
    """Open a text file, or return None if it is empty."""
    file = inspect_text(path, settings.encoding, remarks)
    with file.open() as stream:
        lines = [line.lstrip("\ufeff") for line in islice(stream, SAMPLE_ROWS)]  # each joined file has its mark
    if (
        "".join(lines[:3])
        .lstrip()
        .lower()
        .startswith(("<?xml", "<html", "<!doctype", "<table", '{"', "[{", "{\n", "[\n"))
    ):
        raise InputError(f"{path} holds HTML, XML or JSON, not a plain table. Save it as CSV or xlsx.")
    if lines and lines[0].startswith("version https://git-lfs"):
        raise InputError(f"{path} is a Git LFS pointer, not the data. Fetch the data with git lfs pull.")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None
    if declared:
        lines[0] = "\n"
    delimiter = find_delimiter(lines, settings.delimiter or (declared[1] if declared else None))
    try:
        sample = list(split(lines, delimiter))
    except csv.Error as error:
        raise InputError(f"{path} cannot be split into fields ({error}). Look for an unclosed quote.") from None
    check_limit(path, max(map(len, sample), default=0), "columns")
    if delimiter == " ":
        mend_spaced_names(sample, lines)
    sample = [[re.sub(_GUARDED, r"\1", cell) if cell[:1] == "'" else cell for cell in row] for row in sample]
    layout = find_layout(sample, finder, settings.header_row)
    if layout is None:
        return None

    def load(indices: Sequence[int]) -> list[pa.ChunkedArray]:
        # Arrow cannot skip a space before a quote, nor split at runs of spaces.
        plain = delimiter not in (" ", TAB_ALIGNED, RULED) and not any(f'{delimiter} "' in line for line in lines)
        width = len(sample[layout.start]) if layout.start < len(sample) else 0
        regular = plain and width >= len(layout.names)
        fast = _load_regular(file, delimiter, layout, width, indices) if regular else None
        return list(map(_unguarded, fast or gather(_checked_rows(file, delimiter, layout), indices)))

    return Source(layout, file.lines, load, sample[layout.start :], delimiter)


def _unguarded(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    is_marked = pc.any(pc.starts_with(cells, "'")).as_py()
    return pc.replace_substring_regex(cells, _GUARDED, r"\1") if is_marked else cells


def _load_regular(
    file: TextFile, delimiter: str, layout: Layout, width: int, indices: Sequence[int]
) -> list[pa.ChunkedArray] | None:
    """Read at Arrow's speed, or return None unless every line is one row of `width` fields."""
    names = [str(index) for index in range(width)]
    spare = names[len(layout.names) :]
    wanted = [names[index] for index in indices]
    try:
        table = arrow_csv.read_csv(
            # A stream, lest Arrow infer a compression from the name.
            pa.OSFile(str(file.path)),
            arrow_csv.ReadOptions(column_names=names, skip_rows=layout.start, encoding=file.encoding),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(wanted + spare, pa.string()),
                include_columns=wanted + spare,
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except (pa.ArrowException, UnicodeError, OSError):
        return None
    if table.num_rows != file.lines - layout.start or any(table[name].null_count < table.num_rows for name in spare):
        return None
    return [table[name] for name in wanted]


def _checked_rows(file: TextFile, delimiter: str, layout: Layout) -> Iterator[list[str]]:
    """Yield the data rows of an irregular file, and refuse those whose fields may have shifted."""
    width = fields = len(layout.names)
    number = layout.start
    with file.open() as stream:
        try:
            for number, row in enumerate(islice(split(stream, delimiter), layout.start, None), layout.start + 1):
                row[:1] = [cell.lstrip("\ufeff") for cell in row[:1]]
                if len(row) != width and (is_comment(row) or row[:1] == ["```"]):
                    yield [f"# {delimiter[0].join(row).lstrip('# ')}".rstrip(delimiter[0])]
                    continue
                if row[:1] == layout.written[:1] and row[:width] == layout.written:
                    fields = len(row)  # a later export may have further columns at its end
                if any(cell.strip() for cell in row[fields:]) or (
                    delimiter in (" ", TAB_ALIGNED) and _has_gap(row, width)
                ):
                    remedy = "Put quotes around the text or number that holds the separator"
                    if len(row) < width:
                        remedy = "Write NA in empty cells"
                    raise InputError(
                        f"{file.path}, row {number}: {len(row)} fields, but the table has {width} columns. "
                        f"{remedy}, or set model.delimiter."
                    )
                if row and "\n" in "".join(row) and any(_swallows_rows(cell, delimiter, width) for cell in row):
                    raise csv.Error
                yield row
        except csv.Error:
            raise InputError(
                f'{file.path}, near row {number}: a quote (") is never closed, which hides the rows below. Remove it.'
            ) from None


def _has_gap(row: list[str], width: int) -> bool:
    """Between spaces or runs of tabs, nothing shows which field of a short row is the missing one."""
    return 0 < len(row) < width and any(map(is_value, row))


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    later = cell.splitlines()[1:]
    return any(line.count(delimiter) >= width - 1 and any(map(is_value, line.split(delimiter))) for line in later)
