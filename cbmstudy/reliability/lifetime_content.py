"""The columns of a table of lives that no usual name points to: bounds, entry ages, counts and turbines."""

import re

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice
from cbmstudy.reliability.inspections import open_ended
from cbmstudy.reliability.lifetime_counts import whole_numbers
from cbmstudy.reliability.lifetime_table import age_column
from cbmstudy.reliability.maintenance.positions import is_turbine_name
from cbmstudy.reliability.maintenance.words import plain
from cbmstudy.reliability.records import age_unit
from cbmstudy.tables import Table

_LOW = r"\b(l|lo|low|lower|lb|left|min|minimum|earliest|after|t1|time1|von|untere?)\b"
_HIGH = r"\b(u|r|hi|high|up|upper|ub|right|max|maximum|latest|before|t2|time2|bis|obere?)\b"
_IDENTITY = r"\b(id|no|nr|number|serial|unit|units|row|index|system|machine|engine|station|code|year|batch|lot)\b"
_MEASURE = r"temp|cost|price|power|load|speed|wind|volt|stress|press|weight|height|rating|size|down|repair|lab"
_MOST_GROUPED_ROWS = 300


def with_bounds(table: Table, chosen: set[str]) -> Table:
    """Give `lower`, `upper` and `entry` to columns such as L, U and T, if their values bear that out."""
    if not ({"lower", "upper"} & chosen or table.has("lower") or table.has("upper")):
        free = [*table.others, *filter(table.has, {"age"} - chosen)]
        lows, highs = ([name for name in free if _could_bound(table, name, words)] for words in (_LOW, _HIGH))
        if len(lows) == len(highs) == 1 and lows != highs:
            low, high = _ages(table, lows[0]), _ages(table, highs[0])
            ages = _ages(table, "age") if table.has("age") and "age" not in lows + highs else None
            # Beside a column of ages, "min" and "max" are more likely a measurement's, unless they enclose the ages.
            is_measure = ages is not None and np.nanmedian(ages) > np.nanmax(np.fmax(low, high))
            if not (low > high).any() and not is_measure:
                table = table.with_role("lower", lows[0]).with_role("upper", highs[0])
    is_bounded = table.has("lower") and table.has("upper") and "timestamps" not in map(table.kind, ("lower", "upper"))
    if not (is_bounded and table.has("age")) or "age" in chosen:
        return table
    ages, low, high = (_ages(table, role) for role in ("age", "lower", "upper"))
    # Any other age is passed over, since the bounds give the lives, unless it lies before them.
    if table.has("entry") or "entry" in chosen or not (ages <= np.fmin(low, high)).all() or (ages == low).mean() > 0.5:
        return table
    text = (
        f"{table.path.name}: Took {table.header('age')!r} as the age at which each unit came under observation, as it "
        f"never exceeds {table.header('lower')!r}. {table.option('entry', 'age')} confirms that, and "
        f"{table.option('entry', None)} leaves it out."
    )
    table.warnings.append(Notice(text, "column_by_values", "model.columns.entry"))
    return table.with_role("entry", "age")


def with_turbine(table: Table, chosen: set[str]) -> Table:
    """Give `turbine` to a column of names such as WTG01, whatever its header."""
    for name in () if table.has("turbine") or "turbine" in chosen else table.others:
        values = pd.unique(table.draft().text(name, allow_missing=True))[:200] if table.kind(name) == "text" else []
        if len(values) and all(map(is_turbine_name, filter(None, values))) and "serial" not in plain(name):
            table.notes.append(f"{table.path.name}: Took {name!r} as the turbine, by its values.")
            return table.with_role("turbine", name)
    return table


def without_overlap(table: Table) -> Table:
    """Count once a row that two exports share. Unless it names its part, it may be another part with an equal life."""
    is_named = table.has("turbine") or any(re.search(r"serial|\b(id|unit)\b", plain(name)) for name in table.others)
    if len(table.parts) < 2 or not is_named:
        return table
    rows = pd.DataFrame({name: table.draft().text(name, allow_missing=True) for name in table.columns})
    # Three blades may have three equal rows in one export.
    in_turn = rows.groupby([table.part, *table.columns]).cumcount()
    repeats = pd.concat([rows, in_turn], axis=1).duplicated().to_numpy()
    return table.drop(repeats, "that repeat a row of an earlier file exactly", warn=False)


