"""What each row of a log cost, and for how long it stopped its turbine."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.maintenance.words import each, plain
from cbmstudy.reliability.records import age_unit
from cbmstudy.tables import Column, Table

#: Found by the words in their headers, unless the user names them.
COLUMNS = [Column("cost", required=False), Column("downtime", required=False)]
_SYMBOLS = {"EUR": "€", "EURO": "€", "USD": "$", "GBP": "£"}
_CURRENCY = re.compile(
    r"(?i)(?<![a-z])([ktm]?) ?([€$£¥]|(?:euro?|usd|gbp|dkk|sek|nok|chf|pln|cad|aud|nzd|cny|inr|brl|jpy|zar)(?![a-z]))"
)
_AMOUNT = re.compile(r"([$€£¥]|[A-Z]{3} )? ?[-+]?\d*[\d.,'\u2019 ]*\d([eE][-+]?\d+)? ?([^\W\d]{0,8}\.?|[$€£¥])")
_COST = re.compile(r"cost|kost|co[uû]t|custo\b|koszt|amount|betrag|importe|montant|spend|invoice")
_NO_COST = re.compile(
    r"plan|\best|budget|cent(er|re)|code|type|stelle|element|\bper\b|rate|los[st]|revenue|ertrag|\bno\b"
)
_TOTAL = re.compile(r"\btot|gesamt|\bsum")
_HIRE = re.compile(r"crane|kran|gr[úu][ae]|vessel|jack|mobili")
_MATERIAL = re.compile(r"mat(erial)?s?\b|material|part|spare|ersatzteil")
_OTHER_SHARE = re.compile(r"\blab|lohn|personal|serv|tool|contract|extern|fremd|transport|other")
_DOWNTIME = re.compile(
    r"down ?time|(hours|days) down|outage|stop(page)? (time|duration|hours)|standstill|stillstand|stilstand|"
    r"ausfall(zeit|dauer)|breakdown dur|parada|arr[êe]t|indispon"
)


@dataclass(frozen=True, eq=False)
class Amounts:
    """For each row, NaN where unknown: its `cost`, the part of that for the `hire` of a crane, and `downtime` in hours.

    `currency` is None where the file names none. `parts_only` says that the costs are those of materials alone.
    """

    cost: np.ndarray
    hire: np.ndarray
    downtime: np.ndarray
    currency: str | None
    parts_only: bool


def read_amounts(table: Table, chosen: set[str]) -> Amounts:
    """`chosen` are the roles for which the user has named a column, or none."""
    unknown = np.full(len(table), np.nan)
    words = {name: plain(table.header(name)) for name in table.columns if name in (*table.others, "cost", "downtime")}
    stops = [name for name in words if _DOWNTIME.search(words[name]) and not _is_money(table, name)]
    stops = _offered(
        table, "downtime", [name for name in stops if table.kind(name) in ("numbers", "durations")], chosen
    )
    if stops and not table.has("downtime"):  # so that the summary names it
        del words[stops[0]]
        table, stops = table.with_role("downtime", stops[0]), ["downtime"]
    downtime = _read(table, stops[0], "downtime", chosen, _hours) if stops else None
    money = [name for name in words if _is_money(table, name) and not _NO_COST.search(words[name])]
    costs = {name: _read(table.draft(), name, "cost", set(), _money) for name in money}
    used = _adding_up(table, _offered(table, "cost", money, chosen), costs, words)
    if len(used) == 1 and not table.has("cost"):
        table, words["cost"], used = table.with_role("cost", used[0]), words[used[0]], ["cost"]
    parts = [values for name in used if (values := _read(table, name, "cost", chosen, _money)) is not None]
    currencies = _currencies(table, used) if parts else set()
    if len(currencies) > 1:
        text = (
            f"{table.path.name}: The costs are in {listed(sorted(currencies))}, and were not used. Export them in one."
        )
        table.warnings.append(Notice(text, "mixed_currencies", "model.columns.cost"))
        parts, currencies = [], set()
    hire = next((values for name, values in costs.items() if _HIRE.search(words[name]) and values is not None), unknown)
    return Amounts(
        np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0)) if parts else unknown,
        hire,
        unknown if downtime is None else np.where(downtime >= 0, downtime, np.nan),
        next(iter(currencies), None),
        bool(used) and all(_MATERIAL.search(words[name]) for name in used),
    )


def currency_symbol(text: str) -> str:
    return _SYMBOLS.get(text.strip().upper(), text.strip().upper())


def _is_money(table: Table, column: str) -> bool:
    header = table.header(column)
    return bool(_COST.search(plain(header)) or _CURRENCY.search(header)) and table.kind(column) != "empty"


def _offered(table: Table, role: str, found: list[str], chosen: set[str]) -> list[str]:
    if table.has(role) and table.kind(role) != "empty":
        return [role]
    return [] if role in chosen else found


def _adding_up(table: Table, names: list[str], costs: dict[str, np.ndarray | None], words: dict[str, str]) -> list[str]:
    """Return the column of the total, or else those of its parts, such as labour and material."""
    if len(names) < 2:
        return names
    parts = [name for name in names if any(kind.search(words[name]) for kind in (_HIRE, _MATERIAL, _OTHER_SHARE))]
    totals = [name for name in names if name not in parts]
    if not totals:
        table.notes.append(f"{table.path.name}: A job's cost is the sum of {listed(map(repr, parts))}.")
        return parts
    sums = {name: 0 if (values := costs[name]) is None else np.nansum(values) for name in totals}
    best = max(totals, key=lambda name: (bool(_TOTAL.search(words[name])), sums[name]))
    if len(totals) > 1:
        other = next(name for name in totals if name != best)
        text = f"{table.path.name}: Took {best!r} as the whole cost; {table.option('cost', other)} takes another."
        table.warnings.append(Notice(text, "unused_column", "model.columns.cost"))
    return [best]


def _read(
    table: Table, column: str, role: str, chosen: set[str], parse: Callable[[Table, str], np.ndarray]
) -> np.ndarray | None:
    """Cells such as "warranty" are unknown. A column that cannot be read stops the run only if the user named it."""
    texts = table.draft().text(column, allow_missing=True)
    pattern = re.compile(r"[^#]*\d.*") if table.kind(column) == "durations" else _AMOUNT
    numeric = each(pattern.fullmatch, texts).astype(bool)
    if (doubtful := ~numeric & each(lambda text: re.search(r"\d", text), texts).astype(bool)).any() and numeric.any():
        text = f"{table.path.name}, column {table.header(column)!r}: No number in {table.name_rows(doubtful)}."
        table.warnings.append(Notice(text, "unreadable_cells", f"model.columns.{role}"))
    values = np.full(len(table), np.nan)
    try:
        if numeric.any():
            values[numeric] = parse(table.select(numeric), column)
    except InputError as error:
        if role in chosen:
            raise
        text = f"{table.path.name}{str(error).removeprefix(str(table.path))} Until then, that column is not used."
        table.warnings.append(Notice(text, "unreadable_column", f"model.columns.{role}"))
    return None if np.isnan(values).all() else values


def _hours(table: Table, column: str) -> np.ndarray:
    if age_unit(table, column) is None:
        text = (
            f"{table.path.name}: {table.header(column)!r} names no unit, and is taken as hours. Add one if it is not."
        )
        table.warnings.append(Notice(text, "assumed_unit", "model.columns.downtime"))
    return table.durations(column, "hours", allow_missing=True)


def _money(table: Table, column: str) -> np.ndarray:
    stated = _CURRENCY.search(table.header(column))
    in_thousands = re.search(r"(?i)\b1?000s?\b|thousand|\btsd\b", table.header(column))
    factor = {"k": 1e3, "t": 1e3, "m": 1e6}.get(stated[1].lower() if stated else "", 1e3 if in_thousands else 1)
    return factor * table.numbers(column, allow_missing=True)


def _currencies(table: Table, columns: list[str]) -> set[str]:
    """Return those named in the headers, or else beside the amounts, or else in a column of their own."""
    named = [
        name for name in table.others if re.fullmatch(r"currency.*|curr|crcy|w[äa]e?hrung|moneda|devise", plain(name))
    ]
    sources = (
        [table.header(column) for column in columns],
        [text for column in columns for text in table.draft().text(column, allow_missing=True)[:200]],
    )
    for texts in sources:
        if found := {currency_symbol(match[2]) for text in texts if (match := _CURRENCY.search(text))}:
            return found
    return {currency_symbol(text) for name in named[:1] for text in set(table.text(name, allow_missing=True)) if text}
