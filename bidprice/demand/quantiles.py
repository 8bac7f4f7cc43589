"""Quantile functions by mean and variance. `uniforms` has a column for each mean."""

from functools import cache

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from bidprice.arrays import Floats

# Walking up from zero takes a step a request, so wider distributions go to scipy instead.
_LONGEST_WALK = 400
# A negative binomial closer than this to the Poisson is a Poisson, and safer computed as one.
_LEAST_EXCESS = 1e-9


def count(uniforms: Floats, mean: Floats, variance: Floats) -> Floats:
    """Negative binomial, or Poisson where the variance equals the mean."""
    excess = variance / mean - 1
    excess = np.where(excess > _LEAST_EXCESS, excess, 0.0)
    short = mean + 10 * np.sqrt(variance) + 10 * excess < _LONGEST_WALK
    counts = np.empty_like(uniforms)
    counts[:, short] = _walk(uniforms[:, short], mean[short], excess[short])
    if not short.all():
        counts[:, ~short] = _look_up(uniforms[:, ~short], mean[~short], excess[~short])
    return counts


def _walk(uniforms: Floats, mean: Floats, excess: Floats) -> Floats:
    """Inverts the distribution by Panjer's recursion, p(k) = (a + b / k) p(k - 1).

    Most products expect few requests, so this is many times faster than a general search.
    """
    a = excess / (1 + excess)
    b = (mean - excess) / (1 + excess)
    rate = np.divide(np.log1p(excess), excess, out=np.ones_like(mean), where=excess > 0)
    none = np.exp(-mean * rate)

    counts = np.zeros(uniforms.shape)
    rows, columns = np.nonzero(uniforms > none)
    mass = none[columns]
    unspent = uniforms[rows, columns] - mass
    step = 0
    while len(rows):
        step += 1
        counts[rows, columns] = step
        mass = mass * (a[columns] + b[columns] / step)
        unspent -= mass
        going = (unspent > 0) & (mass > 0)
        rows, columns, mass, unspent = rows[going], columns[going], mass[going], unspent[going]
    return counts


def _look_up(uniforms: Floats, mean: Floats, excess: Floats) -> Floats:
    from scipy import stats  # Slow to import, and most forecasts never get here.

    counts = np.empty_like(uniforms)
    plain, wide = excess == 0, excess > 0
    counts[:, plain] = stats.poisson.ppf(uniforms[:, plain], mean[plain])
    shape, chance = mean[wide] / excess[wide], 1 / (1 + excess[wide])
    counts[:, wide] = stats.nbinom.ppf(uniforms[:, wide], shape, chance)
    return counts


def gamma(uniforms: Floats, mean: Floats, variance: Floats) -> Floats:
    scale = variance / mean
    return gammaincinv(mean / scale, uniforms) * scale


def cut_normal(uniforms: Floats, mean: Floats, variance: Floats) -> Floats:
    """max(0, X) for the normal X that leaves it with this mean and variance."""
    spread = np.sqrt(variance) / mean
    log_spreads, centres = _cut_normal_table()
    centre = np.interp(np.log(spread), log_spreads, centres)
    # Past the table's end, the cut at zero removes nothing.
    centre = np.where(centre >= centres[0], 1 / spread, centre)
    scale = mean / _cut_moments(centre)[0]
    return scale * np.maximum(centre + ndtri(uniforms), 0)


@cache
def _cut_normal_table() -> tuple[Floats, Floats]:
    """The log coefficient of variation of max(0, centre + Z), rising, beside each centre."""
    centres = np.linspace(8, -8, 8001)
    first, second = _cut_moments(centres)
    return np.log(second / first**2 - 1) / 2, centres


def _cut_moments(centre: Floats) -> tuple[Floats, Floats]:
    above, density = ndtr(centre), np.exp(-(centre**2) / 2) / np.sqrt(2 * np.pi)
    return centre * above + density, (centre**2 + 1) * above + centre * density
