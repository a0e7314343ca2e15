import re
from pathlib import Path

import optuna
import pytest

import cbmstudy
from cbmstudy.api import compose_request
from cbmstudy.study.request import validate_run
from cbmstudy.study.search.named_sampler import build_sampler
from tests.study.test_optimization import Bowl, optimize

CROSSOVER = {"_target_": "optuna.samplers.nsgaii.BLXAlphaCrossover"}


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize(
    ("name", "arguments"),
    [("Random", {}), ("QMC", {"scramble": True}), ("NSGAII", {"population_size": 4, "crossover": CROSSOVER})],
)
def test_a_named_sampler_tries_new_points_and_resumes_exactly(name, arguments):
    options = {"sampler": {"_target_": f"optuna.samplers.{name}Sampler", **arguments}, "trials": 14}
    whole = optimize(Bowl(noise=1), "optuna", **options).trials
    assert len({trial.params["x"] for trial in whole}) >= 10
    assert whole != optimize(Bowl(noise=1), "optuna", seed=1, **options).trials
    with pytest.raises(KeyboardInterrupt):
        optimize(Bowl(noise=1, dies_after=9), "optuna", study="s", **options)
    assert optimize(Bowl(noise=1), "optuna", study="s", **options).trials == whole


def test_a_bad_argument_that_shows_only_in_use_is_the_sampler_s():
    with pytest.raises(cbmstudy.InputError, match="Check its arguments"):
        optimize(Bowl(), "optuna", sampler={"_target_": "optuna.samplers.TPESampler", "n_startup_trials": "ten"})


def test_an_optimizer_file_may_be_the_sampler_s_config():
    Path("conf/optimizer").mkdir(parents=True)
    Path("conf/optimizer/mine.yaml").write_text(
        "_target_: optuna.samplers.NSGAIISampler\n_convert_: all\npopulation_size: 7\ntrials: 9"
    )
    optimizer = validate_run(compose_request("optimizer=mine", config_dir="conf"))[0].optimizer
    sampler = build_sampler(optimizer.sampler, 0, 0)
    assert (type(sampler), sampler.population_size, optimizer.trials) == (optuna.samplers.NSGAIISampler, 7, 9)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("_target_=optuna.samplers.TpeSampler", "cannot be imported"),
        ("_target_=pathlib.Path", "is not an Optuna sampler"),
        ("_target_=optuna.samplers.GridSampler", "Use optimizer=grid"),
        ("n_startup_trails=3", "Did you mean n_startup_trials?"),
    ],
)
def test_a_bad_sampler_is_refused_before_any_work(override, message):
    with pytest.raises(cbmstudy.InputError, match=re.escape(message)):
        cbmstudy.run("optimizer=optuna", f"optimizer.sampler.{override}")
    assert not list(Path().iterdir())
