"""The stage that fits a fleet: settings in, and a frozen `FleetFit` out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

import pandas as pd
from pydantic import Field

from cbmstudy.errors import InputError
from cbmstudy.notices import Notice, grouped
from cbmstudy.reliability import farm_entries as entries
from cbmstudy.reliability.farm_file import EstimateSettings, FarmEstimates, pick_component
from cbmstudy.reliability.findings.fit import DamageFit
from cbmstudy.reliability.findings.fleet import fit_findings
from cbmstudy.reliability.findings.settings import FindingSettings
from cbmstudy.reliability.fleet_fit.cautions import assumptions_of, cautions_of
from cbmstudy.reliability.fleet_fit.farms import FittedFarm, fitted_farm
from cbmstudy.reliability.fleet_fit.groups import Evidence, GroupFit, at_sites, fit_group
from cbmstudy.reliability.fleet_fit.life import LifeFit
from cbmstudy.reliability.fleet_fit.sites import SiteTest
from cbmstudy.reliability.lifetime_records import LifetimeRecords, LifetimeSettings, read_records
from cbmstudy.reliability.maintenance.history import JOB_COLUMNS
from cbmstudy.reliability.maintenance.jobs import REPAIR
from cbmstudy.reliability.names import component_key, natural_order
from cbmstudy.settings import Probability

MOST_COMPONENTS, MOST_TYPES, MOST_SITES = 200, 50, 200


class FleetSettings(LifetimeSettings, EstimateSettings, FindingSettings):
    """The keys of `model=weibull`."""

    confidence: Probability = 0.95
    #: A shape that is known from elsewhere. Only the scale is then fitted.
    shape: Annotated[float, Field(ge=0.1, le=100)] | None = None
    #: Whether an exchange's cost in the export includes its crane or vessel.
    costs_include_crane: bool = True


@dataclass(frozen=True, eq=False)
class FleetFit:
    """What a fleet's records show: for the `whole` of it, for each of its `types`, and for each type at each site.

    `other_reading` has the fit of each component with unclear jobs, taken the other way. `notes` say how the records
    were read, and `notices` what the user should check. `damage` has the fit of each component in `model.findings`.
    """

    settings: FleetSettings
    records: LifetimeRecords
    extended: FarmEstimates
    whole: GroupFit
    types: Mapping[str, GroupFit]
    sites: Mapping[str, tuple[GroupFit, ...]]
    site_tests: tuple[SiteTest, ...]
    other_reading: Mapping[str, LifeFit]
    notes: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    damage: tuple[DamageFit, ...] = ()

    @property
    def jobs(self) -> pd.DataFrame:
        """A row for each job within observation, as `maintenance.jobs` describes it. A table of lives has none."""
        return self.records.history.jobs if self.records.history else pd.DataFrame(columns=JOB_COLUMNS)

    @property
    def currency(self) -> str | None:
        return self.records.history.currency if self.records.history else None

    @property
    def end(self) -> pd.Timestamp | None:
        """When the running parts had their ages, if the records have dates."""
        lives = self.records.lives
        if self.records.history:
            return pd.Timestamp(self.records.history.end)
        return lives.loc[lives["running"], "removed"].max() if "removed" in lives and lives["running"].any() else None

    def farm(self, site: str | None = None) -> FittedFarm:
        """Return the farm of all turbines, or of one of the `sites`, laid over that of `model.extend`."""
        return fitted_farm(self, site)

    def before(self, cutoff: date) -> FleetFit:
        """Return the fit that a log would have given at the start of that day. Later rows only name turbines."""
        if self.records.history is None:
            raise InputError("Only a log of work, with a date for each job, can be fitted up to an earlier day.")
        last_moment = pd.Timestamp(cutoff).normalize() - pd.Timedelta(seconds=1)
        return fit_fleet(self.settings.model_copy(update={"end": last_moment.isoformat()}))


def fit_fleet(settings: FleetSettings) -> FleetFit:
    """Read `settings.data`, a log of work or a table of lives, and fit each component."""
    if settings.data is None:
        raise InputError("model.data: give the file of maintenance records.")
    extended = FarmEstimates(settings)
    records = read_records(settings.data, _with_facts_of_the_farm(settings, extended), extended.turbine_counts)
    if settings.operating_share and "installed" in records.lives:
        raise InputError(
            f"model.operating_share: {settings.data} has dates, so its ages are in calendar time. Remove it."
        )
    evidence, counts = _evidence(records), _counts(records, settings)
    whole = fit_group(evidence, counts, settings.shape, settings.confidence)
    by_type = evidence.split("turbine_type")
    for what, column, most in (("turbine types", "turbine_type", MOST_TYPES), ("sites", "site", MOST_SITES)):
        if column in records.lives and (found := records.lives[column].nunique()) > most:
            raise InputError(
                f"{settings.data} names {found:,} {what}; the limit is {most}. Pass model.columns.{column}=none."
            )
    is_uniform = len(by_type) == 1 and (records.lives["turbine_type"] != "").all()
    types = {
        name: replace(
            whole if is_uniform else fit_group(own, counts, settings.shape, settings.confidence, whole),
            turbine_type=name,
        )
        for name, own in by_type.items()
    }
    sites: dict[str, tuple[GroupFit, ...]] = {}
    tests: list[SiteTest] = []
    for name, own in (by_type or {"": evidence}).items() if records.history else ():
        groups, tested = at_sites(types.get(name, whole), own)
        sites |= {group.site: (*sites.get(group.site, ()), group) for group in groups if group.turbines}
        tests += tested
    sites = {site: sites[site] for site in sorted(sites, key=natural_order)}
    other_lives = records.history.other_lives.groupby("component") if records.history else ()
    other = {str(name): LifeFit.of(own, settings.shape, settings.confidence) for name, own in other_lives}
    fit = FleetFit(settings, records, extended, whole, types, sites, tuple(tests), other)
    found = fit_findings(settings, records.history, extended.base, settings.confidence)
    notices = grouped([*records.warnings, *cautions_of(fit), *found.notices])
    return replace(
        fit, notes=(*records.notes, *assumptions_of(fit), *found.notes), notices=tuple(notices), damage=found.fits
    )


def _with_facts_of_the_farm(settings: FleetSettings, extended: FarmEstimates) -> FleetSettings:
    """The farm gives each component's count and warning time, unless the settings do."""
    found: dict[str, Mapping[str, float]] = {
        "parts_per_turbine": entries.counts(extended.base),
        "warning_days": entries.warning_days(extended.base),
    }
    update, named = {}, entries.component_keys(extended.base)
    # A log may name no component.
    chosen = component_key(settings.component) if settings.component else named[0] if len(named) == 1 else ""
    for key, values in found.items():
        only = {"": values[chosen]} if chosen in values else {}
        update[key] = {**values, **only, **getattr(settings, key)}
    return settings.model_copy(update=update)


