"""Quantile functions by mean and variance.

Each is prepared once, and then takes uniforms with a column for each mean.
"""

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from scipy.special import expit, gammaincinv, ndtr, ndtri

from bidprice.arrays import Floats

Quantiles: TypeAlias = Callable[[Floats], Floats]

#: With this many columns, loading numba pays.
MIN_FOR_KERNEL = 3_000
# Counting up from zero takes a step a request, so wider distributions go to scipy instead.
_LONGEST_WALK = 600
# A negative binomial closer than this to the Poisson is a Poisson, and safer computed as one.
_MIN_EXCESS = 1e-9
# The gamma's table: where its logs of the shape and of the odds begin, and the size of a cell.
_LOG_SHAPES, _LOG_ODDS, _CELL = np.log(1e-4), -14.0, 0.04


def count(mean: Floats, variance: Floats) -> Quantiles:
    """Negative binomial, or Poisson where the variance equals the mean."""
    excess = variance / mean - 1
    excess = np.where(excess > _MIN_EXCESS, excess, 0.0)
    longest = mean + 8 * np.sqrt(variance) + 25 * excess + 8
    short = longest < _LONGEST_WALK
    by_recursion = _by_recursion(mean[short], excess[short], longest[short])
    if short.all():
        return by_recursion

    def quantiles(uniforms: Floats) -> Floats:
        counts = np.empty_like(uniforms)
        counts[:, short] = by_recursion(uniforms.compress(short, axis=1))
        counts[:, ~short] = _by_scipy(uniforms[:, ~short], mean[~short], excess[~short])
        return counts

    return quantiles


def _by_recursion(mean: Floats, excess: Floats, longest: Floats) -> Quantiles:
    """Panjer's, p(k) = (a + b / k) p(k - 1), is many times faster than a general search."""
    a, b = excess / (1 + excess), (mean - excess) / (1 + excess)
    log_none = -mean * np.divide(np.log1p(excess), excess, out=np.ones_like(mean), where=excess > 0)
    if len(mean) >= MIN_FOR_KERNEL:
        from bidprice.demand.kernels import walk  # Loads numba.

        none = np.exp(log_none)
        return lambda uniforms: walk(uniforms, none, a, b)

    # Every distribution function, end to end, each lifted clear of the one before.
    lengths = longest.astype(np.int64)
    starts, column = np.cumsum(lengths) - lengths, np.repeat(np.arange(len(mean)), lengths)
    step = np.arange(len(column)) - starts[column]
    logs = np.cumsum(np.log(np.maximum(a[column] + b[column] / np.maximum(step, 1), 1e-300)))
    masses = np.exp(logs - (logs[starts] - log_none)[column])
    sums = np.cumsum(masses)
    lift = 2.0 * np.arange(len(mean))
    thresholds = sums + (lift - (sums - masses)[starts])[column]

    def quantiles(uniforms: Floats) -> Floats:
        found = np.searchsorted(thresholds, (uniforms + lift).T).T
        return np.ascontiguousarray(found - starts, dtype=np.float64)

    return quantiles


def _by_scipy(uniforms: Floats, mean: Floats, excess: Floats) -> Floats:
    from scipy import stats  # Slow to import, and most forecasts never get here.

    counts = np.empty_like(uniforms)
    plain, wide = excess == 0, excess > 0
    counts[:, plain] = stats.poisson.ppf(uniforms[:, plain], mean[plain])
    shape, chance = mean[wide] / excess[wide], 1 / (1 + excess[wide])
    counts[:, wide] = stats.nbinom.ppf(uniforms[:, wide], shape, chance)
    return counts


def gamma(mean: Floats, variance: Floats) -> Quantiles:
    """Inverting it exactly takes a microsecond or more, so large forecasts read a table.

    Its error is within 0.5% of the standard deviation, and mostly far less.
    """
    shape = mean**2 / variance
    if len(mean) < MIN_FOR_KERNEL:
        return lambda uniforms: gammaincinv(shape, uniforms) * (mean / shape)
    from bidprice.demand.kernels import interpolate_cubes  # Loads numba.

    table, rows = _gamma_table(), (np.log(shape) - _LOG_SHAPES) / _CELL

    def quantiles(uniforms: Floats) -> Floats:
        ratios = np.empty(uniforms.shape)
        for sample, own in enumerate(uniforms):
            columns = (np.log(own / (1 - own)) - _LOG_ODDS) / _CELL
            interpolate_cubes(table, rows, columns, ratios[sample])
            outside = np.flatnonzero(ratios[sample] < 0)
            ratios[sample, outside] = gammaincinv(shape[outside], own[outside]) / shape[outside]
        ratios *= mean
        return ratios

    return quantiles


@cache
def _gamma_table() -> Floats:
    """The cube root of a quantile over the mean, which is nearly straight in both directions."""
    shapes = np.exp(np.arange(_LOG_SHAPES, np.log(400), _CELL))[:, None]
    return np.cbrt(gammaincinv(shapes, expit(np.arange(_LOG_ODDS, -_LOG_ODDS, _CELL))) / shapes)


def cut_normal(mean: Floats, variance: Floats) -> Quantiles:
    """max(0, X) for the normal X that leaves it with this mean and variance."""
    spread = np.sqrt(variance) / mean
    log_spreads, centres = _cut_normal_table()
    centre = np.interp(np.log(spread), log_spreads, centres)
    # Past the table's end, the cut at zero removes nothing.
    centre = np.where(centre >= centres[0], 1 / spread, centre)
    scale = mean / _cut_moments(centre)[0]
    return lambda uniforms: scale * np.maximum(centre + ndtri(uniforms), 0)


@cache
def _cut_normal_table() -> tuple[Floats, Floats]:
    """The log coefficient of variation of max(0, centre + Z), rising, beside each centre."""
    centres = np.linspace(8, -8, 8001)
    first, second = _cut_moments(centres)
    return np.log(second / first**2 - 1) / 2, centres


def _cut_moments(centre: Floats) -> tuple[Floats, Floats]:
    above, density = ndtr(centre), np.exp(-(centre**2) / 2) / np.sqrt(2 * np.pi)
    return centre * above + density, (centre**2 + 1) * above + centre * density
