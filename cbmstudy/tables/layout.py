"""Finding the header among titles, comments and export details."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median_high

from cbmstudy.tables.cells import MISSING, tidy
from cbmstudy.tables.columns import ColumnFinder
from cbmstudy.tables.units import is_unit

SAMPLE_ROWS = 300
_VALUE = re.compile(r"[-+\u2212$€£]?\s?[.,]?\d[\d\s.,:/+\-TZeE%]*|\d+[ -][A-Za-z]{3,9}[ -]\d+.*|[\d.,]+ [A-Za-z]{1,6}")
_UNIT_FILLERS = {"", "-", "date", "text", "id", "n/a", "count", "utc"}


@dataclass(frozen=True)
class Layout:
    """Where a table starts. `start` counts the rows before the data; a table with no header has numbers as names."""

    names: list[str]
    start: int
    headed: bool = True
    above: list[int] = field(default_factory=list)
    metadata: dict[str, str] = field(default_factory=dict)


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
        names = [""] * max(map(_extent, rows[start:]))
    else:
        names, start = list(rows[header]), header + 1
        names[:1] = [re.sub(r"^#+\s*(?!of |\s|$)", "", name) for name in names[:1]]
        if start < len(rows) and _is_units_row(rows[start]):
            units = [*(cell.strip("[]()") for cell in rows[start]), *[""] * len(names)]
            names = [
                name if unit.lower() in _UNIT_FILLERS or name.endswith((")", "]")) else f"{name} ({unit})"
                for name, unit in zip(names, units, strict=False)
            ]
            start += 1
        names = names[: max(map(_extent, rows[header:]))]
    above = [index for index in range(start if header < 0 else header) if any(rows[index])]
    return Layout(
        [name or str(number) for number, name in enumerate(names, 1)],
        start,
        header >= 0,
        [index + 1 for index in above],
        dict(filter(None, (_detail(rows[index]) for index in above))),
    )


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _extent(row: Sequence[str]) -> int:
    return max((number for number, cell in enumerate(row, 1) if cell), default=0)


def _is_units_row(row: Sequence[str]) -> bool:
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
        if index and _is_units_row(row) and _filled(rows[index - 1]) >= max(filled, 2):
            continue
        below_data = any(has_values[above] and _filled(rows[above]) >= filled for above in range(index))
        # Of two equal rows, the one nearer to the numbers is the header; in a table of words only, the first is.
        ranked.append((score - 1.5 * below_data, filled, index if any(has_values) else -index, index))
    return max(ranked)[-1] if ranked and max(ranked)[0] >= 0 else -1


def _detail(row: Sequence[str]) -> tuple[str, str] | None:
    """Read "# Time zone: UTC", or a row of a name and a value."""
    cells = [cell for cell in row if cell]
    name, colon, value = " ".join(cells).lstrip("# ").partition(": ")
    if colon:
        return name.lower(), value.strip()
    return (cells[0].lower(), cells[1]) if len(cells) == 2 and not is_comment(row) else None
