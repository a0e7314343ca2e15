"""A work order from alarms and inspections: how they are read, and what is advised."""

import math
import re
import shlex

import numba
import pandas as pd
import pytest
from scipy import stats

import cbmstudy
from cbmstudy import InputError
from cbmstudy.farm import Farm, Policy, Rule
from cbmstudy.farm.orders.evidence import Look
from cbmstudy.farm.orders.parts import PartState, known_parts
from cbmstudy.farm.orders.work_order import plan_work
from tests.models.test_decide_model import decide
from tests.models.test_decide_operations import by_part, no_pictures  # noqa: F401

# With a constant hazard and a very long life, only the stages say when a damaged part fails.
GEARBOX = {
    **{"scale": 1e7, "shape": 1, "age": 3000, "failure_cost": 330_000, "preventive_cost": 140_000, "lead_time": 60},
    "resource": "crane",
    "damage": {"yellow": {"lasts": 120, "repair": {"cost": 20_000, "lead_time": 14}}, "red": {"lasts": 90}},
}
BLADE = {
    **{"count": 3, "scale": 15_000, "shape": 2.5, "age": 3000, "failure_cost": 220_000, "preventive_cost": 170_000},
    "damage": {"cat_3": {"lasts": 700, "repair": {"cost": 9000}}, "cat_4": {"lasts": 300}},
}
FARM = {
    "turbines": 3,
    "visit_cost": 800,
    "resources": {"crane": {"mobilisation_cost": 70_000}},
    "components": {"gearbox": GEARBOX, "blade": BLADE},
    "detection": {
        "vibration": {"finds": {"gearbox": [0.6, 0.85]}},
        "drone": {"interval": 365, "finds": {"blade": [0.7, 0.9]}},
    },
}
HEAD = "turbine,component,alarm,date"
FACTOR = stats.lognorm(0.5, scale=math.exp(-0.125))


def order(lines, *overrides, **farm):
    frame = pd.DataFrame([line.split(",") for line in lines[1:]], columns=lines[0].split(","))
    return decide(frame, "model.date=2027-03-01", "model.priced=false", *overrides, farm={**FARM, **farm})


def found(result, key):
    return {f"{row['turbine']} {row['component']}": row[key] for row in result.details["findings"]}


def codes(result):
    return [warning.code for warning in result.warnings]


def test_each_finding_gets_its_stages_job_its_safe_date_and_its_chance():
    result = order([HEAD, "T1,Gearbox,Yellow,2027-03-01", "T2,Gearbox,RED,2027-02-09", "T3,Blade B,3,2027-01-05"])
    assert found(result, "action") == {"T1 gearbox": "repair", "T2 gearbox": "exchange", "T3 blade B": "repair"}
    assert found(result, "work_date")["T1 gearbox"] == "2027-03-15"
    assert result.metrics["work_cost"] == 20_000 + 140_000 + 70_000 + 9000 + 800
    assert result.summary.startswith("Order today: replace 1 part and repair 2 parts on 3 turbines")
    lasted = FACTOR.sf(20 / 90)
    assert found(result, "chance_of_failing_first")["T2 gearbox"] == pytest.approx(
        1 - FACTOR.sf(80 / 90) / lasted, 1e-3
    )
    assert result.metrics["safe_for.T2.gearbox"] == pytest.approx(90 * FACTOR.isf(0.95 * lasted) - 20, 1e-3)
    assert found(result, "latest_safe_date")["T1 gearbox"] == "2027-05-21"  # 210 days times the factor's 5% point
    assert found(result, "chance_too_late_to_repair")["T1 gearbox"] < 1e-3
    assert "work_after_safe_date" in codes(result)


def test_an_alarm_among_green_rows_of_its_date_may_be_older():
    rows = [HEAD, "T1,Gearbox,green,2027-03-01", "T2,Gearbox,red,2027-03-01"]
    within = FACTOR.expect(lambda factor: min(60, 90 * factor)) / 90
    assert order(rows).metrics["chance_of_failing_first.T2.gearbox"] == pytest.approx(within, 0.01)
    raised = order(rows, "model.alarm_dates=raised").metrics["chance_of_failing_first.T2.gearbox"]
    assert raised == pytest.approx(FACTOR.cdf(60 / 90), 1e-3)


