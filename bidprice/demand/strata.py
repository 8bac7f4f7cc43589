"""Latin hypercube sampling."""

import numpy as np
from scipy.special import ndtr, ndtri

from bidprice.arrays import Floats

#: Uniforms keep this far from 0 and 1, where quantile functions are infinite.
_EDGE = 1e-12
#: With this many columns, loading numba pays.
_MIN_FOR_KERNEL = 50_000


def latin_hypercube(size: int, columns: int, rng: np.random.Generator) -> Floats:
    """Uniform draws such that each column has one in each of `size` equal slices of (0, 1)."""
    if columns >= _MIN_FOR_KERNEL:
        from bidprice.demand import kernels  # Loads numba.

        return kernels.latin_hypercube(size, columns, rng)
    in_order = np.broadcast_to(np.arange(size), (columns, size))
    slices = rng.permuted(in_order, axis=1).T
    return np.clip((slices + rng.random((size, columns))) / size, _EDGE, 1 - _EDGE)


def correlate(uniforms: Floats, correlation: float, rng: np.random.Generator) -> Floats:
    """Ties the columns to one stratified normal factor: a Gaussian copula of equal correlations."""
    if not correlation:
        return uniforms
    factor = ndtri(latin_hypercube(len(uniforms), 1, rng))
    scores = np.sqrt(correlation) * factor + np.sqrt(1 - correlation) * ndtri(uniforms)
    return np.clip(ndtr(scores), _EDGE, 1 - _EDGE)
