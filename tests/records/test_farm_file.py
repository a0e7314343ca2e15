from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from cbmstudy import InputError, Report
from cbmstudy.farm import Farm
from cbmstudy.reliability import Lifetimes, fit_weibull
from cbmstudy.reliability.farm_file import Estimate, EstimateSettings, FarmEstimates
from cbmstudy.reliability.fleet_fit.life import PRIOR
from cbmstudy.reliability.weibull import fit_with_prior
from tests.support import ROOT

MIXED = str(ROOT / "conf/farm/mixed80.yaml")
LIVES = {"geared_2mw": [900, 1500, 2100, 2600], "direct_drive_4mw": [3900, 4400, 5200, 6100]}
TYPED = "Type,Component,Age (days),Status\n" + "".join(
    f"{kind},Generator,{age},F\n" for kind, ages in LIVES.items() for age in ages
)
HOURS = "Operating hours,Status\n24000,F\n48000,F\n72000,F\n96000,S\n"
OBSERVED = {"start": "2020-01-01", "end": "2024-01-01"}
COSTS = """turbines: 3
visit_cost: 9
turbine_cost: 2
components:
  pitch: {failure_cost: 5, preventive_cost: 2}
  yaw: {failure_cost: 4}
"""


def stops():
    days = [40, 300, 420, 700, 810, 950, 1100, 1190, 1300, 1420]
    rows = [(day, f"T{number % 2 + 1}", "Pitch") for number, day in enumerate(days)] + [(500, "T3", "Yaw")]
    log = pd.DataFrame(rows, columns=["Date", "Turbine", "Component"])
    return log.assign(Date=pd.Timestamp("2020-01-01") + pd.to_timedelta(log["Date"], "D")).to_csv(index=False)


def generators(report):
    return {name: kind["components"]["generator"] for name, kind in report.farm["turbine_types"].items()}


def test_each_turbine_type_gets_its_own_life(analyse):
    report = analyse("weibull", TYPED, extend=MIXED)
    for kind, generator in generators(report).items():
        fit = fit_weibull(Lifetimes.of(LIVES[kind]))
        steadier = fit_with_prior(Lifetimes.of(LIVES[kind]), PRIOR)
        assert (generator["scale"], generator["shape"]) == pytest.approx((steadier.scale, steadier.shape))
        assert report.metrics[f"scale.Generator.{kind}"] == pytest.approx(fit.scale)
    Farm(**report.farm)


def test_a_log_of_two_types_counts_each_types_turbines_that_never_appear(analyse):
    start = pd.Timestamp("2005-01-01")
    rows = [
        f"{(start + pd.Timedelta(days=age)).date()},{kind[0].upper()}{number},{kind},Generator,Corrective\n"
        for kind, ages in LIVES.items()
        for number, age in enumerate(ages, 1)
    ]
    text = "".join(["Date,Turbine,Kind of machine,Component,Order type\n", *rows])
    report = analyse("weibull", text, extend=MIXED, start="2005-01-01", end="2023-01-01")
    days = (pd.Timestamp("2023-01-01") - start).days
    for (kind, ages), count in zip(LIVES.items(), (50, 30), strict=True):
        running = [days - age for age in ages] + [days] * (count - 4)
        fit = fit_with_prior(Lifetimes.of(ages + running, [True] * 4 + [False] * count), PRIOR)
        generator = generators(report)[kind]
        assert (generator["scale"], list(generator["age"].values())) == (pytest.approx(fit.scale, rel=1e-4), running)
    Farm(**report.farm)


def test_the_ages_in_service_carry_their_date(analyse):
    rows = "T1,2010-01-01,2015-03-01\nT1,2015-03-01,\nT2,2010-01-01,2016-01-01\nT2,2016-01-01,\n"
    report = analyse("weibull", f"Turbine,Installed,Removed\n{rows}", end="2020-01-01", component="gearbox")
    in_service = report.tables["in_service"]
    assert list(in_service["age (days)"]) == [1767, 1461]
    assert set(in_service["date"].astype(str)) == {"2020-01-01"}


def test_a_pooled_life_goes_into_no_type_until_one_is_named(analyse):
    report = analyse("weibull", HOURS, extend=MIXED, component="generator")
    assert [part["scale"] for part in generators(report).values()] == [3300, 4200]
    assert "model.turbine_type=NAME" in report.said
    report = analyse("weibull", HOURS, extend=MIXED, component="generator", turbine_type="direct_drive_4mw", shape=3)
    assert [part["scale"] for part in generators(report).values()] == pytest.approx(
        [3300, report.metrics["scale"] / 24]
    )


