"""Pruning, the race and the convergence warning, on a bowl whose truth is known."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import optuna
import pytest
from scipy.stats import ttest_rel

from cbmstudy import Evaluation, Trial
from cbmstudy.study.search.convergence import still_improving
from cbmstudy.study.search.race import race
from cbmstudy.study.search.ranking import is_beaten
from cbmstudy.study.storage.store import open_store
from tests.study.test_optimization import Bowl, optimize


class PreviewedBowl(Bowl):
    def preview(self, params, seed):
        whole = Bowl(self.noise, self.least_x).evaluate(params, seed)
        return Evaluation({"cost_rate": whole.samples[:4].mean()}, whole.samples[:4], whole.shortfall)


def stored_trials(name):
    with open_store(name, "studies", {}) as store:
        return store.study().trials


def test_being_beaten_is_scipy_s_paired_test():
    pairs = np.random.default_rng(0).normal([[11], [10]], size=(200, 2, 5))
    expected = [ttest_rel(*pair, alternative="greater").pvalue < 0.025 for pair in pairs]
    assert [is_beaten(Bowl(), *pair, 0.975) for pair in pairs] == expected
    assert 0 < sum(expected) < 200


@pytest.mark.parametrize("name", ["tpe", "qmc", "cmaes"])
def test_hopeless_trials_are_pruned_and_a_resume_prunes_the_same(name):
    model = PreviewedBowl(noise=0.2)
    outcome = optimize(model, name)
    pruned = [trial for trial in outcome.trials if trial.pruned]
    assert len(outcome.trials) == 36 and len(pruned) > 8
    assert not any(trial.params == params for trial in pruned for _, params in model.calls)
    assert min(Bowl.truth(trial.params) for trial in pruned) > Bowl.truth(outcome.params)

    with pytest.raises(KeyboardInterrupt):
        optimize(PreviewedBowl(noise=0.2, dies_after=4), name, study="s")
    resumed = optimize(PreviewedBowl(noise=0.2), name, study="s")
    assert (resumed.trials, resumed.params) == (outcome.trials, outcome.params)
    in_optuna = [trial.value for trial in stored_trials("s") if trial.state == optuna.trial.TrialState.PRUNED]
    assert in_optuna == [trial.metrics["cost_rate"] for trial in pruned]


def test_workers_on_sobol_points_prune_as_one_would():
    with ThreadPoolExecutor(3) as pool:
        outcomes = list(pool.map(lambda _: optimize(PreviewedBowl(noise=0.2), "qmc", study="s"), range(3)))
    assert all(outcome.trials == optimize(PreviewedBowl(noise=0.2), "qmc").trials for outcome in outcomes)


@pytest.mark.parametrize("name", ["tpe", "cmaes"])
def test_a_search_moves_to_where_the_constraint_holds_and_stores_true_costs(name):
    outcome = optimize(PreviewedBowl(noise=0.05, least_x=8), name, study="s", trials=60)
    assert np.median([trial.params["x"] for trial in outcome.trials[-20:]]) > 7
    assert 8 <= outcome.params["x"] < 8.6
    for stored, trial in zip(stored_trials("s"), outcome.trials, strict=True):
        assert (stored.value, stored.constraints) == (trial.metrics["cost_rate"], {"shortfall": trial.shortfall})


def test_a_race_ends_once_the_rest_are_beaten():
    model = Bowl(noise=0.1)
    assert race(model, [{"x": x, "y": 0.01} for x in (6, 3, 9)], seed=0)["x"] == 3
    assert len(model.calls) == 3


def test_the_start_point_races_however_unlucky_its_trial_was():
    class Unlucky(Bowl):
        def evaluate(self, params, seed, effort=1):
            gain = (-50 if not self.calls else 5) if params["x"] == 5 else 0
            samples = super().evaluate(params, seed, effort).samples - gain
            return Evaluation({"cost_rate": samples.mean()}, samples)

    assert optimize(Unlucky(noise=0.1), "qmc").params["x"] == 5


def test_a_short_noisy_search_says_so_and_a_further_search_may_be_shorter():
    outcome = optimize(Bowl(noise=1), "qmc", trials=25)
    assert "25 trials, and needs about 40" in outcome.warnings[0] and "Raise optimizer.trials" in outcome.warnings[0]
    assert [len(outcome.optimize(f"{n}", Bowl(noise=1), n).trials) for n in (7, 90)] == [7, 25]
    assert not optimize(Bowl(noise=0.5), trials=60).warnings


@pytest.mark.parametrize(("last", "is_doubted"), [(95, True), (99.5, False), (math.inf, False)])
def test_a_late_fall_counts_when_it_passes_the_error(last, is_doubted):
    trials = [Trial(n, {}, {"cost_rate": cost, "cost_rate_se": 1}) for n, cost in enumerate([120, *[100] * 38, last])]
    assert bool(still_improving(Bowl(), trials, {})) == is_doubted
