"""One leg's dynamic program, whose state is the seats left on that leg.

This is (24) of Topaloglu and Kunnumkal: in each step, a request is accepted if what it earns the
leg covers the value of the seats that it takes.

A leg's entries are its kinds of request, grouped into classes by the seats that they take. Sorted
by revenue, those worth accepting are a top slice of each class, whose worth is read from running
sums. A step therefore costs seats plus entries, and not seats times entries.

Running sums have one more place than entries for each class, so the slice of class c that ends
before rank k is at place k + c.
"""

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats, Ints
from bidprice.jit import kernel

#: States less probable than this are skipped: most are out of reach, and tiny floats are slow.
_MIN_STATE_PROBABILITY = 1e-12


@kernel
def _class_starts(seats: Ints) -> Ints:
    """Where each run of entries that take equal seats starts, and where the last ends."""
    starts = [rank for rank in range(len(seats)) if rank == 0 or seats[rank] != seats[rank - 1]]
    starts.append(len(seats))
    return np.array(starts)


@kernel
def _sort(order: Ints, classes: Ints, revenue: Floats) -> None:
    """Sorts each class of `order` by falling revenue, in place.

    It sorts by insertion, since the order of the block before is nearly right.
    """
    for c in range(len(classes) - 1):
        for rank in range(classes[c] + 1, classes[c + 1]):
            entry = order[rank]
            place = rank
            while place > classes[c] and revenue[order[place - 1]] < revenue[entry]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = entry


@kernel
def backward(
    first: int,
    seats: Ints,
    revenue: Floats,
    requests: Floats,
    phases: Ints,
    steps: Ints,
    values: Floats,
    keep: bool,
) -> tuple[Ints, NDArray[np.int32]]:
    """Fills `values[knot, x]`, the value of x seats, backwards from its last row.

    The leg's entries are those from `first` on.

    With `keep`, it returns each block's order and the end of every slice that it accepted.
    """
    count = len(seats)
    states = values.shape[1]
    blocks = len(steps)
    classes = _class_starts(seats)
    class_count = len(classes) - 1
    order = first + np.arange(count)
    orders = np.empty((blocks if keep else 1, count), np.int64)
    cuts = np.empty((steps.sum() if keep else 1, class_count, states), np.int32)
    ranked = np.empty(count)
    probability = np.zeros(count + class_count)
    worth = np.zeros(count + class_count)
    value = values[blocks].copy()
    gain = np.zeros(states)

    step = len(cuts)
    for block in range(blocks - 1, -1, -1):
        if steps[block]:
            paid = revenue[phases[block]]
            _sort(order, classes, paid)
            orders[block if keep else 0] = order
            for c in range(class_count):
                for rank in range(classes[c], classes[c + 1]):
                    ranked[rank] = paid[order[rank]]
                    per_step = requests[block, order[rank]] / steps[block]
                    probability[rank + c + 1] = probability[rank + c] + per_step
                    worth[rank + c + 1] = worth[rank + c] + per_step * ranked[rank]
        for _ in range(steps[block]):
            step = step - 1 if keep else 0
            for c in range(class_count):
                low = classes[c]
                high = classes[c + 1]
                size = seats[low]
                cut = low
                for x in range(size, states):
                    price = value[x] - value[x - size]
                    while cut < high and ranked[cut] >= price:
                        cut += 1
                    while cut > low and ranked[cut - 1] < price:
                        cut -= 1
                    gain[x] += worth[cut + c] - probability[cut + c] * price
                    cuts[step, c, x] = cut + c
            for x in range(states):
                value[x] += gain[x]
                gain[x] = 0.0
        for x in range(states):
            values[block, x] = value[x]
    return orders, cuts


