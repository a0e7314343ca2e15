"""Today's parts, from a table of parts, a table of findings, or both."""

import datetime
from dataclasses import dataclass

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.farm import Farm, Policy
from cbmstudy.farm.orders.parts import PartState
from cbmstudy.models.decide import remarks
from cbmstudy.models.decide.bookings import with_orders
from cbmstudy.models.decide.findings import scheme_of, with_findings
from cbmstudy.models.decide.history import latest_date
from cbmstudy.models.decide.names import of_this_farm
from cbmstudy.models.decide.parts import COLUMNS, Rows, listed_parts
from cbmstudy.models.decide.settings import DecideSettings
from cbmstudy.models.decide.status import read_status
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.findings.columns import FINDING_COLUMNS, has_a_column_for_each_part
from cbmstudy.reliability.findings.reader import Findings, findings_in, findings_of, findings_table
from cbmstudy.tables import Files, read_table


@dataclass(frozen=True)
class Listing:
    """One state for each part, with what the user should know of how the tables were read."""

    parts: list[PartState]
    today: datetime.date
    notes: list[str]
    warnings: list[str]
    assumptions: list[str]


def read_parts(path: Files, settings: DecideSettings, farm: Farm, policy: Policy) -> Listing:
    scheme, is_alone = scheme_of(farm), path == settings.findings
    key, overrides = "model.findings_columns", {**settings.columns, **settings.findings_columns}
    columns = (
        [*COLUMNS, *FINDING_COLUMNS] if any(scheme.stages.values()) or max(scheme.counts.values()) > 1 else COLUMNS
    )
    if is_alone:
        table = read_table(path, columns, settings, others=True, overrides=overrides, key=key)
    else:
        table = read_table(path, columns, settings, others=True)
    table, sources, own = of_this_farm(table, farm), list[Findings](), None
    if settings.findings and not is_alone:
        sources.append(findings_of(of_this_farm(findings_table(settings.findings, settings), farm), scheme, settings))
        _refuse_statuses(sources[0])
        settings = settings.model_copy(update={"stage_columns": None})
    if own := (findings_of if is_alone else findings_in)(table, scheme, settings):
        sources.insert(0, own)
    last_look = (
        latest_date(np.concatenate([item.looks["date"].to_numpy("M8[us]") for item in sources])) if sources else None
    )
    if own and has_a_column_for_each_part(table, scheme):
        _refuse_statuses(own)
        states, orders, today, said = Rows([], {}, settings.date or last_look or datetime.date.today(), [])
    else:
        states, orders, today, said = listed_parts(table, settings, farm, policy, own, last_look)
    if sources:
        gives_ages = bool(states) and (table.has("age") or table.has("installed"))
        count = len(states)
        states, ages = with_findings(states, sources, farm, policy, today, adds_the_rest=not gives_ages)
        said += [ages.assumption] if any(part.is_age_known for part in states[count:]) else []
    states = with_orders(states, orders, table, farm, today)
    if not states:
        raise InputError(f"{table.path}: it has nothing on a part that the farm gives damage stages. Check farm=NAME.")
    if farm.detection and table.others and not sources and not settings.trained and settings.stage_columns is None:
        text = (
            f"{table.path.name}: No column of alarms or findings was recognised, so none is acted on. If one of "
            f"{listed(map(repr, table.others))} holds them, name it in model.stage_columns; model.stage_columns=[] "
            "says that none does."
        )
        table.warnings.append(Notice(text, "no_findings_column", "model.stage_columns"))
    remarks.on_gaps(table, farm, states, is_of_findings=bool(sources) and not gives_ages)
    if (
        not settings.date
        and today == last_look
        and any(look.raised and not look.ago for part in states for look in part.looks)
    ):
        text = f"Today is taken as {today}, the last alarm's date. If it is later, risks are higher: pass model.date."
        table.warnings.append(Notice(text, "today_assumed", "model.date"))
    tables = [table, *(item.table for item in sources if item is not own)]
    said += [line for item in sources for line in item.assumptions]
    return Listing(
        states,
        today,
        [note for item in tables for note in item.notes],
        [warning for item in tables for warning in item.warnings],
        list(dict.fromkeys(said)),
    )


def _refuse_statuses(findings: Findings) -> None:
    """A failure or an order must not be passed over."""
    failed, ordered = read_status(findings.table, findings.own_status)
    problem = "marks a failure or an order. Give that in model.data, in a table with a row for each part."
    findings.table.require(~(failed | ordered), "status", problem)
