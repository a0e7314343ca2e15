"""Telling a column's role from its values, where its header leaves that open."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.maintenance.columns import TURBINE_HEADERS
from cbmstudy.reliability.maintenance.positions import is_turbine_name, named_in
from cbmstudy.reliability.maintenance.statuses import ORDER_STATES, order_state
from cbmstudy.reliability.maintenance.words import EXCHANGE, REPAIR, TRUTHS, meaning, plain, site_code
from cbmstudy.tables import Table, TableSettings
from cbmstudy.tables.columns import name_key

_VAGUE_TYPES = ("type", "kind", "activity", "action")
_MOST_TYPES = 20


def by_content(table: Table, settings: TableSettings, chosen: Mapping[str, str | None]) -> Table:
    """Settle the roles that a header leaves open: "Status" may be an order's, and "Type" a turbine's."""
    for role in ("work_type", "event", "order_status", "user_status", "count"):
        if table.has(role) and role not in chosen and table.kind(role) in ("empty", "timestamps"):
            table = table.with_role(None, role)
    is_open = table.has("event") and "event" not in chosen and not _holds_failure_values(table, "event", settings)
    if is_open and _holds_order_states(table, "event"):
        table = table.with_role("user_status" if table.has("order_status") else "order_status", "event")
    if table.has("work_type") and "work_type" not in chosen and name_key(table.header("work_type")) in _VAGUE_TYPES:
        known = any(meaning(value) or site_code(value) for value in _shares(table, "work_type").index[:_MOST_TYPES])
        if not (known or _holds_failure_values(table, "work_type", settings)):
            table = table.with_role(None, "work_type")
    if not (table.has("order_status") or "order_status" in chosen):
        table = _adopt(table, "order_status", [name for name in table.others if _holds_order_states(table, name)][:1])
    if not any(table.has(role) or role in chosen for role in ("turbine", "position")):
        table = _adopt(table, "turbine", [name for name in table.others if _mostly(table, name, is_turbine_name)][:1])
    table = _with_best_turbine(_with_component(_without_serial_numbers(table, chosen), chosen), chosen)
    return _with_description(_with_type_of_work(table, settings, chosen), chosen)


def _with_best_turbine(table: Table, chosen: Mapping[str, str | None]) -> Table:
    """Maximo's "Asset" may be the installed part, and its "Location" the turbine."""
    if "turbine" in chosen or not table.has("turbine") or _mostly(table, "turbine", is_turbine_name):
        return table
    if re.search(r"turbin|wtg|wea\b", plain(table.header("turbine"))):
        return table
    headers = set(map(name_key, TURBINE_HEADERS))
    for name in table.others:
        is_a_rival = name_key(name) in headers
        # Types such as G80 look like turbines too, but are fewer.
        names_them = _mostly(table, name, is_turbine_name) and (
            is_a_rival or len(_shares(table, name)) > len(_shares(table, "turbine"))
        )
        if names_them or (is_a_rival and _holds_parts_of(table, "turbine", name)):
            return _adopt(_released(table, "turbine"), "turbine", [name])
    return table


def _holds_parts_of(table: Table, column: str, owner: str) -> bool:
    """Whether each value of a column is one component of one `owner`, and the owners have several."""
    if not table.has("component"):
        return False
    rows = pd.DataFrame({name: table.draft().text(name, allow_missing=True) for name in (column, owner, "component")})
    kinds, owned = rows.groupby(column).nunique(), rows.groupby(owner)["component"].nunique()
    return bool((kinds["component"] == 1).all() and (kinds[owner] == 1).mean() > 0.8 and len(owned) > 1 < owned.max())


def _without_serial_numbers(table: Table, chosen: Mapping[str, str | None]) -> Table:
    """SAP's "Equipment" is the number of one part, not its kind."""
    if "component" in chosen or not table.has("component") or name_key(table.header("component")) != "equipment":
        return table
    shares = _shares(table, "component")
    if shares[[bool(re.search(r"\d{5}", value)) for value in shares.index]].sum() <= 0.5:
        return table
    table.notes.append(
        f"{table.path.name}: {table.header('component')!r} holds serial numbers, so it is not taken as the "
        f"component; {table.option('component', 'component')} takes it."
    )
    return _released(table, "component")


def _released(table: Table, role: str) -> Table:
    """Take a role from its column, and withdraw the note that chose it by its header."""
    chosen_by_header = f"Took {table.header(role)!r} as the {role}, not "
    table.notes[:] = [note for note in table.notes if chosen_by_header not in note]
    return table.with_role(None, role)


def _with_component(table: Table, chosen: Mapping[str, str | None]) -> Table:
    if "component" in chosen or table.has("position"):
        return table
    if table.has("component") and not holds_types_of_work(table, "component"):
        return table
    named = [name for name in table.others if _mostly(table, name, named_in) or name_key(name) == "system"]
    if named and table.has("component"):
        table = table.with_role(None, "component")
    return _adopt(table, "component", named[:1])


