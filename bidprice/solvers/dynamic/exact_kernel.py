"""The exact dynamic program of a network, whose state is the seats left on every leg.

This is (1) of Topaloglu and Kunnumkal: in each step, a request is accepted if it fits and its
revenue covers the fall in the value of the state.
"""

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
                probability = requests[block, stream] / steps[block]
                offset = offsets[stream]
                if probability:
                    for state in range(offset, len(value)):
                        margin = revenue[stream] + value[state - offset] - value[state]
                        gain[state] += probability * max(margin, 0.0) * fits[stream, state]
            value += gain
            gain[:] = 0.0
        values[block] = value
