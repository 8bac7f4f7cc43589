import numpy as np
import pytest

from app.formats.reading import check_problem
from bidprice import Problem, optimize
from bidprice.model.clock import Moment
from bidprice.model.leg_revenue import leg_revenues
from tests.harness.mixes import random_mix
from tests.harness.problems import NOW, one_leg, random_network


def compiled(document):
    return check_problem(document).at(Moment(), NOW)


def plain_revenue(problem, leg):
    network = problem.network
    shares = [
        (network.fares[product] / units / len(network.paths[product]), mean * units)
        for product, (mean, units) in enumerate(zip(problem.expected, network.units, strict=True))
        if leg in network.paths[product] and problem.in_play[product]
    ]
    left = problem.seats[leg]
    revenue = 0
    for worth, seats in sorted(shares, reverse=True):
        revenue += worth * min(seats, left)
        left -= min(seats, left)
    return revenue


def test_a_fare_is_shared_among_its_legs_and_the_best_shares_fill_the_seats():
    problem = Problem.from_arrays([10, 50], [[0, 1], [0]], fares=[300, 100], mean=[4, 20])
    assert leg_revenues(problem).tolist() == [1200, 600]


@pytest.mark.parametrize("seed", range(5))
def test_it_agrees_with_a_plain_loop_and_bounds_the_lp(seed):
    problem = compiled(random_network(seed))
    revenues = leg_revenues(problem)
    np.testing.assert_allclose(revenues, [plain_revenue(problem, leg) for leg in range(4)])
    assert revenues.sum() >= optimize(problem, "dlp").upper_bound.value - 1e-6


def test_a_segment_buys_as_if_all_its_products_were_offered():
    document = one_leg(capacity=50)
    document["snapshot"]["products"].append({"id": "Q", "legs": ["L"], "fare": 40})
    segment = {"id": "S", "weights": {"P": 1, "Q": 2}, "no_purchase": 1, "mean": 20}
    document["forecast"] = {"segments": [segment]}
    assert leg_revenues(compiled(document)).tolist() == [5 * 100 + 10 * 40]


def test_under_any_mix_of_features_just_the_legs_with_seats_can_earn():
    earned = 0
    for seed in range(60):
        problem = random_mix(seed).problem()
        revenues = leg_revenues(problem)
        assert (revenues >= 0).all()
        assert not revenues[problem.seats == 0].any()
        earned += revenues.any()
    assert earned > 40
