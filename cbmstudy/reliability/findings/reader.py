"""A table of alarms and inspections, as one row for each look at a part."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.findings.columns import COLUMNS, method_of, part_in_header, stage_columns
from cbmstudy.reliability.findings.settings import FindingSettings, Scheme
from cbmstudy.reliability.findings.words import BLANK, CLEAN, CLOSED, CLOSED_WORDS, DATE_IN_CELL, Vocabulary, word_key
from cbmstudy.reliability.part_names import UNPLACED
from cbmstudy.reliability.part_rows import parts_of, with_places
from cbmstudy.tables import Files, Table, read_table

MOST_LOOKS = 500_000
_OPEN_WORDS = {"open", "active", "new", "acknowledged", "ongoing", "pending", "monitoring", "watch", "confirmed"}
_OF_A_JOB = re.compile("fail|order|broken|awaiting|booked", re.IGNORECASE)
_NO_DATE = np.datetime64("NaT", "us")


@dataclass(frozen=True)
class Findings:
    """`looks` has the table's `row` from 0, the `turbine`, `component` and `place`, the `date` or NaT, the `stage`
    (or CLEAN or CLOSED), the `method` or "", and whether the date is when an alarm was `raised`.

    `own_status` marks the rows whose status is a finding's, such as Open, and so says nothing of a failure or an order.
    """

    table: Table
    looks: pd.DataFrame
    own_status: np.ndarray
    assumptions: list[str]


def findings_table(path: Files, settings: FindingSettings) -> Table:
    """Open `model.findings`. The sheet and the header's row that are given are those of `model.data`."""
    options = settings.model_copy(update={"sheet": None, "header_row": None}) if settings.data else settings
    overrides = settings.findings_columns
    return read_table(path, COLUMNS, options, others=True, overrides=overrides, key="model.findings_columns")


def findings_of(table: Table, scheme: Scheme, settings: FindingSettings) -> Findings:
    if (findings := findings_in(table, scheme, settings)) is None:
        raise InputError(
            f"{table.path}: no column holds findings. Name one alarm, severity, category or stage, or pass "
            "model.stage_columns=NAME."
        )
    return findings


def findings_in(table: Table, scheme: Scheme, settings: FindingSettings) -> Findings | None:
    """None if no column holds any. The table must have been read with `FINDING_COLUMNS` and its other columns."""
    vocabulary = Vocabulary(scheme, settings)
    if not (columns := stage_columns(table, scheme, settings, vocabulary)):
        return None
    if len(table) * len(columns) > MOST_LOOKS:
        raise InputError(f"{table.path} has over {MOST_LOOKS:,} findings, the limit. Export a shorter period.")
    vocabulary.below_first.clear()
    looks = pd.concat([_cells(table, column, scheme, vocabulary) for column in columns], ignore_index=True)
    looks = _understood(table, looks[looks["stage"] != BLANK], scheme, vocabulary)
    assumptions = [
        f"For {name}, {listed(sorted(numbers))} comes before the first stage, {scheme.stages[name][0]}, and counts "
        "as clean. model.stages changes that."
        for name, numbers in vocabulary.below_first.items()
    ]
    own_status = np.zeros(len(table), bool)
    if "status" in columns:
        own_status = ~pd.Series(table.text("status", allow_missing=True)).str.contains(_OF_A_JOB).to_numpy(bool)
    closed_on = table.timestamps("closed", allow_missing=True) if _has_dates(table, "closed") else _NO_DATE
    is_closed = np.broadcast_to(~np.isnat(closed_on), len(table)).copy()
    for role in ("status", "closed"):
        if table.has(role) and role not in columns and not _has_dates(table, role):
            words = pd.Series(table.text(role, allow_missing=True)).map(word_key)
            is_closed |= words.isin({*CLOSED_WORDS, *(("yes", "y", "x", "true", "1") if role == "closed" else ())})
            own_status |= words.isin(CLOSED_WORDS | _OPEN_WORDS).to_numpy() & (role == "status")
    looks = _dated(table, looks, scheme, settings, assumptions)
    # A finding that is closed on an unknown day is closed at once, so that it hides no later one.
    ends = looks[is_closed[looks["row"]] & (looks["stage"] > CLEAN)]
    dates = pd.Series(np.broadcast_to(closed_on, len(table))[ends["row"]], ends.index)
    ends = ends.assign(date=dates.fillna(ends["date"]), stage=CLOSED, raised=False)
    looks = pd.concat([looks, ends]).sort_values(["date", "row"], kind="stable", ignore_index=True)
    return Findings(table, looks, own_status, assumptions)


def _has_dates(table: Table, role: str) -> bool:
    return table.has(role) and table.kind(role) == "timestamps"


