"""Finding the header among titles, comments and export details."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median_high

from cbmstudy.notices import Notice
from cbmstudy.tables.cells import MISSING, tidy
from cbmstudy.tables.columns import ColumnFinder
from cbmstudy.tables.units import is_unit

SAMPLE_ROWS = 300
_VALUE = re.compile(r"[-+\u2212$€£]?\s?[.,]?\d[\d\s.,:/+\-TZeE%]*|\d+[ -][A-Za-z]{3,9}[ -]\d+.*|[\d.,]+ [A-Za-z]{1,6}")
_UNIT_FILLERS = {"", "-", "date", "text", "id", "n/a", "count", "utc"}


@dataclass(frozen=True)
class Layout:
    """Where a table starts. `start` counts the rows before the data; a table with no header has numbers as names.

    `written` are the names without the units of a row below them. `titles` holds the `title_key` of each row `above`.
    """

    names: list[str]
    start: int
    headed: bool = True
    above: list[int] = field(default_factory=list)
    metadata: dict[str, str] = field(default_factory=dict)
    written: list[str] = field(default_factory=list)
    titles: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a duration."""
    return _VALUE.fullmatch(cell) is not None


def is_comment(row: Sequence[str]) -> bool:
    """Whether a row is a `#` line, as opposed to one that starts with "#12" or "#N/A"."""
    return bool(row) and re.match(r"#(?!\s?\d+$|N/A|[A-Z/0]+[!?]$)", row[0].lstrip()) is not None


def is_rule(row: Sequence[str]) -> bool:
    """Whether a row is a line drawn across the table."""
    text = "".join(row)
    return not text.strip("-=+|: \t\r\n") and ("----" in text or "====" in text or "|---" in text or "| ---" in text)


