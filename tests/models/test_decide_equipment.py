"""A work order with shared equipment, several parts of a kind, named turbines, and resources that wait."""

import pandas as pd
import pytest

from cbmstudy import InputError
from tests.models.test_decide_model import decide
from tests.models.test_decide_operations import by_part, no_pictures  # noqa: F401

WEAR = {"scale": 3000, "shape": 3, "failure_cost": 90_000, "preventive_cost": 20_000, "monitored": False}
FARM = {
    "turbines": 4,
    "turbine_names": ["North", "East", "South", "West"],
    "visit_cost": 500,
    "turbine_cost": 1000,
    "resources": {"ship": {"mobilisation_time": 100, "mobilisation_cost": 300_000}},
    "components": {"blade": {**WEAR, "count": 3, "lead_time": 10}},
    "equipment": {
        "substation": {"rate": 0.05, "failure_cost": 250_000, "stops": "all"},
        "export_cable": {"count": 2, "rate": 0.02, "failure_cost": 2e6, "resource": "ship", "stops": 0.5},
        "array_cable": {"scale": 9000, "shape": 2, "failure_cost": 350_000, "resource": "ship", "string": 4},
    },
}
COLUMNS = ["turbine", "component", "age", "status", "order date"]


def order(rows, *overrides, **farm):
    frame = pd.DataFrame([dict(zip(COLUMNS, row, strict=False)) for row in rows]).dropna(axis=1, how="all")
    return decide(frame, "model.date=2027-03-01", "policy=age", "policy.age=2000", *overrides, farm={**FARM, **farm})


def test_each_blade_has_its_own_age_and_a_turbine_stops_once():
    lettered = order([("East", "Blade A", 2100), ("East", "blade 2", 50), ("East", "BLADE_C", 2500)])
    assert lettered.details["replace"] == {"East": ["blade C", "blade A"]}
    assert lettered.metrics["work_cost"] == 2 * 20_000 + 1000 + 500
    assert order([("East", "blade", age) for age in (2100, 50, 2500)]).details["parts"] == lettered.details["parts"]
    with pytest.raises(InputError, match="one part more than the farm has"):
        order([("East", "Blade D", 10)])


def test_failed_equipment_is_ordered_and_the_turbines_behind_it_do_not_age():
    blades = [(name, "Blade A", 1800) for name in ("West", "South", "East")]
    result = order([*blades, ("South", "Array cable", None, "failed"), ("", "Substation", None, "ok")])
    assert result.metrics["work_cost"] == 350_000 + 300_000
    dates = {name: pd.Timestamp(date) for name, date in by_part(result, "date").items() if date}
    assert dates["South array_cable 3"] == pd.Timestamp("2027-06-09")
    assert [(dates[f"{name} blade A"] - dates["East blade A"]).days for name in ("South", "West")] == [100, 100]


def test_a_unit_of_equipment_must_be_named_and_is_not_ordered_twice():
    rows = [("", "Export cable 2", None, "failed, on order", "2027-02-01"), ("OSS", "substation", None, "failed")]
    result = order(rows)
    assert by_part(result, "date") == {"OSS substation": "2027-03-01", "farm export_cable 2": "2027-05-12"}
    assert result.summary.startswith("Order today: replace 1 part on shared equipment, for $250,500.")
    with pytest.raises(InputError, match="which of the 2 units"):
        order([("", "Export cable", None, "failed")])


def test_a_turbine_that_runs_on_with_a_failure_ages_on():
    def blade_date(share):
        pitch = {"rate": 1, "failure_cost": 100, "resource": "ship", "output_when_failed": share}
        rows = [("East", "pitch", None, "failed"), ("East", "Blade A", 1800)]
        return pd.Timestamp(
            by_part(order(rows, components={**FARM["components"], "pitch": pitch}), "date")["East blade A"]
        )

    assert (blade_date(0) - blade_date(0.5)).days == 100


def test_names_give_the_type_and_the_farms_ages():
    kinds = {
        "old": {"count": 2, "components": {"gearbox": {**WEAR, "age": {"A1": 100, "A2": 2400}}}},
        "new": {"count": 1, "components": {"gearbox": {**WEAR, "preventive_cost": 7000, "age": {"B1": 2200}}}},
    }
    farm = {"turbine_types": kinds, "turbines": None, "components": None, "turbine_names": [], "equipment": {}}
    result = order([("b-01", "gearbox"), ("A2", "gearbox"), ("A1", "gearbox")], **farm)
    assert by_part(result, "age") == {"b-01 gearbox": 2200, "A2 gearbox": 2400, "A1 gearbox": 100}
    assert by_part(result, "cost") == {"b-01 gearbox": 7000, "A2 gearbox": 20_000, "A1 gearbox": 0}


def test_dates_respect_campaigns_and_call_after():
    def with_ship(rows, **keys):
        blade = {**WEAR, "count": 3, "lead_time": 10, "resource": "ship"}
        return order(rows, components={"blade": blade}, resources={"ship": {"mobilisation_time": 70, **keys}})

    failed, booked = ("East", "Blade A", None, "failed"), ("West", "Blade A", 2000, "on order", "2027-02-01")
    result = with_ship([failed], campaigns=["05-01", "09-01"])
    assert by_part(result, "date") == {"East blade A": "2027-09-01"}
    assert set(by_part(with_ship([failed, booked], campaigns=["05-01", "09-01"]), "date").values()) == {"2027-05-01"}
    waiting = with_ship([failed], call_after=2, wait=200)
    assert by_part(waiting, "date") == {"East blade A": "2027-09-27"}
    assert "waits_for_jobs" in [warning.code for warning in waiting.warnings]
    called = with_ship([failed, ("West", "Blade B", None, "failed")], call_after=2, wait=200)
    assert set(by_part(called, "date").values()) == {"2027-05-10"}
