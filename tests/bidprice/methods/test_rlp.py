import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from bidprice import Problem, optimize
from bidprice.demand.base import sample_block
from bidprice.methods.blocks import blocks_of
from tests.harness.oracles import plain_lp
from tests.harness.problems import compiled, one_leg, random_network


@pytest.mark.parametrize(
    ("demand", "fills_the_leg"),
    [
        ({"mean": 9}, stats.poisson.sf(9, 9)),
        ({"mean": 9, "sd": 6}, stats.nbinom.sf(9, 3, 0.25)),
        ({"mean": 9, "sd": 1.5}, stats.norm.sf(10, 9, 1.5)),
        ({"mean": 9, "sd": 6, "distribution": "gamma"}, stats.gamma.sf(10, 2.25, scale=4)),
        ({"values": [3, 10, 12, 9]}, 0.5),
        ({"probabilities": [0.45], "forecast": {"periods": 20}}, stats.binom.sf(9, 20, 0.45)),
        ({"mean": 4, "party_sizes": {"2": 1}}, stats.poisson.sf(4, 4)),
    ],
)
def test_one_leg_converges_to_littlewoods_value(demand, fills_the_leg):
    solution = optimize(compiled(one_leg(**demand)), samples=4096)
    assert solution.std_errors[0] < 0.7
    assert abs(solution.bid_prices[0] - 100 * fills_the_leg) <= 3.5 * solution.std_errors[0]


def nested_truth(capacity, fares, means):
    """With hindsight, a seat goes to the best class whose demand, with all above, reaches it."""
    steps = -np.diff([*fares, 0])
    seats = np.arange(capacity)[:, None]
    by_seat = stats.poisson.sf(seats, np.cumsum(means)) @ steps
    return by_seat[-1], by_seat.sum()


@pytest.mark.parametrize(
    ("fares", "means"),
    [
        ([100], [9]),
        # The chance of filling the leg is just over 3/8, so most blocks of 8 agree exactly.
        ([100], [8.77]),
        ([300, 180, 100], [3, 4, 5]),
    ],
)
def test_standard_errors_cover_the_truth_as_often_as_they_claim(fares, means):
    problem = Problem.from_arrays([10], [[0]] * len(fares), fares, means)
    solutions = [optimize(problem, seed=seed) for seed in range(200)]
    prices = np.array([(each.bid_prices[0], each.std_errors[0]) for each in solutions])
    bounds = np.array([each.upper_bound for each in solutions])

    for estimates, truth in zip((prices, bounds), nested_truth(10, fares, means), strict=True):
        errors, stated = np.abs(estimates[:, 0] - truth), estimates[:, 1]
        assert (errors <= 2 * stated).mean() >= 0.9
        assert 0.55 <= np.sqrt((errors**2).mean() / (stated**2).mean()) <= 1.2


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 20))
def test_the_bound_is_the_mean_of_plain_solves_of_the_same_samples(seed, samples):
    problem = compiled(random_network(seed))
    blocks = [sample_block(problem.demand, 0, size, seed, n) for n, size in blocks_of(samples)]
    values = [plain_lp(problem.network, problem.seats, demand) for demand in np.vstack(blocks)]
    solution = optimize(problem, samples=samples, seed=seed)
    assert solution.samples == len(values) == samples
    assert solution.upper_bound.value == pytest.approx(np.mean(values), abs=1e-6)


def test_the_seed_decides_the_prices():
    problem = compiled(random_network(3, capacity=12))
    first, again, other = (optimize(problem, seed=seed).bid_prices for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other, equal_nan=True)


def test_a_target_is_met_with_no_more_samples_than_it_needs():
    problem = compiled(one_leg(mean=9))
    loose, tight = (optimize(problem, target_std_error=target) for target in (5, 0.25))
    assert loose.samples == 128
    assert 128 < tight.samples < 16_384
    assert 0.1 < tight.std_errors[0] <= 0.25
    assert not tight.warnings


def test_a_target_out_of_reach_is_reported():
    solution = optimize(compiled(one_leg(mean=9)), target_std_error=1e-6, max_samples=300)
    assert solution.samples == 300
    assert "not reached in 300 samples" in solution.warnings[0]


def test_one_sample_claims_no_standard_error():
    solution = optimize(compiled(one_leg(mean=9)), samples=1)
    assert np.isnan([solution.std_errors[0], solution.upper_bound.std_error]).all()


def test_each_round_towards_a_target_draws_new_samples():
    """Two rounds of 128 that drew the same samples would give the mean of the first alone."""
    problem = compiled(one_leg(mean=9, sd=6, distribution="gamma"))
    one_round = optimize(problem, samples=128)
    two_rounds = optimize(problem, target_std_error=1e-6, max_samples=256)
    assert two_rounds.upper_bound.value != pytest.approx(one_round.upper_bound.value)
