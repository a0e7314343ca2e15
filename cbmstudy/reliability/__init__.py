"""Lifetime and prognostics mathematics, usable from a notebook.

    fit = fit_weibull(Lifetimes.of(ages, failed))
    fit.shape, fit.scale, fit.b_life(0.10), fit.shape_interval()

    records = read_lifetimes("gearboxes.xlsx")       # takes `LifetimeSettings`, as `model=weibull` does
    for component, lifetimes in records.groups.items():
        print(component, fit_weibull(lifetimes).scale, records.time_unit)

Names load on first use, so that the simulator does not wait for the table reader.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cbmstudy.reliability.lifetime_records import LifetimeRecords, LifetimeSettings, read_lifetimes
    from cbmstudy.reliability.lifetimes import Lifetimes
    from cbmstudy.reliability.weibull import NoEstimateError, WeibullFit, fit_weibull, least_scale

__all__ = [
    "LifetimeRecords",
    "LifetimeSettings",
    "Lifetimes",
    "NoEstimateError",
    "WeibullFit",
    "fit_weibull",
    "least_scale",
    "read_lifetimes",
]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{home}") for home in ("lifetimes", "weibull", "lifetime_records"))
    return next(getattr(module, name) for module in modules if hasattr(module, name))
