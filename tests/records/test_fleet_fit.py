"""A whole fleet from its export: lives, repairs, costs, sites, and the farms that they make."""

import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.optimize import minimize

from cbmstudy.examples.fleet import Part, Site, work_orders
from cbmstudy.farm import Farm
from cbmstudy.reliability import FleetSettings, LifetimeSettings, fit_fleet, fit_weibull, lives_table, read_lifetimes
from cbmstudy.reliability.fleet_fit.routine import repairs_of

COST = "Total cost (EUR)"
PERIOD = {"start": "2010-01-01", "end": "2024-12-31"}
GEARBOX = Part(2.5, 9, 300_000, caught=0.3, warning=200)
HILL = Site("Hill", 20, "G2", "2010-01-01", {"Gearbox": GEARBOX})


def export(*sites, start=PERIOD["start"]):
    return work_orders(np.random.default_rng(2), list(sites), start, PERIOD["end"])


def fitted(orders, farm=None, **values):
    orders.to_csv("orders.csv", index=False)
    Path("mine.yaml").write_text(yaml.safe_dump(farm))
    return fit_fleet(FleetSettings(data="orders.csv", extend=farm and "mine.yaml", **PERIOD | values))


def holds(figures, shape, scale):
    return figures["shape_low"] < shape < figures["shape_high"] and figures["scale_low"] < scale < figures["scale_high"]


@pytest.fixture
def exports(shared_data):
    return shared_data / "exports"


def test_the_three_sites(exports):
    path = exports / "three_sites_november.csv"
    fleet, rows = fit_fleet(FleetSettings(data=str(path), time_unit="years")), pd.read_csv(path)
    jobs = fleet.jobs
    assert (jobs["job"].str.contains("exchange") == (jobs["cost"] > 35_000)).all() and len(jobs) == len(rows)
    truths = {"Generator": (2, 16), "Main bearing": (2.2, 24), "Blade": (2.5, 45)}
    assert all(holds(fleet.whole.components[name].fitted.figures, *truth) for name, truth in truths.items())
    assert holds(fleet.types["V90-2.0"].components["Gearbox"].fitted.figures, 2.4, 13)
    assert holds(fleet.types["SWT-2.3"].components["Gearbox"].fitted.figures, 2.4, 19)
    rates = {"Gearbox": 0.15, "Generator": 0.12, "Blade": 0.12, "Pitch": 0.6, "Converter": 0.3, "Yaw": 0.15}
    for name, rate in rates.items():
        repairs = fleet.whole.components[name].repairs
        assert repairs.rate == pytest.approx(rate, rel=3 * repairs.deviation)
    assert len(fleet.notices) <= 6 and all(notice.code for notice in fleet.notices)

    spend, sizes = 0.0, {}
    for site in fleet.sites:
        farm = fleet.farm(site)
        assert {key.split("components.")[1] for key in farm.missing} == {"blade.preventive_cost"}
        farm = Farm(**yaml.safe_load(yaml.safe_dump(farm.values).replace("null", "100000")))
        sizes[site] = farm.turbine_count
        for kind in farm.types.values():
            parts = kind.components.values()
            spend += kind.count * sum(part.count * part.failure_cost / part.mean_life for part in parts)
            spend += kind.count * sum(service.cost / service.interval for service in farm.services.values())
    assert sizes == {"Aldmoor": 18, "Brackley": 35, "Carrick": 60} and farm.currency == "€"
    # The true lives and rates, at the export's mean costs, give 7.4 million a year. The fit's error is about 10%.
    assert spend == pytest.approx(7.4e6, rel=0.2)


def test_a_filter_on_a_site_counts_only_its_turbines(exports):
    settings = LifetimeSettings(where={"Site": "Aldmoor"})
    records = read_lifetimes(exports / "three_sites_november.csv", settings)
    assert (records.turbines, records.groups["Gearbox"].suspensions) == (18, 18)


def test_records_that_start_late(exports):
    settings = LifetimeSettings(installed="2005-01-01", end="2024-12-31", time_unit="years")
    records = read_lifetimes(exports / "late_start.csv", settings)
    assert "begin on 2017-01-01" in records.warnings[0]
    found = [value for fit in map(fit_weibull, records.groups.values()) for value in (fit.shape, fit.scale)]
    assert found == pytest.approx([2.99, 11.8, 2.54, 23.7, 3.82, 6.11], rel=0.005)
    lives_table(records.lives, "years").to_csv("lives.csv", index=False)
    assert fit_weibull(read_lifetimes("lives.csv").groups["gearbox"]).shape == pytest.approx(found[0], rel=1e-4)


