"""From a path to a `Table`."""

import os
import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbmstudy.errors import InputError
from cbmstudy.tables.cells import Remarks, flags, is_text, list_rows
from cbmstudy.tables.columns import Column, ColumnFinder
from cbmstudy.tables.delimited import open_delimited
from cbmstudy.tables.layout import is_comment, is_rule
from cbmstudy.tables.limits import check_limit
from cbmstudy.tables.numbers import NumberStyle, shown_decimal
from cbmstudy.tables.parquet import open_parquet
from cbmstudy.tables.settings import TableSettings
from cbmstudy.tables.source import Source
from cbmstudy.tables.table import Origin, Table
from cbmstudy.tables.usage import Usage
from cbmstudy.tables.workbook import open_workbook, uncomputed_formulas

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file. Save it as xlsx or CSV, with no password",
    b"\x1f\x8b": "is compressed. Unpack it first",
    b"%PDF": "is a PDF. Export the table as CSV or xlsx",
}
_TOTAL = r"(?i)^\s*((grand |sub-?)?totals?|sum|summe|gesamt|average|mean|\*+)\s*:?\s*$"
# Up to here every column is loaded, which tells an empty row from one that is only empty where it matters.
_SMALL_TABLE = 200_000


def read_table(
    path: str | os.PathLike[str],
    columns: Sequence[Column] = (),
    settings: TableSettings | None = None,
    *,
    others: bool = False,
    overrides: Mapping[str, str | None] | None = None,
    key: str = "model.columns",
) -> Table:
    """Read `columns` from a file, whose format is told from its content.

    With `others`, or with no `columns`, the remaining columns are loaded too and listed in `Table.others`.
    A model that reads a second file passes that file's column `overrides`, and the `key` that sets them.
    """
    file, settings, remarks = Path(path).expanduser(), settings or TableSettings(), Remarks()
    finder = ColumnFinder(columns, settings.columns if overrides is None else overrides, key)
    try:
        source = _open(file, settings, finder, remarks)
        if source is None or not source.layout.names:
            raise InputError(f"{file} is empty. Export it again, with a header and at least one row.")
        names = source.layout.names
        check_limit(file, source.rows - 200, "rows")
        check_limit(file, len(names), "columns")
        roles = finder.assign(file, names, source.layout.headed, remarks)
        rest = _other_columns(names, roles) if others or not columns else {}
        used = {**roles, **rest}
        check_limit(file, source.rows * len(used), "cells in the columns used")
        indices = sorted({0, *used.values()} if source.rows * len(names) > _SMALL_TABLE else range(len(names)))
        loaded = dict(zip(indices, source.load(indices), strict=True))
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}). Check its permissions, or close it.") from None
    if source.layout.above:
        remarks.notes.append(f"Skipped {list_rows(np.array(source.layout.above))} above the table.")
    notes, warnings = ([f"{file.name}: {line}" for line in lines] for lines in (remarks.notes, remarks.warnings))
    labels = {
        index: repr(name) if source.layout.headed else f"column {index + 1}"
        for index, name in enumerate(names)
        if index in roles.values()
        or name != str(index + 1)
        or index not in loaded
        or not _is_blank(loaded[index]).all()
    }
    idle = [f"{key}.{role}" for role in roles if role in finder.overrides] + _idle_options(file, settings, source)
    usage = Usage(file.name, labels, {index: role for role, index in roles.items()}, idle, notes, warnings)
    usage.publish()
    table = Table(
        file,
        np.arange(len(loaded[0]), dtype=np.int32) + source.layout.start + 1,
        list(rest),
        source.layout.metadata,
        source.layout.headed,
        notes,
        warnings,
        {name: loaded[index] for name, index in used.items()},
        used,
        Origin(
            names,
            key,
            settings,
            NumberStyle(settings.decimal, shown_decimal(source.sample), source.delimiter),
            source.uncomputed,
        ),
        usage,
    )
    for name, index in used.items():
        if index in source.uncomputed:
            problem = uncomputed_formulas(file, names[index], source.uncomputed[index])
            if name in roles:
                raise problem
            warnings.append(str(problem))
    kept = np.ones(len(table), bool)
    for mask, reason, warn in _rows_without_data(list(loaded.values()), names[0], len(loaded) == len(names)):
        table = table.drop(mask[kept], reason, warn)
        kept &= ~mask
    if not len(table):
        raise InputError(f"{file} has no rows of data. Export it again, or check model.sheet and model.header_row.")
    return table


