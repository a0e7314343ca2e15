"""The estimates for a group of turbines: all of them, those of one type, or those of one type at one site."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from cbmstudy.reliability.fleet_fit.life import MILD_SHAPE, Life, LifeFit, life_at_shape
from cbmstudy.reliability.fleet_fit.routine import Price, Repairs, Routine, price_of, repairs_of, routines_of
from cbmstudy.reliability.fleet_fit.sites import SiteTest, lives_differ, repairs_differ
from cbmstudy.reliability.hidden_renewals import likely_ages
from cbmstudy.reliability.lives import lifetimes_of, running_parts
from cbmstudy.reliability.maintenance.jobs import AFTER_ALARM, FAILURE, PLANNED, REPAIR, SERVICE
from cbmstudy.reliability.maintenance.positions import named_in
from cbmstudy.reliability.names import natural_order

_MOST_SERVICES = 20
# A few failures that look random do not show that these never wear out.
WEARING = ("Gearbox", "Generator", "Main bearing", "Blade")
_NO_PARTS = pd.DataFrame({"turbine": [], "position": [], "age": []})
_PRICES = {"failure": (FAILURE,), "planned": (AFTER_ALARM, PLANNED), "repair": (REPAIR,)}


@dataclass(frozen=True, eq=False)
class PartFit:
    """One component in a group of turbines. Times are in the fleet's unit, except where `Price` and `Repairs` differ.

    `life` is what a farm gets, and `fitted` the plain fit behind it. `rate`, for each unit of time, is given where the
    exchanges come at random. `parts` has each running part's `turbine`, `position` and `age`; a turbine has `count`.
    `after_alarm` is the share of the lives that ended with an alarm, and not with a failure.
    """

    fitted: LifeFit | None
    life: Life | None
    rate: float | None
    count: int
    parts: pd.DataFrame
    after_alarm: float
    repairs: Repairs | None
    failure: Price
    planned: Price
    repair: Price

    @property
    def ages(self) -> dict[str, list[float]]:
        """By turbine name, the age of each of its parts."""
        return {str(name): list(own) for name, own in self.parts.groupby("turbine", sort=False)["age"]}


@dataclass(frozen=True, eq=False)
class GroupFit:
    """`site` and `turbine_type` are "" for all, or where the records name none. `turbines` are those in service."""

    site: str
    turbine_type: str
    turbines: tuple[str, ...]
    components: Mapping[str, PartFit]
    services: Mapping[str, Routine]


@dataclass(frozen=True, eq=False)
class Evidence:
    """The `lives` of some turbines and, from a log, their `jobs` and the `turbines` themselves."""

    lives: pd.DataFrame
    jobs: pd.DataFrame
    turbines: pd.DataFrame

    def split(self, column: str) -> dict[str, Evidence]:
        """By "site" or "turbine_type", of which "" is none."""
        frames = [frame for frame in (self.lives, self.turbines) if column in frame]
        names = sorted({name for frame in frames for name in frame[column].unique()} - {""}, key=natural_order)
        return {name: self._where(column, name) for name in names}

    def of_component(self, name: str) -> Evidence:
        return self._where("component", name)

    def jobs_of(self, *kinds: str) -> pd.DataFrame:
        return self.jobs[self.jobs["job"].isin(kinds)]

    @property
    def in_service(self) -> tuple[str, ...]:
        if len(self.turbines):
            return tuple(self.turbines.index[self.turbines["running"]])
        return tuple(sorted(set(self.lives["turbine"]) - {""}, key=natural_order))

    def _where(self, column: str, name: str) -> Evidence:
        frames = self.lives, self.jobs, self.turbines
        return Evidence(*(frame[frame[column] == name] if column in frame else frame for frame in frames))


def fit_group(
    evidence: Evidence, counts: Mapping[str, int], shape: float | None, confidence: float, wider: GroupFit | None = None
) -> GroupFit:
    """Fit each component of `counts`. What a type's own records cannot give comes from the `wider` fleet."""
    components = {}
    for name, count in counts.items():
        own, known = evidence.of_component(name), wider.components[name] if wider else None
        is_watched = (own.lives["age"] > own.lives["entry"]).any()
        fitted = LifeFit.of(own.lives, shape, confidence) if is_watched else None
        life = fitted.life if fitted else None
        if fitted and not fitted.lifetimes.failures and known and known.life and len(evidence.turbines):
            life = life_at_shape(fitted.lifetimes, known.life)
        wears = named_in(name) in WEARING and fitted and fitted.prior and life and life.shape >= MILD_SHAPE
        rate = fitted.rate if fitted and len(own.turbines) and fitted.is_random and not wears else None
        repaired = own.jobs_of(REPAIR)
        repairs = repairs_of(repaired, own.turbines) if len(repaired) or (known and known.repairs) else None
        ended = own.jobs_of(FAILURE, AFTER_ALARM)["job"]
        after_alarm = float((ended == AFTER_ALARM).mean()) if len(ended) else 0.0
        parts = _parts(own.lives, count, life)
        components[name] = PartFit(fitted, life, rate, count, parts, after_alarm, repairs, **_prices(own, known))
    return GroupFit("", "", evidence.in_service, components, _services(evidence))


