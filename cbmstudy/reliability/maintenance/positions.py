"""Each row's turbine and component, from their own columns or from a location such as WF1-WTG11-MDK20."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cbmstudy.reliability.maintenance.words import each, plain
from cbmstudy.reliability.names import turbine_key
from cbmstudy.tables import Table

# RDS-PP joins the system's letters to the turbine's number, as in =G001MDK20.
_TURBINES = [
    re.compile(rf"(?i)(?<![a-z\d])({prefix})[ _-]?\d+(?=[^a-z\d]|$|[a-z]{{3}}\d)")
    for prefix in ("wtg|wea|wec|wt|turbine", "t|g")
]
_LEVEL = re.compile(r"[^-_./ =]+")
_NUMBERED = re.compile(r"(?i)[a-z]{0,3}\d+")
_SYSTEM_CODE = re.compile(r"(?i)[mu][a-z]{2}\d\d")
_MISSING = ("na", "n a", "nan", "null", "none")
_LOCATION_HEADER = re.compile(r"loc|asset|equip|platz|tplnr|position|tag")
# Where a text names several, the first in this list is the component: a "gearbox bearing" belongs to the gearbox.
_COMPONENTS = {
    "Pitch": "pitch",
    "Yaw": "yaw|azimut",
    "Main bearing": "(main|rotor)[ _](shaft )?bearing|(haupt|rotor)lager",
    "Gearbox": r"gear ?box|getriebe|\bgbx|multiplica(dora|teur)",
    "Converter": "converter|inverter|umrichter",
    "Generator": "genera[td]or|génératrice",
    "Transformer": "transformer|trafo",
    "Blade": r"blade|blatt|vinge|\bpal[ae]s?\b",
    "Brake": "brake",
    "Hydraulics": "hydrauli",
    "Controller": "controller|control system",
    "Tower": "tower",
}


def read_positions(table: Table, chosen: Mapping[str, str | None], events: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return the names of each row's turbine and component, "" where the log has none."""
    blank = np.full(len(table), "", object)
    turbine, component, code = blank, blank, blank
    for role in filter(table.has, ("turbine", "position", "component")):
        labels = table.draft().labels(role, allow_missing=True)
        owners, rests = _split(labels) if _LOCATION_HEADER.search(plain(table.header(role))) else (blank, blank)
        is_location = _names_positions(owners, rests)
        if is_location and not any(code):
            is_an_area = "turbine" not in chosen and len(set(owners) - {""}) >= 2 * len(set(turbine) - {""})
            turbine, code = owners if is_an_area else turbine, rests
        elif role == "component" and not is_location and (any(turbine) or not all(owners)):
            component = each(lambda label: "" if plain(label) in _MISSING else label, labels)
        elif not any(turbine) and (role == "turbine" or any(owners) or "loc" in plain(table.header(role))):
            turbine = labels
        else:
            continue
        table.labels(role, allow_missing=True)
    if any(code) and not all(component) and chosen.get("component") != "none":
        component = np.where(component == "", _named_codes(table, code, component), component)
    if events and table.has("description") and not any(component) and "component" not in chosen:
        component = table.labels("description", allow_missing=True)
    return _one_spelling(table, _told_apart_by_site(table, turbine)), component


def sites_of(table: Table, turbine: np.ndarray) -> dict[str, str]:
    """Return each turbine's site: from a column, or from the level above it in a location such as WF1-WTG11."""
    if table.has("site"):
        rows = pd.DataFrame({"turbine": turbine, "site": table.labels("site", allow_missing=True)})
        commonest = rows[rows["site"] != ""].value_counts().reset_index().drop_duplicates("turbine")
        return dict(zip(commonest["turbine"], commonest["site"], strict=True))
    if not table.has("position"):
        return {}
    sites = {name: re.sub(r"(?i)[-_./ =]*[a-z]*[ _-]?\d+$", "", name).strip("=") for name in set(turbine)}
    return sites if all(sites.values()) and 1 < len(set(sites.values())) <= len(sites) / 2 else {}