def _with_type_of_work(table: Table, settings: TableSettings, chosen: Mapping[str, str | None]) -> Table:
    if any(table.has(role) or role in chosen for role in ("work_type", "iec_category")):
        return table
    if table.has("event") and (settings.failure_values or holds_types_of_work(table, "event")):
        return table
    hits = {name: _failure_values_in(table, name, settings) for name in table.others}
    # A shifted row leaves a stray type in the next column.
    holding = [name for name, count in hits.items() if 5 * count > max(hits.values())]
    found = holding or [name for name in table.others if holds_types_of_work(table, name) or _is_flag(table, name)]
    # Without a component of its own, a log's descriptions are what failed.
    if not found and table.has("component") and table.has("description") and holds_types_of_work(table, "description"):
        found = ["description"]
    return _adopt(table, "work_type", found)


def holds_types_of_work(table: Table, column: str) -> bool:
    """Whether a column has a few short values, most of which tell failures from other work."""
    if table.kind(column) != "text" or len(shares := _shares(table, column)) > _MOST_TYPES:
        return False
    known = [value for value in shares.index if len(value.split()) <= 4 and (meaning(value) or site_code(value))]
    kinds = {meaning(value) or value for value in known}
    telling = ("failure" in kinds or any(map(site_code, known))) and len(kinds) > 1
    return telling and shares[known].sum() >= 0.6


def warn_of_unused_counts(table: Table, columns: Sequence[str]) -> None:
    """Name the columns whose header and small whole numbers suggest that a row stands for several."""
    for column in columns:
        header = plain(table.header(column))
        counting = re.search(r"\b(counts?|qty|quantity|number of|no of|num|frequency|anzahl|menge|units)\b", header)
        if table.kind(column) != "numbers" or not (counting or header in ("n", "number", "weight")):
            continue
        try:
            values = np.nan_to_num(table.draft().numbers(column, allow_missing=True), nan=1)
        except InputError:
            continue
        is_numbering = len(values) > 2 and (np.diff(values) == 1).all()
        if (values % 1 == 0).all() and values.min() >= 0 and values.max() > 1 and not is_numbering:
            text = f"{table.path.name}: Column {table.header(column)!r} looks like a count, but each row counts once."
            if not table.has("count"):
                text += f" If a row stands for several, pass {table.option('count', column)}."
            table.warnings.append(Notice(text, "unused_column", "model.columns.count"))


def warn_of_possible_components(table: Table) -> None:
    """In a log that names no component, name a column with a few short values that may be them."""
    for column in table.others:
        values = _shares(table, column).index if table.kind(column) == "text" else []
        if 1 < len(values) <= min(30, len(table) / 3) and all(len(value.split()) <= 3 for value in values):
            text = (
                f"{table.path.name}: Column {column!r} ({listed(values, 3)}) was not used. If it names the "
                f"component, pass {table.option('component', column)}; if not, {table.option('component', None)}."
            )
            table.warnings.append(Notice(text, "unused_column", "model.columns.component"))


def _with_description(table: Table, chosen: Mapping[str, str | None]) -> Table:
    """Under any header, free text that speaks of exchanges or repairs is the description."""
    if table.has("description") or "description" in chosen:
        return table
    for column in table.others:
        texts = _shares(table, column).index[:200] if table.kind(column) == "text" else []
        speaking = [text for text in texts if EXCHANGE.search(plain(text)) or REPAIR.search(plain(text))]
        if 10 * len(speaking) > len(texts) and any(map(named_in, speaking)):
            return _adopt(table, "description", [column])
    return table


def _shares(table: Table, column: str) -> pd.Series:
    values = pd.Series(table.draft().text(column, allow_missing=True))
    return values[values != ""].value_counts(normalize=True)


def _mostly(table: Table, column: str, test: Callable[[str], object]) -> bool:
    """Whether most rows hold a short name that passes the test."""
    if table.kind(column) != "text":
        return False
    shares = _shares(table, column).head(200)
    return bool(shares[[len(value.split()) <= 3 and bool(test(value)) for value in shares.index]].sum() > 0.5)


def _is_flag(table: Table, column: str) -> bool:
    """Whether a column such as "Planned" or "Corrective" holds yes and no."""
    is_named = meaning(table.header(column)) in ("failure", "preventive") and len(table.header(column).split()) <= 2
    values = set(map(plain, set(table.draft().text(column, allow_missing=True)))) if is_named else set()
    return len(values) > 1 and values <= TRUTHS


def _holds_order_states(table: Table, column: str) -> bool:
    if table.kind(column) != "text" or len(shares := _shares(table, column)) > 10 * _MOST_TYPES:
        return False
    # "Planned" alone may as well be a type of work.
    states = [value for value in shares.index if order_state(value) in ORDER_STATES and not meaning(value)]
    return bool(shares[states].sum() >= 0.5)


def _holds_failure_values(table: Table, column: str, settings: TableSettings) -> bool:
    return _failure_values_in(table, column, settings) > 0


def _failure_values_in(table: Table, column: str, settings: TableSettings) -> int:
    return int(table.draft().failed(column, allow_missing=True).sum()) if settings.failure_values else 0


def _adopt(table: Table, role: str, candidates: list[str]) -> Table:
    what = "type of work" if role == "work_type" else role.replace("_", " ")
    if len(candidates) > 1:
        raise InputError(
            f"{table.path}: columns {' and '.join(map(repr, candidates))} could each be the {what}. "
            f"Choose one, as in {table.option(role, candidates[0])}."
        )
    if not candidates:
        return table
    table.notes.append(
        f"{table.path.name}: Took {table.header(candidates[0])!r} as the {what}, by its values; "
        f"{table.option(role, None)} undoes that."
    )
    return table.with_role(role, candidates[0])
