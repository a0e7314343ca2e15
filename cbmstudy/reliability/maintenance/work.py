"""Telling corrective work, preventive replacement and service apart."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.maintenance.content import holds_types_of_work
from cbmstudy.reliability.maintenance.settings import WorkSettings
from cbmstudy.reliability.maintenance.words import REPAIR, TRUTHS, each, is_abbreviation, meaning, plain, site_code
from cbmstudy.tables import Table, option

_SAID = {"failure": "failures", "renewal": "preventive replacements", "preventive": "preventive", "service": "service"}
_TYPE_WORDS = {"type", "kind", "class", "activity", "maint", "maintenance", "art", "tipo"}
# Given which rows, says whether they recur on a fixed calendar.
Regular = Callable[[np.ndarray], bool]


def classify(
    table: Table, settings: WorkSettings, asked_for: Collection[str], is_regular: Regular, strict: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's kind of work, and its type as the file spells it.

    Values in `asked_for` are failures whatever they say. An unknown type of work stops the run; an unknown event does
    so only if `strict`.
    """
    role = _deciding_column(table, settings)
    if role is None:
        _warn_of_no_type(table)
        return np.full(len(table), "failure", object), np.full(len(table), "", object)
    labels = table.labels(role, allow_missing=True)
    work = each(meaning, labels)
    wanted = each(lambda label: plain(label) in asked_for, labels).astype(bool)
    renewing = np.isin(each(plain, labels), [plain(value) for value in settings.renewal_values or ()])
    if set(each(plain, labels)) <= TRUTHS:
        work = np.where(_flagged(table, role, settings), "failure", _other_work(table, role))
    elif settings.failure_values:
        failed = table.failed(role, allow_missing=True)
        others = {"failure": "service", "exchange": "renewal", None: "preventive"}
        work = np.where(failed, "failure", each(lambda label: others.get(meaning(label), meaning(label)), labels))
    elif role == "iec_category":
        work = np.where(np.isin(each(plain, labels), ["forced outage", ""]) | wanted, "failure", "service")
    else:
        letters = each(lambda label: len(label) == 1, labels).astype(bool)
        if pd.isna(work[letters]).any():  # beside a P, a C is not "censored"
            work[letters], strict = None, True
        work[renewing] = "renewal"
        work[wanted] = "failure"
        is_filtered = plain(table.header(role)) in map(plain, settings.where)
        excluded = np.isin(each(plain, labels), [plain(value) for value in settings.exclude or ()])
        work[(pd.isna(work) | (work == "exchange")) & (is_filtered | excluded)] = "preventive"
        _settle_unknown(table, role, labels, work, is_regular, strict or role == "work_type")
    work = np.where(renewing & (work != "failure"), "renewal", work).astype(object)
    _report(table, role, labels, work, settings)
    return work, labels


def no_failure(table: Table, settings: WorkSettings, remedy: str) -> InputError:
    """Return the error for a log without a failure, which says where the types of work were looked for."""
    role = _deciding_column(table, settings)
    types = _listed(sorted(set(table.draft().text(role, allow_missing=True)))) if role else ""
    taken = f" The type of work was taken from column {table.header(role)!r}, which holds {types}." if role else ""
    return InputError(f"{table.path}: no row is a failure.{taken} {remedy}")


def _deciding_column(table: Table, settings: WorkSettings) -> str | None:
    roles = [role for role in ("iec_category", "work_type", "event") if table.has(role) and table.kind(role) != "empty"]
    if settings.failure_values and roles:
        matching = [role for role in roles if table.draft().failed(role, allow_missing=True).any()]
        return (matching or roles)[0]
    if "event" in roles:
        values = set(table.draft().text("event", allow_missing=True))
        if set(map(plain, values)) <= TRUTHS or {"failure", "suspension"} <= set(map(meaning, values)):
            return "event"
    return roles[0] if roles else None


def _flagged(table: Table, role: str, settings: WorkSettings) -> np.ndarray:
    """Return the failures of a column of yes and no. Under a header such as "Planned", they are the noes."""
    if settings.failure_values or meaning(table.header(role)) != "preventive":
        return table.failed(role, allow_missing=True)
    failed = ~table.draft().failed(role, allow_missing=True)
    table.notes.append(
        f"{table.path.name}: Took the {failed.sum():,} rows that are not {table.header(role)!r} as failures."
    )
    return failed


def _other_work(table: Table, flag: str) -> np.ndarray:
    """Return what the rows are that a flag marks as no failures."""
    if flag == "work_type" or not table.has("work_type"):
        return np.full(
            len(table),
            "preventive" if flag == "work_type" or plain(table.header(flag)) == "breakdown" else "suspension",
            object,
        )
    kinds = {"exchange": "renewal", "failure": "service", None: "preventive"}
    return each(lambda label: kinds.get(meaning(label), meaning(label)), table.labels("work_type", allow_missing=True))


