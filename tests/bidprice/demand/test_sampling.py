import numpy as np
import pytest
from scipy import stats

from bidprice.demand.base import sample_block
from bidprice.demand.strata import latin_hypercube
from tests.harness.problems import compiled, one_leg, two_leg


def draw(document, size=40_000, **moment):
    problem = compiled(document, **moment)
    return sample_block(problem.demand, problem.time, size, seed=0, block=0)


def several(*entries, **forecast):
    problem = two_leg()
    products = [product["id"] for product in problem["snapshot"]["products"]]
    demand = [{"product": name, **entry} for name, entry in zip(products, entries, strict=False)]
    return {**problem, "forecast": {"demand": demand, **forecast}}


@pytest.mark.parametrize("columns", [5_000, 60_000])
def test_each_column_has_one_draw_in_each_slice_in_any_order(columns):
    uniforms = latin_hypercube(8, columns, np.random.default_rng(0))
    assert (np.arange(8) == np.sort(np.floor(uniforms * 8), axis=0).T).all()
    assert min(stats.kstest(row, "uniform").pvalue for row in uniforms) > 1e-3
    assert np.corrcoef(uniforms)[0, 1:] == pytest.approx(-9 / 64, abs=0.05)


@pytest.mark.parametrize(
    ("demand", "variance", "integral"),
    [
        ({"mean": 12}, 12, True),
        ({"mean": 12, "sd": 6}, 36, True),
        ({"mean": 12, "sd": 2}, 4, False),
        ({"mean": 12, "sd": 6, "distribution": "normal"}, 36, False),
        ({"mean": 12, "sd": 6, "distribution": "gamma"}, 36, False),
        ({"mean": 12, "sd": 6, "distribution": "poisson"}, 12, True),
        ({"values": [6, 18]}, 36, True),
    ],
)
def test_moments_at_the_start_and_after_thinning(demand, variance, integral):
    document = one_leg(**demand, forecast={"horizon_days": 100})
    start, later = draw(document), draw(document, days_prior=25)
    assert (start.mean(), start.var()) == pytest.approx((12, variance), rel=0.01)
    assert (later.mean(), later.var()) == pytest.approx((3, variance / 16 + 2.25), rel=0.03)
    assert (start % 1 == 0).all() == compiled(document).demand.integral == integral


def test_empirical_values_stay_aligned_across_products():
    samples = draw(several({"values": [1, 5, 3]}, {"values": [10, 0, 30]}), size=300)
    scenarios, counts = np.unique(samples[:, :2], axis=0, return_counts=True)
    assert scenarios.tolist() == [[1, 10], [3, 30], [5, 0]]
    assert counts.tolist() == [100, 100, 100]


@pytest.mark.parametrize("correlation", [0, 0.4, 1])
def test_the_common_factor_correlates_products_and_keeps_their_marginals(correlation):
    entry = {"mean": 100, "sd": 10, "distribution": "normal"}
    samples = draw(several(entry, entry, {"mean": 3}, correlation=correlation))
    assert np.corrcoef(samples[:, :2].T)[0, 1] == pytest.approx(correlation, abs=0.015)
    assert (samples[:, 2] == 0).mean() == pytest.approx(np.exp(-3), abs=0.004)


def test_parties_make_a_compound_distribution():
    document = one_leg(mean=10, party_sizes={"1": 0.7, "3": 0.3})
    samples = draw(document)
    assert compiled(document).expected == pytest.approx([16])
    assert (samples.mean(), samples.var()) == pytest.approx((16, 10 * (0.7 + 9 * 0.3)), rel=0.03)


def test_periods_give_multinomial_totals_not_poisson_ones():
    samples = draw(several({"probabilities": [0.6]}, {"probabilities": [0.4]}, periods=10))
    assert (samples.sum(axis=1) == 10).all()
    shares = np.bincount(samples[:, 0].astype(int), minlength=11) / len(samples)
    assert shares == pytest.approx(stats.binom.pmf(range(11), 10, 0.6), abs=0.007)


def test_a_later_period_leaves_only_the_demand_to_come():
    expected = [30, 12, 20, 16, 30, 8]
    assert compiled(two_leg(), period=400).expected == pytest.approx(expected)
    assert draw(two_leg(), 2000, period=400).mean(axis=0) == pytest.approx(expected, rel=0.01)


def test_a_fraction_of_a_request_brings_that_fraction_of_a_party():
    samples = draw(one_leg(mean=2.5, sd=0, party_sizes={"4": 1}), size=8)
    assert samples == pytest.approx(np.full((8, 1), 10))
