"""Telling exchanges from repairs, on generated exports whose truth is known, in several words and layouts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cbmstudy import InputError
from cbmstudy.examples.fleet import Part, Site, work_orders
from cbmstudy.reliability import LifetimeSettings, lives_table, read_lifetimes
from cbmstudy.reliability.maintenance.descriptions import extent, found_damage
from cbmstudy.reliability.maintenance.two_groups import dividing_value

COST, DOWNTIME = "Total cost (EUR)", "Downtime (h)"
PERIOD = {"start": "2010-01-01", "end": "2024-12-31"}
SITE = Site("Hill", 15, "G2", "2010-01-01", {"Gearbox": Part(2.5, 10, 300_000, 0.3)})
ORDERS = work_orders(np.random.default_rng(1), [SITE], **PERIOD)
EXCHANGED = ORDERS["Description"] == "Gearbox replaced"
REPAIRED = (ORDERS["Work type"] == "Corrective") & ~EXCHANGED
BARE = ORDERS.drop(columns=["Description", COST, DOWNTIME])


def read(orders, **values):
    orders.to_csv("orders.csv", index=False)
    return read_lifetimes("orders.csv", LifetimeSettings(**PERIOD | values))


def exchanges(records):
    jobs = records.history.jobs
    return jobs[jobs["job"] == "exchange after failure"]


def worded(exchange, repair, other=""):
    return np.select([EXCHANGED, REPAIRED], [exchange, repair], other)


def in_two_rows():
    orders = ORDERS.assign(Order=ORDERS.index + 1000)
    labour = orders.assign(Description="Labour", **{COST: 400.0})
    return pd.concat([labour, orders.assign(**{COST: orders[COST] - 400})]).sort_values("Order", kind="stable")


@pytest.mark.parametrize(
    ("orders", "reason"),
    [
        (ORDERS, "cost"),
        (BARE.assign(Opis=worded("Nowa przekładnia", "Usterka"), **{"Koszt [tys.] kPLN": ORDERS[COST] / 1000}), "cost"),
        (BARE.assign(**{"Labour cost": 400, "Material cost": ORDERS[COST] - 400, "Planned cost": 5}), "cost"),
        (in_two_rows(), "cost"),
        (BARE.assign(Kurztext=worded("Getriebetausch nach Lagerschaden", "Ölfilter am Getriebe gewechselt")), "words"),
        (BARE.assign(Trabajo=worded("Sustitución de multiplicadora", "Cambio de bomba de aceite")), "words"),
        (BARE.assign(**{"Work type": worded("Replacement", "Repair", "Service")}), "words"),
        (BARE.assign(**{"Stillstand (d)": ORDERS[DOWNTIME] / 24}), "downtime"),
    ],
    ids=["plain", "polish", "parts of a cost", "two rows an order", "german", "spanish", "type", "downtime"],
)
def test_every_layout_gives_the_true_exchanges(orders, reason):
    found = exchanges(read(orders))
    assert list(found["date"]) == list(ORDERS.loc[EXCHANGED, "Date"]) and set(found["decided_by"]) == {reason}
    if reason == "cost":
        assert list(found["cost"]) == pytest.approx(list(ORDERS.loc[EXCHANGED, COST]))


@pytest.mark.parametrize(
    ("said", "texts"),
    [
        ("exchange", "Replace gearbox (crane)|GBX replaced, IMS tooth broken|Gearbox exchange - oil pump failure"),
        ("exchange", "Gearbox seized|New gearbox installed|Gearbox replaced bearing failure|Exchange after alarm"),
        ("exchange", "Replaced gearbox and oil cooler|Remplacement du multiplicateur|Gearbox change-out"),
        ("repair", "Replace gearbox oil filter|Gearbox noise, HSS bearing replaced|Gearbox heat exchanger leak"),
        ("repair", "Gearbox inspected, not replaced|Gearbox pump damaged|Gearbox up-tower repair"),
        (None, "Gearbox work|Replace gearbox widget|"),
    ],
)
def test_what_a_description_says(said, texts):
    assert {text: extent(text, "Gearbox") for text in texts.split("|")} == dict.fromkeys(texts.split("|"), said)


def test_a_piece_of_one_component_can_be_another_component():
    assert [extent("Pitch battery replaced", name) for name in ("Pitch", "pitch_battery")] == ["repair", "exchange"]


def test_a_finding_of_damage_can_be_denied():
    texts = ["Exchange after CMS alarm", "Tausch nach Befund", "Campaign, no sign of damage", "At 10 years"]
    assert list(map(found_damage, texts)) == [True, True, False, False]


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(10, 2000), st.integers(0, 500), st.floats(0.1, 0.6))
def test_the_dearest_group_is_found_beside_any_number_of_repairs_and_resets(seed, dear, repairs, resets, spread):
    random = np.random.default_rng(seed)
    cheap = np.r_[random.lognormal(8, spread, repairs), random.lognormal(5, spread, resets)]
    large = random.lognormal(12.6, 0.3, dear)
    assert cheap.max() < dividing_value(np.r_[cheap, large]) < large.min()


def test_one_group_is_seldom_taken_for_two():
    random = np.random.default_rng(0)
    cases = [random.lognormal(12, random.uniform(0.2, 0.7), random.integers(2, 200)) for _ in range(1000)]
    assert sum(dividing_value(costs) is not None for costs in cases) <= 20


def test_exchanges_under_warranty_and_a_large_repair_are_told_by_the_other_signs():
    orders = ORDERS.copy()
    free, cheap = orders.index[EXCHANGED][:2]
    orders.loc[[free, cheap], COST] = 0, 3000
    orders.loc[orders.index[REPAIRED][0], ["Description", COST]] = "HSS bearing replaced up-tower", 60_000
    assert list(exchanges(read(orders))["date"]) == list(ORDERS.loc[EXCHANGED, "Date"])


def test_a_preventive_job_that_costs_as_much_as_an_exchange_is_one():
    orders = (
        ORDERS.drop(columns="Description").replace({"Work type": {"Service": "Preventive"}}).assign(Component="Gearbox")
    )
    orders.loc[orders.index[EXCHANGED][:3], ["Work type", COST]] = "Preventive", 140_000
    records = read(orders)
    assert (records.history.jobs["job"] == "planned exchange").sum() == 3 and not records.warnings


def test_what_the_file_leaves_open_is_given_both_ways_and_a_key_settles_it(analyse):
    texts = worded("Gearbox replaced", "Oil leak")
    texts[np.flatnonzero(EXCHANGED)[:6]] = "Job 77"
    orders, total = BARE.assign(Description=texts).to_csv(index=False), EXCHANGED.sum()
    report = analyse("weibull", orders, **PERIOD)
    [other] = [notice for notice in report.warnings if notice.code == "other_reading"]
    assert f"other way, {total} lives ended" in other and f"taken, {total - 6} lives ended" in other
    report = analyse("weibull", orders, "model.exchange_words='[job 77]'", **PERIOD)
    assert report.metrics["failures.Gearbox"] == report.metrics["failures"] == total and not report.warnings


def test_costs_that_spread_without_a_gap_leave_the_question_open():
    costs = np.exp(np.random.default_rng(0).uniform(7, 13, len(BARE)))
    assert [notice.code for notice in read(BARE.assign(Cost=costs.round())).warnings] == ["unclear_jobs"]


def test_the_tail_of_widely_spread_repairs_is_seldom_taken_for_exchanges():
    random, wrong = np.random.default_rng(0), []
    for _ in range(200):
        repairs, large = random.lognormal(8.3, 1, 300), random.lognormal(12.5, 0.3, 40)
        limit = dividing_value(np.r_[repairs, large])
        wrong.append((repairs > limit).sum() + (large < limit).sum())
    assert np.mean(wrong) < 1 and max(wrong) < 0.02 * 340


def test_a_log_that_cannot_tell_does_not_conclude_against_replacement(analyse):
    report = analyse("weibull", BARE.to_csv(index=False), **PERIOD)
    assert "maybe_repairs" in [notice.code for notice in report.warnings] and "cannot pay" not in report.said


def test_keys_overrule_the_costs():
    assert len(exchanges(read(ORDERS, always_exchanged="gearbox"))) >= (EXCHANGED | REPAIRED).sum() - 1
    assert len(exchanges(read(ORDERS, exchange_above={"gearbox": 300_000}))) == (ORDERS[COST] > 300_000).sum()
    assert "'hub' had no effect" in read(ORDERS, exchange_above={"hub": 5}).warnings[0]
    with pytest.raises(InputError, match=r"no job put in a new part.*model\.always_exchanged"):
        read(ORDERS, repair_words="replaced")


def test_a_corrected_table_of_lives_overrules_its_period_and_leaves_later_jobs():
    early = read(ORDERS, end="2020-12-31")
    lives = lives_table(early.lives, "days")
    removed, planned = lives.index[lives["status"] == "Failed"][:2]
    lives.loc[planned, "status"] = "Suspended"
    added = lives.loc[[removed]].assign(removed=pd.Timestamp("2010-06-01"))
    pd.concat([lives.drop(removed), added]).to_csv("mine.csv", index=False)
    jobs = read(ORDERS, lives="mine.csv").history.jobs
    mine = jobs[jobs["decided_by"] == "your lives"].set_index("job")["date"].to_dict()
    assert mine == {
        "exchange after failure": pd.Timestamp("2010-06-01"),
        "repair": lives.loc[removed, "removed"],
        "planned exchange": lives.loc[planned, "removed"],
    }
    assert (jobs["job"] == "exchange after failure").sum() == EXCHANGED.sum() - 1


def test_a_cell_that_holds_no_amount_is_unknown_and_spoils_no_other():
    costs = ORDERS[COST].astype(object)
    costs[:3] = "about 4000", "#DIV/0!", "warranty"
    records = read(ORDERS.assign(**{COST: costs}))
    assert records.history.jobs["cost"].sum() == ORDERS[COST][3:].sum() and "rows 2, 3" in records.warnings[0]


def test_costs_in_several_currencies_are_not_added():
    records = read(BARE.assign(Cost=ORDERS[COST], Currency=np.where(BARE.index % 2, "EUR", "DKK")))
    assert records.history.jobs["cost"].isna().all() and records.warnings[0].code == "mixed_currencies"


def test_a_log_that_begins_three_years_late_is_noticed_and_a_whole_one_is_not_doubted():
    [warning] = read(ORDERS[ORDERS["Date"] > "2013"], start=None).warnings
    assert warning.code == "assumed_start" and "2013-0" in warning
    steep = work_orders(
        np.random.default_rng(1), [replace(SITE, turbines=60, parts={"Hub": Part(5, 8, 9e4, 0)})], **PERIOD
    )
    assert not read(steep[steep["Component"] == "Hub"], start=None).warnings


def test_small_jobs_in_sap_are_no_new_gearbox(shared_data):
    period = LifetimeSettings(start="2008-01-01", end="2024-12-31")
    plain, small = (read_lifetimes(shared_data / f"exports/sap_{name}.csv", period) for name in ("plain", "small_jobs"))
    assert small.groups["Gearbox"].failures == 47
    assert list(small.groups["Gearbox"].age) == list(plain.groups["Gearbox"].age)