def test_a_clean_inspection_lowers_the_risk_by_the_share_that_it_finds():
    gearbox = {**GEARBOX, "scale": 1e6, "damage": {"worn": {"lasts": 400}}, "damage_spread": 0}
    keys = {"components": {"gearbox": gearbox}, "detection": {"scope": {"interval": 180, "finds": {"gearbox": 0.8}}}}
    rows = ["turbine,result,date", "T1,ok,2027-03-01", "T2,ok,2027-01-01", "T2,ok,2027-03-01", "T3,ok,2025-01-01"]
    risks = by_part(order(rows, **keys), "risk")
    assert [risks[f"T{n} gearbox"] for n in (1, 2, 3)] == pytest.approx([0.2 * 6e-5, 0.04 * 6e-5, 6e-5], 0.01)


@pytest.mark.parametrize(
    "lines",
    [
        ["WTG,Part,Severity,Raised,Status", "T1,gearbox,Yellow alarm,20.02.2027,Open", "T3,blade 2,Cat. 4,20.02.2027,"],
        ["turbine,Gearbox,Blade A,Blade B,date", "T1,yellow,,,2027-02-20", "T3,,,4.0,2027-02-20"],
        ["turbine,component,status", "T1,gearbox,yellow since 2027-02-20", "T3,Blade B,cat_4 (2027-02-20)"],
        [
            "turbine,component,position,CMS alarm,Blade category,found,closed",
            "T1,gearbox,,red,,2025-01-01,2025-02-01",
            "T1,gearbox,,yellow,,2027-02-20,",
            "T3,blades,B,,4,2027-02-20,",
        ],
    ],
)
def test_other_layouts_give_the_same_order(lines):
    plain = order([HEAD, "T1,gearbox,yellow,2027-02-20", "T3,blade B,cat_4,2027-02-20"])
    assert order(lines).details["findings"] == plain.details["findings"]


def test_an_unknown_word_is_asked_about_with_a_key_that_works():
    rows = [HEAD, "T1,Gearbox,Gelb,2027-03-01", "T2,Gearbox,Grün,2027-02-01", "T2,Gearbox,2,2027-03-01"]
    with pytest.raises(InputError, match=r"'Gelb' .*'Grün' .*'2'") as error:
        order(rows)
    (key,) = shlex.split(re.search(r"model\.stages=\S+", str(error.value))[0])
    with pytest.raises(InputError, match="put a stage in place of STAGE"):
        order(rows, key)
    for stage in ("yellow", "clean", "red"):
        key = key.replace("STAGE", stage, 1)
    assert found(order(rows, key), "stage") == {"T1 gearbox": "yellow", "T2 gearbox": "red"}


def test_findings_join_a_table_of_ages_and_those_of_an_earlier_part_do_not_count(tmp_path):
    file = tmp_path / "alarms.csv"
    file.write_text(f"{HEAD}\nt01,gearbox,red,2026-01-01\nT2,gearbox,red,2027-02-01\nT3,blade C,4,2026-01-01\n")
    result = order(["turbine,component,age", "T1,gearbox,100", "T2,gearbox,4000"], f"model.findings={file}")
    assert found(result, "action") == {"T2 gearbox": "exchange", "T3 blade C": "exchange"}
    assert by_part(result, "age") == {"T1 gearbox": 100, "T2 gearbox": 4000, "T3 blade C": 3000}
    assert "finding_of_old_part" in codes(result)


def test_a_later_look_closes_a_finding_only_if_it_is_clean_and_by_the_same_method():
    detection = {**FARM["detection"], "borescope": {"interval": 180, "finds": {"gearbox": 0.5}}}
    rows = [f"{HEAD},method", "T1,gearbox,yellow,2027-01-01,CMS", "T1,gearbox,green,2027-02-01,CMS"]
    rows += ["T2,gearbox,yellow,2027-01-01,CMS", "T2,gearbox,ok,2027-02-01,Borescope"]
    result = order(rows, detection=detection)
    assert list(found(result, "stage")) == ["T2 gearbox"]
    assert {"finding_cleared", "finding_stands"} <= set(codes(result))


