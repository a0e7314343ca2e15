"""The column of turbines in a log where no header or name of the usual kind points to one."""

import re

import pandas as pd

from cbmstudy.notices import Notice
from cbmstudy.reliability.maintenance.words import plain
from cbmstudy.tables import Table

_OF_A_SYSTEM = r"turbin|wtg|wea|unit|system|machine|maschine|station|asset|device|engine|vehicle|serial|pad|anlage"
_ONLY_AN_ID = r"(id|no|nr|num|number|name|key)"
_OF_SOMETHING_ELSE = (
    r"cost|price|hour|duration|down|count|qty|quantity|code|sever|prior|crew|techn|user|year|month|week|wind|power|"
    r"temp|speed|energy|categ|class|type|comment|text|message|currency|status|stop"
)


def with_systems(table: Table) -> Table:
    """Take a column of repeated names for the turbine if its header allows little else, and otherwise point it out."""
    if table.has("turbine"):
        return table
    candidates = [name for name in table.others if _could_name_systems(table, name)]
    likely = [name for name in candidates if re.search(f"{_OF_A_SYSTEM}|^{_ONLY_AN_ID}$", plain(name))]
    likely = likely or [name for name in candidates if _holds_tags(table, name)]
    if len(likely) == 1:
        table.notes.append(
            f"{table.path.name}: Took {likely[0]!r} as the turbine, by its values; {table.option('turbine', None)} "
            "undoes that."
        )
        return table.with_role("turbine", likely[0])
    for name in (likely or candidates)[:3]:
        text = (
            f"{table.path.name}: All rows are taken to be of one turbine, but {table.header(name)!r} could name "
            f"several. If so, pass {table.option('turbine', name)}; if not, {table.option('turbine', None)}."
        )
        table.warnings.append(Notice(text, "unused_column", "model.columns.turbine"))
    return table


def _holds_tags(table: Table, column: str) -> bool:
    """Whether a column has names such as ALD-07, and more of them than a list of codes for work would have."""
    names = set(table.draft().text(column, allow_missing=True)) - {""}
    return len(names) >= 8 and all(re.fullmatch(r"[^\W\d]{1,8}[ _-]\d{1,3}", name) for name in names)


def _could_name_systems(table: Table, column: str) -> bool:
    """Whether nearly every row has a short name or a whole number, and these repeat."""
    if table.kind(column) not in ("text", "numbers") or re.search(_OF_SOMETHING_ELSE, plain(column)):
        return False
    values = pd.Series(table.draft().text(column, allow_missing=True))
    names = values[values != ""].unique()
    are_names = all(len(name.split()) <= 3 and not re.fullmatch(r"-\d.*|\d*[.,]\d*[1-9]\d*", name) for name in names)
    is_flag = set(map(str.lower, names)) <= {"0", "1", "true", "false", "yes", "no"}
    return are_names and not is_flag and (values != "").mean() > 0.9 and 1 < len(names) <= 0.8 * len(values)