def _open(path: Path, settings: TableSettings, finder: ColumnFinder, remarks: Remarks) -> Source | None:
    if not path.is_file():
        raise _not_a_file(path)
    check_limit(path, path.stat().st_size, "bytes")
    with path.open("rb") as stream:
        start = stream.read(4)
    for signature, problem in _UNREADABLE.items():
        if start.startswith(signature):
            raise InputError(f"{path} {problem}.")
    if start == b"PAR1":
        return open_parquet(path)
    return (open_workbook if start == b"PK\x03\x04" else open_delimited)(path, settings, finder, remarks)


def _idle_options(path: Path, settings: TableSettings, source: Source) -> list[str]:
    """Return the options that opening the file has not used. They may serve another file, so only `data` is judged."""
    if settings.data is None or Path(settings.data).expanduser() != path:
        return []
    keys = ["decimal", "date_order", "time_zone", "failure_values"]
    keys += ["sheet"] if source.delimiter else ["encoding", "delimiter"]
    return [f"model.{key}" for key in keys if getattr(settings, key) is not None]


def _not_a_file(path: Path) -> InputError:
    if path.exists():
        return InputError(f"{path} is {'a folder' if path.is_dir() else 'a pipe or a device'}. Name a saved file.")
    siblings = [sibling.name for sibling in path.parent.iterdir()] if path.parent.is_dir() else []
    near = get_close_matches(path.name, siblings[:5000], n=1, cutoff=0.75)
    advice = f"Did you mean {path.with_name(near[0])}?" if near else "Check the path."
    return InputError(
        f"{path.absolute()} does not exist. {advice} "
        "Quote a path that has spaces, commas or brackets like this: \"model.data='my records (2024).csv'\""
    )


def _other_columns(names: Sequence[str], roles: Mapping[str, int]) -> dict[str, int]:
    rest: dict[str, int] = {}
    for index, name in enumerate(names):
        if index not in roles.values():
            rest[f"{name} (column {index + 1})" if name in rest or name in roles else name] = index
    return rest


def _rows_without_data(
    columns: list[pa.ChunkedArray], first_name: str, complete: bool
) -> list[tuple[np.ndarray, str, bool]]:
    """Return, for each kind of row that is not data, where it is, what to call it, and whether to warn."""
    lead = columns[0]
    blank = _is_blank(lead)
    for cells in columns[1:]:
        if blank.any():
            blank &= _is_blank(cells)
    found = [(blank, "with no values" if complete else "with nothing in the columns used", not complete)]
    if not is_text(lead):
        return found
    # Most tables start with numbers or dates, or with a few names: only the different words need a closer look.
    words = pc.unique(lead.filter(pc.or_(pc.less(lead, "0"), pc.greater_equal(lead, ":"))))

    def starts_with(texts: Sequence[str]) -> np.ndarray:
        return flags(pc.is_in(lead, pa.array(texts, lead.type))) if texts else np.zeros(len(lead), bool)

    marked = words.filter(pc.match_substring_regex(words, r"^\s*(#|```)")).to_pylist()
    comments = [text for text in marked if "```" in text or (is_comment([text]) and re.match(r"\s*#+(\s|$)", text))]
    rules = [text for text in words.filter(pc.match_substring_regex(words, "---|===")).to_pylist() if is_rule([text])]
    totals = starts_with(words.filter(pc.match_substring_regex(words, _TOTAL)).to_pylist())
    for cells in filter(is_text, columns[1:]):
        totals[-1:] |= flags(pc.match_substring_regex(cells[-1:], r"(?i)^\s*(grand )?totals?:?\s*$"))
    repeats = starts_with(words.filter(pc.equal(pc.utf8_trim(words, "\ufeff "), first_name)).to_pylist())
    for cells in columns[1:]:
        if repeats.any():
            repeats &= ~flags(pc.match_substring_regex(cells, r"^\s*-?\d")) if is_text(cells) else False
    return [
        *found,
        (starts_with(comments), "of comment", False),
        (starts_with(rules), "of ruled lines", False),
        (totals, "of totals", True),
        (repeats, "repeating the header", False),
    ]


def _is_blank(cells: pa.ChunkedArray) -> np.ndarray:
    if not is_text(cells):
        return flags(pc.is_null(cells, nan_is_null=True))
    return ~flags(pc.and_(pc.invert(pc.utf8_is_space(cells)), pc.not_equal(cells, "")))
