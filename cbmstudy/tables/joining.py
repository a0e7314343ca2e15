"""Several files as one table. Columns are matched by their role, or else by their name."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, counted, listed
from cbmstudy.tables.cells import Remarks, is_text
from cbmstudy.tables.columns import header_unit, name_key
from cbmstudy.tables.loading import Loaded
from cbmstudy.tables.numbers import NumberStyle, with_decimal_points
from cbmstudy.tables.other_rows import is_blank
from cbmstudy.tables.units import is_unit


def join(files: Sequence[Loaded]) -> Loaded:
    """Put the files' rows below one another. A column that a file lacks is empty in its rows."""
    if len(files) == 1:
        return files[0]
    keyed = [_keys(file) for file in files]
    for file, keys in zip(files[1:], keyed[1:], strict=True):
        _check_alike(files[0], keyed[0], file, keys)
    files, style = _one_number_style(files)
    remarks = Remarks([f"Read {counted(len(files), 'file')}: {listed(map(_name, files), 4)}."])
    names: list[str] = []
    cells, roles, uncomputed = {}, {}, {}
    for key in dict.fromkeys(key for keys in keyed for key in keys):
        having = [(file, keys[key]) for file, keys in zip(files, keyed, strict=True) if key in keys]
        place = len(names)
        names.append(_one_header(having))
        if all(index in file.cells for file, index in having):
            cells[place] = _stacked(files, [keys.get(key) for keys in keyed])
        if key[0] == "role":
            roles[key[1]] = place
        if lacking := [_name(file) for file, keys in zip(files, keyed, strict=True) if key not in keys]:
            said = remarks.warnings if key[0] == "role" else remarks.notes
            said.append(Notice(f"No column {names[place]!r} is in {listed(lacking, 4)}.", "column_missing"))
        if formulas := [
            f"{cell} of {_name(file)}" for file, index in having for cell in file.uncomputed.get(index, ())
        ]:
            uncomputed[place] = formulas
    remarks.notes += _once([file.remarks.notes for file in files], files)
    remarks.warnings += _once([file.remarks.warnings for file in files], files)
    firsts = np.cumsum([0, *(len(file.parts) for file in files[:-1])])
    kinds = dict.fromkeys(kind for file in files for kind in file.other_rows)
    return Loaded(
        names,
        files[0].headed,
        roles,
        cells,
        np.concatenate([file.rows for file in files]),
        [part for file in files for part in file.parts],
        np.concatenate([file.part + first for file, first in zip(files, firsts, strict=True)]),
        {kind: np.concatenate([file.other_rows.get(kind, file.rows < 0) for file in files]) for kind in kinds},
        style,
        uncomputed,
        remarks,
    )


def _name(file: Loaded) -> str:
    return file.parts[0].path.name


def _keys(file: Loaded) -> dict[tuple[str, str], int]:
    roles = {index: role for role, index in file.roles.items()}
    keys: dict[tuple[str, str], int] = {}
    for index, name in enumerate(file.names):
        key = ("role", roles[index]) if index in roles else ("name", name_key(name) or name)
        while key in keys:
            key = (key[0], f"{key[1]} ")
        keys[key] = index
    return keys


def _check_alike(
    first: Loaded, own: dict[tuple[str, str], int], file: Loaded, keys: dict[tuple[str, str], int]
) -> None:
    shared = len(own.keys() & keys.keys())
    has_same_roles = len(file.roles) > 1 and first.roles.keys() == file.roles.keys()
    if first.headed != file.headed or not (has_same_roles or 2 * shared > max(len(own), len(keys))):
        raise InputError(
            f"{first.parts[0].path} and {file.parts[0].path} are different kinds of table: one has the columns "
            f"{listed(map(repr, first.names), 4)}, and the other {listed(map(repr, file.names), 4)}. "
            "Name only files of one kind, with a list or a pattern such as 'logs/Status_*.csv'."
        )


def _one_header(having: Sequence[tuple[Loaded, int]]) -> str:
    """Return the header that states the column's unit. Two units cannot be joined."""
    headers = {header_unit(file.names[index]): (file.names[index], _name(file)) for file, index in reversed(having)}
    stated = [found for unit, found in headers.items() if unit and is_unit(unit)]
    if len(stated) > 1:
        both = " and ".join(f"{header!r} in {name}" for header, name in stated[:2])
        raise InputError(f"The files use different units: {both}. Convert one of them.")
    return stated[0][0] if stated else having[0][0].names[having[0][1]]


def _one_number_style(files: Sequence[Loaded]) -> tuple[Sequence[Loaded], NumberStyle]:
    """Where some files show decimal commas and others points, rewrite the commas."""
    styles = [file.number_style for file in files]
    delimiters = {style.delimiter for style in styles}
    marks = {style.given if style.delimiter == ";" and style.given else style.shown for style in styles}
    marks |= {"."} if delimiters & {",", None} and len(delimiters) > 1 else set()
    style = replace(styles[0], delimiter=delimiters.pop() if len(delimiters) == 1 else ";")
    if not {".", ","} <= marks:
        unproved = any(other.shown is None and other.delimiter == ";" for other in styles) and "," not in marks
        return files, replace(style, shown=None if unproved else next(filter(None, marks), None))
    rewritten = [
        replace(file, cells={index: with_decimal_points(cells) for index, cells in file.cells.items()})
        if (own.given if own.delimiter == ";" and own.given else own.shown) == ","
        else file
        for file, own in zip(files, styles, strict=True)
    ]
    return rewritten, NumberStyle(None, ".", style.delimiter)


def _stacked(files: Sequence[Loaded], indices: Sequence[int | None]) -> pa.ChunkedArray:
    found = [None if index is None else file.cells[index] for file, index in zip(files, indices, strict=True)]
    filled = [cells if cells is not None and (is_text(cells) or not is_blank(cells).all()) else None for cells in found]
    types = {cells.type for cells in filled if cells is not None}
    kind = types.pop() if len(types) == 1 else pa.string()
    columns = [
        pa.chunked_array([pa.nulls(len(file.rows), kind)]) if cells is None else pc.cast(cells, kind)
        for file, cells in zip(files, filled, strict=True)
    ]
    return pa.chunked_array([chunk for column in columns for chunk in column.chunks], kind)


def _once(lines: Sequence[Sequence[str]], files: Sequence[Loaded]) -> list[str]:
    """Say a remark once, and name its files unless it is about all."""
    names: dict[str, list[str]] = {}
    for file, own in zip(files, lines, strict=True):
        for line in own:
            names.setdefault(line, []).append(_name(file))
    return [line if len(own) == len(files) else f"In {listed(own, 3)}: {line}" for line, own in names.items()]
