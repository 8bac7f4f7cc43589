"""A rough solution of the two-stage program, by primal-dual gradient steps.

It only tells the exact solver where to look, so nothing rests on how well it converges.
"""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.jit import kernel

#: Every request starts half accepted, as near to one answer as to the other.
_INITIAL_SHARE = 0.5
#: The share that boards moves by this much for a gap of one denial cost. Half damps oscillation.
_BOARDING_STEP = 0.5
#: Keeps a cost or a revenue above 0 where it divides.
_TINY = 1e-12


@kernel
def guess(
    kind: Ints,
    revenue: Floats,
    shows: Floats,
    held: Floats,
    costs: Floats,
    starts: Ints,
    legs: Ints,
    seats: Floats,
    capacity: Floats,
    leg_steps: Floats,
    step: float,
    iterations: int,
) -> tuple[Floats, Floats]:
    """The share of each request accepted, and the value of a seat by leg and scenario.

    Kind k takes `seats[e]` on `legs[e]`, for e from `starts[k]` to `starts[k + 1]`.
    """
    scenarios = shows.shape[1]
    accepted = np.full(len(kind), _INITIAL_SHARE)
    values = np.zeros((len(capacity), scenarios))
    boarding = np.ones(held.shape)
    cost = np.zeros(held.shape)
    shown = held.copy()
    load = np.zeros(values.shape)
    last_load = np.zeros(values.shape)
    for request in range(len(kind)):
        shown[kind[request]] += _INITIAL_SHARE * shows[request]

    for _ in range(iterations):
        load[:] = 0.0
        # A kind boards more where its seats are worth less than its denial costs.
        for k in range(len(costs)):
            cost[k] = 0.0
            for entry in range(starts[k], starts[k + 1]):
                for s in range(scenarios):
                    cost[k, s] += seats[entry] * values[legs[entry], s]
            pace = _BOARDING_STEP / (costs[k] + _TINY)
            for s in range(scenarios):
                boards = boarding[k, s] + pace * (costs[k] - cost[k, s])
                boarding[k, s] = min(max(boards, 0.0), 1.0)
                cost[k, s] = min(cost[k, s], costs[k])
        # A request is accepted more where its revenue covers the cost of its showing up.
        for request in range(len(kind)):
            k = kind[request]
            margin = revenue[request] - np.dot(shows[request], cost[k])
            moved = accepted[request] + step * margin / (revenue[request] + _TINY)
            moved = min(max(moved, 0.0), 1.0)
            change = moved - accepted[request]
            if change != 0:
                accepted[request] = moved
                for s in range(scenarios):
                    shown[k, s] += change * shows[request, s]
        for k in range(len(costs)):
            for entry in range(starts[k], starts[k + 1]):
                for s in range(scenarios):
                    load[legs[entry], s] += seats[entry] * shown[k, s] * boarding[k, s]
        # A seat gains value where the load, extrapolated one step ahead, passes capacity.
        for leg in range(len(capacity)):
            for s in range(scenarios):
                ahead = 2 * load[leg, s] - last_load[leg, s]
                values[leg, s] = max(values[leg, s] + leg_steps[leg] * (ahead - capacity[leg]), 0.0)
                last_load[leg, s] = load[leg, s]
    return accepted, values