def test_a_job_on_order_is_not_ordered_again_unless_the_damage_has_outgrown_it():
    rows = [f"{HEAD},status,order date", "T1,gearbox,yellow,2027-02-20,Repair ordered,2027-02-22"]
    rows += ["T2,gearbox,yellow,2027-02-20,Exchange on order,2027-02-22", "T3,gearbox,red,2027-02-28,Repair ordered,"]
    result = order(rows)
    assert found(result, "action") == {"T1 gearbox": "on order", "T2 gearbox": "on order", "T3 gearbox": "exchange"}
    assert [found(result, "work_date")[name] for name in ("T1 gearbox", "T2 gearbox")] == ["2027-03-08", "2027-04-23"]
    assert "repair_outgrown" in codes(result)


def test_findings_are_never_passed_over_in_silence():
    rows = [HEAD, "T1,gearbox,red,2027-03-01"]
    ignored = order(rows, "policy=run_to_failure")
    assert ignored.summary.startswith("policy=run_to_failure IGNORES 1 finding.")
    assert codes(ignored)[0] == "findings_ignored"
    plain = {**{key: value for key, value in GEARBOX.items() if key != "damage"}, "monitored": False}
    keys = {"components": {"gearbox": plain, "blade": BLADE}, "detection": {"drone": FARM["detection"]["drone"]}}
    assert codes(order(rows, **keys))[0] == "findings_without_stages"
    assert codes(order([*rows, "X9,gearbox,red,2027-03-01"], turbine_names=["T1", "T2", "T3"]))[0] == "unknown_turbine"
    undetected = order(rows, detection=keys["detection"])
    assert {"finding_not_detected", "watched_past_safe_date"} <= set(codes(undetected))
    assert "no_findings_column" in codes(order(["turbine,component,Ampel", "T1,gearbox,rot"]))
    assert "finding_implausible" in codes(order([HEAD, "T1,gearbox,red,2022-03-01"]))


def test_a_studys_stage_decides_between_watching_and_acting():
    settings = ("policy=on_condition", "policy.act_at.gearbox=red", "policy.act_at.blade=cat_3")
    study = cbmstudy.run(*settings, "optimizer=none", "evaluator.replications=2", "tracking=none", farm=FARM)
    rows = [HEAD, "T1,gearbox,yellow,2027-03-01"]
    watched = order(rows, f"model.result={study.folder}")
    assert found(watched, "action") == {"T1 gearbox": "watch"}
    assert found(watched, "order_exchange_by") == {"T1 gearbox": "2027-03-22"}
    acted = order(rows, f"model.result={study.folder}", "policy.act_at.gearbox=yellow")
    assert found(acted, "action") == {"T1 gearbox": "repair"}


@numba.njit
def after_a_month(view):
    for turbine in view.asked:
        if view.finding(turbine, 0) >= 0 and not view.has_job(turbine, 0):
            if view.time >= view.found_at(turbine, 0) + 30:
                view.order_repair(turbine, 0)
            else:
                view.ask_at(turbine, view.found_at(turbine, 0) + 30)


class AfterAMonth(Policy):
    def uses_findings(self, farm):
        return True

    def decision_rule(self, farm):
        return Rule(after_a_month, [])


def test_a_plugin_sees_when_a_stage_was_found_and_its_later_repair_is_foreseen():
    parts = [
        PartState(name, "gearbox", 3000, looks=(Look(ago, 0, "vibration", True),))
        for name, ago in [("A", 40), ("B", 10)]
    ]
    first, second = plan_work(Farm(**FARM), AfterAMonth(), parts).parts
    assert (first.action, first.visit_in, second.action, second.visit_in) == ("repair", 14, "keep", 20 + 14)
    assert (second.resource, second.damage.work_in) == ("crew", 34)


def test_an_alarm_of_unknown_start_is_shown_to_the_policy_at_its_mean_age():
    (part,) = known_parts(Farm(**FARM), [PartState("A", "gearbox", 3000, looks=(Look(0, 1, "vibration"),))])
    assert part.found_ago == pytest.approx(90 * FACTOR.moment(2) / 2, 0.01)


def test_the_example():
    result = cbmstudy.run("model=decide", "farm=alarms", "tracking=none")
    assert (result.metrics["repairs"], result.metrics["preventive_replacements"]) == (4, 1)
