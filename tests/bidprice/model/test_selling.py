import numpy as np
import pytest

from bidprice.model.selling import kept_to_departure, terms_at, terms_of
from tests.harness.mixes import random_mix
from tests.harness.problems import NOW, compiled, one_leg

HORIZON = 60.1


def problem_with(**terms):
    """The horizon is one from which days are not subtracted exactly."""
    document = one_leg(mean=5, forecast={"horizon_days": HORIZON})
    document["snapshot"]["products"][0].update(terms)
    return compiled(document)


def terms_on(days_prior, **terms):
    problem = problem_with(**terms)
    return terms_of(problem.network, problem.clock, 0, HORIZON - days_prior)


@pytest.mark.parametrize(
    ("days_prior", "fare"), [(60, 89), (40, 89), (21.001, 89), (21, 129), (7, 199), (0, 199)]
)
def test_a_fare_holds_from_its_day_and_the_earliest_also_before(days_prior, fare):
    assert terms_on(days_prior, fare={"40": 89, "21": 129, "7": 199}).fare == fare


@pytest.mark.parametrize(("days_prior", "fare"), [(60, 10), (41, 10), (40, 20), (20, 30), (0, 30)])
def test_a_list_of_fares_covers_equal_parts_of_the_time(days_prior, fare):
    assert terms_on(days_prior, fare=[10, 20, 30]).fare == fare


@pytest.mark.parametrize(
    ("days_prior", "on_sale"), [(45.001, False), (45, True), (21, True), (20.999, False)]
)
def test_a_window_includes_both_of_its_ends(days_prior, on_sale):
    assert terms_on(days_prior, min_advance_days=21, max_advance_days=45).on_sale is on_sale


@pytest.mark.parametrize(("days_prior", "show_up"), [(50, 0.5), (30, 0.5), (15, 0.71), (0, 0.92)])
def test_show_up_is_linear_between_its_points(days_prior, show_up):
    terms = terms_on(days_prior, show_up={"30": 0.5, "0": 0.92}, denied_cost=500)
    assert terms.show_up == pytest.approx(show_up)


def test_a_net_fare_is_less_the_refund_of_those_who_do_not_show():
    problem = problem_with(show_up=0.6, refund=0.5, denied_cost=500)
    terms = terms_at(problem.network, problem.clock, np.array([0]), 0.0)
    assert terms.net_fares == pytest.approx([100 - 0.4 * 50])


def test_those_kept_to_departure_are_those_who_show_over_the_last_rate():
    network = problem_with(show_up={"30": 0.45, "0": 0.9}, denied_cost=500).network
    assert kept_to_departure(network, np.array([0]), np.array([0.45])) == pytest.approx([0.5])


@pytest.mark.parametrize(("days", "fare"), [(8.999, 89), (9, 129)])
def test_a_connection_counts_its_days_to_its_first_leg(days, fare):
    legs = [
        {"id": "A", "capacity": 1, "departs_at": "2030-02-05T00:00:00Z"},
        {"id": "B", "capacity": 1, "departs_at": "2030-01-31T00:00:00Z"},
    ]
    products = [{"id": "P", "legs": ["A", "B"], "fare": {"40": 89, "21": 129}}]
    forecast = {"as_of": NOW.isoformat(), "demand": []}
    problem = compiled({"snapshot": {"legs": legs, "products": products}, "forecast": forecast})
    assert terms_of(problem.network, problem.clock, 0, days).fare == fare


@pytest.mark.parametrize("seed", range(20))
def test_the_terms_of_one_product_are_those_of_many(seed):
    """Terms change on whole and half days, so these times meet every boundary."""
    problem = random_mix(seed).problem()
    products = np.arange(len(problem.in_play))
    times = np.arange(-1, 32, 0.5)
    together = terms_at(problem.network, problem.clock, products, times[:, None])
    singly = [
        [terms_of(problem.network, problem.clock, product, time) for product in products.tolist()]
        for time in times.tolist()
    ]
    np.testing.assert_allclose(singly, np.stack(together, axis=-1))
