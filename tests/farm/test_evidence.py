"""The chances that follow from alarms and inspections come true in simulation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy.farm import Farm, OnCondition
from cbmstudy.farm.engine.state import LOG_END, LOG_FAILURE, LOG_FINDING
from cbmstudy.farm.evaluators.simulation.replications import Run, event_log
from cbmstudy.farm.evaluators.simulation.run_length import RunLength
from cbmstudy.farm.orders.evidence import CLEAN, Look, chance_beyond, draw_factors
from cbmstudy.farm.orders.parts import PartState, known_parts

LASTS, SPREAD, SCALE, SHAPE = (200, 120, 60), 0.6, 1500, 2.5
ALARM, SCOPE, INTERVAL = (0.3, 0.6, 0.85), (0.4, 0.7, 0.9), 150
METHODS = {
    "alarm": {"finds": {"gearbox": list(ALARM)}},
    "scope": {"interval": INTERVAL, "finds": {"gearbox": list(SCOPE)}},
}


def farm_with(*methods, **keys):
    damage = {name: {"lasts": lasts} for name, lasts in zip("abc", LASTS, strict=True)}
    gearbox = {"scale": SCALE, "shape": SHAPE, "failure_cost": 9, "preventive_cost": 1, "damage_spread": SPREAD}
    components, detection = (
        {"gearbox": {**gearbox, "damage": damage, **keys}},
        {name: METHODS[name] for name in methods},
    )
    return Farm(turbines=1, visit_cost=0, components=components, detection=detection)


def known(farm, age, looks):
    return known_parts(farm, [PartState("T", "gearbox", age, looks=tuple(looks))])[0]


def assert_calibrated(chances, happened):
    """In the lower and the upper half of the chances, within 3.5 standard errors."""
    chances, happened = np.array(chances), np.array(happened)
    for half in np.array_split(np.argsort(chances), 2):
        error = math.sqrt((chances[half] * (1 - chances[half])).sum())
        assert abs(happened[half].sum() - chances[half].sum()) < 3.5 * error + 1


def part_today(random, age, methods, knows_starts):
    """By the rules, written out plainly: a working part's looks, its remaining life, and its factor."""
    life = SCALE * ((age / SCALE) ** SHAPE + random.exponential()) ** (1 / SHAPE)
    factor, number, looks = random.lognormal(-(SPREAD**2) / 2, SPREAD), random.random(), []
    starts = [life - factor * sum(LASTS[stage:]) for stage in range(3)]
    for time in np.arange(age - 40, 0, -INTERVAL)[:3] if "scope" in methods else ():
        stage = sum(start <= time for start in starts) - 1
        looks.append(Look(age - time, stage if stage >= 0 and random.random() < SCOPE[stage] else CLEAN, "scope"))
    if "alarm" in methods:
        raised = [stage for stage in range(3) if starts[stage] <= age and ALARM[stage] > number]
        if knows_starts:
            looks += [Look(age - starts[stage], stage, "alarm", True) for stage in raised]
        looks.append(Look(0, CLEAN if knows_starts else max(raised, default=CLEAN), "alarm"))
    return sorted(looks, reverse=True), life - age, factor


@pytest.mark.parametrize(
    ("methods", "knows_starts", "count"),
    [(["alarm"], True, 2500), (["alarm"], False, 2500), (["scope"], False, 2500), (["alarm", "scope"], True, 1200)],
)
def test_todays_chances_are_calibrated_for_damaged_and_for_clean_parts(methods, knows_starts, count):
    random, farm, age, cases = np.random.default_rng(5), farm_with(*methods), 1400, {True: [], False: []}
    lives = {}
    for _ in range(count):
        looks, remaining, _ = part_today(random, age, methods, knows_starts)
        if (life := lives.get(tuple(looks))) is None:
            life = lives[tuple(looks)] = known(farm, age, looks).life()
        cases[max(look.stage for look in looks) > CLEAN].append((life, remaining))
    for own in cases.values():
        assert_calibrated([life.chance_by(age + 60) for life, _ in own], [left < 60 for _, left in own])
        for share in (0.05, 0.5):
            assert_calibrated([share] * len(own), [age + left < life.quantile(share) for life, left in own])
    # Age alone would overstate the risk of the clean parts more than twice.
    assert np.mean([left < 60 for _, left in cases[False]]) < known(farm, age, []).life().chance_by(age + 60) / 2


def test_the_chance_to_outgrow_a_repair_and_the_drawn_factors_are_calibrated():
    random, farm, looks = np.random.default_rng(6), farm_with("alarm"), [Look(0, 0, "alarm")]
    drawn = [part_today(random, 1400, ["alarm"], False) for _ in range(20_000)]
    left, factor = np.array([rest for own, *rest in drawn if own == looks]).T
    part = known(farm, 1400, looks)
    chance = chance_beyond(part.evidence, part.life(), 1400, 0, 50)
    assert_calibrated([chance] * len(left), left - 50 < factor * sum(LASTS[1:]))
    ours = draw_factors(part.evidence, left, random.random(len(left)))
    assert np.log(ours).mean() == pytest.approx(np.log(factor).mean(), abs=3.5 * SPREAD * math.sqrt(2 / len(left)))


def test_the_chance_at_a_first_alarm_is_that_of_the_engine():
    farm = farm_with("alarm", lead_time=100)
    log = event_log(Run(farm, OnCondition(), RunLength(0.0, 0.0, 1000 * SCALE, 1), 3), 20_000)
    chances, failed, fitted, is_open = [], [], 0.0, False
    for what, time, stage in log[["what", "time", "kind"]]:
        if what == LOG_FINDING and not is_open:
            age, is_open = time - fitted, True
            # Damage that a new part starts with has no start of its own.
            chances.append(known(farm, age, [Look(0, stage, "alarm", age > 0)]).life().chance_by(age + 100))
            failed.append(False)
        elif what == LOG_FAILURE and is_open:
            failed[-1] = True
        elif what == LOG_END:
            fitted, is_open = time, False
    assert len(chances) > 800
    assert_calibrated(chances, failed)


def test_a_steep_weibull_does_not_make_a_young_damaged_part_safe():
    def chance(shape):
        return known(farm_with("alarm", shape=shape, scale=8000), 50, [Look(0, 2, "alarm")]).life().chance_by(50 + 30)

    assert chance(5) == pytest.approx(chance(1), 0.03)


LOOKS = st.builds(Look, st.floats(0, 5000), st.integers(-1, 2), st.sampled_from(["alarm", "scope", ""]), st.booleans())


@settings(max_examples=40)
@given(st.lists(LOOKS, min_size=1, max_size=5), st.floats(0, 20_000), st.sampled_from([0, 0.5, 3]))
def test_any_looks_give_a_distribution_of_life(looks, age, spread):
    life = known(farm_with("alarm", "scope", damage_spread=spread), age, sorted(looks, reverse=True)).life()
    assert np.isfinite(life.survival).all() and (np.diff(life.survival) <= 1e-12).all()
    assert age <= life.quantile(0.05) <= life.quantile(0.95)