def test_operating_hours_become_calendar_days_by_a_given_or_stated_share(analyse):
    always = analyse("weibull", HOURS, extend=MIXED, component="gearbox", shape=3)
    partly = analyse("weibull", HOURS, extend=MIXED, component="gearbox", operating_share=0.8, shape=3)
    scales = [
        report.farm["turbine_types"]["geared_2mw"]["components"]["gearbox"]["scale"] for report in (always, partly)
    ]
    assert scales == pytest.approx(always.metrics["scale"] / 24 / np.array([1, 0.8]))
    assert "model.operating_share" in always.said
    with pytest.raises(InputError, match="calendar time"):
        analyse("weibull", stops(), operating_share=0.8, **OBSERVED)


def test_the_uncertainty_is_the_spread_of_repeated_fits(analyse):
    random, size, runs = np.random.default_rng(8), 400, 400

    def sample():
        life = 1000 * random.weibull(2.5, size)
        return np.minimum(life, 800), life < 800

    fits = np.log([(fit.scale, fit.shape) for fit in (fit_weibull(Lifetimes.of(*sample())) for _ in range(runs))])
    text = pd.DataFrame(dict(zip(("age", "failed"), sample(), strict=True))).to_csv(index=False)
    stated = analyse("weibull", text).farm["components"]["component"]["uncertainty"]
    # A deviation from 400 runs has an error of 3.5%, and one sample's estimate of it about 9%.
    assert [stated["scale"], stated["shape"]] == pytest.approx(fits.std(axis=0), rel=0.29)
    assert stated["correlation"] == pytest.approx(np.corrcoef(fits.T)[0, 1], abs=0.17)


def test_nhpp_writes_minimal_repair_and_a_rate_for_a_rare_item(analyse):
    Path("costs.yaml").write_text(COSTS)
    farm = analyse("nhpp", stops(), extend="costs.yaml", **OBSERVED).farm
    pitch, yaw = farm["components"].values()
    alone = analyse("nhpp", stops(), component="pitch", **OBSERVED).metrics
    assert (pitch["scale"], pitch["shape"]) == pytest.approx((alone["scale"], alone["shape"]))
    assert (pitch["repair"], pitch["monitored"], pitch["age"], farm["rules"]) == ("minimal", False, 1461, "operations")
    assert yaw["rate"] == pytest.approx(1 / 12)
    Farm(**farm)


@pytest.mark.parametrize("model", ["weibull", "nhpp"])
def test_the_extended_file_is_read_as_a_farm_file_is(analyse, model):
    Path("costs.yaml").write_text(COSTS + "monitoring_cost: 50.000\n")
    with pytest.raises(InputError, match="could mean 50 or 50000"):
        analyse(model, stops(), extend="costs.yaml", **OBSERVED)


def test_predictions_make_a_component_monitored_and_keep_its_other_uncertainty():
    parts = {
        "gearbox": {"scale": 9, "shape": 3, "monitored": False, "uncertainty": {"scale": 0.1}},
        "pitch": {"rate": 2, "monitored": False, "uncertainty": {"rate": 0.2}},
    }
    Path("farm.yaml").write_text(yaml.safe_dump({"components": parts}))
    estimate = Estimate({"prediction_sd": 0.1, "uncertainty": {"prediction_sd": 0.3}}, {"scale": 5, "shape": 2})
    report = Report("")
    FarmEstimates(EstimateSettings(extend="farm.yaml")).add_to(
        report, dict.fromkeys(parts, estimate), "days", 2, Path()
    )
    gearbox, pitch = yaml.safe_load(report.files["farm/fitted.yaml"])["components"].values()
    assert (gearbox["scale"], gearbox["uncertainty"]) == (9, {"scale": 0.1, "prediction_sd": 0.3})
    assert (pitch["scale"], pitch["uncertainty"]) == (5, {"prediction_sd": 0.3})
    assert not {"rate", "monitored"} & {*gearbox, *pitch}


def test_a_copy_of_a_whole_farm_gains_no_keys_and_still_finds_its_files(analyse):
    Path("site").mkdir()
    Path("site/farm.yaml").write_text("rules: operations\nweather: sea.csv\nprediction_sd: 0.1\n" + COSTS)
    farm = analyse("weibull", stops(), extend="site/farm.yaml", component="pitch", **OBSERVED).farm
    assert farm["weather"] == str(Path("site/sea.csv").absolute()) and "lead_time" not in farm
    assert "scale" in farm["components"]["pitch"] and "monitored" not in farm["components"]["pitch"]