def warn_of_passed_columns(table: Table, lives: pd.DataFrame, unit: str | None, used: list[str]) -> None:
    """Name each unused column of a table of ages whose values could be a bound, an entry age, a count or a system."""
    age = lives["age"].to_numpy()
    is_grouped = len(table) <= _MOST_GROUPED_ROWS and not lives.duplicated(["age", "failed", "component"]).any()
    for name in [*table.others, *filter(table.has, ["turbine"])]:
        header, doubt = table.header(name), ""
        is_named = any(repr(header) in warning for warning in table.warnings)
        if name in used or is_named or re.search(_MEASURE, plain(header)) or len(table) < 3:
            continue
        if name == "turbine" or re.search(_IDENTITY, plain(header)):
            if not table.has("entry") and _follows_systems(table.draft().text(name, allow_missing=True), lives):
                doubt = "the name of a system that fails again and again. Its ages are then no lives: use model=nhpp"
        elif _could_be_ages(table, name):
            doubt = _as_a_bound(table, name, _ages(table, name, unit), age)
        counts = whole_numbers(table, name) if is_grouped and not (doubt or used or table.has("count")) else None
        is_numbering = re.search(_IDENTITY, plain(header)) or (counts is not None and (np.diff(counts) == 1).all())
        if counts is not None and not is_numbering and not table.unit(name) and counts.min() <= 20 and counts.max() > 1:
            doubt = f"the number of units in each row. If so, pass {table.option('count', name)}"
        if doubt:
            text = f"{table.path.name}: Column {header!r} was not used, but could be {doubt}."
            table.warnings.append(Notice(text, "unused_column", "model.columns"))


def _as_a_bound(table: Table, name: str, values: np.ndarray, age: np.ndarray) -> str:
    both = ~np.isnan(values) & (age > 0)
    ratio = values[both] / age[both]
    if not len(ratio) or (ratio == 1).all() or len(set(values[both])) < 2:
        return ""
    if ratio.max() <= 1 and ratio.max() > 0.3 and not (table.has("lower") and table.has("entry")):
        return (
            f"the age at which observation began ({table.option('entry', name)}), or at which the unit was last seen "
            f"sound ({table.option('lower', name)})"
        )
    if ratio.min() >= 1 and np.median(ratio) < 3 and not table.has("upper"):
        options = f"{table.option('lower', age_column(table))} and {table.option('upper', name)}"
        return f"the age at which the failure was found. If so, pass {options}"
    return ""


def _follows_systems(names: np.ndarray, lives: pd.DataFrame) -> bool:
    """Whether each name's rows are failures up to one suspension, as in a list of repairs with each system's end."""
    systems = lives.sort_values(["age", "failed"], ascending=[True, False]).assign(name=pd.Series(names))
    grouped = systems.groupby(["name", "component"])["failed"]
    ends_once = ((grouped.size() - grouped.sum() == 1) & ~grouped.last()).all()
    # Of real lives, the one that is still running is not always the longest.
    return bool(ends_once and np.log(grouped.size()).sum() > np.log(200))


def _could_bound(table: Table, column: str, words: str) -> bool:
    header = plain(re.sub(r"(?<=[a-z])(?=[A-Z])|\(.*\)", " ", table.header(column)))
    return bool(re.search(words, header)) and not re.search(_MEASURE, header) and _could_be_ages(table, column)


def _could_be_ages(table: Table, column: str) -> bool:
    if table.kind(column) in ("empty", "timestamps") or (table.unit(column) and not age_unit(table, column)):
        return False
    ages = _ages(table, column)
    return not np.isnan(ages).all() and not (ages < 0).any()


def _ages(table: Table, column: str, unit: str | None = None) -> np.ndarray:
    """Return NaN for an open end, and throughout for a column that holds no ages."""
    try:
        return open_ended(table.draft(), column, unit or age_unit(table, column) or "days")
    except InputError:
        return np.full(len(table), np.nan)
