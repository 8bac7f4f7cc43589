"""The optimal offers on a small network, by trying every set in every state.

This is Kunnumkal and Topaloglu's (1), the dynamic program over the seats left on all legs.
"""

import numpy as np

from bidprice.arrays import Floats
from bidprice.demand.market import subsets
from bidprice.methods.sizes import exact_shape
from bidprice.model.cells import cells_of
from bidprice.model.problem import Problem
from bidprice.solvers.dynamic.grids import Grid

# The margin of a product that cannot be sold. It is finite, since 0 sales of it must earn 0.
_OUT_OF_REACH = -1e30


def values_of(problem: Problem) -> tuple[Grid, Floats]:
    """The grid of time, and the revenue to come at each of its knots in every state."""
    network = problem.network
    shape = exact_shape(problem)
    roomy = problem.with_remaining(np.array(shape) - 1)
    markets = list(dict.fromkeys(cell.market for cell in cells_of(roomy)))
    columns = np.arange(len(problem.demand.requests_left(0)))
    closes = network.closes(problem.clock, np.arange(len(network.fares)))
    grid = Grid.of(
        problem, columns, np.ones(len(columns)), np.zeros_like(columns), 1, cells=0, cuts=closes
    )
    probabilities = [
        np.array([market.probabilities(each) for each in subsets(len(market.products))])
        for market in markets
    ]

    values = np.zeros((grid.knots.shape[1], *shape))
    for block in reversed(range(len(grid.requests))):
        value = values[block + 1].copy()
        steps = grid.steps[0, block]
        middle = grid.knots[0, block : block + 2].mean()
        on_sale = roomy.in_play & (closes > middle)
        for _ in range(steps):
            gain = np.zeros(value.size)
            for market, by_set in zip(markets, probabilities, strict=True):
                margins = np.array(
                    [
                        _margins(problem, product, value, on_sale[product])
                        for product in market.products
                    ]
                )
                arrivals = grid.requests[block, market.columns] / steps
                # By set k and product p, summed over the segments s.
                sales = np.einsum("ksp,s->kp", by_set, arrivals)
                gain += (sales @ margins).max(axis=0)
            value += gain.reshape(shape)
        values[block] = value
    return grid, values


def _margins(problem: Problem, product: int, value: Floats, on_sale: bool) -> Floats:
    """In each state, a product's fare less the fall in value that its sale would cause."""
    network = problem.network
    margins = np.full(value.shape, _OUT_OF_REACH)
    if on_sale:
        taken = [
            network.units[product] * (leg in network.paths[product]) for leg in range(value.ndim)
        ]
        before = tuple(slice(seats, None) for seats in taken)
        after = tuple(slice(None, -seats or None) for seats in taken)
        margins[before] = network.fares[product] + value[after] - value[before]
    return margins.ravel()
