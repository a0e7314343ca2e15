"""Which columns of a table hold findings, and which method of detection each comes from."""

import re
from collections.abc import Sequence

from cbmstudy.errors import InputError, suggest
from cbmstudy.reliability import names
from cbmstudy.reliability.findings.settings import FindingSettings, Scheme
from cbmstudy.reliability.findings.words import CLEAN, DATE_IN_CELL, Vocabulary, word_key
from cbmstudy.reliability.part_names import part_of
from cbmstudy.reliability.part_rows import POSITION
from cbmstudy.tables import Column, Table

_FOUND = (
    "raised, date raised, raised on, raised at, alarm date, date found, found on, finding date, detected, "
    "date detected, detected on, detection date, first seen, first detected, since, alarm since, opened, date opened"
)
DATE = Column("date", ("inspection date", "prediction date", "inspected", "timestamp", "as of", "date time"), False)
#: Those beside the turbine, the component, the date and the status.
FINDING_COLUMNS = [
    POSITION,
    Column("found", _FOUND.split(", "), required=False),
    Column("closed", ("date closed", "closed on", "closed date", "cleared", "repaired on", "resolved on"), False),
    Column("method", ("detection", "detection method", "detected by", "found by", "source", "inspection type"), False),
]
COLUMNS = [
    Column("turbine", (*names.TURBINE, "unit", "unit id")),
    Column("component", names.COMPONENT, required=False),
    Column("status", ("state", "alarm status"), required=False),
    Column("turbine_type", ("turbine model",), required=False),
    DATE,
    *FINDING_COLUMNS,
]
_CONTINUOUS = {"alarm", "alarms", "alert", "cms", "vibration", "scada", "monitoring", "online", "sensor"}
_PERIODIC = {"inspection", "inspected", "drone", "borescope", "endoscopy", "visual", "survey", "sample", "rope"}
_STAGE = {"alarm", "alert", "cms", "finding", "findings", "severity", "category", "cat", "stage", "damage", "level"}
_STAGE |= {"result", "condition", "grade", "rating", "colour", "color", "light", "priority", "criticality"}
_LIGHTS = {"green", "yellow", "amber", "orange", "red"}
# On a farm without damage, only these call for a warning.
_PLAINLY = {"alarm", "finding", "findings", "severity", "category"}
_OTHER = {"id", "no", "nr", "number", "count", "code", "text", "description", "comment", "comments", "note", "notes"}
_OTHER |= {"date", "time", "cost", "type", "location", "value", "threshold", "limit", "size", "vendor", "name"}


def _words(header: str) -> set[str]:
    return set(word_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)).split("_"))


def part_in_header(header: str, scheme: Scheme) -> tuple[str, int] | None:
    """For a column such as "Gearbox" or "Blade A category", in a table with one row for each turbine."""
    words = [word for word in word_key(header).split("_") if word not in {"status", *_STAGE, *_CONTINUOUS, *_PERIODIC}]
    return part_of(" ".join(words), scheme.stages) if words else None


def has_a_column_for_each_part(table: Table, scheme: Scheme) -> bool:
    return not table.has("component") and any(part_in_header(table.header(name), scheme) for name in table.others)


def stage_columns(table: Table, scheme: Scheme, settings: FindingSettings, vocabulary: Vocabulary) -> list[str]:
    """Those that the user names; or else those whose header or whose words are of findings."""
    free = [*table.others, *(["status"] if table.has("status") else [])]
    if settings.stage_columns is not None:
        headers = {word_key(table.header(column)): column for column in free}
        for name in settings.stage_columns:
            if word_key(name) not in headers:
                advice = suggest(name, map(table.header, free))
                raise InputError(f"model.stage_columns: {table.path} has no free column {name!r}. {advice}")
        return [headers[word_key(name)] for name in settings.stage_columns]
    found = []
    for column in free:
        words = _words(table.header(column))
        if not any(scheme.stages.values()) and not words & _PLAINLY:
            continue
        is_named = column != "status" and not words & _OTHER and table.kind(column) != "timestamps"
        is_named = is_named and bool(
            words & _STAGE
            or word_key(table.header(column)) in map(word_key, scheme.methods)
            or (not table.has("component") and part_in_header(table.header(column), scheme))
        )
        if is_named or _holds_stages(table, column, scheme, vocabulary):
            found.append(column)
    return found


def _holds_stages(table: Table, column: str, scheme: Scheme, vocabulary: Vocabulary) -> bool:
    """Plain numbers prove nothing: any column may hold a 3."""
    if not any(scheme.stages.values()) or table.kind(column) == "numbers":
        return False
    cells = {DATE_IN_CELL.sub(" ", text).strip() for text in set(table.draft().text(column, allow_missing=True))}
    texts = [text for text in sorted(cells) if re.search(r"[^\W\d]", text)]
    stages = (vocabulary.stage_of(name, text) for text in texts[:200] for name in scheme.stages)
    return bool(_LIGHTS.intersection(map(word_key, texts))) or any(
        stage is not None and stage > CLEAN for stage in stages
    )


def method_of(component: str, clues: Sequence[str], scheme: Scheme) -> str:
    """The method that the first telling clue names, or the component's only one; "" if it is not known."""
    own = {name: method for name, method in scheme.methods.items() if component in method.components}
    for words in map(_words, filter(None, clues)):
        if len(named := [name for name in own if _words(name) <= words]) == 1:
            return named[0]
        if bool(words & _CONTINUOUS) != bool(words & _PERIODIC):
            alike = [name for name, method in own.items() if method.is_continuous == bool(words & _CONTINUOUS)]
            # An inspection that the farm lacks is not its only alarm, whose date would mean the start of a stage.
            if alike or words & _PERIODIC:
                return alike[0] if len(alike) == 1 else ""
    return next(iter(own)) if len(own) == 1 else ""