def _settle_unknown(
    table: Table, role: str, labels: np.ndarray, work: np.ndarray, is_regular: Regular, strict: bool
) -> None:
    """Fill in `work` for the types that no word explains, or ask."""
    name = f"{table.path.name}, column {table.header(role)!r}"
    if strict and (blank := labels == "").any():
        work[blank] = "service"
        table.drop(blank, f"from the failures, as {table.header(role)!r} is empty")
    codes = {plain(label).replace(" ", ""): label for label in set(labels[pd.isna(work)])}
    if "pm01" in codes and set(codes) <= {"pm01", "pm02"}:
        # SAP ships PM01 as corrective, but sites use PM02 for breakdowns as well as for planned work.
        corrective, planned = labels == codes["pm01"], labels == codes.get("pm02")
        if not is_regular(corrective) and (is_regular(planned) or not planned.any()):
            work[corrective], work[planned] = "failure", "preventive"
            other = f", and {codes['pm02']}, which recurs on a fixed calendar, as preventive" if planned.any() else ""
            _warn(
                table,
                "assumed_work_type",
                "failure_values",
                f"{name}: Assumed {codes['pm01']} as corrective{other}. Each site defines these codes; "
                f"{option('model.failure_values', [codes['pm01']])} confirms it, and other values correct it.",
            )
    unknown = pd.isna(work) | (work == "exchange")
    if not unknown.any():
        return
    doubtful, corrective_types = sorted(set(labels[unknown])), sorted(set(labels[work == "failure"]))
    # Beside "Repair", "Replacement" says how a fault was mended. Beside "Failure", it may as well be planned work.
    names_remedies = not pd.isna(work).any() and all(REPAIR.search(plain(label)) for label in corrective_types)
    is_open = strict and ((len(doubtful) + len(corrective_types) > 1 and not names_remedies) or is_regular(unknown))
    if is_open or any(map(site_code, doubtful)):
        raise _question(table, role, labels, doubtful, corrective_types, is_regular)
    work[unknown] = "failure"
    if strict or len(doubtful) + len(corrective_types) > 1:
        _warn(
            table,
            "assumed_work_type",
            "failure_values",
            f"{name}: These values all count as failures: {_listed([*corrective_types, *doubtful])}. "
            "model.failure_values=[A,B] narrows that.",
        )


def _question(
    table: Table, role: str, labels: np.ndarray, doubtful: list[str], corrective: list[str], is_regular: Regular
) -> InputError:
    described = [
        f"{label!r} ({(labels == label).sum():,} rows{', on a fixed calendar' if is_regular(labels == label) else ''})"
        for label in doubtful[:10]
    ]
    advice = "List the types that are failures, as in model.failure_values=[TYPE,TYPE]"
    if corrective:
        advice = f"If not, pass {option('model.failure_values', corrective)}; if so, add them to that list"
    return InputError(
        f"{table.path}: in column {table.header(role)!r}, is {' or '.join(described)} corrective work? {advice}. "
        "model.renewal_values=[TYPE] names those that put in a new part without a failure."
    )


def _report(table: Table, role: str, labels: np.ndarray, work: np.ndarray, settings: WorkSettings) -> None:
    name, present = f"{table.path.name}, column {table.header(role)!r}", set(each(plain, labels))
    readings = [
        f"{_listed(sorted(set(labels[work == kind])))} as {said} ({(work == kind).sum():,} rows)"
        for kind, said in _SAID.items()
        if (work == kind).any()
    ]
    if readings and not present <= TRUTHS:
        assumed = not settings.failure_values and any(map(is_abbreviation, present))
        text = f"{name}: {'Assumed' if assumed else 'Read'} {'; '.join(readings)}."
        text += " model.failure_values=[A,B] changes that."
        (table.warnings if assumed else table.notes).append(Notice(text, "assumed_work_type", "model.failure_values"))
    for key in ("failure_values", "renewal_values"):
        if absent := [value for value in getattr(settings, key) or () if plain(value) not in present]:
            _warn(
                table, "no_effect", key, f"{name}: No row is {_listed(absent)}, so that had no effect in model.{key}."
            )
    for other in [] if role == "iec_category" else table.others:
        if holds_types_of_work(table, other):
            _warn(
                table,
                "unused_column",
                "columns.work_type",
                f"{table.path.name}: Column {other!r} also looks like a type of work, and was not used; "
                f"{table.option('work_type', other)} takes it.",
            )


def _warn_of_no_type(table: Table) -> None:
    draft = table.draft()
    for column in table.others:
        words = set(plain(table.header(column)).split())
        is_a_type = words & _TYPE_WORDS and table.kind(column) != "timestamps"
        if is_a_type and 1 < len(set(draft.text(column, allow_missing=True))) <= 20:
            _warn(
                table,
                "no_work_type",
                "columns.work_type",
                f"{table.path.name}: Every row counts as a failure. If {column!r} is the type of work, pass "
                f"{table.option('work_type', column)}.",
            )
            return
    planned = np.zeros(len(table), bool)
    if table.has("description"):
        kinds = each(meaning, draft.text("description", allow_missing=True))
        planned = (kinds == "service") | (kinds == "preventive") | (kinds == "renewal")
    if planned.mean() > 0.2 or (table.has("order") and not table.has("event")):
        hint = f", though {planned.sum():,} descriptions speak of planned work" if planned.any() else ""
        _warn(
            table,
            "no_work_type",
            "columns.work_type",
            f"{table.path.name} has no type of work, so every row counts as a failure{hint}. Export that column too.",
        )


def _listed(labels: list[str]) -> str:
    return listed(repr(label) if label else "blank" for label in labels)


def _warn(table: Table, code: str, key: str, text: str) -> None:
    table.warnings.append(Notice(text, code, f"model.{key}"))
