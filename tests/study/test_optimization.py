"""The search and its confirmation, on a bowl whose truth is known."""

import math

import numpy as np
import pytest

from cbmstudy import Dimension, Evaluation, InputError, Model, Report
from cbmstudy.study.progress import Progress
from cbmstudy.study.request import RunSettings
from cbmstudy.study.search.optimization import Optimization
from cbmstudy.study.storage.store import open_store


class Bowl(Model):
    """10 at x = 3, y = 0.01. Its noise is new at each point, the worst case for the winner's curse."""

    def __init__(self, noise=0.0, least_x=None, dies_after=math.inf):
        self.noise, self.least_x, self.dies_after = noise, least_x, dies_after
        self.calls = []

    def search_space(self):
        return [Dimension("x", 0, 10), Dimension("y", 1e-4, 1, log=True)]

    @staticmethod
    def truth(params):
        return 10 + 0.1 * (params["x"] - 3) ** 2 + 0.1 * math.log(params["y"] / 0.01) ** 2

    def evaluate(self, params, seed, effort=1):
        if len(self.calls) >= self.dies_after:
            raise KeyboardInterrupt
        self.calls.append((seed, dict(params)))
        shortfall = self.least_x - params["x"] if self.least_x else 0
        if not self.noise:
            return Evaluation({"cost_rate": self.truth(params)}, shortfall=shortfall)
        rng = np.random.default_rng([seed, int(params["x"] * 1e12)])
        samples = self.truth(params) + self.noise * rng.normal(size=10 * effort)
        return Evaluation({"cost_rate": samples.mean()}, samples, shortfall)

    def report(self, outcome):
        return Report("")


def optimize(model, name="tpe", seed=0, study=None, precision=0.002, **optimizer):
    settings = RunSettings(
        seed=seed,
        optimizer={"name": name, "trials": 36, **optimizer},
        tracking={"name": "none"},
        study={"precision": precision},
        sweep={},
    )
    with open_store(study, "studies", {}) as store:
        return Optimization(settings, store, None, Progress(False), lambda *_: None).run("", model)


@pytest.mark.parametrize("name", ["tpe", "qmc", "cmaes"])
def test_a_deterministic_optimum_is_polished(name):
    outcome = optimize(Bowl(), name)
    assert len(outcome.trials) == 36
    assert outcome.params == pytest.approx({"x": 3, "y": 0.01}, rel=0.02)
    assert not outcome.warnings


def test_a_grid_answers_with_one_of_its_points():
    assert optimize(Bowl(), "grid", trials=25).params == pytest.approx({"x": 2.5, "y": 0.01})


def test_a_maximum_on_a_bound_is_found_and_flagged():
    model = Bowl()
    model.maximize = True
    outcome = optimize(model)
    assert outcome.params["x"] == pytest.approx(10, abs=0.02)
    assert "x, 10, lies on the upper bound" in outcome.warnings[0]


def test_a_constraint_binds_and_an_impossible_one_shows():
    assert 5 <= optimize(Bowl(least_x=5)).params["x"] < 5.05
    assert 5.5 <= optimize(Bowl(least_x=5.5), trials=1).params["x"] < 5.55  # the one trial, at 5, misses it
    assert optimize(Bowl(least_x=12)).evaluation.shortfall == pytest.approx(2, abs=0.02)


def test_the_reported_cost_is_free_of_the_winner_s_curse():
    outcomes = [optimize(Bowl(noise=3), "qmc", seed, precision=None) for seed in range(60)]
    errors = [outcome.evaluation.metrics["cost_rate"] - Bowl.truth(outcome.params) for outcome in outcomes]
    luckiest = [min(outcome.trials, key=lambda trial: trial.metrics["cost_rate"]) for outcome in outcomes]
    standard_error = 3 / math.sqrt(10 * 60)
    assert abs(np.mean(errors)) < 3.5 * standard_error
    assert np.mean([trial.metrics["cost_rate"] - Bowl.truth(trial.params) for trial in luckiest]) < -7 * standard_error
    assert sum(Bowl.truth(item.params) for item in outcomes) < sum(Bowl.truth(item.params) for item in luckiest)


def test_the_confirmation_reaches_its_precision_on_a_seed_of_its_own():
    model = Bowl(noise=0.5)
    outcome = optimize(model)
    assert 0.001 < outcome.evaluation.standard_error / outcome.evaluation.metrics["cost_rate"] <= 0.002
    assert all(params == outcome.params for seed, params in model.calls if seed == outcome.seed)


def test_a_precision_out_of_reach_is_reported():
    assert "above the aim" in optimize(Bowl(noise=5), "none", precision=1e-4).warnings[-1]


@pytest.mark.parametrize("name", ["tpe", "qmc", "cmaes", "grid"])
def test_a_study_that_dies_twice_ends_as_if_it_had_not(name):
    for calls in (7, 18):
        with pytest.raises(KeyboardInterrupt):
            optimize(Bowl(noise=1, dies_after=calls), name, study="s")
    last, whole = Bowl(noise=1), Bowl(noise=1)
    resumed, uninterrupted = optimize(last, name, study="s"), optimize(whole, name)
    assert resumed.trials == uninterrupted.trials
    assert resumed.params == uninterrupted.params
    assert len(last.calls) == len(whole.calls) - 25


@pytest.mark.parametrize("name", ["tpe", "qmc", "cmaes"])
def test_raising_the_trials_extends_a_study(name):
    optimize(Bowl(noise=1), name, study="s", trials=23)
    assert optimize(Bowl(noise=1), name, study="s").trials == optimize(Bowl(noise=1), name).trials


def test_a_half_written_last_line_of_the_journal_is_dropped(tmp_path):
    before = optimize(Bowl(), "qmc", study="s", trials=5).trials
    with (tmp_path / "studies/s.journal").open("a") as journal:
        journal.write('{"op_code": 4, "wor')
    assert optimize(Bowl(), "qmc", study="s", trials=7).trials[:5] == before


def test_a_damaged_journal_is_refused_and_left_alone(tmp_path):
    journal = tmp_path / "studies/s.journal"
    journal.parent.mkdir()
    journal.write_text("not\na journal\n")
    with pytest.raises(InputError, match="is damaged"):
        optimize(Bowl(), study="s")
    assert journal.read_text() == "not\na journal\n"
