"""Excel workbooks."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.tables.cells import Remarks, fold
from cbmstudy.tables.columns import ColumnFinder
from cbmstudy.tables.layout import SAMPLE_ROWS, find_layout
from cbmstudy.tables.limits import check_limit
from cbmstudy.tables.settings import TableSettings
from cbmstudy.tables.source import Source, gather

# What a number format only displays: quoted text, an escaped character, padding, and a colour or currency.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
# How Excel stores a control character, such as the carriage return of a pasted line.
_ESCAPED = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_STRICT, _USUAL = b"http://purl.oclc.org/ooxml/", b"http://schemas.openxmlformats.org/"


def open_workbook(path: Path, settings: TableSettings, finder: ColumnFinder, remarks: Remarks) -> Source | None:
    """Open the named sheet, or else the visible one with the most wanted columns. Return None if it is empty."""
    with _opened(path) as book:
        sheets = _candidates(path, book.worksheets, settings.sheet)
        from_1904 = book.epoch.year == 1904
        samples = {sheet.title: list(islice(_rows(sheet), SAMPLE_ROWS)) for sheet in sheets}
    found = {title: find_layout(sample, finder, settings.header_row) for title, sample in samples.items()}
    layouts = {title: layout for title, layout in found.items() if layout}
    if not layouts:
        return None
    scores = {title: finder.score(layout.names) for title, layout in layouts.items()}
    title = max(scores, key=scores.__getitem__)
    if others := [other for other in layouts if other != title]:
        alike = any(scores[other] == scores[title] for other in others)
        text = f"Read the sheet {title!r} only, not {listed(map(repr, others))}; model.sheet=NAME takes another."
        (remarks.warnings if alike else remarks.notes).append(Notice(text, "other_sheets", "model.sheet"))
    layout = layouts[title]
    uncomputed: dict[int, list[str]] = {}

    def load(indices: Sequence[int]) -> list[pa.ChunkedArray]:
        valueless: set[tuple[int, int]] = set()
        with _opened(path) as book:
            columns = gather(islice(_rows(book[title], valueless), layout.start, None), indices)
        if valueless:
            with _opened(path, formulas=True) as book:
                for cell in chain.from_iterable(islice(_cells(book[title]), layout.start, None)):
                    if cell.data_type == "f" and (cell.row, cell.column) in valueless:
                        uncomputed.setdefault(cell.column - 1, []).append(cell.coordinate)
        return columns

    return Source(
        layout, len(samples[title]), load, samples[title][layout.start :], uncomputed=uncomputed, from_1904=from_1904
    )


def uncomputed_formulas(path: Path, header: str, cells: list[str]) -> InputError:
    rest = f" and {len(cells) - 10:,} more" if len(cells) > 10 else ""
    return InputError(
        f"{path}, column {header!r}: the formulas in {', '.join(cells[:10])}{rest} have no stored values. "
        "Open the workbook in Excel or LibreOffice and save it, which computes them."
    )


@contextmanager
def _opened(path: Path, formulas: bool = False) -> Iterator[Any]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(f"{path} is an archive, but no xlsx workbook. Unpack it, or save it as xlsx or CSV.")
            check_limit(path, sum(part.file_size for part in archive.infolist()), "bytes of unpacked workbook")
            converted = _from_strict(archive) if _STRICT in archive.read("xl/workbook.xml") else None
        # Given a name, openpyxl would insist on the extension. Its warnings are about styles.
        with converted or path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            yield load_workbook(stream, read_only=True, data_only=not formulas)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(f"{path} is a damaged workbook ({error}). Open it and save it again.") from None


def _from_strict(archive: zipfile.ZipFile) -> io.BytesIO:
    """A Strict Open XML workbook differs in its namespaces, in which openpyxl finds no sheet."""
    usual = io.BytesIO()
    with zipfile.ZipFile(usual, "w") as copy:
        for name in archive.namelist():
            content = archive.read(name).replace(_STRICT + b"spreadsheetml/", _USUAL + b"spreadsheetml/2006/")
            content = content.replace(_STRICT + b"officeDocument/", _USUAL + b"officeDocument/2006/")
            copy.writestr(name, content.replace(b' conformance="strict"', b""))
    return usual


def _candidates(path: Path, sheets: list[Any], wanted: str | None) -> list[Any]:
    if wanted is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if named := [sheet for sheet in sheets if fold(sheet.title) == fold(wanted)]:
        return named
    if wanted.isdecimal() and 1 <= int(wanted) <= len(sheets):
        return [sheets[int(wanted) - 1]]
    titles = ", ".join(repr(sheet.title) for sheet in sheets)
    raise InputError(f"model.sheet: {path} has no sheet {wanted!r}. Choose from {titles}.")


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    return iter(sheet.iter_rows())


def _rows(sheet: Any, valueless: set[tuple[int, int]] | None = None) -> Iterator[list[str]]:
    """Yield the rows as text, and collect the cells that are stored without a value, as an uncomputed formula is."""
    for row in _cells(sheet):
        if valueless is not None:
            # A formula whose result is the empty text has the type "str".
            blank = (cell for cell in row if cell.value is None and cell.data_type != "str")
            valueless.update((cell.row, cell.column) for cell in blank if hasattr(cell, "row"))
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    """Spell a cell so that it can be read in one way only."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), value) if "_x" in value else value
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in (cell.number_format or ""):
        factor = 100 if "%" in _LITERAL.sub("", cell.number_format) else 1
        return f"{_number(float(f'{factor * value:.15g}'))}%"
    return _number(value)


def _number(value: float) -> str:
    text = repr(value).removesuffix(".0")
    # 1.234 could be taken for a number with a thousands mark; 1.2340 cannot.
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
