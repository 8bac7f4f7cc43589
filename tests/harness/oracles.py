"""Plain formulations that share no code with the product."""

import numpy as np
from scipy.optimize import linprog


def incidence(network):
    matrix = np.zeros((len(network.leg_ids), len(network.product_ids)))
    for product in range(matrix.shape[1]):
        matrix[network.paths[product], product] = network.units[product]
    return matrix


def plain_lp(network, seats, demand, capacity=None):
    """The best revenue from a known demand, without the products that do not fit into `seats`."""
    matrix = incidence(network)
    fits = (matrix <= np.asarray(seats)[:, None]).all(axis=0)
    bounds = [(0, upper) for upper in np.where(fits, demand, 0)]
    solved = linprog(-network.fares, matrix, seats if capacity is None else capacity, bounds=bounds)
    assert solved.success
    return -solved.fun
