"""The fitted processes as components of a farm file."""

from pathlib import Path

import numpy as np

from cbmstudy import InputError, Notice, Report
from cbmstudy.reliability import Estimate, FarmEstimates, component_key
from cbmstudy_nhpp.fit import PowerLawFit, fit_power_law
from cbmstudy_nhpp.history import Fleet, exposure, with_events
from cbmstudy_nhpp.nhpp_report import Findings

_MOST_ITEMS = 50
_FEWEST_FOR_A_TREND = 5
_SHAPES = (0.1, 100)


def add_farm(report: Report, farm: FarmEstimates, findings: Findings, folder: Path) -> None:
    """Each item gets its own power law, or a constant rate if it has failed too seldom for one."""
    fleet, events = findings.fleet, findings.events
    assert events is not None
    items = dict(list(events.groupby(events["item"].map(lambda item: item and component_key(item)))))
    if len(items) > _MOST_ITEMS:
        items = {"": events}
        report.assumptions.append(f"The log has over {_MOST_ITEMS} items, so the farm file has them as one component.")
    estimates = {}
    for item, own in items.items():
        name = item or ("not_named" if len(items) > 1 else "")
        if farm.needs_weibull(name):
            text = (
                f"The farm file keeps {farm.name_of(name)} as it was: minimal repair needs rules: operations, and "
                "a part with no predictions."
            )
            report.warnings.append(Notice(text, "component_kept", "model.extend"))
        else:
            estimates[name] = _estimate(with_events(fleet, own), findings.fit if len(items) == 1 else None)
    if not estimates:
        return
    report.assumptions.append(
        "In the farm file a repair leaves a component's age as it was (repair: minimal), and each item has its own "
        f"fit, or a constant rate if it failed under {_FEWEST_FOR_A_TREND} times. model=weibull fits parts that are "
        "replaced."
    )
    farm.add_to(report, estimates, findings.unit or None, len(fleet), folder, False if findings.dated else None)


def _estimate(fleet: Fleet, fit: PowerLawFit | None) -> Estimate:
    failures = sum(len(system.ages) for system in fleet)
    try:
        fit = fit or (fit_power_law(fleet) if failures >= _FEWEST_FOR_A_TREND else None)
    except InputError:
        fit = None
    if fit is None or not _SHAPES[0] <= fit.process.shape <= _SHAPES[1]:
        rate = {"rate": failures / exposure(fleet), "uncertainty": {"rate": round(failures**-0.5, 4)}}
        return Estimate(rate, by_type={})
    shape, scale = np.sqrt(np.diag(fit.covariance))
    spread = {
        "scale": scale,
        "shape": shape,
        "correlation": np.clip(fit.covariance[0, 1] / (scale * shape), -0.9999, 0.9999),
    }
    life = {"scale": fit.process.scale, "shape": fit.process.shape, "repair": "minimal"}
    uncertainty = {key: float(f"{value:.4g}") for key, value in spread.items()}
    return Estimate({**life, "age": [system.end for system in fleet], "uncertainty": uncertainty}, by_type={})
