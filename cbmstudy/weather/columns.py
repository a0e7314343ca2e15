"""Which of a file's columns hold the wind and the waves."""

import re

from cbmstudy.errors import InputError
from cbmstudy.tables import Table
from cbmstudy.weather.headers import (
    METRES_PER_SECOND,
    component_in,
    height_in,
    is_wave_height,
    is_wind_speed,
    level_in,
    plain,
)
from cbmstudy.weather.sheet import Sheet

KEY = "farm.weather_columns"
_HUB_HEIGHT = 100


def named_column(table: Table, name: str) -> str | None:
    """Return the column that a user means by a name, with or without its unit, or by a number from 1."""
    for form in (str, plain, bare_name):
        if matches := [column for column in table.others if form(column) == form(name)]:
            return matches[0]
    return table.others[int(name) - 1] if name.isdecimal() and 1 <= int(name) <= len(table.others) else None


def bare_name(header: str) -> str:
    return plain(header.partition("(")[0].partition("[")[0]) or plain(header)


def listing(table: Table) -> str:
    return ", ".join(repr(name[:40]) for name in table.others[:30])


def wind_columns(sheet: Sheet, given: str | None) -> tuple[str, ...]:
    """Return the column of speeds, the two of its components, or none. Of several heights, take the hub's."""
    table = sheet.table
    if given is not None:
        column = named_column(table, given)
        if column is None or not component_in(column):
            return (column,) if column else ()
        if pair := _with_other_component(table, column):
            return pair
        raise InputError(f"{KEY}.wind: {column!r} is one component of the wind, and {table.path} lacks the other.")
    # Where no name says so, a unit of speed or a bare "speed" must do.
    named = [name for name in table.others if is_wind_speed(name) or is_wind_speed(sheet.details[name])]
    bare = [name for name in table.others if sheet.unit(name) in METRES_PER_SECOND and _is_bare_speed(name)]
    speeds: list[tuple[str, ...]] = [(name,) for name in named or bare]
    heights = {(sheet.height(name), level_in(name)) for (name,) in speeds}
    eastward = [name for name in table.others if component_in(name) == "u" and _place(name) not in heights]
    choices = speeds + [pair for name in eastward if (pair := _with_other_component(table, name))]

    def distance(choice: tuple[str, ...]) -> tuple[bool, bool, float, bool, float]:
        height, level = sheet.height(choice[0]) or 0, level_in(choice[0])
        return level == "aloft", not height, abs(height - _HUB_HEIGHT), level == "neutral", -height

    best = [choice for choice in choices if distance(choice) == min(map(distance, choices))]
    _refuse_rivals(table, [choice[0] for choice in best], "wind")
    if len(choices) > 1:
        others = " or ".join(repr(choice[0]) for choice in choices if choice != best[0])
        table.notes.append(f"{table.path.name}: Did not take {others} as the wind; {KEY}.wind changes that.")
    return best[0] if best else ()


def wave_columns(sheet: Sheet, given: str | None) -> tuple[str, ...]:
    table = sheet.table
    if given is not None:
        column = named_column(table, given)
        return (column,) if column else ()
    choices = [name for name in table.others if is_wave_height(name) or is_wave_height(sheet.details[name])]
    choices = [name for name in choices if "sig" in plain(name)] or choices
    _refuse_rivals(table, choices, "wave")
    return tuple(choices)


def _is_bare_speed(header: str) -> bool:
    words = r"speed|column|mean|avg|value|m/s|knots?|kts?|km/h|[km]ph|miles?|(kilo)?met(er|re)s?|per|hour|second|\d+"
    return all(re.fullmatch(words, word) for word in plain(header).split())


def _place(header: str) -> tuple[float | None, str]:
    return height_in(header), level_in(header)


def _with_other_component(table: Table, column: str) -> tuple[str, ...]:
    other = "v" if component_in(column) == "u" else "u"
    partners = [name for name in table.others if (component_in(name), _place(name)) == (other, _place(column))]
    return (column, partners[0]) if partners else ()


def _refuse_rivals(table: Table, names: list[str], role: str) -> None:
    if len(names) > 1:
        raise InputError(
            f"{table.path}: {' and '.join(map(repr, names[:5]))} could each be the {role}. "
            f"Choose one by its name or number, as in {KEY}.{role}={table.others.index(names[0]) + 1}."
        )
