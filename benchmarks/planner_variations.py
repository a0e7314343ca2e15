"""The keys that fewer farms have, each as a change to a random farm."""

from collections.abc import Callable

from benchmarks.planner_farms import Draws, Keys, varied_farm

VARIATIONS: dict[str, Callable[[Keys, Draws], None]] = {}


def unusual_farm(seed: int) -> tuple[Keys, str]:
    """The `varied_farm` of that seed with one of the variations, and the variation's name."""
    farm, name = varied_farm(seed), list(VARIATIONS)[seed % len(VARIATIONS)]
    VARIATIONS[name](farm, Draws(seed, 2))
    return farm, name


def _variation(change: Callable[[Keys, Draws], None]) -> None:
    VARIATIONS[change.__name__.replace("_", " ")] = change


def _wearing(farm: Keys) -> list[Keys]:
    return [part for part in farm["components"].values() if "scale" in part]


@_variation
def retired_turbines(farm: Keys, draw: Draws) -> None:
    farm["project"] = {"life": draw.between(700, 7000), **farm.get("project", {}), "retire": True}


@_variation
def no_energy_price(farm: Keys, draw: Draws) -> None:
    del farm["energy_price"]


@_variation
def small_turbines(farm: Keys, draw: Draws) -> None:
    farm["rated_power"] = draw.between(0.2, 0.9)


@_variation
def reduced_output(farm: Keys, draw: Draws) -> None:
    _wearing(farm)[0]["output_when_failed"] = draw.between(0.3, 0.9)


@_variation
def several_of_a_part(farm: Keys, draw: Draws) -> None:
    _wearing(farm)[0]["count"] = draw.one_of(2, 3, 6)


@_variation
def minimal_repair(farm: Keys, draw: Draws) -> None:
    cost = draw.between(2e4, 1e5)
    part = {"scale": draw.between(1000, 4000), "shape": draw.between(1.5, 3), "monitored": False, "repair": "minimal"}
    part |= {"preventive_cost": cost, "failure_cost": cost * draw.between(0.1, 1), "lead_time": draw.between(5, 60)}
    farm.setdefault("project", {"life": draw.between(3000, 9000)})
    farm["components"]["mended"] = part | draw.one_of({}, {"resource": "crane"})


@_variation
def early_failures(farm: Keys, draw: Draws) -> None:
    _wearing(farm)[0]["shape"] = draw.between(0.7, 1.1)


@_variation
def short_lives(farm: Keys, draw: Draws) -> None:
    part, share = _wearing(farm)[0], draw.between(0.08, 0.25)
    part |= {key: share * part[key] for key in ("scale", "age", "preventive_cost", "failure_cost") if key in part}


@_variation
def sharp_wear(farm: Keys, draw: Draws) -> None:
    _wearing(farm)[0]["shape"] = draw.between(5, 12)


@_variation
def poor_early_predictions(farm: Keys, draw: Draws) -> None:
    for part in _wearing(farm):
        if part.get("prediction_sd"):
            part["early_prediction_sd"] = min(draw.between(1.5, 3) * part["prediction_sd"], 1.0)


@_variation
def a_permanent_crane(farm: Keys, draw: Draws) -> None:
    crane = {"permanent": True, "count": 1 + farm["turbines"] // 40, "day_rate": draw.between(500, 5000)}
    farm["resources"]["crane"] = crane


@_variation
def a_call_after_some_jobs(farm: Keys, draw: Draws) -> None:
    crane = farm["resources"]["crane"]
    crane.pop("wait", None)
    crane.pop("campaigns", None)
    crane["call_after"] = draw.one_of(2, 3, 5)
    if farm["turbines"] < 2 * crane["call_after"] or draw.chance(0.5):
        crane["wait"] = draw.between(30, 180)


@_variation
def a_long_wait(farm: Keys, draw: Draws) -> None:
    farm["resources"]["crane"]["wait"] = draw.between(30, 180)


@_variation
def campaigns(farm: Keys, draw: Draws) -> None:
    farm["resources"]["crane"]["campaigns"] = draw.one_of(["06-01"], ["04-01", "07-01", "10-01"])


@_variation
def shifts_and_few_technicians(farm: Keys, draw: Draws) -> None:
    farm["resources"]["crane"] |= {"shift": [7, 19], "travel_time": f"{draw.between(0.5, 2)} h"}
    farm["technicians"] = {"count": 4 + 4 * (farm["turbines"] // 25), "cost": 6e4}
    farm["services"] = {"annual": {"interval": "1 year", "duration": "30 h", "cost": 5000, "technicians": 2}}
    for part in _wearing(farm):
        part["technicians"] = 4


@_variation
def a_substation(farm: Keys, draw: Draws) -> None:
    unit = {"rate": draw.between(0.05, 0.5), "failure_cost": 2e5, "failure_duration": 2, "stops": "all"}
    farm["equipment"] = {"substation": unit | {"lead_time": draw.between(5, 60), "resource": "crane"}}


@_variation
def two_vessels(farm: Keys, draw: Draws) -> None:
    vessel = {"mobilisation_time": draw.between(3, 40), "mobilisation_cost": draw.between(2e4, 2e5)}
    farm["resources"]["vessel"] = vessel
    farm["components"]["blade"] = {"scale": 5000, "shape": 2.5, "prediction_sd": 0.15, "resource": "vessel"}
    farm["components"]["blade"] |= {"preventive_cost": 5e4, "failure_cost": 2e5, "lead_time": draw.between(10, 100)}


@_variation
def no_lead_time(farm: Keys, draw: Draws) -> None:
    farm["resources"]["crane"]["mobilisation_time"] = draw.one_of(0, 2)
    for part in _wearing(farm):
        part["lead_time"] = draw.one_of(0, 0, 3)


@_variation
def long_lead_times(farm: Keys, draw: Draws) -> None:
    _wearing(farm)[0]["lead_time"] = draw.between(300, 700)