def _cells(table: Table, column: str, scheme: Scheme, vocabulary: Vocabulary) -> pd.DataFrame:
    header, text = table.header(column), pd.Series(table.text(column, allow_missing=True))
    if not table.has("component") and (part := part_in_header(header, scheme)):
        component, place = part[0], 0 if scheme.counts[part[0]] == 1 else part[1]
        if place >= scheme.counts[component]:
            raise InputError(f"{table.path}: {header!r} is one part more than the farm has. Correct its count.")
    else:
        component, place = parts_of(table, scheme.counts)  # type: ignore[assignment]
    cells = pd.DataFrame({"row": np.arange(len(table)), "column": header, "component": component, "place": place})
    cells["turbine"] = table.labels("turbine", allow_missing=True)
    cells["written"] = pd.to_datetime(text.str.extract(DATE_IN_CELL)[0], format="%Y-%m-%d", errors="coerce")
    cells["word"] = text.where(cells["written"].isna(), text.str.replace(DATE_IN_CELL, " ", regex=True).str.strip())
    if column == "status":
        cells.loc[text.str.contains(_OF_A_JOB).astype(bool), "word"] = ""
    sources = table.text("method", allow_missing=True) if table.has("method") else [""] * len(table)
    words = list(zip(cells["component"], cells["word"], strict=True))
    stages = {pair: vocabulary.stage_of(*pair) for pair in set(words)}
    clues = list(zip(cells["component"], sources, strict=True))
    methods = {(name, source): method_of(name, (source, header), scheme) for name, source in set(clues)}
    return cells.assign(
        stage=np.array([stages[pair] for pair in words], float), method=[methods[pair] for pair in clues]
    )


def _understood(table: Table, looks: pd.DataFrame, scheme: Scheme, vocabulary: Vocabulary) -> pd.DataFrame:
    """Ask about unknown words, unless their column only describes what another has told."""
    for header, own in looks.groupby("column", sort=False):
        told = looks.loc[looks["stage"].notna(), ["row", "component"]].drop_duplicates()
        if own["stage"].isna().all() and len(own.merge(told)) == len(own):
            table.notes.append(f"{table.path.name}: Took the stages from another column than {header!r}.")
            looks = looks.drop(own.index)
    has_stages = looks["component"].map(lambda name: bool(scheme.stages[name])).astype(bool)
    unknown = looks["stage"].isna()
    if (asked := looks[unknown & has_stages]).size:
        pairs = list(asked[["component", "word"]].drop_duplicates().itertuples(index=False, name=None))
        place = (
            f"{table.path}, {table.name_rows(asked['row'].unique())}, column {listed(map(repr, set(asked['column'])))}"
        )
        raise InputError(vocabulary.question(place, pairs))
    for name, own in looks[unknown].groupby("component", sort=False):
        rarest = own["word"].value_counts(ascending=True).index
        first = own.drop_duplicates("word").set_index("word")["turbine"]
        text = (
            f"Its findings are NOT USED, since the farm gives it no damage stages: "
            f"{listed((f'{word[:40]!r} (as on {first[word]})' for word in rarest), 4)}. Add damage and detection."
        )
        table.warnings.insert(0, Notice(text, "findings_without_stages", "farm", str(name)))
    looks = looks[~unknown & has_stages].astype({"stage": int})
    table.require(~np.isin(np.arange(len(table)), looks["row"][looks["turbine"] == ""]), "turbine", "holds no value.")
    return looks


def _dated(
    table: Table, looks: pd.DataFrame, scheme: Scheme, settings: FindingSettings, assumptions: list[str]
) -> pd.DataFrame:
    """Give each look its date and its place, and tell the day that an alarm was raised from a day on which it stood."""
    on, since = (
        pd.Series(table.timestamps(role, True)[looks["row"]] if table.has(role) else _NO_DATE, looks.index, "M8[us]")
        for role in ("date", "found")
    )
    since = looks["written"].astype("M8[us]").fillna(since)
    is_found = looks["stage"] > CLEAN
    looks = looks.assign(date=since.where(is_found | on.isna()).fillna(on))
    looks["place"] = with_places(table, looks, scheme.counts) if (looks["place"] == UNPLACED).any() else looks["place"]
    is_alarm = looks["method"].isin([name for name, method in scheme.methods.items() if method.is_continuous])
    # A list of each part's level on one day has clean rows of that date beside the alarms.
    is_status = since.isna() & looks["date"].isin(looks["date"][is_alarm & (looks["stage"] == CLEAN)])
    if settings.alarm_dates:
        is_status[:] = settings.alarm_dates == "status"
    looks["raised"] = is_found & is_alarm & ~is_status & looks["date"].notna()
    unsure = is_found & is_alarm & since.isna() & looks["date"].notna() & (settings.alarm_dates is None)
    if (unsure & is_status).any():
        assumptions.append(
            "An alarm's date is taken as a day on which it stood, since clean rows have that date too. It may be "
            "older, which raises its risk. Give its start in a column named raised, or pass model.alarm_dates=raised."
        )
    if (unsure & ~is_status).any():
        assumptions.append(
            "An alarm's date is taken as the day that it was raised. If it may be older, its risk is higher: pass "
            "model.alarm_dates=status."
        )
    return looks[["row", "turbine", "component", "place", "date", "stage", "method", "raised"]]
