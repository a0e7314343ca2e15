"""What `model=weibull` shows of a log's jobs, their costs, the sites and the parts in service."""

import pandas as pd

from cbmstudy.contract import Column, Report
from cbmstudy.reliability import FleetFit
from cbmstudy.reliability.fleet_fit.groups import PartFit
from cbmstudy.reliability.maintenance.jobs import AFTER_ALARM

_PRICES = {"failure": "failure", "preventive": "planned", "repair": "repair"}


def add_jobs(report: Report, fleet: FleetFit) -> None:
    if fleet.records.history is None:
        return
    jobs, currency = fleet.jobs, fleet.currency or ""
    shown = jobs[[name for name in jobs if name in ("date", "job", "row") or jobs[name].dropna().astype(bool).any()]]
    headers = {"downtime": "downtime (h)", "row": "row in the file", "hire": "crane cost"}
    report.tables["jobs"] = shown.astype({"row": "Int64"}).rename(columns=headers)
    alarmed = jobs.loc[jobs["job"] == AFTER_ALARM, "component"].value_counts()
    figures = {name: _figures(part) for name, part in fleet.whole.components.items()}
    for name, values in figures.items():
        values |= {"after_alarm": int(alarmed[name])} if name in alarmed else {}
        suffix = f".{name}" if name else "" if len(figures) == 1 else ".other"
        report.metrics |= {key + suffix: value for key, value in values.items()}
        report.units |= {key + suffix: currency for key in values if key.endswith("_cost") and currency}
    if any(figures.values()):
        report.tables["costs"] = pd.DataFrame([{"component": name or "other", **row} for name, row in figures.items()])
        columns = {
            "component": Column("component"),
            "failure_cost": Column("failure", currency, digits=3),
            "failure_downtime_hours": Column("stop", "h", digits=3),
            "preventive_cost": Column("planned", currency, digits=3),
            "preventive_downtime_hours": Column("planned stop", "h", digits=2),
            "repair_rate": Column("repairs a turbine-year", digits=2),
            "repair_cost": Column("repair", currency, digits=3),
            "laplace_p": Column("trend p", digits=2),
        }
        report.columns["costs"] = {name: own for name, own in columns.items() if name in report.tables["costs"]}
        report.printed += ["costs"] if len(report.columns["costs"]) > 1 else []
    if fleet.site_tests:
        tests = [(own.component, own.turbine_type, own.what, ", ".join(own.sites), own.p) for own in fleet.site_tests]
        report.tables["site_tests"] = pd.DataFrame(tests, columns=["component", "turbine type", "of", "sites", "p"])


def in_service(fleet: FleetFit, site: str | None = None) -> pd.DataFrame:
    """Return the running parts that can wear out, as `model=decide` reads them."""
    groups = fleet.sites[site] if site else list(fleet.types.values()) or [fleet.whole]
    frames = [
        part.parts.assign(component=fleet.extended.name_of(name))
        for group in groups
        for name, part in group.components.items()
        if len(part.parts) and part.life and (part.rate is None or fleet.extended.needs_weibull(name))
    ]
    if not frames:
        return pd.DataFrame()
    parts = pd.concat(frames, ignore_index=True)
    parts["component"] = (parts["component"] + " " + parts["position"].astype(str)).str.strip()
    table = parts[["turbine", "component", "age"]].rename(columns={"age": f"age ({fleet.records.time_unit})"})
    # Without their date, model=decide would take the ages for today's.
    return table if fleet.end is None else table.assign(date=fleet.end.date())


def _figures(part: PartFit) -> dict[str, float]:
    figures: dict[str, float] = {}
    for name, field in _PRICES.items():
        price = getattr(part, field)
        means = {f"{name}_cost": price.cost, f"{name}_downtime_hours": price.downtime}
        figures |= {key: mean.value for key, mean in means.items() if mean}
    if repairs := part.repairs:
        figures |= {"repairs": repairs.count, "repair_rate": repairs.rate}
        figures |= {"laplace_u": repairs.laplace_u, "laplace_p": repairs.laplace_p}
    return figures
