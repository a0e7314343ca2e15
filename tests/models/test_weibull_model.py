from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats

import cbmstudy
from cbmstudy import InputError, examples
from cbmstudy.examples import generate
from cbmstudy.models.weibull.figure import plotting_positions
from cbmstudy.reliability import Lifetimes, fit_weibull

HOURS = "hours,status\n2400,F\n4800,F\n7200,F\n9600,S\n"


def weibull(text, *overrides):
    Path("my lives (1).csv").write_text(text, "utf-8")
    return cbmstudy.run("model=weibull", "model.data=my lives (1).csv", "tracking=none", *overrides, output_dir="fit")


def farm_file():
    return yaml.safe_load(Path("fit/farm/fitted.yaml").read_text("utf-8"))


def test_the_example_recovers_the_lives_that_generated_it():
    result = cbmstudy.run("model=weibull", "tracking=none", "model.confidence=0.997")
    for component, (scale, shape) in generate.LIVES.items():
        assert result.metrics[f"shape_low.{component}"] < shape < result.metrics[f"shape_high.{component}"]
        assert result.metrics[f"scale_low.{component}"] < scale < result.metrics[f"scale_high.{component}"]
    assert "synthetic" in result.summary and (result.folder / "probability_plot.png").is_file()


def test_the_example_export_recovers_the_lives_and_the_rate_that_generated_it():
    period = ["model.start=2008-01-01", "model.end=2024-12-31", "model.confidence=0.997"]
    result = weibull((examples.FOLDER / "work_orders.csv").read_text(), *period)
    for component, (scale, shape) in generate.LIVES.items():
        assert result.metrics[f"shape_low.{component}"] < shape < result.metrics[f"shape_high.{component}"]
        assert result.metrics[f"scale_low.{component}"] < scale < result.metrics[f"scale_high.{component}"]
    pitch = farm_file()["components"]["pitch"]
    assert pitch["rate"] == pytest.approx(generate.PITCH_FAULTS_A_YEAR, rel=3 * pitch["uncertainty"]["rate"])


def test_the_shipped_files_are_what_the_generator_writes(tmp_path):
    generate.main(tmp_path)
    written = {file.name: file.read_text() for file in tmp_path.glob("*.csv")}
    assert written == {file.name: file.read_text() for file in examples.FOLDER.glob("*.csv")}


def test_metrics_agree_with_scipy_and_a_study_needs_only_costs():
    result = weibull(HOURS, "model.component=Main Bearing")
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData([2400, 4800, 7200], right=[9600]), floc=0)
    assert (result.metrics["shape"], result.metrics["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    [name] = farm_file()["components"]
    assert name == "main_bearing"
    costs = [
        "visit_cost=5",
        "turbine_cost=2",
        f"components.{name}.failure_cost=90",
        f"components.{name}.preventive_cost=9",
    ]
    study = cbmstudy.run(
        *("farm=fitted", "policy=age", "evaluator=numerical", "optimizer=none", "tracking=none"),
        *(f"farm.{cost}" for cost in costs),
        config_dir="fit",
    )
    assert study.config["farm"]["components"][name]["scale"] == farm_file()["components"][name]["scale"]
    assert (study.config["farm"]["time_unit"], study.config["farm"]["lead_time"]) == ("hour", 720)


def test_extending_a_farm_keeps_its_costs_and_converts_to_its_unit():
    mine = "turbines: 9\nvisit_cost: 7\ncomponents:\n  Gearbox: {scale: 1, shape: 1, failure_cost: 5}\n"
    Path("mine.yaml").write_text(mine)
    result = weibull(HOURS, "model.extend=mine.yaml", "model.shape=2")
    farm = farm_file()
    assert farm["components"]["Gearbox"]["scale"] == pytest.approx(result.metrics["scale"] / 24)
    assert (farm["turbines"], farm["visit_cost"], farm["components"]["Gearbox"]["failure_cost"]) == (9, 7, 5)
    assert Path("mine.yaml").read_text() == mine


def test_groups_without_an_estimate_or_wear_out_are_named_and_names_stay_text():
    rows = "${a},1,F\n${a},9,F\n${a},900,F\n${a},5000,S\nhub,5,S\n"
    result = weibull(f"component,age,status\n{rows}")
    assert any(line.startswith("hub: No estimate") for line in result.warnings)
    assert any(line.startswith("${a}: ") and "cannot pay" in line for line in result.warnings)
    assert "shape.hub" not in result.metrics and "${" not in Path("fit/farm/fitted.yaml").read_text()


def test_no_estimate_at_all_is_an_error():
    with pytest.raises(InputError, match="No finite estimate exists"):
        weibull("age,status\n5,S\n9,F\n")


def test_plotting_positions_are_hazens_and_survive_an_early_group_that_all_failed():
    complete = Lifetimes.of([1, 2, 3, 4])
    assert plotting_positions(complete, fit_weibull(complete))[1] == pytest.approx((np.arange(4) + 0.5) / 4)
    gap = Lifetimes.of([1, 5, 6, 7], entry=[0, 2, 2, 2])
    ages, probabilities = plotting_positions(gap, fit_weibull(gap))
    assert ages.tolist() == [5, 6, 7] and (np.diff(probabilities) > 0).all() and probabilities[-1] < 1
