import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cbmstudy_spares.demand import Demand
from cbmstudy_spares.hazard import WeibullHazard

chances = st.lists(st.floats(0, 1), min_size=1, max_size=12).map(np.array)


@settings(max_examples=40)
@given(chances)
def test_poisson_binomial_matches_scipy(units):
    demand = Demand.poisson_binomial(units)
    assert demand.probabilities == pytest.approx(stats.poisson_binom(units).pmf(np.arange(len(units) + 1)), abs=1e-12)
    assert demand.mean == pytest.approx(units.sum())


def test_like_units_give_the_binomial():
    units = np.full(11, 0.3)
    assert Demand.poisson_binomial(units).probabilities == pytest.approx(Demand.binomial(units).probabilities)


@settings(max_examples=60)
@given(chances, st.floats(0.01, 100), st.floats(0.01, 100), st.floats(0.01, 0.999))
def test_stock_rules_match_trying_every_stock(units, holding, shortage, level):
    demand, stocks = Demand.poisson_binomial(units), range(len(units) + 1)
    costs = [
        sum(
            p * (holding * max(stock - k, 0) + shortage * max(k - stock, 0)) for k, p in enumerate(demand.probabilities)
        )
        for stock in stocks
    ]
    assert demand.cost(demand.cheapest_stock(holding, shortage), holding, shortage) == pytest.approx(min(costs))
    assert demand.stock_for(level) == min(stock for stock in stocks if demand.service_level(stock) >= level)


def test_failure_probability_is_conditional_on_the_age_reached():
    hazard, ages = WeibullHazard(2.2, math.log(40), {"heat": 0.02}), np.array([0.0, 15, 90])
    life = stats.weibull_min(2.2, scale=40)
    expected = 1 - (life.sf(ages + 10) / life.sf(ages)) ** math.exp(0.02 * 30)
    assert hazard.failure_probability(ages, pd.DataFrame({"heat": [30] * 3}), 10) == pytest.approx(expected)
