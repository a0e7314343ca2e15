"""The metrics that only the operations rules have: downtime, damage and resources."""

import numpy as np

from cbmstudy.farm.evaluators.metrics import DOWNTIME_CAUSES
from cbmstudy.farm.evaluators.simulation.replications import Totals
from cbmstudy.farm.spec import Farm
from cbmstudy.farm.spec.logistics import CREW


def operations_metrics(farm: Farm, totals: Totals, years: float, annuity: float) -> dict[str, float]:
    """`years` and `annuity` are summed over the replications."""
    return (
        _downtime(farm, totals, years)
        | _damage(farm, totals, years)
        | _resources(farm, totals.resources, years, annuity)
    )


def _by_name(names: list[str], values: np.ndarray) -> dict[str, float]:
    """Sum over the tasks, and over the columns of one name."""
    sums = dict.fromkeys(names, 0.0)
    for name, value in zip(names, values.sum(axis=0).tolist(), strict=False):
        sums[name] += value
    return sums


def _downtime(farm: Farm, totals: Totals, years: float) -> dict[str, float]:
    """In hours a year, for one turbine."""
    tallies, scale = totals.tallies[:, 0], 1 / (years * farm.turbine_count * farm.hour)
    retires = bool(farm.project and farm.project.retire)
    hours = {
        cause: tallies[f"downtime_{cause}"].sum() * scale for cause in DOWNTIME_CAUSES if retires or cause != "retired"
    }
    total = tallies["downtime"].sum() * scale
    metrics = {f"downtime_hours.{cause}": float(value if value > 1e-7 * total else 0) for cause, value in hours.items()}
    names = [*(name for name, _ in farm.failing_items()), *farm.services]
    for name, time in _by_name(names, totals.jobs["downtime"]).items():
        metrics[f"component_downtime_hours.{name}"] = time * scale
    shares = (
        totals.years / farm.year if len(totals.years) else tallies["downtime"] / (tallies["end"] - tallies["start"])
    )
    metrics["availability_p90"] = 1 - float(np.quantile(shares, 0.9)) / farm.turbine_count
    if farm.services:
        metrics["missed_services_share"] = float(tallies["missed_services"].sum() / max(tallies["services"].sum(), 1))
    if retires:
        metrics["retired_turbines"] = float(tallies["retired"].mean())
    return metrics


def _damage(farm: Farm, totals: Totals, years: float) -> dict[str, float]:
    """A fault is caught if it is found, and then repaired or exchanged before it fails."""
    items = farm.failing_items()
    has_stages, names = np.array([bool(part.stages) for _, part in items]), [name for name, _ in items]
    counts = {key: _by_name(names, totals.jobs[key]) for key in ("repairs", "findings", "caught")}
    counts["failures"] = _by_name(names, totals.components[..., 0] * has_stages)
    damaged = list(dict.fromkeys(name for name, part in items if part.stages))
    metrics = {}
    for suffix, own in {"": damaged, **{f".{name}": [name] for name in damaged}}.items() if damaged else ():
        repairs, findings, caught, failures = (sum(values[name] for name in own) for values in counts.values())
        metrics[f"repairs_per_year{suffix}"], metrics[f"findings_per_year{suffix}"] = repairs / years, findings / years
        metrics[f"caught_share{suffix}"] = caught / max(caught + failures, 1)
    return {name: float(value) for name, value in metrics.items()}


def _resources(farm: Farm, use: np.ndarray, years: float, annuity: float) -> dict[str, float]:
    metrics = {}
    for number, (name, resource) in enumerate(farm.all_resources.items()):
        total = {field: float(use[field][:, number].sum()) for field in use.dtype.names or ()}
        if not resource.permanent:
            metrics[f"calls_per_year.{name}"] = total["calls"] / years
        if name != CREW or CREW in farm.resources:
            metrics[f"resource_cost_rate.{name}"] = total["cost"] / annuity
            metrics[f"days_on_site_per_year.{name}"] = total["time_on_site"] / (24 * farm.hour) / years
            metrics[f"jobs_waiting.{name}"] = total["queue_time"] / (years * farm.year)
        if resource.count and total["team_capacity"]:
            metrics[f"utilisation.{name}"] = total["team_time"] / total["team_capacity"]
    return {name: float(value) for name, value in metrics.items()}
