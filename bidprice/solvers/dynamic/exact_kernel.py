"""The dynamic program of a whole network: Topaloglu and Kunnumkal, (1)."""

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.jit import kernel


@kernel
def backward(
    fits: Bools, offsets: Ints, revenue: Floats, requests: Floats, steps: Ints, values: Floats
) -> None:
    """Fills `values[knot, state]` from its last row. A sale lowers the state by its offset."""
    value = values[len(steps)].copy()
    gain = np.zeros(len(value))
    for block in range(len(steps) - 1, -1, -1):
        for _ in range(steps[block]):
            for stream in range(len(offsets)):
                chance, offset = requests[block, stream] / steps[block], offsets[stream]
                if chance:
                    for state in range(offset, len(value)):
                        margin = revenue[stream] + value[state - offset] - value[state]
                        gain[state] += chance * max(margin, 0.0) * fits[stream, state]
            value += gain
            gain[:] = 0.0
        values[block] = value
