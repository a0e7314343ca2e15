"""The engine and the plain implementation agree event for event, on random small farms."""

import numpy as np
import pandas as pd
import pytest

from cbmstudy.farm import AgeReplacement, ConstantInterval, Farm, OnCondition, RunToFailure, Simulation, TwoThreshold
from cbmstudy.farm.engine.state import LOG_STAGE, LOGGED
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


def with_more_keys(draw, farm):
    """The same farm with damage, several parts of a kind, equipment, campaigns and the rest."""
    keys = farm.model_dump(exclude_unset=True)

    def sometimes(chance, **more):
        return more if draw.random() < chance else {}

    def needs():
        return {"resource": draw.choice(["crew", "boat", "crane"]).item(), "technicians": int(draw.integers(0, 4))}

    def stage():
        repair = {"cost": 70, "renews": draw.random() < 0.3, "lead_time": draw.uniform(1, 20), **needs()}
        return {"lasts": draw.uniform(5, 40), **sometimes(0.6, repair=repair | sometimes(0.8, duration=draw.random()))}

    damage = {f"part_{n}": {f"stage_{k}": stage() for k in range(draw.integers(1, 4))} for n in range(3)}
    damaged = set()
    for kind in keys["turbine_types"].values():
        for name, part in kind["components"].items():
            part |= sometimes(0.2, count=2) | sometimes(0.25, output_when_failed=0.6)
            if name == "part_0" or draw.random() < 0.6:
                part |= {"damage": damage[name], **sometimes(0.5, damage_spread=draw.random())}
                part |= sometimes(0.7, preventive_cost=200)
                damaged.add(name)

    def method():
        finds = {name: draw.uniform(0.1, 1, len(damage[name])).tolist() for name in sorted(damaged)}
        periodic = sometimes(0.5, interval=draw.uniform(5, 40), cost=9)
        return {"finds": finds, "yearly_cost": 30, "false_alarms": 0.5, "follow_up_cost": 20, **periodic}

    def equipment(**layout):
        job = {"failure_cost": 500, "failure_duration": draw.uniform(0, 9), "lead_time": draw.uniform(0, 20), **needs()}
        return {**job, **layout, **(sometimes(0.5, rate=3) or {"scale": 120, "shape": 2, "age": 30})}

    for resource in keys["resources"].values():
        resource |= sometimes(0.3, campaigns=["02-11", "04-03", "09-20"]) | sometimes(0.3, transfer_time=0.0171)
        resource |= sometimes(0.3, call_after=2, wait=draw.uniform(10, 60)) | sometimes(0.3, leaves="any_time")
        resource |= sometimes(0.3, min_window=0.2113)
    for service in keys["services"].values():
        service |= sometimes(0.5, season=["02-10", "08-05"])
    keys["project"] |= sometimes(0.3, retire=True)
    keys |= sometimes(0.3, technicians={"count": 7, "cost": 500, "on_duty": 0.6}) | sometimes(0.3, fixed_cost=900)
    layouts = {"substation": {"stops": "all"}, "cable": {"string": 2}}
    layouts |= {"export": {"count": 2, "stops": 0.5}} if farm.turbine_count % 2 == 0 else {}
    keys["equipment"] = {name: equipment(**layout) for name, layout in layouts.items() if draw.random() < 0.4}
    return Farm(**keys, detection={f"method_{n}": method() for n in range(draw.integers(1, 3))})


def on_condition(draw, farm):
    stages = {name: list(part.stages) for name, part in farm.named_components() if part.stages}
    return OnCondition(act_at={name: own[int(len(own) * draw.random() ** 2)] for name, own in stages.items()})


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


@pytest.mark.parametrize("first", range(0, 200, 20))
def test_the_same_things_happen_at_the_same_times_and_cost(sea, first):
    for seed in range(first, first + 20):
        compare(sea, seed, offshore=seed % 3 == 0, more=seed % 2 == 0)


def compare(sea, seed, offshore, more):
    draw = np.random.default_rng(seed)
    farm = small_farm(draw, sea[0] if offshore else None)
    farm = with_more_keys(draw, farm) if more else farm
    policy = on_condition(draw, farm) if more and draw.random() < 0.6 else some_policy(draw, farm)
    expected = Reference(farm, policy, seed, farm.project.life, sea[1]).run()

    simulation = Simulation(replications=1)
    log = event_log(simulation.run_of(farm, policy, seed), 100_000)
    log = log[log["what"] != LOG_STAGE]
    entries = [(item["time"], LOGGED[item["what"]], item["turbine"], item["column"], item["kind"]) for item in log]
    assert in_order(entries) == in_order(expected.log), seed
    metrics = simulation.evaluate(farm, policy, seed).metrics
    assert metrics["net_present_cost"] == pytest.approx(expected.cost, rel=1e-7)
    assert 1 - metrics["availability"] == pytest.approx(expected.downtime / farm.project.life / farm.turbine_count)
    for group in ("downtime_hours.", "component_downtime_hours."):
        hours = sum(value for name, value in metrics.items() if name.startswith(group))
        assert hours == pytest.approx((1 - metrics["availability"]) * 8766, abs=1e-3)
