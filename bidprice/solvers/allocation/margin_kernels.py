"""The passes over all products that `MarginLP` makes.

A margin here is for one seat on each leg: the fare over `units`, less the legs' prices.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Bools, Floats, Ints
from bidprice.jit import kernel, rough_kernel

Indices: TypeAlias = NDArray[np.integer[Any]]


class Wanted(NamedTuple):
    """Some products that have demand, packed together, with fares and demand by the seat."""

    products: Ints
    #: Unsigned, which spares every lookup its check for a negative index.
    starts: Indices
    legs: Indices
    fares: Floats
    seats: Floats


@kernel
def pack(starts: Indices, legs: Indices, fares: Floats, seats: Floats, products: Ints) -> Wanted:
    own_starts = np.zeros(len(products) + 1, np.uint32)
    for k, j in enumerate(products):
        own_starts[k + 1] = own_starts[k] + starts[j + 1] - starts[j]
    own_legs = np.empty(own_starts[-1], np.uint32)
    at = 0
    for j in products:
        for entry in range(starts[j], starts[j + 1]):
            own_legs[at] = legs[entry]
            at += 1
    return Wanted(products, own_starts, own_legs, fares[products], seats[products])


@kernel
def margins_at(wanted: Wanted, prices: Floats) -> Floats:
    margins, starts, legs = wanted.fares.copy(), wanted.starts, wanted.legs
    for k in range(len(margins)):
        for entry in range(starts[k], starts[k + 1]):
            margins[k] -= prices[legs[entry]]
    return margins


@kernel
def room_after(wanted: Wanted, sold: Bools, capacity: Floats) -> Floats:
    room, starts, legs, seats = capacity.copy(), wanted.starts, wanted.legs, wanted.seats
    for k in range(len(sold)):
        taken = seats[k] * sold[k]
        for entry in range(starts[k], starts[k + 1]):
            room[legs[entry]] -= taken
    return room


@kernel
def _by_leg(wanted: Wanted, count: int) -> tuple[Ints, Indices]:
    starts, legs = wanted.starts, wanted.legs
    ends = np.zeros(count + 2, np.int64)
    for leg in legs:
        ends[leg + 2] += 1
    ends = np.cumsum(ends)
    members = np.empty(len(legs), np.uint32)
    for k in range(len(starts) - 1):
        for entry in range(starts[k], starts[k + 1]):
            members[ends[legs[entry] + 1]] = k
            ends[legs[entry] + 1] += 1
    return ends[:-1], members


@rough_kernel
def descend(wanted: Wanted, room: Floats, prices: Floats, widths: Floats, aims: Floats) -> None:
    """Moves `prices` towards the duals, in a sweep for each aim.

    Leg by leg, a price moves until the products that still clear it just fit. Each product is
    phased out over the leg's width, which tends to take in as many seats as the aim. With a sharp
    edge, two legs that share their marginal product would each wait for the other to move.
    """
    margins = margins_at(wanted, prices)
    ends, members = _by_leg(wanted, len(room))
    all_seats = wanted.seats[members]
    for aim in aims:
        for leg in range(len(room)):
            own, seats = members[ends[leg] : ends[leg + 1]], all_seats[ends[leg] : ends[leg + 1]]
            width = widths[leg]
            sold, inside, slope = 0.0, 0.0, 0.5 / width
            for k in range(len(own)):
                margin = margins[own[k]]
                sold += seats[k] * min(max(0.5 + margin * slope, 0.0), 1.0)
                inside += seats[k] * (abs(margin) < width)
            step = (sold - room[leg]) / (slope * inside + 1e-100)
            step = max(min(max(step, -2 * width), 2 * width), -prices[leg])
            prices[leg] += step
            for k in range(len(own)):
                margins[own[k]] -= step
            widths[leg] = max(
                width * min(max(aim / (inside + 0.1), 0.5), 1.3),
                0.7 * abs(step),
                0.005 * prices[leg],
                1e-9,
            )


@rough_kernel
def cover(wanted: Wanted, room: Floats, prices: Floats, widths: Floats, reach: float) -> None:
    """Sets widths within which each leg can fit its demand, with `reach` seats to spare either way.

    A large product counts for little, since it cannot give way on two legs by different amounts.
    """
    ends, members = _by_leg(wanted, len(room))
    all_margins, all_seats = margins_at(wanted, prices)[members], wanted.seats[members]
    for leg in range(len(room)):
        margins, seats = (
            all_margins[ends[leg] : ends[leg + 1]],
            all_seats[ends[leg] : ends[leg + 1]],
        )
        width, widest = 0.4 * widths[leg], 0.0
        for margin in margins:
            widest = max(widest, abs(margin))
        while True:
            at_top, at_foot, above, below = 0.0, 0.0, 0.0, 0.0
            for k in range(len(margins)):
                at_top += seats[k] * (margins[k] > width)
                at_foot += seats[k] * (margins[k] > -width)
                above += min(seats[k], 1.5) * (0 < margins[k] <= width)
                below += min(seats[k], 1.5) * (-width < margins[k] <= 0)
            can_rise = at_top <= room[leg] - reach and (above >= reach or at_foot < room[leg])
            can_fall = (at_foot >= room[leg] + reach and below >= reach) or width >= prices[leg]
            if (can_rise and can_fall) or width >= widest:
                break
            width *= 1.4
        widths[leg] = width


@kernel
def within(wanted: Wanted, margins: Floats, widths: Floats) -> Bools:
    """The products whose margin is within their legs' widths together."""
    near, starts, legs = np.zeros(len(margins), np.bool_), wanted.starts, wanted.legs
    for k in range(len(margins)):
        width = 0.0
        for entry in range(starts[k], starts[k + 1]):
            width += widths[legs[entry]]
        near[k] = abs(margins[k]) <= width
    return near


@kernel
def initial_basis(wanted: Wanted, order: Ints, settled: Bools) -> Bools:
    """A first basis: for as many legs as can be, the product nearest a tie that would price it.

    A product is taken only when all its legs but one are `settled`, and then settles that one. So
    the basis is triangular, and never singular.
    """
    basic, starts, legs = np.zeros(len(order), np.bool_), wanted.starts, wanted.legs
    for part in (0.2, 0.3, 0.3, 0.4, 0.4, 0.5, 0.5, 0.7, 1.0):
        for k in order[: int(part * len(order))]:
            unsettled, last = 0, 0
            for entry in range(starts[k], starts[k + 1]):
                if not settled[legs[entry]]:
                    unsettled, last = unsettled + 1, legs[entry]
            if unsettled == 1:
                basic[k] = settled[last] = True
    return basic
