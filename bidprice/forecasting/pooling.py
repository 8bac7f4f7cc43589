"""How far a series' booking curve leans on that of its pool."""

import numpy as np
from scipy.special import chdtri, xlogy

from bidprice.arrays import Floats, Ints

#: A pool's curve counts as this many bookings of each of its series, which steadies thin intervals.
POOL_WEIGHT = 3.0
#: A series has a curve of its own, however few its bookings, if they are less likely than this
#: under the pool's.
_MIN_PROBABILITY = 0.001
_TINY = 1e-12


def pool_weights(counts: Floats, expected: Floats) -> Floats:
    """By series, `POOL_WEIGHT`; or less, the further its counts are from the pool's shape.

    `expected` has each series' total in that shape. The test is that of the likelihood ratio.
    """
    deviance = 2 * xlogy(counts, counts / np.maximum(expected, _TINY)).sum(axis=1)
    freedom = np.maximum((expected > _TINY).sum(axis=1) - 1, 1)
    differs = deviance > chdtri(freedom, _MIN_PROBABILITY)
    return POOL_WEIGHT * np.where(differs, freedom / np.maximum(deviance, 1), 1)


def pooled_rates(counts: Floats, exposure: Floats, pools: Ints) -> Floats:
    """Counts over exposure, by series and interval, each drawn towards the shape of its pool's."""

    def by_pool(values: Floats) -> Floats:
        totals = np.zeros((pools.max() + 1, values.shape[1]))
        np.add.at(totals, pools, values)
        return totals[pools]

    def over(top: Floats, bottom: Floats) -> Floats:
        return top / np.maximum(bottom, _TINY)

    totals = counts.sum(axis=1, keepdims=True)
    offered = exposure * over(totals, exposure.sum(axis=1, keepdims=True))
    # An interval in which a whole pool was never seen goes by all the others.
    overall = over(counts.sum(axis=0), offered.sum(axis=0))
    shape = np.where(by_pool(offered) > _TINY, over(by_pool(counts), by_pool(offered)), overall)
    prior = shape * over(totals, (exposure * shape).sum(axis=1, keepdims=True))
    weights = pool_weights(counts, prior * exposure)[:, None]
    weights = weights * over(shape, shape.sum(axis=1, keepdims=True))
    return prior * over(counts + weights, prior * exposure + weights)
