import numpy as np
import pytest
from scipy import stats

from bidprice.demand import quantiles

GRID = ((np.arange(200_000) + 0.5) / 200_000)[:, None]
MEANS = np.array([1e-4, 0.3, 4, 60, 200, 5000])


def test_poisson_quantiles_equal_scipys():
    uniforms = np.random.default_rng(0).random((300, len(MEANS)))
    assert (quantiles.count(MEANS, MEANS)(uniforms) == stats.poisson.ppf(uniforms, MEANS)).all()


@pytest.mark.parametrize("ratio", [1.001, 1.5, 12, 300])
def test_negative_binomial_quantiles_equal_scipys(ratio):
    uniforms = np.random.default_rng(1).random((300, len(MEANS)))
    expected = stats.nbinom.ppf(uniforms, MEANS / (ratio - 1), 1 / ratio)
    assert (quantiles.count(MEANS, MEANS * ratio)(uniforms) == expected).all()


@pytest.mark.parametrize("quantile", [quantiles.cut_normal, quantiles.gamma])
@pytest.mark.parametrize("variation", [0.01, 0.125, 0.5, 1.414, 4])
def test_continuous_distributions_have_the_asked_moments(quantile, variation):
    values = quantile(np.array([7.0]), np.array([7.0 * variation]) ** 2)(GRID)
    assert values.min() >= 0
    assert values.mean() == pytest.approx(7, rel=1e-3)
    assert values.std() == pytest.approx(7 * variation, rel=2e-3)


@pytest.mark.parametrize("quantile", [quantiles.count, quantiles.cut_normal, quantiles.gamma])
def test_extreme_forecasts_give_finite_samples(quantile):
    mean, variance = np.array([1e-9, 1e-9, 1e7, 1e7]), np.array([1e-9, 1e14, 1e7, 1e14])
    values = quantile(mean, variance)(np.tile([[1e-12], [0.5], [1 - 1e-12]], 4))
    assert (np.isfinite(values) & (values >= 0)).all()


def many(low, high):
    rng = np.random.default_rng(2)
    mean = np.exp(rng.uniform(np.log(low), np.log(high), 2 * quantiles.MIN_FOR_KERNEL))
    return mean, rng.random((8, len(mean))) ** rng.choice([1, 9], (8, 1)), rng


def test_the_kernel_for_many_counts_equals_scipy():
    mean, uniforms, rng = many(0.01, 60)
    ratio = rng.uniform(1.01, 4, len(mean))
    expected = stats.nbinom.ppf(uniforms, mean / (ratio - 1), 1 / ratio)
    assert (quantiles.count(mean, mean * ratio)(uniforms) == expected).all()


def test_the_table_for_many_gammas_is_close():
    shape, uniforms, _ = many(1e-5, 1e3)
    errors = quantiles.gamma(shape, shape)(uniforms) - stats.gamma.ppf(uniforms, shape)
    assert (np.abs(errors) / np.sqrt(shape)).max() < 5e-3
    assert (np.abs(errors) / np.sqrt(shape)).mean() < 1e-4
