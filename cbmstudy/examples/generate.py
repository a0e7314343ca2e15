"""Write the synthetic example files: `python -m cbmstudy.examples.generate`.

Lives are Weibull with the parameters of Tian et al. (2011, Table 1). Vibration and temperature rise with the share
of life used; each part has its own offset, which is what makes prediction errors persist.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from cbmstudy.examples import FOLDER, fleet

LIVES = {"rotor": (3000, 3.0), "main_bearing": (3750, 2.0), "gearbox": (2400, 3.0), "generator": (3300, 2.0)}
PITCH_FAULTS_A_YEAR = 0.4
_HEADING = "# Synthetic data, written by cbmstudy.examples.generate. No real turbine is described.\n"
_FIRST_DAY, _LAST_DAY = pd.Timestamp("2004-01-01"), pd.Timestamp("2024-12-31")
_COMMISSIONED = pd.Timestamp("2008-01-01")
_INSPECTION_DAYS = 150


def lifetimes(random: np.random.Generator) -> pd.DataFrame:
    """A register of every part that 12 turbines have had. Some were replaced early, and the last are running."""
    rows = []
    for turbine in range(1, 13):
        for component, (scale, shape) in LIVES.items():
            installed = _FIRST_DAY + pd.Timedelta(days=20 * turbine)
            while True:
                life, planned = scale * random.weibull(shape), random.uniform(0.5, 4) * scale
                removed = installed + pd.Timedelta(days=round(min(life, planned)) + 1)
                if removed > _LAST_DAY:
                    rows.append((f"T{turbine}", component, installed, pd.NaT, "Running"))
                    break
                rows.append((f"T{turbine}", component, installed, removed, "Failed" if life < planned else "Suspended"))
                installed = removed
    return pd.DataFrame(rows, columns=["Turbine", "Component", "Installed", "Removed", "Status"])


def work_orders(random: np.random.Generator) -> pd.DataFrame:
    """What a maintenance system exports for 12 turbines: exchanges, pitch faults, services, cancelled orders."""
    rows, days = [], (_LAST_DAY - _COMMISSIONED).days
    for number in range(1, 13):
        turbine = f"T{number}"
        for component, (scale, shape) in LIVES.items():
            day = 0
            while True:
                life, planned = scale * random.weibull(shape), random.uniform(0.5, 4) * scale
                if (day := day + round(min(life, planned)) + 1) > days:
                    break
                rows.append(
                    (day, turbine, component, "Corrective" if life < planned else "Planned replacement", "Closed")
                )
        for day in random.integers(1, days, random.poisson(PITCH_FAULTS_A_YEAR * days / 365.25)):
            rows.append((day, turbine, "pitch", "Corrective", "Closed"))
        rows += [(day, turbine, "", "Annual service", "Closed") for day in range(360 + number, days, 365)]
        rows.append((random.integers(1, days), turbine, "gearbox", "Corrective", "Cancelled"))
    orders = pd.DataFrame(sorted(rows), columns=["Date", "Turbine", "Component", "Order type", "Status"])
    orders["Date"] = _COMMISSIONED + pd.to_timedelta(orders["Date"], "D")
    orders["Labour (h)"] = (
        np.where(orders["Component"].isin(LIVES), 160, 8) * random.uniform(0.5, 1.5, len(orders))
    ).round()
    orders.insert(0, "Work order", 10001 + orders.index)
    return orders


def inspections(random: np.random.Generator, life: float, ages: np.ndarray) -> pd.DataFrame:
    used = ages / life
    wear = used + random.normal(0, 0.07) + random.normal(0, 0.05, len(ages))
    heat = used + random.normal(0, 0.15) + random.normal(0, 0.12, len(ages))
    return pd.DataFrame(
        {
            "Age (days)": ages.astype(int),
            "Vibration (mm/s)": (1.5 * np.exp(1.4 * wear)).round(2),
            "Temperature (C)": (55 + 14 * heat).round(1),
        }
    )


def histories(random: np.random.Generator) -> pd.DataFrame:
    """30 monitored parts of each kind, until they failed or were taken out."""
    units = []
    for component, (scale, shape) in LIVES.items():
        for number in range(1, 31):
            life, planned = scale * random.weibull(shape), random.uniform(0.5, 2.5) * scale
            end = round(min(life, planned)) + 1
            unit = inspections(random, life, np.arange(_INSPECTION_DAYS, end, _INSPECTION_DAYS))
            unit.insert(0, "Component", component)
            unit.insert(1, "Unit", f"{component[:3].upper()}-{number:02}")
            unit["End age (days)"] = end
            units.append(unit.assign(Status="Failed" if life < planned else "Suspended"))
    return pd.concat(units)


def today(random: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Five turbines now: their last two inspections, and the same parts with a monitoring system's predictions."""
    measured, predicted = [], []
    for turbine in range(1, 6):
        for component, (scale, _) in LIVES.items():
            life = scale * random.uniform(0.7, 1.2)
            worn = (turbine, component) in {(2, "gearbox"), (2, "rotor"), (4, "main_bearing")}
            age = round(life * (0.995 if worn else random.uniform(0.2, 0.65)))
            part = inspections(random, life, np.array([age - _INSPECTION_DAYS, age]))
            part.insert(0, "Turbine", f"T{turbine}")
            part.insert(1, "Component", component)
            measured.append(part)
            predicted.append((f"T{turbine}", component, age, round(life * random.normal(0.92 if worn else 1, 0.05))))
    columns = ["Turbine", "Component", "Age (days)", "Predicted life (days)"]
    return pd.concat(measured), pd.DataFrame(predicted, columns=columns)


