"""The rows below a header that hold no data: blanks, comments, totals, and the heads of further exports."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbmstudy.errors import InputError
from cbmstudy.tables.cells import flags, is_text, tidy
from cbmstudy.tables.columns import name_key
from cbmstudy.tables.layout import Layout, detail, is_rule, is_units_row, is_value, title_key
from cbmstudy.tables.parts import Part

_TOTAL = r"(?i)^\s*((grand |sub-?)?totals?|sum|summe|gesamt|average|mean|\*+)\s*:?\s*$"
_MOST_TITLES = 100


def other_rows(path: Path, loaded: Mapping[int, pa.ChunkedArray], layout: Layout) -> dict[str, np.ndarray]:
    """Return the rows of each kind. `loaded` has the first column, and any others, by their index."""
    lead, *rest = loaded.values()
    blank = is_blank(lead)
    for cells in rest:
        if blank.any():
            blank &= is_blank(cells)
    if not is_text(lead):
        return {"blank": blank}
    # Most tables start with numbers or dates, or with a few names: only the different words need a closer look.
    words = pc.unique(lead.filter(pc.or_(pc.less(lead, "0"), pc.greater_equal(lead, ":"))))

    def starts_with(texts: Sequence[str]) -> np.ndarray:
        return flags(pc.is_in(lead, pa.array(texts, lead.type))) if texts else np.zeros(len(lead), bool)

    marked = words.filter(pc.match_substring_regex(words, r"^[\s\x{feff}]*(#|```)")).to_pylist()
    comments = [text for text in marked if "```" in text or re.match(r"#+(\s(?!\d+$)|$)", tidy(text))]
    rules = [text for text in words.filter(pc.match_substring_regex(words, "---|===")).to_pylist() if is_rule([text])]
    totals = starts_with(words.filter(pc.match_substring_regex(words, _TOTAL)).to_pylist())
    for cells in filter(is_text, rest):
        totals[-1:] |= flags(pc.match_substring_regex(cells[-1:], r"(?i)^\s*(grand )?totals?:?\s*$"))
    names = pa.array({name.lower() for name in layout.written if name}, pa.string())
    named = words.filter(pc.is_in(pc.utf8_lower(pc.utf8_trim(words, '\ufeff #"')), names)).to_pylist()
    kinds = {"blank": blank, "comment": starts_with(comments), "rule": starts_with(rules), "total": totals}
    headers = _headers(path, loaded, layout, starts_with(named))
    return kinds | {"header": headers, "title": _titles(loaded, layout, headers, kinds)}


def split_parts(
    path: Path, loaded: Mapping[int, pa.ChunkedArray], layout: Layout, kinds: Mapping[str, np.ndarray]
) -> tuple[list[Part], np.ndarray]:
    """Return the exports that were joined into the file, and each row's. A line such as "# Turbine: T2" begins one."""
    parts, begins = [Part(path, layout.metadata)], np.zeros(len(kinds["blank"]), np.int32)
    if "comment" not in kinds or not layout.metadata:
        return parts, begins
    lines = np.flatnonzero(kinds["comment"] | kinds["title"])
    data_above = np.cumsum(~np.logical_or.reduce(list(kinds.values()))) if len(lines) else begins
    details: dict[str, str] = {}
    latest = 0
    for row, cells in zip(lines.tolist(), _rows(loaded, lines), strict=True):
        found = detail(cells)
        if found is None or found[0] not in layout.metadata:
            continue
        # An export may have no rows, so a detail that is stated again also begins a part.
        if len(parts) == 1 or data_above[row] > data_above[latest] or found[0] in details:
            details = {}
            parts.append(Part(path, details))
            begins[row] = 1
        details[found[0]], latest = found[1], row
    return parts, np.cumsum(begins, dtype=np.int32)


def is_blank(cells: pa.ChunkedArray) -> np.ndarray:
    if not is_text(cells):
        return flags(pc.is_null(cells, nan_is_null=True))
    return ~flags(pc.and_(pc.invert(pc.utf8_is_space(cells)), pc.not_equal(cells, "")))


def _rows(loaded: Mapping[int, pa.ChunkedArray], rows: Sequence[int] | np.ndarray) -> list[list[str]]:
    columns = [cells.take(pa.array(rows, pa.int64())).to_pylist() for cells in loaded.values()]
    return [[tidy(cell or "") for cell in row] for row in zip(*columns, strict=True)]


def _headers(path: Path, loaded: Mapping[int, pa.ChunkedArray], layout: Layout, named: np.ndarray) -> np.ndarray:
    """Of the rows that begin with a column's name, return those that repeat the header."""
    for cells in list(loaded.values())[1:]:
        if named.any():
            named &= ~flags(pc.match_substring_regex(cells, r"^\s*-?\d"))
    if not named.any():
        return named
    rows, own = np.flatnonzero(named), [name_key(layout.written[index]) for index in loaded]
    for row, cells in zip(rows, _rows(loaded, rows), strict=True):
        keys = [name_key(cell) for cell in cells]
        if all(key in (name, "") for key, name in zip(keys, own, strict=True)):
            continue
        named[row] = keys[0] == own[0]
        if any(key and key != name and key in own for key, name in zip(keys[1:], own[1:], strict=True)):
            raise InputError(
                f"{path}, row {row + layout.start + 1}: another header, with the columns in another order. Save each "
                "table as a file of its own, and give them as a list: model.data=[first.csv,second.csv]."
            )
    return named


def _titles(
    loaded: Mapping[int, pa.ChunkedArray], layout: Layout, headers: np.ndarray, kinds: Mapping[str, np.ndarray]
) -> np.ndarray:
    """Return the rows around a repeated header that are like those around the first: titles above, units below."""
    titles, skipped = np.zeros(len(headers), bool), np.logical_or.reduce(list(kinds.values()))
    for header in np.flatnonzero(headers).tolist():
        if header + 1 < len(headers) and not skipped[header + 1]:
            titles[header + 1] = is_units_row(_rows(loaded, [header + 1])[0])
        for row in range(header - 1, max(header - _MOST_TITLES, -1) if layout.titles else header, -1):
            if not skipped[row]:
                (cells,) = _rows(loaded, [row])
                is_lone_text = sum(map(bool, cells)) == 1 and len(cells) > 2 and not is_value(cells[0])
                if not (title_key(cells) in layout.titles or is_lone_text):
                    break
                titles[row] = True
    return titles
