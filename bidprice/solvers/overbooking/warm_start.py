"""A rough solution of the two-stage program, by primal-dual gradient steps.

It only tells the exact solver where to look, so nothing rests on how well it converges.
"""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.jit import kernel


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
    accepted, values = np.full(len(kind), 0.5), np.zeros((len(capacity), scenarios))
    boarding, cost = np.ones(held.shape), np.zeros(held.shape)
    shown, load, last_load = held.copy(), np.zeros(values.shape), np.zeros(values.shape)
    for request in range(len(kind)):
        shown[kind[request]] += 0.5 * shows[request]

    for _ in range(iterations):
        load[:] = 0.0
        for k in range(len(costs)):
            cost[k] = 0.0
            for entry in range(starts[k], starts[k + 1]):
                for s in range(scenarios):
                    cost[k, s] += seats[entry] * values[legs[entry], s]
            pace = 0.5 / (costs[k] + 1e-12)
            for s in range(scenarios):
                boarding[k, s] = min(max(boarding[k, s] + pace * (costs[k] - cost[k, s]), 0.0), 1.0)
                cost[k, s] = min(cost[k, s], costs[k])
        for request in range(len(kind)):
            k, margin = (
                kind[request],
                revenue[request] - np.dot(shows[request], cost[kind[request]]),
            )
            moved = min(
                max(accepted[request] + step * margin / (revenue[request] + 1e-12), 0.0), 1.0
            )
            change = moved - accepted[request]
            if change != 0:
                accepted[request] = moved
                for s in range(scenarios):
                    shown[k, s] += change * shows[request, s]
        for k in range(len(costs)):
            for entry in range(starts[k], starts[k + 1]):
                for s in range(scenarios):
                    load[legs[entry], s] += seats[entry] * shown[k, s] * boarding[k, s]
        for leg in range(len(capacity)):
            for s in range(scenarios):
                ahead = 2 * load[leg, s] - last_load[leg, s]
                values[leg, s] = max(values[leg, s] + leg_steps[leg] * (ahead - capacity[leg]), 0.0)
                last_load[leg, s] = load[leg, s]
    return accepted, values