def test_three_of_a_kind(exports):
    Path("mine.yaml").write_text("components: {blade_bearing: {count: 3, failure_cost: 9, preventive_cost: 4}}")
    values = {"start": "2005-01-01", "end": "2024-12-31", "time_unit": "years", "extend": "mine.yaml"}
    fleet = fit_fleet(FleetSettings(data=str(exports / "three_of_a_kind.csv"), **values))
    life = fleet.whole.components["blade_bearing"].fitted
    assert holds(life.figures, 3, 20) and (life.fit.shape, life.fit.scale) == pytest.approx((2.79, 20.3), rel=0.03)
    poisson = [group.poisson_log_likelihood for group in life.lifetimes.hidden.unnamed]
    best = minimize(lambda point: -sum(own(*point) for own in poisson), [3, 20], method="Nelder-Mead", tol=1e-3).x
    assert best == pytest.approx([2.79, 20.3], rel=0.03)
    lives_table(fleet.records.lives, "years").to_csv("lives.csv", index=False)
    assert fit_weibull(read_lifetimes("lives.csv").groups["blade_bearing"]).shape == pytest.approx(
        life.fit.shape, rel=1e-4
    )


def test_exchanges_after_an_alarm_end_a_life(exports):
    values = {"data": str(exports / "on_condition.csv"), "start": "2008-01-01", "end": "2025-12-31", "systems": 80}
    fleet = fit_fleet(FleetSettings(**values))
    part = fleet.whole.components["gearbox"]
    assert holds(part.fitted.figures, 2.5, 4000) and part.after_alarm == 93 / 124
    assert any("93 gearbox" in note for note in fleet.notes)


@pytest.mark.parametrize("keys", [{"pf_interval": 200}, {"damage": {"a": {"lasts": "20 weeks"}, "b": {"lasts": 60}}}])
def test_the_farms_warning_time_is_added_to_a_life_that_an_alarm_ended(keys):
    lives = fitted(export(HILL), {"components": {"gearbox": keys}}).records.lives
    added = lives["age"] - (lives["removed"] - lives["installed"]).dt.days
    assert added.groupby(lives["ended_by"]).mean().to_dict() == pytest.approx(
        {"": 0, "exchange after alarm": 200, "exchange after failure": 0}
    )


@pytest.mark.parametrize("in_the_name", [False, True])
def test_named_blades_share_one_estimate(in_the_name):
    orders = export(replace(HILL, parts={"Blade": Part(3, 14, 200_000, count=3)}))
    if in_the_name:
        orders["Component"] = orders["Description"].str.extract(r"(Blade(?: [ABC]\b)?)")
    fleet = fitted(orders.drop(columns="Description") if in_the_name else orders)
    changes = orders[orders[COST] > 50_000].set_index(["Turbine", "Description"])["Date"]
    part = fleet.whole.components["Blade"]
    assert (part.count, part.fitted.fit.failures, part.fitted.fit.suspensions) == (3, len(changes), 60)
    assert part.fitted.lifetimes.hidden is None
    (turbine, text), date = changes.index[-1], changes.iloc[-1]
    ages = fleet.farm().values["components"]["blade"]["age"][turbine]
    assert ages["ABC".index(text[6])] == (pd.Timestamp(PERIOD["end"]) - date).days


def test_costs_and_downtime_are_the_exports_means():
    orders = export(HILL)
    farm = Farm(**fitted(orders).farm().values)
    assert "lead_time" not in farm.model_fields_set
    means = orders.groupby(orders["Description"].str.extract("(x replaced|alarm|service)")[0].fillna("repair"))
    cost, hours = means[COST].mean(), means["Downtime (h)"].mean()
    gearbox, repair, [service] = *farm.components.values(), farm.services.values()
    found = [gearbox.failure_cost, gearbox.preventive_cost, repair.failure_cost, service.cost]
    assert found == pytest.approx(list(cost[["x replaced", "alarm", "repair", "service"]]), rel=1e-3)
    stops = [gearbox.lead_time + gearbox.failure_duration, gearbox.preventive_duration, repair.failure_duration]
    assert stops == pytest.approx(list(hours[["x replaced", "alarm", "repair"]] / 24), rel=1e-3)
    error = means[COST].sem()["x replaced"] / cost["x replaced"]
    assert gearbox.uncertainty.failure_cost == pytest.approx(error, rel=0.15) and farm.visit_cost == 0


def test_a_crane_that_the_farm_names_is_not_counted_twice():
    orders = export(HILL)
    whole = orders.loc[orders["Description"] == "Gearbox replaced", COST].mean()
    gearbox = {"resource": "crane", "failure_duration": "48 h", "preventive_cost": 7}
    mine = {
        "resources": {"crane": {"mobilisation_cost": 60_000, "day_rate": 10_000}},
        "components": {"gearbox": gearbox},
    }

    def costs(orders, **values):
        entry = fitted(orders, mine, **values).farm().values["components"]["gearbox"]
        return entry["failure_cost"], entry["preventive_cost"]

    assert costs(orders) == (round(whole - 80_000), 7)
    assert costs(orders, costs_include_crane=False) == (round(whole), 7)
    assert costs(orders.assign(**{"Crane cost": 50_000 * (orders[COST] > 50_000)})) == (round(whole - 50_000), 7)


