"""The component of each row of a table, and its place where a turbine has several of a kind."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbmstudy.errors import InputError, suggest
from cbmstudy.notices import Notice, listed
from cbmstudy.reliability.part_names import UNPLACED, part_of
from cbmstudy.tables import Column, Table

POSITION = Column("position", ("blade position", "blade number", "blade no", "part position"), required=False)


def parts_of(table: Table, counts: Mapping[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's component as `counts` spells it, and its place or UNPLACED."""
    if table.has("component"):
        labels, column = table.labels("component"), "component"
    elif len(counts) == 1:
        labels, column = np.full(len(table), next(iter(counts)), object), "turbine"
    else:
        raise InputError(
            f"{table.path}: no column says which component each row is of ({', '.join(counts)}). Give a row "
            f"for each part, with a column named component, or pass {table.option('component', None)[:-4]}NAME."
        )
    codes, distinct = pd.factorize(labels)
    found = [part_of(label, counts) for label in distinct]
    if None in found:
        code = found.index(None)
        advice = f"{suggest(distinct[code], counts)} Or choose the farm that has it, with farm=NAME."
        raise table.error(int(np.argmax(codes == code)), column, f"is no component of the farm. {advice}")
    names, places = zip(*filter(None, found), strict=True)
    component, place = np.array(names, object)[codes], np.array(places)[codes]
    count = np.array([counts[name] for name in names])[codes]
    if table.has("position") and (open_rows := (place == UNPLACED) & (count > 1)).any():
        texts = table.text("position", allow_missing=True)
        for row in np.flatnonzero(open_rows & (texts != "")):
            own = part_of(texts[row], counts) or part_of(f"{component[row]} {texts[row].removesuffix('.0')}", counts)
            if not own or own[0] != component[row]:
                raise table.error(int(row), "position", "is no position. Write A, B, C or 1, 2, 3.")
            place[row] = own[1]
    table.require(place < count, column, "is one part more than the farm has. Correct it, or the component's count.")
    return component, np.where(count == 1, 0, place)


def with_places(table: Table, parts: pd.DataFrame, counts: Mapping[str, int]) -> np.ndarray:
    """Rows that name no place take the free ones in turn. `parts` has the turbine, component, place and date."""
    place = parts["place"].to_numpy().copy()
    if not (unplaced := place == UNPLACED).any():
        return place
    own = parts.groupby(["turbine", "component"], sort=False)["place"]
    if (mixed := unplaced & (own.transform("max") != UNPLACED).to_numpy()).any():
        turbine, component = parts[mixed].iloc[0][["turbine", "component"]]
        raise InputError(
            f"{table.path}: some rows of {turbine} say which {component} they are of, and others do not. Write "
            f"{component} A, {component} B and so on in each."
        )
    rows = parts[unplaced]
    turn = rows.groupby(["turbine", "component", "date"], sort=False, dropna=False).cumcount()
    place[unplaced] = np.minimum(turn, rows["component"].map(counts) - 1)
    text = (
        f"{table.path.name}: The rows do not say which of a turbine's parts they are of. Those of one date count as "
        "different parts, and those of different dates as the same. Add A, B, C to the name if that is wrong."
    )
    table.warnings.append(Notice(text, "no_position", about=listed(dict.fromkeys(rows["component"]))))
    return place
