"""How often the 80% range of next year's spend covers the outcome, on synthetic fleets with known lives and prices."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from cbmstudy.farm.analysis.budget import simulate_years
from cbmstudy.models.plan.practice import present_practice
from cbmstudy.reliability.fleet_fit.fit import FleetSettings, fit_fleet

_FLEETS = 200
_END = pd.Timestamp("2026-01-01")
# Shape, scale in years, an exchange's cost, and small repairs a turbine-year.
_PARTS = {
    "Gearbox": (2.4, 14, 300_000, 0.15),
    "Generator": (2, 17, 120_000, 0.12),
    "Main bearing": (2.2, 24, 190_000, 0),
}
_REPAIRED = {"Pitch": 0.6, "Converter": 0.3}


def synthetic_log(draw: np.random.Generator, turbines: int, age: float, years: float) -> pd.DataFrame:
    """The jobs of the last `years` of turbines that are `age` years old, and of one year more."""
    rows = []
    for name, (shape, scale, cost, _) in _PARTS.items():
        times = np.cumsum(
            scale * draw.uniform(0.6, 1.3) * draw.weibull(shape * draw.uniform(0.7, 1.4), (turbines, 12)), 1
        )
        alarmed = draw.choice([0, 0.4])
        for turbine, life in zip(*np.nonzero(times < age + 1), strict=True):
            job = (
                ("Preventive", f"{name} exchange after vibration alarm", cost / 2) if draw.random() < alarmed else None
            )
            rows.append((turbine, times[turbine, life], name, *(job or ("Corrective", f"{name} replaced", cost))))
    for name, rate in {**{name: part[3] for name, part in _PARTS.items()}, **_REPAIRED}.items():
        count = draw.poisson(rate * turbines * (age + 1))
        for turbine, time in zip(draw.integers(0, turbines, count), draw.uniform(0, age + 1, count), strict=True):
            rows.append((turbine, time, name, "Corrective", "Sensor fault", 5000))
    log = pd.DataFrame(rows, columns=["Turbine", "Date", "Component", "Work type", "Description", "Cost (EUR)"])
    log = log[log["Date"] > age - years].sort_values("Date")
    new = _END - pd.Timedelta(days=round(365.25 * age))
    log["Date"], log["Turbine"] = (
        new + pd.to_timedelta((365.25 * log["Date"]).round(), "D"),
        "T" + log["Turbine"].astype(str),
    )
    return log.assign(
        **{"Cost (EUR)": (log["Cost (EUR)"] * draw.lognormal(0, 0.2, len(log))).round(), "Commissioned": new}
    )


def rank_of_outcome(seed: int, folder: Path) -> tuple[int, int]:
    """The fleet's size, and -1, 0 or 1 for an outcome below, within or above the range."""
    draw = np.random.default_rng(seed)
    turbines, age = round(np.exp(draw.uniform(np.log(8), np.log(200)))), int(draw.integers(7, 17))
    years = int(draw.integers(4, age + 1))
    log = synthetic_log(draw, turbines, age, years)
    log[log["Date"] < _END].to_csv(folder / "export.csv", index=False)
    start = _END - pd.Timedelta(days=round(365.25 * years))
    settings = FleetSettings(data=str(folder / "export.csv"), start=f"{start:%Y-%m-%d}", end="2025-12-31")
    low, high = np.percentile(simulate_years(present_practice(fit_fleet(settings)).run(seed), 1000).spend, [10, 90])
    spend = log.loc[log["Date"] >= _END, "Cost (EUR)"].sum()
    return turbines, int(spend > high) - int(spend < low)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sizes, ranks = np.array([rank_of_outcome(seed, Path(folder)) for seed in range(_FLEETS)]).T
    for name, own in {"all": ranks, "under 40 turbines": ranks[sizes < 40], "40 and more": ranks[sizes >= 40]}.items():
        within = np.mean(own == 0)
        print(
            f"{name}: {len(own)} fleets, {within:.1%} ± {100 * np.sqrt(within * (1 - within) / len(own)):.1f} within "
            f"the range, {np.mean(own < 0):.1%} below and {np.mean(own > 0):.1%} above"
        )
