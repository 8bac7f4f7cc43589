"""The best set for segments that overlap on too many products to try every set."""

import numpy as np
from scipy import sparse

from bidprice.arrays import Bools, Floats
from bidprice.demand.market import Market
from bidprice.solvers.highs import LinearProgram


def best_by_mip(
    market: Market, margins: Floats, mix: Floats, seconds: float
) -> tuple[Bools, float]:
    """The best set found, and a bound on the worth of any.

    Columns say whether each product is offered; then each segment's chance of a purchase for each
    unit of weight; then the chance of each purchase, which is 0 or that rate times its weight.
    """
    weights = market.weights * (margins > 0) / market.weights.max(axis=1, keepdims=True)
    no_purchase = market.no_purchase / market.weights.max(axis=1)
    (segments, products), (segment, product) = weights.shape, np.nonzero(weights)
    top_rate = 1 / (no_purchase + np.where(weights > 0, weights, 1).min(axis=1))
    weight, each = weights[segment, product], sparse.eye_array(len(segment))
    offered, rate = (
        sparse.eye_array(products, format="csr")[product],
        sparse.eye_array(segments, format="csr")[segment],
    )
    most = (weight * top_rate[segment])[:, None]

    matrix = sparse.block_array(
        [
            [-offered, None, each],
            [None, -rate * weight[:, None], each],
            [offered * most, rate * weight[:, None], -each],
            [None, sparse.diags_array(no_purchase), rate.T],
        ],
        format="csc",
    )
    program = LinearProgram(
        gains=np.concatenate([np.zeros(products + segments), mix[segment] * margins[product]]),
        upper=np.concatenate([margins > 0, top_rate, np.ones(len(segment))]),
        limits=np.concatenate([np.zeros(2 * len(segment)), most[:, 0], np.ones(segments)]),
        matrix=(matrix.indptr, matrix.indices, matrix.data),
    )
    _, bound = program.solve_whole(np.arange(products), seconds)
    return program.values()[:products] > 0.5, bound
