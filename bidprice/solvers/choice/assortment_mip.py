"""The best set for segments that overlap on too many products to try every set."""

import numpy as np
from scipy import sparse

from bidprice.arrays import Bools, Floats
from bidprice.demand.market import Market
from bidprice.solvers.highs import LinearProgram, OutOfTimeError

#: The solver returns a binary as nearly 0 or nearly 1, and this tells them apart.
_BINARY_THRESHOLD = 0.5


def best_by_mip(
    market: Market, margins: Floats, mix: Floats, seconds: float
) -> tuple[Bools, float]:
    """The best set that a MIP finds in the time, and a bound on the expected margin of any set.

    The columns are whether each product is offered; then each segment's rate, which is its
    probability of a purchase for each unit of weight; then the probability of each purchase,
    which is 0 or that rate times the product's weight. If it finds no set, it offers nothing.
    """
    weights = market.weights * (margins > 0) / market.weights.max(axis=1, keepdims=True)
    no_purchase = market.no_purchase / market.weights.max(axis=1)
    segments, products = weights.shape
    # A purchase is a segment and a product that it considers.
    segment, product = np.nonzero(weights)
    weight = weights[segment, product]
    min_weight = np.where(weights > 0, weights, 1).min(axis=1)
    max_rate = 1 / (no_purchase + min_weight)
    big_m = (weight * max_rate[segment])[:, None]

    offered = sparse.eye_array(products, format="csr")[product]
    rate = sparse.eye_array(segments, format="csr")[segment]
    purchase = sparse.eye_array(len(segment))
    matrix = sparse.block_array(
        [
            # Only what is offered is bought.
            [-offered, None, purchase],
            # A purchase's probability is at most the rate times the weight,
            [None, -rate * weight[:, None], purchase],
            # and at least that if the product is offered.
            [offered * big_m, rate * weight[:, None], -purchase],
            # A segment's probabilities, with that of buying nothing, sum to at most 1.
            [None, sparse.diags_array(no_purchase), rate.T],
        ],
        format="csc",
    )
    program = LinearProgram(
        gains=np.concatenate([np.zeros(products + segments), mix[segment] * margins[product]]),
        upper=np.concatenate([margins > 0, max_rate, np.ones(len(segment))]),
        limits=np.concatenate([np.zeros(2 * len(segment)), big_m[:, 0], np.ones(segments)]),
        matrix=(matrix.indptr, matrix.indices, matrix.data),
    )
    loose_bound = _bound_by_segment(weights, no_purchase, margins, mix)
    try:
        _, bound = program.solve_integer(np.arange(products), seconds)
    except OutOfTimeError:
        return np.zeros(products, dtype=np.bool_), loose_bound
    return program.values()[:products] > _BINARY_THRESHOLD, min(bound, loose_bound)


def _bound_by_segment(weights: Floats, no_purchase: Floats, margins: Floats, mix: Floats) -> float:
    """The expected margin if each segment could be shown a set of its own.

    One segment's best set is some number of the products with the highest margins.
    """
    order = np.argsort(-margins)
    earned = (weights * margins)[:, order].cumsum(axis=1)
    total_weight = weights[:, order].cumsum(axis=1) + no_purchase[:, None]
    by_set = np.divide(earned, total_weight, out=np.zeros_like(earned), where=total_weight > 0)
    return float(mix @ by_set.max(axis=1))
