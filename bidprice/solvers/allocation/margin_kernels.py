"""The passes over all products that `MarginLP` makes.

A margin here is for one seat on each leg: the fare over `units`, less the legs' prices.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Bools, Floats, Ints
from bidprice.jit import kernel, rough_kernel

Indices: TypeAlias = NDArray[np.integer[Any]]

# These steer only the guess, so they change the time taken and never the optimal value.

#: A price moves by at most this many widths a sweep, since the slope is known only near it.
_MAX_STEP_WIDTHS = 2
#: Keeps a step finite on a leg with no seats within its width.
_MIN_SLOPE = 1e-100
#: Added to the seats within a width, so that the aim can be divided by them.
_MIN_SEATS_INSIDE = 0.1
#: A sweep at most halves a width, so that one crowded sweep does not freeze the price.
_MIN_WIDTH_FACTOR = 0.5
#: A sweep widens a width by at most this factor, so that one empty sweep does not blur the leg.
_MAX_WIDTH_FACTOR = 1.3
#: A width is at least this share of the last step, so that a moving price can keep moving.
_MIN_WIDTH_PER_STEP = 0.7
#: A width is at least this share of the price, so that many equal fares do not shrink it to 0.
_MIN_WIDTH_PER_PRICE = 0.005
#: A width divides, so it stays above 0.
_MIN_WIDTH = 1e-9

#: `cover` starts from this share of a leg's width, so that it can end with a narrower one.
_COVER_START = 0.4
#: It widens by this factor a try: a smaller one takes more tries, and a larger frees more products.
_COVER_GROWTH = 1.4
#: One product counts for at most this many seats of the reach, so that several are freed.
_MAX_SEATS_COUNTED = 1.5

#: Each pass of `initial_basis` looks at this share of the products, those nearest a tie first.
#: Shares repeat because a leg settled in one pass lets more products in at the next.
_BASIS_PASSES = (0.2, 0.3, 0.3, 0.4, 0.4, 0.5, 0.5, 0.7, 1.0)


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
    """Copies these products' paths, fares and demand into arrays of their own."""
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
    """Each product's fare less the prices of all its legs."""
    margins = wanted.fares.copy()
    starts = wanted.starts
    legs = wanted.legs
    for k in range(len(margins)):
        for entry in range(starts[k], starts[k + 1]):
            margins[k] -= prices[legs[entry]]
    return margins


@kernel
def room_after(wanted: Wanted, sold: Bools, capacity: Floats) -> Floats:
    """The seats left on each leg once all the demand of the `sold` products is accepted."""
    room = capacity.copy()
    starts = wanted.starts
    legs = wanted.legs
    seats = wanted.seats
    for k in range(len(sold)):
        taken = seats[k] * sold[k]
        for entry in range(starts[k], starts[k + 1]):
            room[legs[entry]] -= taken
    return room


@kernel
def _by_leg(wanted: Wanted, count: int) -> tuple[Ints, Indices]:
    """The products on each of `count` legs: leg i has `members[ends[i] : ends[i + 1]]`."""
    starts = wanted.starts
    legs = wanted.legs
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
            own = members[ends[leg] : ends[leg + 1]]
            seats = all_seats[ends[leg] : ends[leg + 1]]
            width = widths[leg]
            sold = 0.0
            inside = 0.0
            slope = 0.5 / width
            for k in range(len(own)):
                margin = margins[own[k]]
                # Half is sold at a margin of 0, all at +width, and none at -width.
                sold += seats[k] * min(max(0.5 + margin * slope, 0.0), 1.0)
                inside += seats[k] * (abs(margin) < width)
            step = (sold - room[leg]) / (slope * inside + _MIN_SLOPE)
            step = min(max(step, -_MAX_STEP_WIDTHS * width), _MAX_STEP_WIDTHS * width)
            step = max(step, -prices[leg])
            prices[leg] += step
            for k in range(len(own)):
                margins[own[k]] -= step
            factor = aim / (inside + _MIN_SEATS_INSIDE)
            widths[leg] = max(
                width * min(max(factor, _MIN_WIDTH_FACTOR), _MAX_WIDTH_FACTOR),
                _MIN_WIDTH_PER_STEP * abs(step),
                _MIN_WIDTH_PER_PRICE * prices[leg],
                _MIN_WIDTH,
            )


@rough_kernel
def cover(wanted: Wanted, room: Floats, prices: Floats, widths: Floats, reach: float) -> None:
    """Sets widths within which each leg can fit its demand, with `reach` seats to spare either way.

    A large product counts for little, since it cannot give way on two legs by different amounts.
    """
    ends, members = _by_leg(wanted, len(room))
    all_margins = margins_at(wanted, prices)[members]
    all_seats = wanted.seats[members]
    for leg in range(len(room)):
        margins = all_margins[ends[leg] : ends[leg + 1]]
        seats = all_seats[ends[leg] : ends[leg + 1]]
        width = _COVER_START * widths[leg]
        max_width = 0.0
        for margin in margins:
            max_width = max(max_width, abs(margin))
        while True:
            # The seats sold if the price rose or fell by the width, and those on either side of it.
            if_raised = 0.0
            if_lowered = 0.0
            above = 0.0
            below = 0.0
            for k in range(len(margins)):
                if_raised += seats[k] * (margins[k] > width)
                if_lowered += seats[k] * (margins[k] > -width)
                counted = min(seats[k], _MAX_SEATS_COUNTED)
                above += counted * (0 < margins[k] <= width)
                below += counted * (-width < margins[k] <= 0)
            can_rise = if_raised <= room[leg] - reach and (above >= reach or if_lowered < room[leg])
            can_fall = (if_lowered >= room[leg] + reach and below >= reach) or width >= prices[leg]
            if (can_rise and can_fall) or width >= max_width:
                break
            width *= _COVER_GROWTH
        widths[leg] = width


@kernel
def within(wanted: Wanted, margins: Floats, widths: Floats) -> Bools:
    """The products whose margin is within their legs' widths together."""
    near = np.zeros(len(margins), np.bool_)
    starts = wanted.starts
    legs = wanted.legs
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
    basic = np.zeros(len(order), np.bool_)
    starts = wanted.starts
    legs = wanted.legs
    for part in _BASIS_PASSES:
        for k in order[: int(part * len(order))]:
            unsettled = 0
            last = 0
            for entry in range(starts[k], starts[k + 1]):
                if not settled[legs[entry]]:
                    unsettled += 1
                    last = legs[entry]
            if unsettled == 1:
                basic[k] = True
                settled[last] = True
    return basic
