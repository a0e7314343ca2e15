"""Which rows of a table of lives are failures, and of which mode."""

import numpy as np

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability import names
from cbmstudy.reliability.inspections import censoring, follows_units
from cbmstudy.reliability.maintenance.content import holds_types_of_work
from cbmstudy.reliability.maintenance.words import each, meaning, plain
from cbmstudy.tables import Table
from cbmstudy.tables.columns import name_key

_SIDES = ("left", "right", "tl", "tr")


def with_status(table: Table, chosen: set[str]) -> Table:
    """Settle the roles that headers leave open: a column of failure modes, and a type of work as the status."""
    is_mode = table.has("component") and name_key(table.header("component")) in map(name_key, ("mode", *names.MODE))
    if is_mode and not table.has("mode"):  # the other modes' failures suspend a mode; they are not other parts
        table = table.with_role("mode", "component")
    for role, other in (("lower", "upper"), ("upper", "lower")):  # alone, these may be flags or entry ages
        if table.has(role) and role not in chosen and not table.has(other) and name_key(table.header(role)) in _SIDES:
            table = table.with_role(None, role)
    if not table.has("status") and "status" not in chosen:
        types = [name for name in table.others if holds_types_of_work(table, name)]
        kinds = {meaning(text) for name in types for text in set(table.draft().text(name, allow_missing=True))}
        if len(types) == 1 and kinds == {"failure", "preventive"}:
            table = table.with_role("status", types[0])
    return table


def read_failed(table: Table, ended: np.ndarray, finish: str | None = None, says_itself: bool = False) -> np.ndarray:
    """Return which rows are failures. With `says_itself`, a row that has `ended` is one unless a status says not."""
    if table.has("status"):
        texts, sides = table.text("status", allow_missing=True), censoring(table)
        if "end" in set(each(plain, texts)) and follows_units(table):
            raise InputError(
                f"{table.path} has End rows, so it follows systems through repeated failures, and its ages are not "
                "lives. Use model=nhpp."
            )
        # A part that is still running needs no status.
        table.require((texts != "") | ~ended, "status", "holds no value. Say whether the part failed.")
        failed, plainly = (sides != "") & (sides != "right"), (sides == "") & (texts != "")
        if plainly.any():
            failed[plainly] = table.select(plainly).failed("status")
        return failed
    if finish and table.has("failure_date"):
        table.notes.append(f"{table.path.name}: Took the parts that have a failure date as failed.")
        return ~np.isnat(table.timestamps("failure_date", allow_missing=True))
    if table.has("mode") and not (named := read_modes(table) != "").all() and named.any():
        text = f"{table.path.name} has no status column, so the rows with a failure mode count as failed."
        table.warnings.append(Notice(text, "no_status", "model.columns.status"))
        return named & ended
    if not says_itself:
        text = (
            f"{table.path.name} has no status column, so every {'removal' if finish else 'row'} counts as a failure. "
            "Parts that were still sound need the status Suspended, or lives are underestimated."
        )
        table.warnings.append(Notice(text, "no_status", "model.columns.status"))
    return ended.copy()


def read_modes(table: Table) -> np.ndarray:
    """Return each row's failure mode, or "" for none."""
    if not table.has("mode"):
        return np.full(len(table), "", object)
    labels = table.labels("mode", allow_missing=True)
    no_mode = ("none", "na", "n a", "censored", "suspended", "suspension", "running", "unfailed", "not failed", "s")
    return np.where(np.isin(each(plain, labels), no_mode), "", labels)
