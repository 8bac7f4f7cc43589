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
#: Counting up from zero takes a step a request, so wider distributions go to scipy instead.
_MAX_WALK = 600
#: A negative binomial closer than this to the Poisson is a Poisson, and safer computed as one.
_MIN_EXCESS = 1e-9
#: A count is taken never to pass its mean by more than this many standard deviations and the two
#: allowances below. The probability beyond that is negligible.
_TAIL_SDS = 8
#: The allowance for each unit of excess variance, since the negative binomial's tail is longer.
_TAIL_PER_EXCESS = 25
#: The allowance for a tiny mean, whose standard deviation says little about its tail.
_TAIL_REQUESTS = 8
#: Keeps the log of a ratio of probabilities finite.
_MIN_RATIO = 1e-300
#: Probabilities lie from 0 to 1, so adding this much for each column keeps the columns apart.
_LIFT = 2.0

#: The gamma's table starts at an sd of 100 times the mean. Off it, quantiles are computed exactly.
_MIN_LOG_SHAPE = np.log(1e-4)
#: It ends at an sd of 5% of the mean, which few forecasts go below.
_MAX_LOG_SHAPE = np.log(400)
#: It covers all but about one uniform in a million at either end.
_MIN_LOG_ODDS = -14.0
#: Its step in both logs, which keeps the error within 0.5% of the standard deviation.
_CELL = 0.04

#: The cut normal's table reaches this many standard deviations either side of zero. Beyond that,
#: the cut removes nothing or everything.
_MAX_CENTRE = 8
#: Its points, which are 0.002 apart so that linear interpolation is enough.
_CENTRES = 8001


def count(mean: Floats, variance: Floats) -> Quantiles:
    """Negative binomial, or Poisson where the variance equals the mean."""
    excess = variance / mean - 1
    excess = np.where(excess > _MIN_EXCESS, excess, 0.0)
    max_count = mean + _TAIL_SDS * np.sqrt(variance) + _TAIL_PER_EXCESS * excess + _TAIL_REQUESTS
    short = max_count < _MAX_WALK
    by_recursion = _by_recursion(mean[short], excess[short], max_count[short])
    if short.all():
        return by_recursion

    def quantiles(uniforms: Floats) -> Floats:
        counts = np.empty_like(uniforms)
        counts[:, short] = by_recursion(uniforms.compress(short, axis=1))
        counts[:, ~short] = _by_scipy(uniforms[:, ~short], mean[~short], excess[~short])
        return counts

    return quantiles


def _by_recursion(mean: Floats, excess: Floats, max_count: Floats) -> Quantiles:
    """Quantiles by Panjer's recursion, p(k) = (a + b / k) p(k - 1).

    That is many times faster than a general search. `excess` is the variance over the mean, less 1.
    """
    a = excess / (1 + excess)
    b = (mean - excess) / (1 + excess)
    # A Poisson has p(0) = exp(-mean), and excess variance shrinks the exponent.
    shrinkage = np.divide(np.log1p(excess), excess, out=np.ones_like(mean), where=excess > 0)
    log_p_zero = -mean * shrinkage
    if len(mean) >= MIN_FOR_KERNEL:
        from bidprice.demand.kernels import walk  # Loads numba.

        p_zero = np.exp(log_p_zero)
        return lambda uniforms: walk(uniforms, p_zero, a, b)

    # Every distribution function, end to end, each lifted clear of the one before.
    lengths = max_count.astype(np.int64)
    starts = np.cumsum(lengths) - lengths
    column = np.repeat(np.arange(len(mean)), lengths)
    step = np.arange(len(column)) - starts[column]
    ratios = a[column] + b[column] / np.maximum(step, 1)
    logs = np.cumsum(np.log(np.maximum(ratios, _MIN_RATIO)))
    masses = np.exp(logs - (logs[starts] - log_p_zero)[column])
    sums = np.cumsum(masses)
    lift = _LIFT * np.arange(len(mean))
    thresholds = sums + (lift - (sums - masses)[starts])[column]

    def quantiles(uniforms: Floats) -> Floats:
        found = np.searchsorted(thresholds, (uniforms + lift).T).T
        return np.ascontiguousarray(found - starts, dtype=np.float64)

    return quantiles


def _by_scipy(uniforms: Floats, mean: Floats, excess: Floats) -> Floats:
    from scipy import stats  # Slow to import, and most forecasts never get here.

    counts = np.empty_like(uniforms)
    poisson = excess == 0
    overdispersed = excess > 0
    counts[:, poisson] = stats.poisson.ppf(uniforms[:, poisson], mean[poisson])
    shape = mean[overdispersed] / excess[overdispersed]
    probability = 1 / (1 + excess[overdispersed])
    counts[:, overdispersed] = stats.nbinom.ppf(uniforms[:, overdispersed], shape, probability)
    return counts


def gamma(mean: Floats, variance: Floats) -> Quantiles:
    """The gamma distribution's quantiles.

    Inverting it exactly takes a microsecond or more, so large forecasts read a table. The table's
    error is within 0.5% of the standard deviation, and mostly far less.
    """
    shape = mean**2 / variance
    if len(mean) < MIN_FOR_KERNEL:
        return lambda uniforms: gammaincinv(shape, uniforms) * (mean / shape)
    from bidprice.demand.kernels import interpolate_cubes  # Loads numba.

    table = _gamma_table()
    rows = (np.log(shape) - _MIN_LOG_SHAPE) / _CELL

    def quantiles(uniforms: Floats) -> Floats:
        ratios = np.empty(uniforms.shape)
        for sample, own in enumerate(uniforms):
            columns = (np.log(own / (1 - own)) - _MIN_LOG_ODDS) / _CELL
            interpolate_cubes(table, rows, columns, ratios[sample])
            outside = np.flatnonzero(ratios[sample] < 0)
            ratios[sample, outside] = gammaincinv(shape[outside], own[outside]) / shape[outside]
        ratios *= mean
        return ratios

    return quantiles


@cache
def _gamma_table() -> Floats:
    """The cube root of a quantile over the mean, which is nearly straight in both directions."""
    shapes = np.exp(np.arange(_MIN_LOG_SHAPE, _MAX_LOG_SHAPE, _CELL))[:, None]
    probabilities = expit(np.arange(_MIN_LOG_ODDS, -_MIN_LOG_ODDS, _CELL))
    return np.cbrt(gammaincinv(shapes, probabilities) / shapes)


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
    centres = np.linspace(_MAX_CENTRE, -_MAX_CENTRE, _CENTRES)
    first, second = _cut_moments(centres)
    return np.log(second / first**2 - 1) / 2, centres


def _cut_moments(centre: Floats) -> tuple[Floats, Floats]:
    """The mean and the mean square of max(0, centre + Z), for a standard normal Z."""
    above = ndtr(centre)
    density = np.exp(-(centre**2) / 2) / np.sqrt(2 * np.pi)
    return centre * above + density, (centre**2 + 1) * above + centre * density
