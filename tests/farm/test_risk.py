import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbmstudy.farm import failure_risk, turbine_risk


@pytest.mark.parametrize(
    ("age", "life", "sd", "expected"),
    [
        (400, 500, 0.12, 0.077590216),
        (2000, 2400, 0.12, 0.018539703),
        (1000, 3000, 0.12, 8.3848434e-9),
        (100, 3750, 0.10, 1.2924107e-22),
        (3000, 2000, 0.10, 0.54563923),
        (150000, 30000, 0.10, 0.32988079),
    ],
)
def test_reference_values(age, life, sd, expected):
    assert failure_risk(float(age), float(life), sd, 30.0) == pytest.approx(expected, rel=1e-7, abs=0)


@given(st.floats(0, 50_000), st.floats(10, 20_000), st.floats(0.03, 0.5), st.floats(1, 200))
def test_relative_accuracy_in_both_tails(age, life, sd, lead_time):
    with mpmath.workdps(400):
        now, then = ((mpmath.mpf(age) + wait - life) / (mpmath.mpf(sd) * life) for wait in (0, lead_time))
        exact = float(1 - mpmath.ncdf(-then) / mpmath.ncdf(-now))
    assert failure_risk(age, life, sd, lead_time) == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize("life", [0.0, -5.0])
def test_a_prediction_of_no_life_is_certain_failure(life):
    assert failure_risk(10.0, life, 0.1, 30.0) == 1


def test_turbine_risk_keeps_tiny_terms():
    assert turbine_risk(np.array([1e-20, 2e-20])) == pytest.approx(3e-20, rel=1e-12, abs=0)
    assert turbine_risk(np.array([0.1, 0.5, 0.2])) == pytest.approx(1 - 0.9 * 0.5 * 0.8)
