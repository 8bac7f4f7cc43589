"""The allocation LP of a large network, solved only at its margin.

Most products are far from their bid price in every sample. A few cheap sweeps find prices near the
duals. Every product is then fixed, sold or not, as those prices would have it, except the few on
each leg that are closest to a tie, which go to the solver. Any fixed product that the solver's
duals would treat otherwise joins them, until there is none. So the answer is exact.
"""

from functools import lru_cache

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.network import Paths
from bidprice.solvers.allocation.allocation import Allocation
from bidprice.solvers.allocation.margin_kernels import (
    Wanted,
    cover,
    descend,
    initial_basis,
    margins_at,
    pack,
    room_after,
    within,
)
from bidprice.solvers.allocation.whole import Priced
from bidprice.solvers.highs import LinearProgram

#: The seats that each sweep of the warm start smooths a leg over: many at first, so that prices
#: move far, and then fewer.
_WARM_START_AIMS = np.geomspace(200, 30, 16)
#: The seats that each sweep of a sample smooths over: few, since it starts near its answer.
_AIMS = np.array([20.0, 14.0, 10.0, 8.0, 6.0, 4.0, 4.0, 3.0])
#: A leg's first width, as a share of its mean fare: wide, since prices start from 0.
_INITIAL_WIDTH_SHARE = 0.25
#: Added to that width, which divides, in case the leg has no fares.
_INITIAL_WIDTH_FLOOR = 1e-9
#: A sample's sweeps take in the products within this many of the warm start's widths. The rest
#: are too far from their bid price to change sides.
_SPREAD = 12.0
#: On each leg, the products of about this many seats either side of its price go to the solver.
#: More would slow each solve, and fewer would take more rounds.
_REACH = 2.0
#: A dual below this share of the top fare is rounding error, and becomes 0.
_TOLERANCE = 1e-11
#: Just under 32 MiB, the largest freed block to which glibc raises its mmap threshold.
_ALLOCATOR_PRIMING_BYTES = 31 * 2**20


def _wanted(allocation: Allocation, demand: Floats) -> Wanted:
    """The products in play that have some of this demand, with fares and demand by the seat."""
    paths = allocation.paths
    products = np.flatnonzero((demand > 0) & allocation.in_play)
    packed = pack(paths.starts, paths.legs, allocation.fares, demand, products)
    if allocation.takes_single_seats:
        return packed
    units = allocation.units[products]
    return packed._replace(fares=packed.fares / units, seats=packed.seats * units)


def _part(wanted: Wanted, keep: Bools) -> Wanted:
    """The products marked in `keep`. Its `products` are their positions in `wanted`."""
    return pack(wanted.starts, wanted.legs, wanted.fares, wanted.seats, np.flatnonzero(keep))


@lru_cache(maxsize=1)
def _warm_start(allocation: Allocation) -> tuple[Floats, Floats]:
    """Rough prices and widths for the mean demand, from which the sweeps of every sample start."""
    # Once glibc has seen a block this large freed, it keeps smaller ones for reuse. Otherwise each
    # sample's arrays go back to the system, and faulting them in again can take half the time.
    np.empty(_ALLOCATOR_PRIMING_BYTES, dtype=np.uint8)
    seats = allocation.limits
    prices = np.zeros_like(seats)
    mean_fares = allocation.paths.leg_mean(allocation.fares / allocation.units, len(seats), 0.0)
    widths = _INITIAL_WIDTH_SHARE * mean_fares + _INITIAL_WIDTH_FLOOR
    descend(_wanted(allocation, allocation.expected), seats, prices, widths, _WARM_START_AIMS)
    return prices, widths


