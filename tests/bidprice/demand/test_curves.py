from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bidprice.demand.curves import Curve, Timing
from tests.harness.problems import NOW, compiled, dated, one_leg

LATE = {"21": 0.1, "7": 0.5, "0": 1}


def left(days_prior, curve=LATE, **forecast):
    document = one_leg(mean=100, curve="c", forecast={"curves": {"c": curve}, **forecast})
    return compiled(document, days_prior=days_prior).expected[0]


@pytest.mark.parametrize(
    ("days_prior", "to_come"), [(None, 100), (21, 90), (14, 70), (7, 50), (0, 0)]
)
def test_demand_left_follows_the_curve(days_prior, to_come):
    assert left(days_prior) == pytest.approx(to_come)


def test_a_forecast_that_starts_inside_the_curve_is_rescaled():
    assert left(7, horizon_days=14) == pytest.approx(100 * 50 / 70)


def test_the_early_share_is_spread_from_the_start():
    assert left(71, horizon_days=121) == pytest.approx(95)


def test_a_curve_gives_timing_only():
    assert left(5, {"10": 0, "0": 0.5}) == pytest.approx(50)
    assert left(2, {"10": 0, "4": 0.6}) == pytest.approx(20)


def test_demand_arrives_evenly_once_its_curve_has_run_out():
    assert left(1, {"10": 0, "5": 1}, horizon_days=4) == pytest.approx(25)


def test_a_product_closes_when_its_first_leg_leaves():
    problem = compiled(dated(), at=(NOW + timedelta(days=5)).timestamp())
    assert problem.expected == pytest.approx([15, 30, 15, 60, 15, 20])
    problem = compiled(dated(), at=(NOW + timedelta(days=15)).timestamp())
    assert problem.expected == pytest.approx([0, 0, 5, 20, 0, 0])
    assert problem.departed.tolist() == [True, False]


@given(st.dictionaries(st.integers(0, 60), st.floats(0.01, 1), min_size=1), st.floats(0.01, 90))
def test_any_curve_falls_from_all_to_nothing(points, start):
    curve = Curve.of(dict(zip(sorted(points, reverse=True), sorted(points.values()), strict=True)))
    timing = Timing.of([curve], np.array([0]), np.array([start]))
    shares = [timing.share_left(time)[0] for time in np.linspace(0, start, 50)]
    assert (shares[0], shares[-1]) == pytest.approx((1, 0))
    assert (np.diff(shares) <= 1e-9).all()


def test_the_early_share_is_not_squeezed_into_a_short_lead():
    """Half is booked by day 20, so over at least 10 days. From day 22, a fifth of that is left."""
    assert left(20, {"20": 0.5, "0": 1}, horizon_days=22) == pytest.approx(100 * 0.5 / 0.6)