def test_only_sites_that_differ_get_their_own_life_and_rate():
    harsh = replace(HILL, name="Coast", parts={"Gearbox": replace(GEARBOX, scale=4.5)})
    fleet = fitted(export(HILL, harsh))
    assert {test.what: test.differ for test in fleet.site_tests} == {"life": True, "repairs": False}
    coast, hill = (Farm(**fleet.farm(site).values).components for site in ("Coast", "Hill"))
    errors = 3 * np.hypot(coast["gearbox"].uncertainty.scale, hill["gearbox"].uncertainty.scale)
    assert hill["gearbox"].scale / coast["gearbox"].scale == pytest.approx(2, rel=errors)
    assert coast["gearbox_repair"].rate == hill["gearbox_repair"].rate


def test_a_site_whose_records_begin_later_is_watched_from_then():
    bought = export(replace(HILL, name="Bought"), start="2019-03-01")
    fleet = fitted(pd.concat([export(HILL), bought]))
    since = fleet.records.history.turbines.groupby("site")["since"].max()
    assert since["Hill"] == pd.Timestamp("2010-01-01") and abs(since["Bought"] - pd.Timestamp("2019-03-01")).days < 62
    assert [notice.about for notice in fleet.notices if notice.code == "assumed_start"] == [("Bought",)]


def test_a_turbines_site_type_and_first_day_are_found_by_their_values():
    orders = export(HILL, replace(HILL, name="Moor", turbine_type="D4", commissioned="2012-01-01", turbines=6))
    orders = orders.rename(columns={"Site": "Project", "Turbine type": "Make / model", "Commissioned": "Since"})
    orders.assign(Exported="2025-01-02").to_csv("orders.csv", index=False)
    turbines = read_lifetimes("orders.csv", LifetimeSettings(**PERIOD)).history.turbines
    assert list(turbines.loc["MOO-06", ["site", "turbine_type", "new"]]) == ["Moor", "D4", pd.Timestamp("2012-01-01")]


def test_a_turbine_of_no_type_is_in_its_sites_farm():
    orders = export(HILL, replace(HILL, name="Moor", turbine_type="D4", turbines=6))
    fleet = fitted(orders.assign(**{"Turbine type": orders["Turbine type"].mask(orders["Turbine"] == "MOO-02")}))
    assert fleet.farm("Moor").values["turbines"] == 6 and any("MOO-02 (D4)" in notice for notice in fleet.notices)


def test_a_few_failures_of_unknown_age_have_intervals(shared_data):
    values = {"installed": "2010-01-01", "start": "2016-01-01", "end": "2017-08-31", "component": "generator"}
    fleet = fit_fleet(FleetSettings(data=str(shared_data / "failure-logs/edp_failures.csv"), **values))
    figures, codes = fleet.whole.components["GENERATOR"].fitted.figures, {notice.code for notice in fleet.notices}
    assert figures["shape_low"] < 1 < 1.6 < figures["shape_high"] and "no_wear_out" not in codes


def test_a_turbines_own_window_bounds_its_lives():
    lives = fitted(export(HILL), windows={"HIL-01": ["2015-01-01", "2020-01-01"]}).records.lives
    own = lives[lives["turbine"] == "HIL-01"]
    assert (own["age"] - own["entry"]).sum() == 1826 and not own["running"].any()


def test_a_refit_before_a_day_is_the_fit_of_the_export_of_that_day():
    orders = export(HILL)
    refit = fitted(orders).before(datetime.date(2021, 1, 1))
    then = fitted(orders[orders["Date"] < "2021-01-01"], end="2020-12-31T23:59:59")
    assert refit.farm().values == then.farm().values and refit.jobs["date"].max().year == 2020


def test_laplaces_test_on_repairs_is_the_textbooks():
    first, last = pd.Timestamp("2020-01-01"), pd.Timestamp("2020-04-10")
    jobs = pd.DataFrame({"turbine": "T1", "date": first + pd.to_timedelta([40, 70, 85, 95], "D")})
    repairs = repairs_of(jobs, pd.DataFrame({"since": first, "until": last}, ["T1"]))
    assert repairs.laplace_u == pytest.approx((72.5 - 50) / (100 * (1 / 48) ** 0.5))


def test_two_late_failures_do_not_condemn_the_fleet(analyse):
    report = analyse("weibull", "age (days),status,count\n5700,F,1\n5900,F,1\n6000,S,88\n", component="main_bearing")
    part = report.farm["components"]["main_bearing"]
    assert report.metrics["shape.main_bearing"] > 25 and 2 < part["shape"] < 4 and "weak prior" in report.said
    assert 0.3 < part["uncertainty"]["shape"] <= 0.5


def test_the_model_writes_a_farm_for_each_site_and_names_what_is_missing(analyse):
    other = Site("Moor", 12, "D4", "2012-01-01", {"Gearbox": replace(GEARBOX, caught=0)})
    report = analyse("weibull", export(replace(HILL, parts=other.parts), other).to_csv(index=False), **PERIOD)
    moor = yaml.safe_load(report.files["farm/fitted_moor.yaml"])
    assert (moor["turbines"], list(moor["components"]["gearbox"]["age"])[-1]) == (12, "MOO-12")
    assert {name: kind["count"] for name, kind in report.farm["turbine_types"].items()} == {"d4": 12, "g2": 20}
    assert "does not give gearbox.preventive_cost" in report.said and len(report.tables["in_service_moor"]) == 12
