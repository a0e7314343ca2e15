"""IEA Wind Task 26 with its cables and transformers as equipment, and what three keys do to its downtime.

It needs the task's inputs in ../shared/data/iea26, or in the folder that IEA26 names.
"""

import os
from pathlib import Path
from typing import Any

import yaml

from cbmstudy.config.sources import BUILT_IN
from cbmstudy.farm import Farm, RunToFailure, Simulation

FOLDER = Path(os.environ.get("IEA26", BUILT_IN.parents[1] / "shared" / "data" / "iea26"))
# The file spreads these over the turbines. WOMBAT's library has strings of 6 and two transformers; that each of those
# serves half the farm is our choice.
_LAYOUT: dict[str, dict[str, Any]] = {
    "array_cable": {"string": 6},
    "small_transformer": {"count": 2, "stops": 0.5},
    "large_transformer": {"count": 2, "stops": 0.5},
}
_KINDS = {
    "manual resets": ["manual_reset"],
    "minor repairs": ["minor_repair"],
    "major repairs": ["major_repair"],
    "replacements": ["major_replacement"],
    "remote resets": ["remote_reset"],
    "service": ["annual", "structure_inspection"],
    "balance of plant": ["scour_repair", *_LAYOUT],
}
_BOAT_KEYS = {"min_window": "6 h", "transfer_time": "15 min"}


def farm(folder: Path, on_duty: float = 1.0, **boat: Any) -> Farm:
    keys = yaml.safe_load((folder / "iea26.yaml").read_text(encoding="utf-8"))
    keys |= {key: str(folder / keys[key]) for key in ("weather", "power_curve")}
    keys["equipment"] = {name: keys["components"].pop(name) | layout for name, layout in _LAYOUT.items()}
    for item in keys["equipment"].values():  # the farm keeps its number of faults a year
        item["rate"] *= keys["turbines"] / item.get("count", keys["turbines"])
    keys["technicians"]["on_duty"] = on_duty
    keys["resources"]["ctv"] |= boat
    return Farm(**keys)


def figures(case: Farm, replications: int = 100) -> dict[str, float]:
    """Per cent, millions a year, and days a turbine-year."""
    metrics = Simulation(replications=replications).evaluate(case, RunToFailure()).metrics
    rates = {"total": ["cost_rate"], "technicians": ["technician_cost_rate"]}
    rates |= {"parts": ["failure_cost_rate", "service_cost_rate"]}
    rates |= {name: [f"resource_cost_rate.{name}"] for name in ("ctv", "jack_up", "diving", "cable_vessel")}
    return {
        **{name: 100 * metrics[name] for name in ("availability", "availability_se", "energy_availability")},
        **{name: sum(metrics[key] for key in keys) * case.year / 1e6 for name, keys in rates.items()},
        "days": (1 - metrics["availability"]) * 365.25,
        **{kind: sum(metrics[f"component_downtime_hours.{name}"] for name in own) / 24 for kind, own in _KINDS.items()},
    }


def main() -> None:
    cases = {"base": farm(FOLDER), "on_duty 0.7": farm(FOLDER, 0.7), "on_duty 0.5": farm(FOLDER, 0.5)}
    cases |= {key: farm(FOLDER, **{key: value}) for key, value in _BOAT_KEYS.items()}  # type: ignore[arg-type]
    cases["all three"] = farm(FOLDER, 0.7, **_BOAT_KEYS)
    columns = {name: figures(case) for name, case in cases.items()}
    print(" " * 20 + "".join(f"{name:>15}" for name in columns))
    for row in columns["base"]:
        print(f"{row:20}" + "".join(f"{column[row]:15.2f}" for column in columns.values()))