def _evidence(records: LifetimeRecords) -> Evidence:
    if (history := records.history) is None:
        return Evidence(records.lives, pd.DataFrame(columns=JOB_COLUMNS), pd.DataFrame())
    turbines = history.turbines.assign(running=history.turbines["until"] >= history.end)
    return Evidence(records.lives, history.jobs, turbines)


def _counts(records: LifetimeRecords, settings: FleetSettings) -> dict[str, int]:
    """Return the components to fit, with the number of each on a turbine."""
    if history := records.history:
        counts = {name: len(positions) for name, positions in history.positions.items()}
        repaired = history.jobs.loc[history.jobs["job"] == REPAIR]
        # Work that names no component is of use only for its cost.
        names = set(repaired.loc[(repaired["component"] != "") | (repaired["cost"] > 0), "component"])
        counts |= dict.fromkeys(sorted(names - set(counts)), 1)
    else:
        running = records.lives[records.lives["running"] & (records.lives["turbine"] != "")]
        most = running.groupby(["component", "turbine"]).size().groupby("component").agg(["min", "max"])
        sizes = most.loc[(most["min"] == most["max"]) & (most["max"] <= 8), "max"]
        counts = {name: int(sizes.get(name, 1)) for name in pick_component(records.groups, settings.component)}
    if len(counts) > MOST_COMPONENTS:
        raise InputError(
            f"{settings.data} names {len(counts):,} components, and the limit is {MOST_COMPONENTS}. If that column "
            "holds serial numbers, pass model.columns.component=none; otherwise choose one with model.component."
        )
    return counts
