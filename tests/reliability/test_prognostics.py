import json
import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sklearn.neural_network import MLPRegressor

from cbmstudy import InputError
from cbmstudy.reliability import prediction_error
from cbmstudy.reliability.calibration import LifeError, Spread
from cbmstudy.reliability.forecast import Forecast
from cbmstudy.reliability.histories import Histories
from cbmstudy.reliability.network import AgeAlone, Training, train_network
from cbmstudy.reliability.prediction_error import error_of, held_out_percentages, summarize_errors
from cbmstudy.reliability.predictor import Predictor, dump_predictors, load_predictors

QUICK = Training(iterations=60)


def fleet(seed, units, watched_until=np.inf):
    """One measurement: the share of life used, plus an offset for each unit and noise."""
    random = np.random.default_rng(seed)
    life = 100 + 1000 * random.weibull(2.5, units)
    end = np.minimum(life, watched_until)
    ages = [np.arange(50, last, 50) for last in end]
    unit, age = np.repeat(np.arange(units), [len(each) for each in ages]), np.concatenate(ages)
    wear = age / life[unit] + random.normal(0, 0.05, units)[unit] + random.normal(0, 0.05, len(age))
    return Histories(unit, age, wear[:, None], ("wear",), np.arange(units).astype(str), end, life <= end)


@pytest.fixture(scope="module")
def predictor():
    histories = fleet(0, 40)
    held_out = held_out_percentages(histories, QUICK, 3, 0)
    return Predictor.train(histories, error_of(held_out, histories), "days", QUICK, 0).calibrated(histories, held_out)[
        0
    ]


def test_inputs_are_this_and_the_previous_inspection_of_the_same_unit():
    histories = replace(fleet(0, 2), unit=np.array([0, 0, 1]), age=np.array([5, 9, 20]), measurements=np.c_[[1, 2, 3]])
    assert histories.inputs(10).tolist() == [[5, 1, 0, 1], [9, 2, 5, 1], [20, 3, 10, 3]]


def test_the_stored_numbers_give_what_scikit_learn_gives(monkeypatch):
    fitted, fit = [], MLPRegressor.fit
    monkeypatch.setattr(MLPRegressor, "fit", lambda self, x, y: fitted.append((self, x)) or fit(self, x, y))
    histories = fleet(1, 10)
    network = train_network(histories, QUICK, 0)
    [(regressor, inputs)] = fitted
    assert network.life_percentage(histories) == pytest.approx(regressor.predict(inputs), abs=1e-12)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_suspensions_help_where_long_lives_are_cut_off(seed):
    censored, complete = fleet(seed, 60, watched_until=800), fleet(100, 200)
    truth = complete.age / complete.end[complete.unit]
    with_them, without = (
        train_network(censored, Training(use_suspensions=use), 0).life_percentage(complete) - truth
        for use in (True, False)
    )
    gain = np.bincount(complete.unit, without**2 - with_them**2)
    assert gain.mean() > 3 * stats.sem(gain)


def test_no_unit_is_predicted_by_a_network_that_saw_it(monkeypatch):
    class Spy:
        def __init__(self, histories, training, seed):
            self.seen = histories.labels
            assert histories.failed.any()

        def life_percentage(self, histories):
            assert not np.isin(histories.labels, self.seen).any()
            return histories.labels.astype(float)[histories.unit]

    monkeypatch.setattr(prediction_error, "train_network", Spy)
    histories = fleet(4, 23, watched_until=700)
    assert held_out_percentages(histories, QUICK, 5, 0).tolist() == histories.unit.tolist()


@pytest.mark.parametrize("persistence", [0, 0.7, 1])
def test_a_known_persistence_is_recovered_even_from_short_histories(persistence):
    random, units = np.random.default_rng(5), 2000
    unit = np.arange(units).repeat(3)
    noise = math.sqrt(persistence) * random.normal(size=units)[unit] + math.sqrt(1 - persistence) * random.normal(
        size=len(unit)
    )
    error = summarize_errors(0.02 + 0.1 * noise, unit)
    # Fisher's standard error of an intraclass correlation, with three rows in a class.
    standard_error = (1 - persistence) * (1 + 2 * persistence) / math.sqrt(3 * units)
    assert error.persistence == pytest.approx(persistence, abs=3 * standard_error + 1e-9)
    assert (error.mean, error.sd) == pytest.approx((0.02, 0.1), abs=3 * 0.1 / math.sqrt(units))
    assert error.sd_interval[0] < error.sd < error.sd_interval[1]


def test_life_from_age_alone_is_the_conditional_weibull_mean():
    law, ages = stats.weibull_min(2.5, scale=1000), np.array([0, 500, 3000.0])
    expected = [law.expect(lb=age, conditional=True) for age in ages]
    assert AgeAlone(2.5, 1000).lives(ages).mean(axis=1) == pytest.approx(expected, rel=2e-3)