@kernel
def forward(
    seats: Ints,
    requests: Floats,
    phases: Ints,
    steps: Ints,
    orders: Ints,
    cuts: NDArray[np.int32],
    accepted: Floats,
) -> None:
    """Adds to `accepted[phase, entry]` the requests that the leg expects to accept, from full."""
    count = len(seats)
    states = cuts.shape[2]
    classes = _class_starts(seats)
    class_count = len(classes) - 1
    probability = np.zeros(count + class_count)
    ended = np.zeros(count + class_count)
    mass = np.zeros(states)
    change = np.zeros(states)
    mass[states - 1] = 1.0

    step = 0
    for block in range(len(steps)):
        if not steps[block]:
            continue
        order = orders[block]
        for c in range(class_count):
            for rank in range(classes[c], classes[c + 1]):
                probability[rank + c + 1] = (
                    probability[rank + c] + requests[block, order[rank]] / steps[block]
                )
        for _ in range(steps[block]):
            for c in range(class_count):
                size = seats[classes[c]]
                for x in range(size, states):
                    if mass[x] > _MIN_STATE_PROBABILITY:
                        ended[cuts[step, c, x]] += mass[x]
                        flow = mass[x] * probability[cuts[step, c, x]]
                        change[x] -= flow
                        change[x - size] += flow
            for x in range(states):
                mass[x] += change[x]
                change[x] = 0.0
            step += 1
        for c in range(class_count):
            open_steps = 0.0
            for rank in range(classes[c + 1] - 1, classes[c] - 1, -1):
                open_steps += ended[rank + c + 1]
                entry = order[rank]
                accepted[phases[block], entry] += requests[block, entry] * open_steps / steps[block]
        ended[:] = 0.0


@kernel
def relax(
    starts: Ints,
    seats: Ints,
    revenue: Floats,
    requests: Floats,
    phases: Ints,
    steps: Ints,
    capacity: Ints,
    accepted: Floats,
) -> float:
    """The sum of all legs' values, with `accepted` filled in as its gradient in `revenue`."""
    accepted[:] = 0.0
    total = 0.0
    for leg in range(len(capacity)):
        own = seats[starts[leg] : starts[leg + 1]]
        if len(own):
            values = np.zeros((steps.shape[1] + 1, capacity[leg] + 1))
            orders, cuts = backward(
                starts[leg], own, revenue, requests, phases[leg], steps[leg], values, True
            )
            forward(own, requests, phases[leg], steps[leg], orders, cuts, accepted)
            total += values[0, capacity[leg]]
    return total


@kernel
def shift_revenue(
    starts: Ints,
    entries: Ints,
    totals: Floats,
    wanted: Floats,
    accepted: Floats,
    revenue: Floats,
    velocity: Floats,
    stride: float,
    momentum: float,
) -> None:
    """Moves each stream's revenue towards the legs that are least willing to accept it.

    The step follows the probability of acceptance, not weighted by that of a request, so that
    rare streams move as fast as common ones. Shares stay at 0 or more, and keep their sum.
    """
    for phase in range(len(revenue)):
        for stream in range(len(totals)):
            low = starts[stream]
            high = starts[stream + 1]
            requests = wanted[phase, entries[low]]
            if high - low < 2 or requests <= 0 or totals[stream] <= 0:
                continue
            mean = 0.0
            for at in range(low, high):
                mean += accepted[phase, entries[at]] / (high - low)
            for at in range(low, high):
                entry = entries[at]
                pull = (mean - accepted[phase, entry]) / requests
                velocity[phase, entry] = momentum * velocity[phase, entry] + pull
                revenue[phase, entry] += stride * totals[stream] * velocity[phase, entry]

            # Project onto the nearest shares that are not negative, by Michelot's method: take the
            # same cut from all that stay above it, and repeat until no more drop out.
            cut = 0.0
            last_count = high - low + 1
            while True:
                total = 0.0
                count = 0
                for at in range(low, high):
                    if revenue[phase, entries[at]] > cut:
                        total += revenue[phase, entries[at]]
                        count += 1
                if count >= last_count:
                    break
                cut = (total - totals[stream]) / count
                last_count = count
            for at in range(low, high):
                revenue[phase, entries[at]] = max(revenue[phase, entries[at]] - cut, 0.0)
