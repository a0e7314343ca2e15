"""Seeded random farms on which the planner is tried, and the changes that must not make it dearer."""

from copy import deepcopy
from typing import Any

import numpy as np

Keys = dict[str, Any]


class Draws:
    def __init__(self, *seed: int) -> None:
        self._generator = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        return float(f"{np.exp(self._generator.uniform(np.log(low), np.log(high))):.3g}")

    def chance(self, share: float) -> bool:
        return bool(self._generator.random() < share)

    def one_of(self, *values: Any) -> Any:
        return values[self._generator.integers(len(values))]


def varied_farm(seed: int) -> Keys:
    """A synthetic farm under `operations`, with or without a project, a charter, stock, weather and poor predictions.
    Every fourth has damage that can be found."""
    draw = Draws(seed)
    farm: Keys = {
        "rules": "operations",
        "turbines": round(draw.between(1, 80)),
        "inspection_interval": draw.one_of(7, 14, 14, 30, 90, 180),
        "visit_cost": draw.between(300, 3e4),
        "turbine_cost": draw.one_of(0, draw.between(500, 3e4)),
        "error_persistence": draw.one_of(0, 0.3, 0.7, 0.7, 1),
        "monitoring_cost": draw.one_of(0, 0, draw.between(300, 5000)),
        "rated_power": draw.between(1.5, 8),
        "capacity_factor": 0.38,
        "energy_price": draw.between(30, 110),
    }
    if draw.chance(0.7):
        farm["project"] = {"life": draw.between(365, 9000), "discount_rate": draw.one_of(0, 0.06, 0.08)}
    crane: Keys = {"mobilisation_time": draw.between(7, 90), "mobilisation_cost": draw.between(3e4, 6e5)}
    if draw.chance(0.4):
        crane |= {"count": 1, "charter": draw.between(7, 30), "day_rate": draw.between(2e4, 1.5e5)}
    else:
        crane |= {"day_rate": draw.one_of(0, draw.between(3e3, 3e4)), "wait": draw.one_of(0, 0, 0, 14)}
    if draw.chance(0.25):
        farm["weather"] = "synthetic"
        crane |= {"max_wind": draw.between(9, 13), "max_wave": draw.between(1.5, 2.5)}
    is_poor = draw.chance(0.3)
    parts = {f"part_{number}": _part(draw, farm, number, is_poor) for number in range(draw.one_of(1, 1, 2, 2, 3, 4))}
    if draw.chance(0.4):
        random = {"rate": draw.between(0.02, 0.5), "failure_cost": 2e4, "lead_time": draw.between(2, 60)}
        parts["random"] = random | (
            {"resource": "crane", "rate": draw.between(0.005, 0.05)} if draw.chance(0.4) else {}
        )
    farm |= {"resources": {"crane": crane}, "components": parts}
    return _with_damage(farm, Draws(seed, 1)) if seed % 4 == 3 else farm


def large_farm(seed: int) -> Keys:
    return varied_farm(seed) | {"turbines": round(Draws(seed, 3).between(100, 400))}


def _part(draw: Draws, farm: Keys, number: int, is_poor: bool) -> Keys:
    scale, planned = draw.between(2000, 9000), draw.between(1.5e4, 3e5)
    part: Keys = {"scale": scale, "shape": draw.between(1.2, 4), "preventive_cost": planned}
    part |= {"failure_cost": planned * draw.between(1, 4), "lead_time": draw.between(10, 200)}
    part |= {"failure_duration": draw.between(1.5, 7), "preventive_duration": draw.between(0.7, 3)}
    part["prediction_sd"] = draw.between(0.3, 0.6) if is_poor else draw.between(0.05, 0.25)
    if draw.chance(0.2):
        part |= {"monitored": False, "prediction_sd": None}
    if number == 0 or draw.chance(0.65):
        part["resource"] = "crane"
    if draw.chance(0.25):
        part["stock"] = draw.one_of(1, 1, 2)
    if "project" in farm:
        part["age"] = draw.one_of(0, 1, 1, 1) * scale * draw.between(0.2, 1.1)
    return part


def _with_damage(farm: Keys, draw: Draws) -> Keys:
    finds = {}
    for number, (name, part) in enumerate(farm["components"].items()):
        if "scale" in part and (number == 0 or draw.chance(0.5)):
            repair = {"cost": part["preventive_cost"] * draw.between(0.05, 0.6), "lead_time": draw.between(3, 40)}
            early: Keys = {"lasts": draw.between(40, 400)} | ({"repair": repair} if draw.chance(0.65) else {})
            part["damage"] = {"yellow": early, "red": {"lasts": draw.between(30, 200)}}
            finds[name] = [draw.between(0.3, 0.8), draw.between(0.8, 0.98)]
            if draw.chance(0.75):
                part.pop("monitored", None)
                del part["prediction_sd"]
    if draw.chance(0.7):
        method = {"yearly_cost": draw.between(200, 3000), "false_alarms": 0.1, "follow_up_cost": 2000}
    else:
        method = {"interval": draw.between(90, 365), "cost": draw.between(200, 1500)}
    if draw.chance(0.2):
        farm["resources"]["crane"]["campaigns"] = ["05-01", "09-01"]
    return farm | {"detection": {"monitor": {"finds": finds, **method}}}


def improvements(farm: Keys) -> dict[str, Keys]:
    """The farm with one thing better, of the first part or of the last that wears out."""
    better = {name: deepcopy(farm) for name in ("a free spare", "a shorter lead time", "a cheaper resource")}
    first = better["a free spare"]["components"]["part_0"]
    first["stock"] = first.get("stock", 0) + 1
    wearing = [part for part in better["a shorter lead time"]["components"].values() if "scale" in part]
    wearing[-1]["lead_time"] /= 3
    crane = better["a cheaper resource"]["resources"]["crane"]
    crane |= {key: 0.9 * crane[key] for key in ("mobilisation_cost", "day_rate") if key in crane}
    return better
