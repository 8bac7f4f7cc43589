"""One block of a leg's dynamic program, where a sale also moves the leg's no-show rate.

It is `leg_kernels.backward` with a second axis. A leg that expects 10 show-ups at a no-show rate of
0.1, and sells a booking that turns up half of the time, expects 10.5 at a rate of 0.119.
"""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.jit import kernel


@kernel
def backward_in_layers(
    kinds: Ints,
    sizes: Ints,
    no_show_rates: Floats,
    revenue: Floats,
    probabilities: Floats,
    steps: int,
    spreads: Floats,
    cells_taken: Floats,
    values: Floats,
) -> None:
    """Takes `values[layer, cells left]` back through so many steps.

    Classes from `kinds[k]` to `kinds[k + 1]` share a size and a no-show rate, and are in order of
    falling revenue. `spreads` are the square roots of the layers' no-show rates, evenly spaced.
    """
    layers, states = values.shape
    count = len(kinds) - 1
    # After a sale of each kind, the state lies between the layer `below` and the next.
    below = np.empty((count, layers, states), np.int64)
    onward = np.empty((count, layers, states))
    for kind in range(count):
        size = sizes[kinds[kind]]
        for layer in range(layers):
            rate = spreads[layer] ** 2
            for x in range(size, states):
                moved = (no_show_rates[kinds[kind]] - rate) * size / (cells_taken[x] + size)
                place = (np.sqrt(max(rate + moved, 0.0)) - spreads[0]) / (spreads[1] - spreads[0])
                below[kind, layer, x] = min(max(int(place), 0), layers - 2)
                onward[kind, layer, x] = min(max(place - below[kind, layer, x], 0.0), 1.0)

    total_probability = np.concatenate((np.zeros(1), np.cumsum(probabilities)))
    total_revenue = np.concatenate((np.zeros(1), np.cumsum(probabilities * revenue)))
    gain = np.zeros((layers, states))
    for _ in range(steps):
        for kind in range(count):
            low = kinds[kind]
            high = kinds[kind + 1]
            size = sizes[low]
            cut = low
            for layer in range(layers):
                for x in range(size, states):
                    lower = values[below[kind, layer, x], x - size]
                    upper = values[below[kind, layer, x] + 1, x - size]
                    price = values[layer, x] - lower - onward[kind, layer, x] * (upper - lower)
                    while cut < high and revenue[cut] >= price:
                        cut += 1
                    while cut > low and revenue[cut - 1] < price:
                        cut -= 1
                    accepted = total_probability[cut] - total_probability[low]
                    gain[layer, x] += total_revenue[cut] - total_revenue[low] - accepted * price
        values += gain
        gain[:] = 0.0
