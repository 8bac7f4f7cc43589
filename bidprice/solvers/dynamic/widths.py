"""How many seats each leg's table of prices must cover."""

import numpy as np

from bidprice.arrays import Ints
from bidprice.model.problem import Problem


def table_widths(problem: Problem) -> Ints:
    """The seats that each leg's table covers: all of them, or more than could ever be wanted."""
    network, parties = problem.network, problem.demand.parties
    mean = network.load(problem.expected * problem.in_play)
    variance = (
        network.load(problem.expected * problem.in_play * network.units) * parties.sizes.max()
    )
    largest = network.units.max(initial=1) * parties.sizes.max()
    ever_wanted = np.ceil(mean + 10 * np.sqrt(variance) + 12 * largest).astype(np.int64)
    oversold = problem.authorized - problem.sales.capacity
    widths = np.minimum(np.maximum(problem.authorized, problem.seats), ever_wanted + oversold)
    return np.where(problem.seats > 0, widths, 1)
