"""The warning time and the share found, from generated logs with known values."""

import math
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
import yaml

import cbmstudy
from cbmstudy import InputError
from cbmstudy.farm import Farm
from cbmstudy.reliability import FleetSettings, fit_fleet
from tests.records.findings_support import Truth, guessed_farm, logs

KEYS = {"data": "orders.csv", "findings": "findings.csv", "extend": "mine.yaml", "start": "2010-01-01"}


def write(truth, farm=None):
    findings, orders = logs(truth, np.random.default_rng(3))
    findings.to_csv("findings.csv", index=False)
    orders.to_csv("orders.csv", index=False)
    Path("mine.yaml").write_text(yaml.safe_dump(farm or guessed_farm(truth)))
    return findings, orders


def holds(estimate, true):
    """Within 3.3 standard errors, where a 95% interval has 2."""
    return abs(estimate.value - true) < 1.65 * max(estimate.high - estimate.value, estimate.value - estimate.low)


def run(**keys):
    return cbmstudy.run(
        "model=weibull", "tracking=none", *(f"model.{key}={value}" for key, value in (KEYS | keys).items())
    )


def test_alarms_give_each_stages_length_and_share_in_the_metrics_and_the_farm(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *arguments, **options: None)
    write(Truth(turbines=150))
    result = run()
    expected = {"warning_time": 210, "share_found": 0.85, "damage_spread": 0.5}
    expected = {f"{key}.gearbox": value for key, value in expected.items()} | {
        "lasts.gearbox.a": 120,
        "finds.gearbox.cms.a": 0.6,
    }
    for name, true in expected.items():
        low, high = (result.metrics[name.replace(".", f"_{end}.", 1)] for end in ("low", "high"))
        assert abs(result.metrics[name] - true) < 0.85 * (high - low) < 0.3 * true
    keys = yaml.safe_load((result.folder / "farm" / "fitted.yaml").read_text())
    farm = Farm(**keys | {"turbine_cost": 0, "components": {"gearbox": keys["components"]["gearbox"]}})
    stage = farm.components["gearbox"].damage["a"]
    assert (stage.lasts, stage.repair.cost) == (pytest.approx(result.metrics["lasts.gearbox.a"], 1e-3), 20_000)
    assert farm.detection["cms"].finds["gearbox"][1] == pytest.approx(result.metrics["share_found.gearbox"], abs=1e-3)


def test_a_mended_fault_is_censored_and_a_farm_without_damage_gains_it():
    truth = Truth(lasts=(200,), alarm=(0.8,), exchange_in=160, acts=1, turbines=200)
    farm = guessed_farm(truth) | {"time_unit": "week", "turbine_cost": 0}
    del farm["components"]["gearbox"]["damage"], farm["detection"]
    write(truth, farm)
    fleet = fit_fleet(FleetSettings(**KEYS, stages={"a": "damaged"}))
    (fit,) = fleet.damage
    # No fault was seen to last more than 160 days.
    assert fit.outcomes["mended"] > fit.outcomes["failed"] and fit.warning.low > 160 and holds(fit.warning, 200)
    written = Farm(**fleet.farm().values)
    assert written.components["gearbox"].pf_interval == pytest.approx(fit.warning.value / 7, 1e-3)
    assert abs(written.detection["monitoring"].finds["gearbox"] - 0.8) < 3.3 * math.sqrt(0.16 / fit.share_found.cases)


@pytest.mark.parametrize("lists_clean", [False, True])
def test_inspections_give_the_time_from_the_start_of_damage_which_they_never_see(lists_clean):
    write(Truth(lasts=(240, 180), alarm=None, inspection=(0.5, 0.9), lists_clean=lists_clean))
    (fit,) = fit_fleet(FleetSettings(**KEYS)).damage
    assert holds(fit.warning, 420) and fit.warning.high < 560
    assert holds(fit.finds["borescope"][0], 0.5) and holds(fit.finds["borescope"][1], 0.9)


def test_too_few_cases_keep_the_users_figures():
    truth = Truth(turbines=3)
    write(truth)
    result = run()
    farm, given = yaml.safe_load((result.folder / "farm" / "fitted.yaml").read_text()), guessed_farm(truth)
    assert farm["components"]["gearbox"]["damage"] == given["components"]["gearbox"]["damage"]
    assert farm["detection"] == given["detection"]
    assert "too_few_findings" in [warning.code for warning in result.warnings]
    assert "warning_time.gearbox" not in result.metrics and result.metrics["faults_found.gearbox"] > 0


def test_a_stage_that_is_always_mended_keeps_its_length():
    write(Truth(repair_in=10, acts=1, exchange_in=80, turbines=200))
    fleet = fit_fleet(FleetSettings(**KEYS))
    (fit,), damage = fleet.damage, fleet.farm().values["components"]["gearbox"]["damage"]
    assert fit.warning is None and damage["a"]["lasts"] == 180
    assert holds(fit.lengths[1], 90) and damage["b"]["lasts"] == pytest.approx(fit.lengths[1].value, 1e-3)


def test_a_short_log_and_false_alarms_do_not_move_the_share():
    findings, _ = write(Truth(turbines=300))
    dates = findings["Date"].astype(str)
    findings = findings[(dates > "2014") & (dates < "2019")].assign(Status="Open")
    false = findings.head(40).assign(Turbine=[f"T{n:03}" for n in range(1, 41)], Severity="a", Status="False alarm")
    findings.to_csv("findings.csv", index=False)
    false.to_csv("findings.csv", index=False, header=False, mode="a")
    fleet = fit_fleet(FleetSettings(**KEYS))
    assert holds(fleet.damage[0].share_found, 0.85)
    assert {"findings_end_early", "findings_cleared"} <= {notice.code for notice in fleet.notices}


def test_a_list_of_open_findings_changes_nothing():
    truth = Truth(turbines=30)
    findings, orders = write(truth)
    for days in (0, 20):
        dates = [orders["Date"].max() - timedelta(days * number) for number in range(15)]
        findings.drop_duplicates("Turbine").head(15).assign(Date=dates).to_csv("findings.csv", index=False)
        assert fit_fleet(FleetSettings(**KEYS)).farm().values["detection"] == guessed_farm(truth)["detection"]


def test_findings_that_cannot_be_joined_are_refused():
    findings, _ = write(Truth(turbines=10))
    for changed, problem in (
        ({"Turbine": "X1"}, "no finding on a turbine"),
        ({"Date": findings["Date"].shift()}, "with no date"),
    ):
        findings.assign(**changed).to_csv("findings.csv", index=False)
        with pytest.raises(InputError, match=problem):
            fit_fleet(FleetSettings(**KEYS))