class MarginLP:
    """An `Allocator` that gives the solver only the products that are close to their bid price."""

    def __init__(self, allocation: Allocation, *, integral: bool) -> None:
        self._allocation = allocation
        self._capacity = allocation.limits - allocation.shaved(integral=integral)
        self._top_fare = float((allocation.fares / np.minimum(allocation.units, 1)).max())
        self._program = LinearProgram.empty().with_cheap_restarts()

    def price(self, demand: Floats) -> Priced:
        """The optimal revenue from so many customers for each product, and the legs' duals."""
        wanted = _wanted(self._allocation, demand)
        self._wanted = wanted
        guess, widths = self._guess(wanted)
        guessed_margins = margins_at(wanted, guess)
        self._sold = guessed_margins > 0
        free = within(wanted, guessed_margins, widths)
        self._start(guess, free, guessed_margins)
        while True:
            self._program.solve()
            duals = guess + self._program.signed_duals()
            duals[duals < _TOLERANCE * self._top_fare] = 0
            margins = margins_at(wanted, duals)
            misjudged = ~free & ((margins > 0) != self._sold)
            if not misjudged.any():
                dual_objective = (
                    duals @ self._allocation.limits + np.maximum(margins, 0) @ wanted.seats
                )
                return Priced(float(dual_objective), duals)
            free |= misjudged
            part, gains, column, signs = self._columns(misjudged, guessed_margins)
            self._program.add_columns(gains, part.seats, column, part.legs.astype(np.int64), signs)
            self._freed.append(part.products)

    def sales(self) -> Floats:
        """The sales of each product in the last solution: the guess, with the solver's changes."""
        wanted = self._wanted
        sales = np.zeros(len(self._allocation.in_play))
        seats = wanted.seats * self._sold
        freed = np.concatenate(self._freed)
        # The products' columns follow the two of each leg.
        changes = self._program.values()[2 * len(self._capacity) :]
        seats[freed] += np.where(self._sold[freed], -1, 1) * changes
        sales[wanted.products] = seats
        return sales / self._allocation.units

    def _guess(self, wanted: Wanted) -> tuple[Floats, Floats]:
        """Prices near the duals, and for each leg the width within which a margin is in doubt."""
        prices, widths = map(np.copy, _warm_start(self._allocation))
        margins = margins_at(wanted, prices)
        near = within(wanted, margins, _SPREAD * widths)
        room = room_after(wanted, (margins > 0) & ~near, self._capacity)
        part = _part(wanted, near)
        descend(part, room, prices, widths, _AIMS)
        cover(part, room, prices, widths, _REACH)
        # A wild guess would cost the solver its precision.
        return np.minimum(prices, self._top_fare), widths

    def _start(self, guess: Floats, free: Bools, margins: Floats) -> None:
        """Loads the program of changes to the guess's sales, whose duals correct its prices.

        Before the products, each leg has a column that leaves a seat empty, which forgoes its
        price, and one that finds a seat more, at a price that no product would pay.
        """
        legs = len(guess)
        part, gains, _, signs = self._columns(free, margins)
        room = room_after(self._wanted, self._sold, self._capacity)
        # Bounds that never bind. With them, the solver can start from any basis.
        ample = self._capacity + np.abs(room) + 1
        self._freed = [part.products]
        self._program.load(
            gains=np.concatenate([-guess, guess - 2 * self._top_fare - 1, gains]),
            upper=np.concatenate([ample, ample, part.seats]),
            limits=room,
            matrix=(
                np.concatenate([np.arange(2 * legs), 2 * legs + part.starts]),
                np.concatenate([np.arange(legs), np.arange(legs), part.legs]),
                np.concatenate([np.ones(legs), -np.ones(legs), signs]),
            ),
            equal=True,
        )
        spare = guess == 0
        settled = guess == 0
        basic = initial_basis(part, np.argsort(-gains), settled)
        self._program.start_from(np.concatenate([spare, np.zeros_like(spare), basic]), ~settled)

    def _columns(self, joining: Bools, margins: Floats) -> tuple[Wanted, Floats, Ints, Floats]:
        """The columns of the products that join the program.

        Returns those products, their gains, and the column and sign of each of their entries. A
        column undoes the guess: it gives back seats of a sold product, or sells an unsold one.
        """
        part = _part(self._wanted, joining)
        column = Paths(part.starts.astype(np.int64), part.legs.astype(np.int64)).products
        signs = np.where(self._sold[part.products], -1.0, 1.0)[column]
        return part, -np.abs(margins[part.products]), column, signs
