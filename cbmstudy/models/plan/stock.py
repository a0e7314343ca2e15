"""How many spares to keep. Each one that is used is ordered again, so those on order are Poisson (Palm, 1938)."""

from collections.abc import Iterator, Mapping
from typing import Any

from scipy.stats import poisson

from cbmstudy.farm import site as weather_site
from cbmstudy.models.plan.sites import Site

_FILL_RATE = 0.9
_MOST = 1000


def stock_rows(site: Site, metrics: Mapping[str, float]) -> Iterator[dict[str, Any]]:
    """For each part whose lead time keeps a turbine standing. `metrics` are those of the policy that is advised."""
    farm, seen = site.farm, set()
    for kind in farm.types.values():
        for name, part in kind.components.items():
            resource, lead_time = farm.resource_of(part), part.lead_time or 0.0
            avoidable = resource.response_time(lead_time) - resource.response_time(0.0)
            if name in seen or not avoidable or not (failures := metrics[f"failures_per_year.{name}"]):
                continue
            seen.add(name)
            on_order = poisson(failures / farm.year * lead_time)
            # The n-th spare saves a turbine's standstill while n or more are on order.
            saved = on_order.sf(range(_MOST)) * avoidable / lead_time * farm.year
            worth = saved * weather_site.mean_output(farm, kind) * farm.energy_price
            is_priced = bool(farm.energy_price and part.holding_cost)
            yield {
                "site": site.name,
                "component": name,
                "failures_per_year": failures,
                "lead_time_days": lead_time / (24 * farm.hour),
                "spares": int((worth > part.holding_cost).sum() if is_priced else on_order.ppf(_FILL_RATE) + 1),
                "basis": "least cost" if is_priced else f"{_FILL_RATE:.0%} served",
                "days_saved_by_first": saved[0] / (24 * farm.hour),
                "break_even_holding_cost": worth[0] if farm.energy_price else None,
            }
