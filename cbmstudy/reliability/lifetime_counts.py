"""Tables of lives in which a row counts the failures at an age or at an inspection."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability.maintenance.settings import ObservationSettings
from cbmstudy.reliability.maintenance.words import plain
from cbmstudy.tables import Table

# What a column counts, by the words of its header. The first that fits holds.
_COUNTS = {
    "": r"\b(time|age|date|hours?|days?|rate|mode|code|cause|type|cost|share|fraction|percent|pct|id|flag)\b",
    "at_risk": r"at risk|on test|entering",
    "sound": r"\b(not |un|non ?)(failed|cracked|damaged)|\b(sound|ok|good|passed|pass|intact)\b",
    "suspended": r"suspen|censor|surviv|withdraw",
    "failed": r"fail|crack|broken|damaged|defect|leak|ausf[aä]ll",
    "inspected": r"inspected|examined|checked|tested|sample size|gepr[üu]ft|\btotal\b",
}


@dataclass(frozen=True)
class Tally:
    """The column that counts the `failed`, and the one beside it, if any, with what it counts as its `kind`."""

    failed: str
    other: str | None = None
    kind: str = ""

    @property
    def columns(self) -> list[str]:
        return [self.failed, *filter(None, [self.other])]


def find_tally(table: Table, settings: ObservationSettings) -> Tally | None:
    """Return None where each row is one part, or `count` equal parts."""
    if settings.columns.get("status") or settings.failure_values:
        return None
    found: dict[str, list[str]] = {}
    for column in [*filter(table.has, ["status"]), *table.others]:
        words = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.header(column)))
        kind = next((kind for kind, pattern in _COUNTS.items() if re.search(pattern, words)), "")
        if kind and whole_numbers(table, column) is not None:
            found.setdefault(kind, []).append(column)
    failed = sorted(found.pop("failed", []), key=lambda column: _is_cumulative(table, column))
    if not failed or (table.has("status") and "status" not in [*failed, *found.get("suspended", [])]):
        return None
    if beside := next(filter(found.get, ("suspended", "at_risk", "sound", "inspected")), None):
        # "Failed" and "OK" with a single 1 in each row are only a status, written twice.
        is_a_status = all(np.nanmax(table.draft().numbers(name, True)) <= 1 for name in (failed[0], found[beside][0]))
        if beside == "suspended" or not is_a_status:
            return Tally(failed[0], found[beside][0], beside)
    if not (table.draft().numbers(failed[0], allow_missing=True) > 1).any():
        return None
    return Tally(failed[0], "count", "inspected") if table.has("count") else Tally(failed[0])


def counted_lives(table: Table, lives: pd.DataFrame, tally: Tally, systems: int | None) -> pd.DataFrame:
    """Return a row for the failures and one for the survivors of each row of `lives`, under that row's index."""
    name, heading = table.path.name, table.header(tally.failed)
    ordered = lives.sort_values("age", kind="stable")

    def in_groups(values: pd.Series) -> pd.api.typing.SeriesGroupBy:
        return values[ordered.index].groupby([ordered["component"], ordered["turbine_type"]])

    failed = pd.Series(read_counts(table, tally.failed, allow_missing=True))
    other = pd.Series(read_counts(table, tally.other, allow_missing=True)) if tally.other else failed * 0
    if _is_cumulative(table, tally.failed) and tally.kind != "inspected":
        failed = in_groups(failed).diff().fillna(failed).sort_index()
        table.require(failed.to_numpy() >= 0, tally.failed, "is below an earlier cumulative count. Correct it.")
    if tally.kind == "suspended":
        both = f"{heading!r} and {table.header(tally.other or '')!r}"
        table.notes.append(f"{name}: Took {both} as the numbers of failures and of suspensions at each age.")
        return _both(lives, lives["count"] * failed, lives["count"] * other, lives["last_sound"])
    if tally.other:
        other += failed if tally.kind == "sound" else 0
        table.require((failed <= other).to_numpy(), tally.failed, "is more than were inspected. Correct it.")
    lost = (other - failed - in_groups(other).shift(-1).fillna(0)).sort_index()
    is_last = in_groups(other).shift(-1).isna().sort_index()
    follows_on = tally.kind == "at_risk" or (len(lives) > 2 and (lost[~is_last] == 0).all())
    if tally.other and not follows_on:
        text = f"{name}: Took each row for other units, inspected once: the {heading!r} failed before that age."
        if (lost >= 0).all() and len(lives) > 2:
            remedy = f"If the same units were inspected again and again, call {table.header(tally.other)!r} 'at risk'."
            table.warnings.append(Notice(f"{text} {remedy}", "inspection_counts"))
        else:
            table.notes.append(text)
        return _both(lives, failed, other - failed, lives["entry"])
    if tally.other:
        table.require(lost.to_numpy() >= 0, tally.other, "leaves fewer than the next row has at risk. Correct it.")
    else:
        lost = _survivors(table, tally, in_groups(failed).transform("sum").sort_index(), systems).where(is_last, 0)
    reading = f"{name}: Took {heading!r} as the failures since the age in the row before, among the same units."
    if table.has("lower") or tally.other:
        table.notes.append(reading)
    else:
        remedy = "If they failed at just that age, add a column 'suspensions' that counts the survivors."
        if not _is_cumulative(table, tally.failed) and (in_groups(failed).diff().dropna() >= 0).all():
            remedy += " If the counts add up from row to row, call the column 'cumulative failures'."
        table.warnings.append(Notice(f"{reading} {remedy}", "inspection_counts"))
    before = in_groups(lives["age"]).shift().sort_index().fillna(lives["entry"])
    return _both(lives, failed, lost, lives["last_sound"] if table.has("lower") else before)


def read_counts(table: Table, column: str, allow_missing: bool = False) -> np.ndarray:
    count = np.nan_to_num(table.numbers(column, allow_missing))
    table.require(
        (count >= 0) & (count % 1 == 0) & (count < 1e12), column, "is not a whole number of units. Correct it."
    )
    return count


def whole_numbers(table: Table, column: str) -> np.ndarray | None:
    """Return a column's values, with 0 for none, if they could all be counts."""
    if table.kind(column) != "numbers":
        return None
    try:
        values = np.nan_to_num(table.draft().numbers(column, allow_missing=True))
    except InputError:  # an unused column need not be readable
        return None
    return values if ((values >= 0) & (values % 1 == 0)).all() else None


def _is_cumulative(table: Table, column: str) -> bool:
    return re.search(r"\bcum|accum|kumul|to date|so far", plain(table.header(column))) is not None


def _survivors(table: Table, tally: Tally, failures: pd.Series, systems: int | None) -> pd.Series:
    if systems is None or systems < failures.max():
        raise InputError(
            f"{table.path}: column {table.header(tally.failed)!r} counts {failures.max():,.0f} failures, but of how "
            "many units? Pass model.systems=NUMBER, with those that did not fail. If each row is that many equal "
            f"lives and all failed, pass {table.option('count', tally.failed)}; if the numbers are codes, "
            "model.failure_values=[CODE]."
        )
    return systems - failures


def _both(lives: pd.DataFrame, failing: pd.Series, surviving: pd.Series, last_sound: pd.Series) -> pd.DataFrame:
    survivors = lives.assign(failed=False, count=surviving, last_sound=lives["age"])
    return pd.concat([lives.assign(failed=True, count=failing, last_sound=last_sound), survivors])
