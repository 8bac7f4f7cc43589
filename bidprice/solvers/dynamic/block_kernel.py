"""One block of a leg's dynamic program, for a leg that is solved a block at a time.

It is `leg_kernels.backward`, but it can keep each state's choice of whom to accept for a few steps.
A step is then plain arithmetic on arrays, which is several times faster.
"""

import numpy as np

from bidprice.arrays import Floats, Ints
from bidprice.jit import kernel


@kernel
def backward_in_block(
    sizes: Ints,
    revenue: Floats,
    requests: Floats,
    steps: int,
    steps_per_choice: int,
    values: Floats,
) -> None:
    """Takes `values[cells left]` back through so many steps, in which so many requests come.

    Classes are in order of size, and then of falling revenue.
    """
    states = len(values)
    starts = [rank for rank in range(len(sizes)) if rank == 0 or sizes[rank] != sizes[rank - 1]]
    starts.append(len(sizes))
    total_probability = np.concatenate((np.zeros(1), np.cumsum(requests / steps)))
    total_revenue = np.concatenate((np.zeros(1), np.cumsum(requests / steps * revenue)))
    # For each size and state: the probability of a sale in one step, and its expected revenue.
    accepted = np.zeros((len(starts) - 1, states))
    earned = np.zeros((len(starts) - 1, states))
    gain = np.zeros(states)

    for step in range(steps):
        for kind in range(len(starts) - 1):
            low = starts[kind]
            high = starts[kind + 1]
            before = values[sizes[low] :]
            own_gain = gain[sizes[low] :]
            own_accepted = accepted[kind]
            own_earned = earned[kind]
            if step % steps_per_choice == 0:
                cut = low
                for x in range(len(before)):
                    price = before[x] - values[x]
                    while cut < high and revenue[cut] >= price:
                        cut += 1
                    while cut > low and revenue[cut - 1] < price:
                        cut -= 1
                    own_accepted[x] = total_probability[cut] - total_probability[low]
                    own_earned[x] = total_revenue[cut] - total_revenue[low]
            for x in range(len(before)):
                own_gain[x] += own_earned[x] - own_accepted[x] * (before[x] - values[x])
        for x in range(states):
            values[x] += gain[x]
            gain[x] = 0.0