def _told_apart_by_site(table: Table, turbine: np.ndarray) -> np.ndarray:
    """Where each site has its own T01, put the site before the name."""
    if not (table.has("site") and any(turbine)):
        return turbine
    site = table.draft().labels("site", allow_missing=True)
    rows = pd.DataFrame({"turbine": each(lambda name: "-".join(turbine_key(name)), turbine), "site": site})
    pairs = rows[(site != "") & (turbine != "")].drop_duplicates()
    # A few rows under a wrong site make no new turbines.
    if not (pairs["turbine"].duplicated(keep=False).groupby(pairs["site"]).mean() > 0.5).any():
        return turbine
    table.labels("site", allow_missing=True)
    table.notes.append(f"{table.path.name}: The sites share turbine names, so each name begins with its site.")
    return np.where((turbine == "") | (site == ""), "", site + " " + turbine)


def is_turbine_name(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _TURBINES)


def named_in(description: str) -> str:
    """Return the main component that a free text speaks of, or ""."""
    return next((name for name, pattern in _COMPONENTS.items() if re.search(pattern, description, re.I)), "")


def _split(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut each location after its turbine. One that names no turbine gives two empty texts."""
    distinct = set(labels) - {""}
    for pattern in _TURBINES:
        ends = {label: match.end() for label in distinct if (match := pattern.search(label))}
        if 2 * len(ends) > len(distinct):
            break
    else:
        ends = _ends_of_turbine_level(distinct)
    owners = each(lambda label: label[: ends.get(label, 0)], labels)
    return owners, each(lambda label: label[ends.get(label, len(label)) :].strip(" -_./="), labels)


def _ends_of_turbine_level(locations: set[str]) -> dict[str, int]:
    """Find the turbine among levels such as 1000-WF01-A07-GBX: the last numbered one above the components."""
    levels = {location: list(_LEVEL.finditer(location)) for location in locations}
    numbered: dict[int, int] = {}
    for depth in range(min(12, max(map(len, levels.values()), default=0))):
        values = [found[depth][0] for found in levels.values() if depth < len(found)]
        if numbered and 2 * sum(bool(named_in(value) or _SYSTEM_CODE.fullmatch(value)) for value in values) >= len(
            values
        ):
            numbered = {max(numbered): 1}
            break
        if 2 * sum(bool(_NUMBERED.fullmatch(value)) for value in values) > len(locations):
            numbered[depth] = len(set(values))
    if not numbered:
        return {}
    # Where no level is known as the components', the turbines' is the one with the most values.
    depth = max(numbered, key=lambda level: (numbered[level], level))
    ends = {location: found[depth].end() for location, found in levels.items() if depth < len(found)}
    return ends if any(end < len(location) for location, end in ends.items()) else {}


def _names_positions(owners: np.ndarray, rests: np.ndarray) -> bool:
    """Whether what follows the turbine is a place on it: turbines share it, or one has several."""
    pairs = pd.DataFrame({"owner": owners, "rest": rests}).drop_duplicates()
    pairs = pairs[pairs["rest"] != ""]
    return bool(pairs["owner"].duplicated().any() or pairs["rest"].duplicated().any())


def _named_codes(table: Table, code: np.ndarray, component: np.ndarray) -> np.ndarray:
    """Name each code by the component that most of its rows have, or that their descriptions speak of."""
    spoken = each(named_in, table.text("description", True)) if table.has("description") else component
    names = {}
    for key, own in pd.DataFrame({"given": component, "spoken": spoken}).groupby(code):
        votes = next((said[said != ""] for said in (own["given"], own["spoken"]) if (said != "").any()), [""])
        name, count = Counter(votes).most_common(1)[0]
        names[key] = name if key and name and count >= 0.6 * len(votes) else named_in(key) or key
    shared = {name for name, count in Counter(names.values()).items() if count > 1 and not any(component)}
    names = {key: f"{name} {key}" if name in shared else name for key, name in names.items()}
    if renamed := [f"{key} as {name}" for key, name in names.items() if key != name]:
        table.notes.append(
            f"{table.path.name}: Split the locations into turbine and component, and took {', '.join(renamed[:8])}"
            f"{' and so on' if len(renamed) > 8 else ''}."
        )
    return each(names.__getitem__, code)


def _one_spelling(table: Table, turbine: np.ndarray) -> np.ndarray:
    usual: dict[tuple[str, ...], str] = {}
    counts = pd.Series(turbine).value_counts()
    spelling = {name: usual.setdefault(turbine_key(name), name) for name in counts.index}
    if merged := [f"{name!r} = {kept!r}" for name, kept in spelling.items() if name != kept]:
        table.notes.append(f"{table.path.name}: Took as one turbine: {'; '.join(merged[:5])}.")
    return each(spelling.__getitem__, turbine)
