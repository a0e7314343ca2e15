"""From a path, or several, to a `Table`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, about, listed
from cbmstudy.tables.columns import Column, ColumnFinder
from cbmstudy.tables.files import Files, called, find_files, without_copies
from cbmstudy.tables.joining import join
from cbmstudy.tables.limits import check_limit
from cbmstudy.tables.loading import Loaded, load_file
from cbmstudy.tables.other_rows import is_blank
from cbmstudy.tables.parts import is_turbine_tag, part_names, shared_details
from cbmstudy.tables.settings import TableSettings
from cbmstudy.tables.table import Origin, Table
from cbmstudy.tables.usage import Usage
from cbmstudy.tables.workbook import uncomputed_formulas

_OTHER_ROWS = {
    "blank": "with no values",
    "comment": "of comment",
    "rule": "of ruled lines",
    "total": "of totals",
    "header": "repeating the header",
    "title": "of titles and units at a repeated header",
}


def read_table(
    path: Files,
    columns: Sequence[Column] = (),
    settings: TableSettings | None = None,
    *,
    others: bool = False,
    overrides: Mapping[str, str | None] | None = None,
    key: str = "model.columns",
) -> Table:
    """Read `columns` from a file, whose format is told from its content. A folder, pattern or list gives one table.

    With `others`, or with no `columns`, the remaining columns are loaded too and listed in `Table.others`.
    A model that reads a second file passes that file's column `overrides`, and the `key` that sets them.
    """
    file, settings, others = called(path), settings or TableSettings(), others or not columns
    finder = ColumnFinder(columns, settings.columns if overrides is None else overrides, key)
    loaded = _load(path, settings, finder, others)
    names, roles = loaded.names, loaded.roles
    rest = _other_columns(names, roles) if others else {}
    used = {**roles, **rest}
    notes: list[str] = [*about(file.name, loaded.remarks.notes)]
    warnings: list[str] = [*about(file.name, loaded.remarks.warnings)]
    idle = [f"{key}.{role}" for role in roles if role in finder.overrides]
    if settings.data is not None and called(settings.data) == file:  # the options may serve another file too
        idle += _idle_options(settings, loaded)
    usage = Usage(file.name, _labels(loaded), {index: role for role, index in roles.items()}, idle, notes, warnings)
    usage.publish()
    table = Table(
        file,
        loaded.rows,
        loaded.part,
        list(rest),
        shared_details(loaded.parts),
        loaded.headed,
        notes,
        warnings,
        {name: loaded.cells[index] for name, index in used.items()},
        used,
        Origin(names, loaded.parts, key, settings, loaded.number_style, loaded.uncomputed),
        usage,
    )
    for name, index in used.items():
        if index in loaded.uncomputed:
            problem = uncomputed_formulas(file, names[index], loaded.uncomputed[index])
            if name in roles:
                raise problem
            warnings.append(Notice(str(problem), "uncomputed_formulas"))
    kept = np.ones(len(table), bool)
    for kind, mask in loaded.other_rows.items():
        is_unsure = kind == "blank" and len(loaded.cells) < len(names)
        reason = "with nothing in the columns used" if is_unsure else _OTHER_ROWS[kind]
        table = table.drop(mask[kept], reason, warn=is_unsure or kind == "total")
        kept &= ~mask
    if not len(table):
        raise InputError(f"{file} has no rows of data. Export it again, or check model.sheet and model.header_row.")
    return _with_turbines(table, {column.role for column in columns} - finder.overrides.keys())


def _load(files: Files, settings: TableSettings, finder: ColumnFinder, others: bool) -> Loaded:
    notes: list[str] = []
    each, rows, cells = [], 0, 0
    for path in without_copies(find_files(files), notes):
        each.append(loaded := load_file(path, settings, finder, others))
        rows, cells = rows + len(loaded.rows), cells + len(loaded.rows) * len(loaded.cells)
        if len(each) > 1:
            check_limit(called(files), rows, "rows")
            check_limit(called(files), cells, "cells in the columns used")
    joined = join(each)
    joined.remarks.notes.extend(notes)
    return joined


def _with_turbines(table: Table, open_roles: set[str]) -> Table:
    """Give the rows of several exports the turbine, and its type, that each export is plainly of."""
    parts, names = table.parts, part_names(table.parts)
    types = [part.details.get("turbine type", "") for part in parts]
    if "turbine_type" in open_roles and not table.has("turbine_type") and len(set(types)) > 1:
        table = table.with_part_values("turbine_type", types)
    if len(set(names)) < 2:
        return table
    are_turbines = all(part.turbine or is_turbine_tag(name) for part, name in zip(parts, names, strict=True))
    if not are_turbines and "component" in open_roles and not table.has("component"):
        text = (
            f"No column is called component, so the files {listed(map(repr, dict.fromkeys(names)), 3)} are read as one "
            "list. If each is of another component, add that column, or read one at a time."
        )
        table.warnings.append(Notice(text, "files_pooled", "model.data"))
    if table.has("turbine"):
        _warn_of_shared_turbines(table, names)
    return table.with_part_names("turbine") if are_turbines and "turbine" in open_roles else table


def _warn_of_shared_turbines(table: Table, names: Sequence[str]) -> None:
    """north.csv and south.csv may each have their own T01."""
    rows = {"turbine": table.draft().text("turbine", allow_missing=True), "name": np.array(names, object)[table.part]}
    pairs = pd.DataFrame(rows).drop_duplicates()
    shared = pairs[pairs["turbine"].duplicated(keep=False) & (pairs["turbine"] != "")]
    if len(shared):
        turbine = shared["turbine"].iloc[0]
        text = (
            f"{turbine} is in the files {listed(map(repr, shared['name'][shared['turbine'] == turbine]), 3)}, and "
            "counts as one turbine unless a column gives the site. If the files are of different sites, add that "
            "column, or read one site at a time."
        )
        table.warnings.append(Notice(text, "turbine_in_several_files", "model.data"))


def _labels(loaded: Loaded) -> dict[int, str]:
    """Return how to call each column that has a name, a role or a value."""
    return {
        index: repr(name) if loaded.headed else f"column {index + 1}"
        for index, name in enumerate(loaded.names)
        if index in loaded.roles.values()
        or name != str(index + 1)
        or index not in loaded.cells
        or not is_blank(loaded.cells[index]).all()
    }


def _idle_options(settings: TableSettings, loaded: Loaded) -> list[str]:
    """Return the options that opening the files has not used."""
    keys = ["decimal", "date_order", "time_zone", "failure_values"]
    if len({part.path.suffix for part in loaded.parts}) == 1:
        keys += ["sheet"] if loaded.number_style.delimiter else ["encoding", "delimiter"]
    return [f"model.{key}" for key in keys if getattr(settings, key) is not None]


def _other_columns(names: Sequence[str], roles: Mapping[str, int]) -> dict[str, int]:
    rest: dict[str, int] = {}
    for index, name in enumerate(names):
        if index not in roles.values():
            rest[f"{name} (column {index + 1})" if name in rest or name in roles else name] = index
    return rest
