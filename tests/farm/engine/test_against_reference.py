"""The engine and the plain implementation agree event for event, on random small farms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy.farm import AgeReplacement, ConstantInterval, Farm, RunToFailure, Simulation, TwoThreshold
from cbmstudy.farm.engine.state import LOGGED
from cbmstudy.farm.evaluators.simulation.replications import event_log
from tests.farm.engine.reference import Reference


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    """A year whose waves are 1 m or 3 m, for some hours or days at a time."""
    draw = np.random.default_rng(0)
    waves = np.repeat(np.tile([1.0, 3.0], 500), draw.geometric(np.tile([1 / 30, 1 / 12], 500)))[:8760]
    path = tmp_path_factory.mktemp("sea") / "sea.csv"
    pd.DataFrame({"time": pd.date_range("2021", periods=8760, freq="h"), "wave height": waves}).to_csv(
        path, index=False
    )
    return str(path), list(waves < 2)


def small_farm(draw, weather):
    """Times are not round, so that no two events coincide by chance."""

    def maybe(value, chance=0.5):
        return value if draw.random() < chance else 0

    def resource():
        keys = {"day_rate": maybe(40), "teams": int(draw.integers(1, 3))}
        if weather and draw.random() < 0.7:
            keys |= {"max_wave": maybe(2) or None, "shift": maybe([7, 19]) or None, "travel_time": maybe(0.0513)}
        if draw.random() < 0.3:
            return {**keys, "permanent": True, "count": int(draw.integers(1, 3))}
        keys |= {"count": 1, "charter": maybe(draw.uniform(1, 15))} if draw.random() < 0.5 else {}
        times = {"wait": maybe(draw.uniform(0, 9)), "mobilisation_time": maybe(draw.uniform(0, 25))}
        return {**keys, **times, "mobilisation_cost": 700}

    def needs():
        return {"resource": draw.choice(["crew", "boat", "crane"]).item(), "technicians": int(draw.integers(0, 4))}

    def component(count):
        keys = {"failure_cost": 900, "failure_duration": maybe(draw.uniform(0, 3), 0.8), **needs()}
        keys |= {"lead_time": maybe(draw.uniform(1, 30), 0.8), "stock": maybe(int(draw.integers(1, 3)), 0.3)}
        keys |= {"holding_cost": 300}
        if draw.random() < 0.2:
            return {**keys, "rate": draw.uniform(1, 8)}
        keys |= {"scale": draw.uniform(60, 250), "shape": draw.uniform(0.8, 4), "preventive_cost": 200}
        keys |= {"preventive_duration": maybe(draw.uniform(0, 2), 0.8), "age": list(draw.uniform(0, 90, count))}
        if draw.random() < 0.3:
            return {**keys, "monitored": False, "repair": draw.choice(["replace", "minimal"]).item()}
        return {**keys, "prediction_sd": draw.uniform(0.03, 0.3), "error_persistence": maybe(draw.random())}

    counts = draw.integers(1, 3, draw.integers(1, 3)).tolist()
    types = {
        f"type_{number}": {
            "count": count,
            "components": {f"part_{n}": component(count) for n in range(draw.integers(1, 4))},
        }
        for number, count in enumerate(counts)
    }
    service = {"interval": draw.uniform(40, 90), "duration": draw.uniform(0, 2), "cost": 60, **needs()}
    return Farm(
        turbine_types=types,
        resources={"boat": resource(), "crane": resource()},
        services={"service": service} if draw.random() < 0.4 else {},
        technicians={"count": 4, "cost": 500} if draw.random() < 0.4 else None,
        weather=weather,
        project={"life": 120.3 if weather else 400.3, "discount_rate": maybe(0.1)},
        inspection_interval=draw.uniform(3, 12),
        **{"visit_cost": 300, "turbine_cost": 110, "rated_power": 1, "capacity_factor": 0.4, "energy_price": 2},
    )


def some_policy(draw, farm):
    names = {name for kind in farm.types.values() for name, part in kind.components.items() if part.is_replaceable}
    return [
        RunToFailure(),
        TwoThreshold(d1=draw.uniform(0.02, 0.6), d2=10 ** draw.uniform(-8, -2)),
        AgeReplacement(age=1, ages={name: draw.uniform(50, 150) for name in sorted(names)}),
        ConstantInterval(t_ci=draw.uniform(50, 150), first_block=draw.uniform(0, 100)),
    ][draw.choice(4, p=[0.1, 0.4, 0.25, 0.25])]


def in_order(entries):
    return sorted((round(time, 5), *rest) for time, *rest in entries)


@settings(max_examples=120)
@given(seed=st.integers(0, 2**32), offshore=st.sampled_from([False, False, True]))
def test_the_same_things_happen_at_the_same_times_and_cost(sea, seed, offshore):
    draw = np.random.default_rng(seed)
    farm = small_farm(draw, sea[0] if offshore else None)
    policy = some_policy(draw, farm)
    expected = Reference(farm, policy, seed, farm.project.life, sea[1]).run()

    simulation = Simulation(replications=1)
    log = event_log(simulation.run_of(farm, policy, seed), 100_000)
    entries = [(item["time"], LOGGED[item["what"]], item["turbine"], item["column"], item["kind"]) for item in log]
    assert in_order(entries) == in_order(expected.log)
    metrics = simulation.evaluate(farm, policy, seed).metrics
    assert metrics["net_present_cost"] == pytest.approx(expected.cost, rel=1e-7)
    assert 1 - metrics["availability"] == pytest.approx(expected.downtime / farm.project.life / farm.turbine_count)
    causes = [value for name, value in metrics.items() if name.startswith("downtime_hours.")]
    assert sum(causes) == pytest.approx((1 - metrics["availability"]) * 8766, abs=1e-3)
