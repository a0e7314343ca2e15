"""Text files: fields between commas, semicolons, tabs, bars or runs of spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import pyarrow as pa
from pyarrow import csv as arrow_csv

from cbmstudy.errors import InputError
from cbmstudy.tables.cells import Remarks
from cbmstudy.tables.columns import ColumnFinder
from cbmstudy.tables.encoding import TextFile, inspect_text
from cbmstudy.tables.layout import SAMPLE_ROWS, Layout, find_layout, is_comment, is_value
from cbmstudy.tables.limits import check_limit
from cbmstudy.tables.settings import TableSettings
from cbmstudy.tables.source import Source, gather

# Between spaces, a date keeps its time of day and a name keeps its unit.
_TOKEN = re.compile(r'"([^"]*)"|(\d+[-/.]\w+[-/.]\d+ \d\d?:\S+(?: [AP]M\b)?|\S+(?: [(\[][^)\]]*[)\]])?)')
_NEEDS_TOKENS = re.compile(r'[":(\[]')
_COMMA_NUMBER = re.compile(r"-?\d+(,\d+)?|-?\d{1,3}((,\d{3})+(\.\d+)?|([. \u00a0]\d{3})+(,\d+)?)|-?\d+\.\d+")
# Single letters only in lower case: "109 F" and "109 S" are an age and a status.
_TIME_UNIT = re.compile(r" (h|d|(?i:hrs?|hours?|days?|weeks?|months?|years?))$")
_ONE_COLUMN = "\x1f"


def open_delimited(path: Path, settings: TableSettings, finder: ColumnFinder, remarks: Remarks) -> Source | None:
    """Open a text file, or return None if it is empty."""
    file = inspect_text(path, settings.encoding, remarks)
    with file.open() as stream:
        lines = list(islice(stream, SAMPLE_ROWS))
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
    delimiter = settings.delimiter or (declared[1] if declared else _find_delimiter(lines))
    try:
        sample = list(_split(lines, delimiter))
    except csv.Error as error:
        raise InputError(f"{path} cannot be split into fields ({error}). Look for an unclosed quote.") from None
    check_limit(path, max(map(len, sample), default=0), "columns")
    if delimiter == " ":
        _mend_spaced_names(sample, lines)
    layout = find_layout(sample, finder, settings.header_row)
    if layout is None:
        return None

    def load(indices: Sequence[int]) -> list[pa.ChunkedArray]:
        # Arrow cannot skip a space before a quote, nor split at runs of spaces.
        plain = delimiter != " " and not any(f'{delimiter} "' in line for line in lines)
        width = len(sample[layout.start]) if layout.start < len(sample) else 0
        regular = plain and width >= len(layout.names)
        fast = _load_regular(file, delimiter, layout, width, indices) if regular else None
        return fast or gather(_checked_rows(file, delimiter, layout), indices)

    return Source(layout, file.lines, load, sample[layout.start :], delimiter)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter != " ":
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return (
        [quoted or bare for quoted, bare in _TOKEN.findall(line)] if _NEEDS_TOKENS.search(line) else line.split()
        for line in lines
    )


def _mend_spaced_names(sample: list[list[str]], lines: list[str]) -> None:
    """Join "#" to the first name, and keep names such as "Operating hours" whole where wider gaps set them apart."""
    width = Counter(len(row) for row in sample if row).most_common(1)[0][0] if any(sample) else 0
    for index, row in enumerate(sample):
        if row[:1] == ["#"] and len(row) > 1:
            row[:2] = [f"# {row[1]}"]
        aligned = re.split(r"\s{2,}", lines[index].strip())
        if len(row) > width == len(aligned):
            sample[index] = aligned


def _find_delimiter(lines: list[str]) -> str:
    """Return the mark that splits the most lines into one number of fields."""
    body = [line for line in lines if line.strip() and not is_comment([line.split(",")[0]]) and line[:3] != "```"]
    numbers = [bool(_COMMA_NUMBER.fullmatch(_TIME_UNIT.sub("", line.strip()))) for line in body]
    words = [line for line, number in zip(body, numbers, strict=True) if not number]
    headed = words and not any(is_value(word.strip()) or re.search("[,;\t|]", word) for word in words)
    if headed and any(numbers) and not any(numbers[: len(words)]):
        return _ONE_COLUMN
    best, best_share = _ONE_COLUMN, 0.0
    # Commas come late because they also stand in numbers, and spaces because they stand in anything.
    for delimiter in "\t;|, ":
        try:
            widths = [len(row) for row in _split(body, delimiter)]
        except csv.Error:
            continue
        split = Counter(width for width in widths if width > 1)
        if not split or (delimiter == " " and best_share > 0.5):
            continue
        share = (max(split.values()) + 3 * split.total()) / (4 * len(widths))
        late = widths[len(widths) // 2 :]
        if share > best_share + 0.05 and 2 * sum(width > 1 for width in late) >= len(late) + (delimiter == " "):
            best, best_share = delimiter, share
    return best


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
    width, number = len(layout.names), layout.start
    with file.open() as stream:
        try:
            for number, row in enumerate(islice(_split(stream, delimiter), layout.start, None), layout.start + 1):
                if len(row) != width and (is_comment(row) or row[:1] == ["```"]):
                    yield ["# comment"]
                    continue
                if any(cell.strip() for cell in row[width:]) or (delimiter == " " and _has_gap(row, width)):
                    remedy = "Write NA in empty cells" if len(row) < width else "Put quotes around the text or number"
                    raise InputError(
                        f"{file.path}, row {number}: {len(row)} fields, but the table has {width} columns. {remedy}"
                        f"{' that holds the separator' * (len(row) > width)}, or set model.delimiter."
                    )
                if row and "\n" in "".join(row) and any(_swallows_rows(cell, delimiter, width) for cell in row):
                    raise csv.Error
                yield row
        except csv.Error:
            raise InputError(
                f'{file.path}, near row {number}: a quote (") is never closed, which hides the rows below. Remove it.'
            ) from None


def _has_gap(row: list[str], width: int) -> bool:
    """Between spaces, nothing shows which field of a short row is the missing one."""
    return 0 < len(row) < width and any(map(is_value, row))


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    later = cell.splitlines()[1:]
    return any(line.count(delimiter) >= width - 1 and any(map(is_value, line.split(delimiter))) for line in later)