def findings(random: np.random.Generator) -> pd.DataFrame:
    """The open alarms of `farm=alarms`, and each blade's category at the autumn's inspection by drone."""
    rows: list[tuple[object, ...]] = [
        ("T07", "Gearbox", "2026-11-23", "yellow", None),
        ("T12", "Generator", "2026-11-30", "red", None),
        ("T21", "Gearbox", "2026-11-02", "yellow", None),
    ]
    damaged = {("T03", "B"): 3, ("T18", "A"): 4}
    for turbine in (f"T{number:02}" for number in range(1, 31)):
        categories = {blade: damaged.get((turbine, blade), random.integers(1, 3)) for blade in "ABC"}
        rows += [(turbine, f"Blade {blade}", "2026-10-14", "", category) for blade, category in categories.items()]
    table = pd.DataFrame(rows, columns=["Turbine", "Component", "Date", "CMS alarm", "Blade category"])
    return table.astype({"Blade category": "Int64"})


def two_sites(random: np.random.Generator) -> pd.DataFrame:
    """An export with costs and downtime. Alarms catch some gearboxes and generators, and no main bearing."""
    parts = {
        "Gearbox": fleet.Part(3.5, 13, 340_000, caught=0.15, warning=60),
        "Generator": fleet.Part(2, 17, 120_000, caught=0.3, warning=60),
        "Main bearing": fleet.Part(2.5, 22, 190_000),
    }
    sites = [
        fleet.Site("Highfield", 16, "A-2.0", "2010-04-01", parts),
        fleet.Site("Lowmoor", 24, "A-2.0", "2014-01-01", parts),
    ]
    return fleet.work_orders(random, sites, "2014-01-01", "2025-12-31")


def main(folder: Path = FOLDER) -> None:
    random = np.random.default_rng(2011)
    tables = {"lifetimes": lifetimes(random), "histories": histories(random)}
    tables["inspections"], tables["predictions"] = today(random)
    tables["work_orders"] = work_orders(random)
    tables["findings"] = findings(random)
    tables["fleet"] = two_sites(np.random.default_rng(2025))
    for name, table in tables.items():
        (folder / f"{name}.csv").write_bytes((_HEADING + table.to_csv(index=False, lineterminator="\n")).encode())


if __name__ == "__main__":
    main()
