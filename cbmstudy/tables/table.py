"""A loaded table, whose columns are read as the type that a model asks for."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, about, counted, listed
from cbmstudy.tables.cells import CellError, Remarks, distinct, first, is_text, tidy, without_missing
from cbmstudy.tables.columns import header_unit
from cbmstudy.tables.dates import readings
from cbmstudy.tables.durations import parse_durations, seconds_in
from cbmstudy.tables.kinds import Kind, kind_of
from cbmstudy.tables.labels import parse_labels
from cbmstudy.tables.numbers import NumberStyle, parse_numbers
from cbmstudy.tables.parts import Part, is_turbine_tag, name_rows, part_names
from cbmstudy.tables.settings import TableSettings, option
from cbmstudy.tables.status import parse_status
from cbmstudy.tables.timestamps import DateStyle, is_zone, parse_timestamps, split_dates, to_utc, without_open_ends
from cbmstudy.tables.units import SECONDS, convert_time, time_unit
from cbmstudy.tables.usage import Usage
from cbmstudy.tables.workbook import uncomputed_formulas


@dataclass(frozen=True)
class Origin:
    """What all views of one file share: its column `names`, and how it was read."""

    names: Sequence[str]
    parts: Sequence[Part]
    key: str
    settings: TableSettings
    number_style: NumberStyle
    uncomputed: Mapping[int, list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of one file, or of several, as `read_table` returns them.

    A `column` argument is a role, or a name from `others`. `rows` numbers each row as a spreadsheet shows it.
    `metadata` holds lines such as "# Turbine: T1" from above the header, with keys in lower case. Of several
    exports it holds what they share; `parts` has each one's, and `part` each row's index among them. `notes` and
    `warnings` change as columns are read, so pass them to the report last. They then name the columns that were
    not read, and the options that had no effect.
    """

    path: Path
    rows: np.ndarray
    part: np.ndarray
    others: list[str]
    metadata: Mapping[str, str]
    has_header: bool
    notes: list[str]
    warnings: list[str]
    _cells: Mapping[str, pa.ChunkedArray] = field(repr=False)
    _indices: Mapping[str, int] = field(repr=False)
    _origin: Origin = field(repr=False)
    _usage: Usage | None = field(repr=False)
    _kinds: dict[int, Kind] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def columns(self) -> list[str]:
        """The roles that were found, and the `others`."""
        return list(self._cells)

    @property
    def parts(self) -> Sequence[Part]:
        """The files, and the exports that were joined into one file."""
        return self._origin.parts

    def has(self, role: str) -> bool:
        """Whether a column was found for `role`."""
        return role in self._cells and role not in self.others

    def header(self, column: str) -> str:
        """Return the column's name as the file has it."""
        return self._origin.names[self._indices[column]]

    def unit(self, column: str) -> str | None:
        """Return the unit in the header or beside the first numbers. Units of time come as `time_unit` names them."""
        stated = header_unit(self.header(column))
        try:
            style = replace(self._origin.number_style, shown=self._origin.number_style.shown or ".")
            return parse_numbers(self._cells[column][:200], style, stated, Remarks())[1] or stated
        except CellError:
            return stated

    def kind(self, column: str) -> Kind:
        """Return what most of the column's first values look like. Day numbers and Unix times look like numbers."""
        if (index := self._indices[column]) not in self._kinds:
            self._kinds[index] = kind_of(self._cells[column], header_unit(self.header(column)))
        return self._kinds[index]

    def numbers(self, column: str, allow_missing: bool = False) -> np.ndarray:
        """Return finite floats, and NaN for missing values if they are allowed. "80%" gives 80: see `unit`."""
        with self._reading(column, "decimal") as remarks:
            stated = header_unit(self.header(column))
            values, _ = parse_numbers(self._cells[column], self._origin.number_style, stated, remarks)
        self._check_present(np.isnan(values), column, allow_missing)
        return values

    def durations(self, column: str, unit: str, allow_missing: bool = False) -> np.ndarray:
        """Return lengths of time in `unit`. Plain numbers are in the header's unit or, if it names none, in `unit`."""
        stated, unit = header_unit(self.header(column)), time_unit(unit) or unit
        with self._reading(column, "decimal") as remarks:
            try:
                values, written = parse_numbers(self._cells[column], self._origin.number_style, stated, remarks)
                source = time_unit(written or stated) or unit
            except CellError:
                cells = without_missing(self._cells[column].cast(pa.string()))
                named = any(seconds_in(text) is not None for text in distinct(cells)[0])
                if not named and not pa.types.is_duration(self._cells[column].type):
                    raise
                values, source = parse_durations(self._cells[column], stated, remarks), "seconds"
            if source != unit and not {source, unit} <= set(SECONDS):
                raise CellError(0, f"is in {source}, which cannot be converted to {unit}. Use one unit throughout.")
        self._check_present(np.isnan(values), column, allow_missing)
        return convert_time(values, source, unit)

    def timestamps(self, column: str, allow_missing: bool = False) -> np.ndarray:
        """Return `datetime64[us]`: in UTC where a zone is known, else as written. Allowed missing values are NaT."""
        order, in_header = self._origin.settings.date_order, header_unit(self.header(column))
        styles = [DateStyle(order, self._zone(in_header, p.details), p.from_1904, self._all_dates) for p in self.parts]
        if len(styles) > 1:  # exports are read together, to settle the order of day and month, unless they differ
            firsts = np.unique(self.part, return_index=True)[1]
            forms = {self.part[row]: (styles[self.part[row]], self._is_a_number(column, row)) for row in firsts}
            if len(set(forms.values())) > 1:
                values = np.empty(len(self), "datetime64[us]")
                for form in set(forms.values()):
                    rows = np.isin(self.part, [index for index in forms if forms[index] == form])
                    values[rows] = self.select(rows).timestamps(column, allow_missing)
                return values
        own = self.part[0] if len(self) else 0
        with self._reading(column, "date_order", "time_zone") as remarks:
            if styles[own].zone is None and self.parts[own].details.keys() & {"time zone", "timezone"}:
                text = "The file's time zone is not known by that name. Set model.time_zone."
                remarks.warnings.append(Notice(text, "zone_unknown", "model.time_zone"))
            values = without_open_ends(parse_timestamps(self._cells[column], styles[own], remarks), remarks)
        self._check_present(np.isnat(values), column, allow_missing)
        return values

    def on_its_clock(self, local: np.ndarray, part: int = 0) -> np.ndarray:
        """Return times that the file, or one of `parts`, states outside its table, as `timestamps` would give them."""
        return to_utc(local, self._zone(None, self.parts[part].details), Remarks())

    def text(self, column: str, allow_missing: bool = False) -> np.ndarray:
        """Return trimmed strings, in an array of objects. Allowed empty cells are ""."""
        with self._reading(column):
            texts, codes = distinct(self._cells[column])
        values = np.array([tidy(text) for text in texts], object)
        self._check_present((values == "")[codes], column, allow_missing)
        return values[codes]

    def labels(self, column: str, allow_missing: bool = False) -> np.ndarray:
        """Return names to group by: as `text`, but "Gearbox", "gearbox" and "GEARBOX." become the commonest of them."""
        with self._reading(column) as remarks:
            values = parse_labels(self._cells[column], remarks)
        self._check_present(values == "", column, allow_missing)
        return values

    def failed(self, column: str, allow_missing: bool = False) -> np.ndarray:
        """Return True for failures, from words like Failed and Suspended, or 1 and 0. Allowed blanks are False."""
        with self._reading(column, "failure_values") as remarks:
            failed, missing = parse_status(
                self._cells[column], self.header(column), self._origin.settings.failure_values, remarks
            )
        self._check_present(missing, column, allow_missing)
        return failed

    def error(self, index: int, column: str, problem: str) -> InputError:
        """Return an error about row `index` (from 0). `problem` follows its value: "is negative. Correct it."."""
        value = self._cells[column][index].as_py()
        shown = "the cell" if value is None or not str(value).strip() else repr(tidy(str(value))[:60])
        path = self.parts[self.part[index]].path
        return InputError(f"{path}, row {self.rows[index]}, column {self.header(column)!r}: {shown} {problem}")

    def require(self, valid: np.ndarray, column: str, problem: str) -> None:
        """Raise `error` for the first row that is not `valid`, and name the other such rows."""
        if not valid.all():
            index, *rest = np.flatnonzero(~valid).tolist()
            raise self.error(index, column, problem + (f" See also {self.name_rows(rest)}." if rest else ""))

    def tolerate(self, valid: np.ndarray, column: str, problem: str, outcome: str, share: float = 0.02) -> None:
        """As `require`, but only warn, of the `outcome`, where no more than `share` of the rows are not `valid`."""
        try:
            self.require(valid, column, problem)
        except InputError as error:
            if (~valid).mean() > share:
                raise
            path = self.parts[self.part[first(~valid)]].path
            self.warnings.append(Notice(f"{path.name}{str(error).removeprefix(str(path))} {outcome}", "bad_rows"))

    def name_rows(self, rows: np.ndarray | Sequence[int]) -> str:
        """Return words such as "rows 4, 9" for a mask or for indices, with the file's name if there are several."""
        return name_rows(self.rows[rows], self.part[rows], self.parts)

    def holds_date(self, column: str) -> np.ndarray:
        """Return False for the rows of a column of written dates that hold none, such as 00.00.0000."""
        if not is_text(self._cells[column]) or self.kind(column) != "timestamps":
            return np.ones(len(self), bool)
        texts, codes = distinct(split_dates(without_missing(self._cells[column]))[0])
        return np.array([bool(readings(text)) for text in texts])[codes]

    def option(self, role: str, column: str | None) -> str:
        """Return the argument, ready for a shell, that gives `role` to a column, or to none."""
        name = "none" if column is None else self.header(column)
        if column is not None and (not re.fullmatch(r"[A-Za-z][\w. /-]*", name) or self._origin.names.count(name) > 1):
            name = str(self._indices[column] + 1)
        return option(f"{self._origin.key}.{role}", name)

    def draft(self) -> Table:
        """Return the table to look into: reading it adds no remark, and marks no column as used."""
        return replace(self, notes=[], warnings=[], _usage=None)

    def with_role(self, role: str | None, column: str) -> Table:
        """Return the table with `column` in a role that its content shows, or among `others` for None."""
        name = role or self.header(column)
        while role is None and name in self._cells:
            name += " "
        others = [other for other in self.others if other not in (column, name)] + ([] if role else [name])
        cells = {key: cells for key, cells in self._cells.items() if key != column} | {name: self._cells[column]}
        return replace(self, others=others, _cells=cells, _indices={**self._indices, name: self._indices[column]})

    def with_part_names(self, role: str) -> Table:
        """Return the table with each export's turbine in `role`: by its "# Turbine:" line, or by its file's name.

        Nothing changes if a column has the role, if the user has ruled it out, or if the names are all the same.
        """
        names = part_names(self.parts)
        if self.has(role) or self._origin.settings.columns.get(role) or len(set(names)) < 2:
            return self
        is_sure = all(part.turbine or is_turbine_tag(name) for part, name in zip(self.parts, names, strict=True))
        source = "the lines above each header" if all(part.turbine for part in self.parts) else "the files' names"
        text = (
            f"Took the {role}s from {source}: {listed(dict.fromkeys(names), 5)}. {self.option(role, None)} undoes that."
        )
        (self.notes if is_sure else self.warnings).append(Notice(text, "named_by_file", f"{self._origin.key}.{role}"))
        return self.with_part_values(role, names)

    def with_part_values(self, role: str, values: Sequence[str]) -> Table:
        """Return the table with a new column in `role`, which has one value for each of `parts`."""
        origin = replace(self._origin, names=[*self._origin.names, role.replace("_", " ").capitalize()])
        cells = {**self._cells, role: pa.chunked_array([pa.array(values, pa.string()).take(self.part)])}
        return replace(self, _cells=cells, _indices={**self._indices, role: len(origin.names) - 1}, _origin=origin)

    def drop(self, mask: np.ndarray, reason: str, warn: bool = True) -> Table:
        """Return the table without the rows in `mask`, and say so: "Left out 2 rows <reason> (rows 4, 9)."."""
        if not mask.any():
            return self
        message = f"{self.path.name}: Left out {counted(int(mask.sum()), 'row')} {reason} ({self.name_rows(mask)})."
        (self.warnings if warn else self.notes).append(Notice(message, "rows_left_out"))
        return self.select(~mask)

    def select(self, mask: np.ndarray) -> Table:
        """Return the rows in `mask`, to split a table into groups. It says nothing: to discard rows, use `drop`."""
        keep = pa.array(mask)
        cells = {key: cells.filter(keep) for key, cells in self._cells.items()}
        return replace(self, rows=self.rows[mask], part=self.part[mask], _cells=cells, _kinds={})

    @contextmanager
    def _reading(self, column: str, *options: str) -> Iterator[Remarks]:
        index = self._indices[column]
        if self._usage:
            if index in self._origin.uncomputed:
                raise uncomputed_formulas(self.path, self.header(column), self._origin.uncomputed[index])
            chosen = f"{self._origin.key}.{self._usage.found.get(index)}"
            role = "" if column in self.others else column
            self._usage.record(index, role, [chosen, *(f"model.{name}" for name in options)])
        remarks = Remarks()
        try:
            yield remarks
        except CellError as error:
            raise self.error(error.index, column, error.problem) from None
        for said, new in ((self.notes, remarks.notes), (self.warnings, remarks.warnings)):
            lines = about(f"{self.path.name}, column {self.header(column)!r}", new)
            said.extend(line for line in lines if line not in said)

    def _zone(self, in_header: str | None, details: Mapping[str, str]) -> str | None:
        stated = [in_header, details.get("time zone"), details.get("timezone")]
        return self._origin.settings.time_zone or next((text for text in stated if text and is_zone(text)), None)

    def _is_a_number(self, column: str, row: int) -> bool:
        """Judge by the first values of the export that begins at `row`."""
        cells = self._cells[column][row : row + int((self.part[row : row + 200] == self.part[row]).sum())]
        return kind_of(cells.drop_null()[:3], None) == "numbers"

    def _check_present(self, missing: np.ndarray, column: str, allowed: bool) -> None:
        if not allowed:
            self.require(~missing, column, "holds no value. Fill it in, or delete the row.")

    def _all_dates(self) -> list[str]:
        columns = [cells for key, cells in self._cells.items() if is_text(cells) and self.kind(key) == "timestamps"]
        return [text for cells in columns for text in distinct(split_dates(without_missing(cells))[0])[0]]