def find_layout(sample: Sequence[Sequence[str]], finder: ColumnFinder, header_row: int | None) -> Layout | None:
    """Return the layout of a table that begins with the rows `sample`, or None if they are all empty."""
    rows = [[] if is_rule(row[:1]) else [tidy(cell) for cell in row] for row in sample]
    if not any(map(any, rows)) or (header_row or 0) > len(rows):
        return None
    body = [row for row in rows if any(row) and not is_comment(row)] or rows
    fill = median_high(_filled(row) for row in body[len(body) // 2 :])
    header = _find_header(rows, fill, finder) if header_row is None else header_row - 1
    if header < 0:
        # Only a row of words, or a comment, can be a title: anything with a value in it is data.
        start = next((i for i, row in enumerate(rows) if any(map(is_value, row)) and not is_comment(row)), 0)
        names = written = [""] * max(map(_extent, rows[start:]))
    else:
        names, start = list(rows[header]), header + 1
        names[:1] = [re.sub(r"^#+\s*(?!of |\s|$)", "", name) for name in names[:1]]
        written = names
        if start < len(rows) and is_units_row(rows[start]):
            units = [*(cell.strip("[]()") for cell in rows[start]), *[""] * len(names)]
            names = [
                name if unit.lower() in _UNIT_FILLERS or name.endswith((")", "]")) else f"{name} ({unit})"
                for name, unit in zip(names, units, strict=False)
            ]
            start += 1
        names = names[: max(map(_extent, rows[header:]))]
    above = [index for index in range(start if header < 0 else header) if any(rows[index])]
    warnings: list[str] = []
    if header >= 0 and header_row is None:
        data, warnings = data_above(rows, header, start)
        start, above = min([start, *data]), [index for index in above if index < min([header, *data])]
    return Layout(
        [name or str(number) for number, name in enumerate(names, 1)],
        start,
        header >= 0,
        [index + 1 for index in above],
        dict(filter(None, (detail(rows[index]) for index in above))),
        written[: len(names)],
        {title_key(rows[index]) for index in above if not is_comment(rows[index])},
        warnings,
    )


def title_key(row: Sequence[str]) -> str:
    """Return what the same title has in common above each of several exports."""
    return (detail(row) or [_pattern(" ".join(filter(None, row)))])[0]


def data_above(rows: list[list[str]], header: int, start: int) -> tuple[list[int], list[str]]:
    """Return the rows above the header that are like those below it, as sorting or pasting leaves them, and warn."""
    body = [row for row in rows[start:] if any(map(is_value, row)) and not is_comment(row)]
    width = _extent(rows[header])
    patterns = [{_pattern(row[column]) for row in body if column < len(row)} for column in range(width)]
    fill = min(map(_filled, body), default=width)

    def is_like_data(row: Sequence[str]) -> bool:
        cells = list(zip(row, patterns, strict=False))
        odd = [(cell, seen) for cell, seen in cells if cell and _pattern(cell) not in seen]
        # Free text differs from row to row, but only a wide row has enough else to go by.
        is_text = all(not is_value(cell) and not all(map(is_value, seen - {""})) for cell, seen in odd)
        return is_text and _extent(row) <= width and (not odd or _filled(row) - len(odd) >= 2)

    full = [
        index
        for index, row in enumerate(rows[:header])
        if any(map(is_value, row)) and not is_comment(row) and _filled(row) >= fill
    ]
    data = [index for index in full if is_like_data(rows[index])]
    if len(data) > (width == 1):
        text = (
            f"The header is row {header + 1}, but the data begin above it, in row {data[0] + 1}, and were read from "
            f"there. model.header_row={header + 1} skips all above the header."
        )
        return data, [Notice(text, "data_above_header", "model.header_row")]
    if len(full) > 2 and fill > 2:
        text = (
            f"Rows {full[0] + 1} to {full[-1] + 1} look like another table, and were not read. Save it as a file of "
            f"its own, or confirm with model.header_row={header + 1}."
        )
        return [], [Notice(text, "table_above_header", "model.header_row")]
    return [], []


def _pattern(cell: str) -> str:
    """Return "0" for any number, and other text with a 0 for each run of digits."""
    return "0" if re.fullmatch(r"[-+]?\d*[.,]?\d+", cell) else re.sub(r"\d+", "0", cell.lower())


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _extent(row: Sequence[str]) -> int:
    return max((number for number, cell in enumerate(row, 1) if cell), default=0)


def is_units_row(row: Sequence[str]) -> bool:
    cells = [cell for cell in row if cell.lower() not in _UNIT_FILLERS]
    bracketed = [cell for cell in cells if cell[0] in "[(" and cell[-1] in "])"]
    return (bool(cells) or row.count("-") > 1) and all(cell in bracketed or is_unit(cell) for cell in cells)


def _find_header(rows: list[list[str]], fill: int, finder: ColumnFinder) -> int:
    """Return the index of the row that is most like a header, or -1."""
    has_values = [not is_comment(row) and any(map(is_value, row)) for row in rows]
    ranked = []
    for index, row in enumerate(rows[:100]):
        filled = _filled(row)
        if 2 * filled < fill or filled < min(fill, 2) or not filled or row[0].startswith("```"):
            continue
        if is_comment(row):
            following = next((later for later in rows[index + 1 :] if any(later)), [])
            if is_comment(following) or filled < fill or len(row) > len(following):
                continue
        score = finder.score([cell for cell in row if not is_value(cell)])
        if score < 2 and any(is_value(cell) or cell.lower() in MISSING - {""} for cell in row):
            continue
        if index and is_units_row(row) and _filled(rows[index - 1]) >= max(filled, 2):
            continue
        below_data = any(has_values[above] and _filled(rows[above]) >= filled for above in range(index))
        # Of two equal rows, the one nearer to the numbers is the header; in a table of words only, the first is.
        ranked.append((score - 1.5 * below_data, filled, index if any(has_values) else -index, index))
    if not ranked or max(ranked)[0] < 0:
        return -1
    # Files that were joined into one have the header several times, and the first is where the table begins.
    best = max(ranked)[-1]
    names = set(filter(None, rows[best]))
    alike = (index for *_, index in ranked if 2 * len(names.intersection(rows[index])) > len(names))
    return next((index for index in alike if not any(map(is_value, rows[index]))), best)


def detail(row: Sequence[str]) -> tuple[str, str] | None:
    """Read "# Time zone: UTC", or a row of a name and a value."""
    cells = [cell for cell in row if cell]
    name, colon, value = " ".join(cells).lstrip("# ").partition(": ")
    if colon:
        return name.lower(), value.strip()
    return (cells[0].lower(), cells[1]) if len(cells) == 2 and not is_comment(row) else None