def test_failure_time_quantiles_are_those_of_the_truncated_normal():
    age, life = np.array([400, 3000.0]), np.array([500, 2000.0])
    forecast = Forecast(age, age / life, life, 0.1, 0.1, np.zeros(2, bool))
    law = stats.truncnorm((age - life) / (0.1 * life), np.inf, life, 0.1 * life)
    assert forecast.quantile(0.05) == pytest.approx(law.ppf(0.05))


def test_a_skewed_forecast_has_each_side_s_normal_tail():
    forecast = Forecast(np.zeros(1), np.zeros(1), np.array([1000.0]), 0.1, 0.3, np.zeros(1, bool))
    expected = [stats.norm.ppf(0.05, 1000, 100), 1000, stats.norm.ppf(0.95, 1000, 300)]
    assert [forecast.quantile(share)[0] for share in (0.05, 0.5, 0.95)] == pytest.approx(expected)


def test_the_farm_s_own_error_model_is_recovered():
    random, histories = np.random.default_rng(7), fleet(7, 1500, watched_until=1800)
    kept, fresh = random.normal(size=1500)[histories.unit], random.normal(size=len(histories.age))
    sd = np.where(histories.age < 500, 0.25, 0.1)
    error = LifeError.of(histories.end[histories.unit] * (1 + sd * (0.8 * kept + 0.6 * fresh)), histories, 1000)
    assert 0.5 / math.sqrt(2 * 1500) < error.late.log_sd_error < 1.2 / math.sqrt(2 * 1500)
    assert error.late.sd == pytest.approx(0.1, rel=3 * error.late.log_sd_error)
    assert error.early_sd == pytest.approx(0.25, rel=3 / math.sqrt(2 * 300))  # short lives carry most of the weight
    assert error.late.persistence == pytest.approx(0.64, abs=3 / math.sqrt(2 * 1500))


def test_a_bias_counts_as_an_error_that_persists():
    histories = fleet(8, 30)
    error = LifeError.of(1.2 * histories.end[histories.unit], histories, 1000).late
    assert (error.sd, error.persistence) == pytest.approx((0.2, 1))


def test_known_deviations_are_recovered_although_long_lives_are_cut_off():
    random, count = np.random.default_rng(9), 4000
    age, life, score = np.full(count, 500.0), np.full(count, 1000.0), random.normal(size=count)
    true = life * (1 + score * np.where(score < 0, 0.08, 0.2))
    units = np.arange(count)
    histories = Histories(units, age, np.empty((count, 0)), (), units, np.minimum(true, 1200), true < 1200)
    spread = Spread.of(Forecast(age, age / life, life, 1, 1, np.zeros(count, bool)), histories, 0.4)
    assert spread.at(0.5) == pytest.approx((0.08, 0.2), rel=3 / math.sqrt(count / 2))


def test_the_intervals_hold_new_units_early_and_late(predictor):
    new = fleet(10, 1000)
    forecast, life = predictor.forecast(new), new.end[new.unit]
    inside = (forecast.quantile(0.05) <= life) & (life <= forecast.quantile(0.95))
    for stage in (new.age < forecast.life / 2, new.age >= forecast.life / 2):
        assert inside[stage].mean() == pytest.approx(0.9, abs=1.5 * math.sqrt(0.9 * 0.1 / 40))  # 40 units trained it
    assert predictor.early_error_sd > predictor.error_sd > predictor.percentage_sd


def test_the_life_is_age_over_corrected_output_except_for_new_parts(predictor):
    running = fleet(6, 5)
    running = replace(running, age=running.age - 50)
    forecast = predictor.model_copy(update={"error_mean": 0.03}).forecast(running)
    output, told = predictor.network.life_percentage(running), ~forecast.from_age_alone
    assert forecast.life[told] == pytest.approx((running.age / (output - 0.03))[told])
    assert told.mean() > 0.7 and forecast.life[running.age == 0] == pytest.approx(1000, rel=0.15)


def test_a_saved_predictor_comes_back_unchanged(predictor):
    Path("predictor.json").write_text(dump_predictors({"gearbox": predictor}))
    assert load_predictors(".") == {"gearbox": predictor}


def test_other_files_are_refused_and_no_pickle_is_run(predictor):
    stored = json.loads(dump_predictors({"gearbox": predictor}))
    newer = json.dumps({**stored, "format_version": 3})
    stored["components"]["gearbox"]["network"]["weights"][1].pop()

    class Trap:
        def __reduce__(self):
            return open, ("ran", "w")

    for content, message in [
        (pickle.dumps(Trap()), "not JSON"),
        (b"[1]", "no trained model"),
        (newer.encode(), "newer cbmstudy"),
        (json.dumps(stored).encode(), "damaged"),
    ]:
        Path("model.json").write_bytes(content)
        with pytest.raises(InputError, match=message):
            load_predictors("model.json")
    assert not Path("ran").exists()
