"""How many seats each leg's table of prices must cover."""

import numpy as np

from bidprice.arrays import Ints
from bidprice.model.problem import Problem

#: Demand is taken never to pass its mean by more than this many standard deviations and the
#: allowance below. Seats beyond that are worth nothing, so a table need not cover them.
_TAIL_SDS = 10
#: The allowance, in requests of the max size, for a mean so small that its sd says little.
_TAIL_REQUESTS = 12


def table_widths(problem: Problem) -> Ints:
    """The seats that each leg's table covers: all of them, or more than could ever be wanted."""
    network = problem.network
    parties = problem.demand.parties
    customers = problem.expected * problem.in_play
    max_party = parties.sizes.max()
    max_request = network.units.max(initial=1) * max_party
    mean = network.load(customers)
    max_variance = network.load(customers * network.units) * max_party
    max_demand = mean + _TAIL_SDS * np.sqrt(max_variance) + _TAIL_REQUESTS * max_request
    ever_wanted = np.ceil(max_demand).astype(np.int64)
    oversold = problem.authorized - problem.sales.capacity
    widths = np.minimum(np.maximum(problem.authorized, problem.seats), ever_wanted + oversold)
    return np.where(problem.seats > 0, widths, 1)
