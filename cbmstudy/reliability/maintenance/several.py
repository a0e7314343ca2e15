"""Several parts of one kind on a turbine, such as its blades."""

import re
from collections.abc import Iterable

import pandas as pd

from cbmstudy.reliability.maintenance.descriptions import blade_in
from cbmstudy.reliability.maintenance.history_settings import HistorySettings, for_component
from cbmstudy.reliability.maintenance.positions import named_in
from cbmstudy.reliability.names import component_key

_MARK = re.compile(r"(?i)[ _-]+(?:no\.? ?|nr\.? ?|#)?\(?([a-h]|0?[1-8]|mda1[1-3])\)?(?=$|[ _-])|(?<=blade)([abc123])$")
_BLADES = 3


def kinds_and_positions(names: Iterable[str], settings: HistorySettings) -> dict[str, tuple[str, str]]:
    """Split names such as "Blade A" into kind and position. "Pump 1" and "Pump 2" may well differ, and stay apart."""
    split = {}
    for name in names:
        if mark := _MARK.search(name):
            kind = name[: mark.start()] + name[mark.end() :]
            if _is_on_each_blade(kind) or named_in(kind) == "Yaw" or (_given_count(kind, settings) or 1) > 1:
                split[name] = kind, (mark[1] or mark[2]).lstrip("0").upper()
    spelling = {component_key(kind): kind for kind in [*(kind for kind, _ in split.values()), *names]}
    return {name: (spelling[component_key(kind)], position) for name, (kind, position) in split.items()}


def with_described_positions(jobs: pd.DataFrame) -> pd.DataFrame:
    """Take a blade's position from the description, where the component's name has none."""
    rows = (jobs["position"] == "") & jobs["component"].isin([*filter(_is_on_each_blade, set(jobs["component"]))])
    positions = jobs["position"].mask(rows, jobs.loc[rows, "description"].map(blade_in))
    # One site's blade 1 is another's blade A.
    lettered = jobs["component"].isin(set(jobs.loc[positions.isin(["A", "B", "C"]), "component"]))
    return jobs.assign(position=positions.mask(lettered, positions.replace({"1": "A", "2": "B", "3": "C"})))


def positions_of(component: str, exchanged: pd.Series, settings: HistorySettings) -> list[str]:
    """Return a name for each part of this kind on a turbine. `exchanged` has the positions of its exchanges."""
    named = sorted(set(exchanged) - {""})
    count = _given_count(component, settings)
    if count is None and (not named or (named_in(component) == "Pitch" and (exchanged == "").mean() > 0.5)):
        count = 1
    if count == 1 and not (len(named) > 1 and (exchanged != "").all()):
        return [""]
    count = max(count or (_BLADES if _is_on_each_blade(component) else 1), len(named))
    usual = "ABCDEFGH" if named and named[0] in "ABCDEFGH" else map(str, range(1, count + 1))
    return sorted([*named, *(name for name in usual if name not in named)][:count])


def may_be_several(component: str, settings: HistorySettings) -> bool:
    return named_in(component) == "Blade" and _given_count(component, settings) is None


def _given_count(component: str, settings: HistorySettings) -> int | None:
    return for_component(settings.parts_per_turbine, component)


def _is_on_each_blade(component: str) -> bool:
    return named_in(component) in ("Blade", "Pitch")