def at_sites(group: GroupFit, evidence: Evidence) -> tuple[list[GroupFit], list[SiteTest]]:
    """Return a type's turbines at each of its sites, and the tests. Sites share each estimate unless they differ."""
    sites = evidence.split("site")
    if len(sites) == 1 and (evidence.turbines["site"] != "").all():
        return [replace(group, site=site) for site in sites], []
    components: dict[str, dict[str, PartFit]] = {site: {} for site in sites}
    tests = []
    for name, shared in group.components.items():
        own = {site: local.of_component(name) for site, local in sites.items()}
        found = {}
        if len(sites) > 1 and shared.fitted and shared.life:
            lifetimes = {site: lifetimes_of(local.lives) for site, local in own.items()}
            found["life"] = lives_differ(shared.fitted, list(lifetimes.values()))
        if len(sites) > 1 and shared.repairs and shared.repairs.count:
            found["repairs"] = repairs_differ(evidence.of_component(name).jobs_of(REPAIR), evidence.turbines)
        tested = [SiteTest(name, group.turbine_type, what, tuple(sites), p) for what, p in found.items()]
        tests += tested
        differing = {test.what for test in tested if test.differ}
        for site, local in own.items():
            parts = shared.parts[shared.parts["turbine"].isin(local.turbines.index)]
            part = replace(shared, parts=parts, **_prices(local, shared))  # type: ignore[arg-type]
            if "life" in differing and shared.life:
                watched = lifetimes[site].count @ (lifetimes[site].age - lifetimes[site].entry)
                rate = shared.rate and max(lifetimes[site].failures, 0.5) / float(watched)
                life = life_at_shape(lifetimes[site], shared.life)
                part = replace(part, life=life, rate=rate, parts=_parts(local.lives, part.count, life))
            if "repairs" in differing:
                part = replace(part, repairs=repairs_of(local.jobs_of(REPAIR), local.turbines))
            components[site][name] = part
    return [
        GroupFit(site, group.turbine_type, local.in_service, components[site], _services(local))
        for site, local in sites.items()
    ], tests


def _prices(evidence: Evidence, wider: PartFit | None) -> dict[str, Price]:
    return {name: price_of(evidence.jobs, kinds, getattr(wider, name, None)) for name, kinds in _PRICES.items()}


def _services(evidence: Evidence) -> dict[str, Routine]:
    services = evidence.jobs_of(SERVICE)
    return routines_of(services, evidence.turbines, _MOST_SERVICES) if len(services) else {}


def _parts(lives: pd.DataFrame, count: int, life: Life | None) -> pd.DataFrame:
    """A part that was in place before the log began has the age that gives it its true risk."""
    if lives.empty:
        return _NO_PARTS
    parts = running_parts(lives if "unseen" in lives else lives.assign(unseen=False), count)
    if life and (unseen := parts["unseen"] & (parts["age"] > parts["entry"])).any():
        entry, age = (parts.loc[unseen, name].to_numpy() for name in ("entry", "age"))
        parts.loc[unseen, "age"] = likely_ages(entry, age, life.shape, life.scale)
    return parts.assign(position=parts.get("position", ""))[["turbine", "position", "age"]]
