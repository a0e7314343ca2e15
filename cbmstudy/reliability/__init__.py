"""Lifetime and prognostics mathematics, usable from a notebook.

    fit = fit_weibull(Lifetimes.of(ages, failed))
    fit.shape, fit.scale, fit.b_life(0.10), fit.shape_interval()

    records = read_lifetimes("gearboxes.xlsx")       # takes `LifetimeSettings`, as `model=weibull` does
    for component, lifetimes in records.groups.items():
        print(component, fit_weibull(lifetimes).scale, records.time_unit)

    log = read_maintenance_log("work_orders.csv")    # takes `WorkSettings`
    print(log.turbine, log.component, log.work, log.table.timestamps("date"))

    fleet = fit_fleet(FleetSettings(data="work_orders.csv"))    # all that `model=weibull` finds
    print(fleet.whole.components["Gearbox"].life, fleet.farm().values)

Names load on first use, so that the simulator does not wait for the table reader.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cbmstudy.reliability.farm_file import Estimate, EstimateSettings, FarmEstimates
    from cbmstudy.reliability.fleet_fit.fit import FleetFit, FleetSettings, fit_fleet
    from cbmstudy.reliability.lifetime_records import LifetimeRecords, LifetimeSettings, read_lifetimes
    from cbmstudy.reliability.lifetimes import Lifetimes
    from cbmstudy.reliability.lives import lives_table
    from cbmstudy.reliability.maintenance.log import MaintenanceLog
    from cbmstudy.reliability.maintenance.reader import read_maintenance_log
    from cbmstudy.reliability.maintenance.settings import ObservationSettings, WorkSettings
    from cbmstudy.reliability.names import component_key, natural_order, turbine_key
    from cbmstudy.reliability.weibull import NoEstimateError, WeibullFit, fit_weibull, least_scale

__all__ = [
    "Estimate",
    "EstimateSettings",
    "FarmEstimates",
    "FleetFit",
    "FleetSettings",
    "LifetimeRecords",
    "LifetimeSettings",
    "Lifetimes",
    "MaintenanceLog",
    "NoEstimateError",
    "ObservationSettings",
    "WeibullFit",
    "WorkSettings",
    "component_key",
    "fit_fleet",
    "fit_weibull",
    "least_scale",
    "lives_table",
    "natural_order",
    "read_lifetimes",
    "read_maintenance_log",
    "turbine_key",
]
_HOMES = (
    "names",
    "lifetimes",
    "weibull",
    "lives",
    "maintenance.settings",
    "maintenance.reader",
    "lifetime_records",
    "farm_file",
    "fleet_fit.fit",
)


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{home}") for home in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))
