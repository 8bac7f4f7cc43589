"""The states that each leg's table covers."""

from dataclasses import dataclass

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.features import Feature
from bidprice.model.problem import Problem

#: Demand is taken never to pass its mean by more than this many standard deviations and the
#: allowance below. Seats beyond that are worth nothing, so a table need not cover them.
_TAIL_SDS = 10
#: The allowance, in requests of the max size, for a mean so small that its sd says little.
_TAIL_REQUESTS = 12
#: With no-shows, a seat is cut into as many cells as keep a leg's table near this width. A small
#: leg needs the detail, and a large one's prices are too smooth to gain from it.
_CELLS_PER_LEG = 400
#: Tables are narrower where all legs together would otherwise pass this many cells.
_CELLS_IN_ALL = 400_000
#: Twentieths of a seat hold show-up rates such as 0.85 exactly, and finer cells earn no more.
_MAX_RESOLUTION = 20
#: Cancellations move a leg's expected show-ups by less than this times their square root.
_DRIFT_SDS = 1.5
#: A leg counts bookings if its cap allows less than this share of the overselling that would pay.
_TIGHT_CAP = 0.5


@dataclass(frozen=True, eq=False)
class Axes:
    """By leg: a state is the cells left, from 0 to `widths`, of which `resolution` make a seat.

    Without no-shows a cell is a seat. With them, a leg fills by its expected show-ups.
    """

    widths: Ints
    resolution: Ints
    #: The cells that lie beyond the leg's capacity.
    oversold: Ints
    #: The legs that a cap stops well before the risk of denials does, and which so count bookings.
    by_bookings: Bools

    @classmethod
    def of(cls, problem: Problem) -> "Axes":
        legs = len(problem.seats)
        limits = problem.limits
        if limits is None:
            ones = np.ones(legs, dtype=np.int64)
            return cls(table_widths(problem), ones, np.zeros_like(ones), np.zeros(legs, np.bool_))

        capacity = problem.sales.capacity
        caps = np.maximum(problem.network.max_authorized, capacity)
        by_bookings = caps - capacity < _TIGHT_CAP * (limits.levels[:, 0] - capacity)
        max_load = (np.minimum(limits.levels, caps[:, None]) * limits.rates).max(axis=1)
        drift = np.zeros(legs)
        if Feature.CANCELLATIONS in problem.features:
            drift = _DRIFT_SDS * np.sqrt(capacity * np.ptp(limits.rates, axis=1))
        oversold = np.where(
            by_bookings, caps - capacity, np.maximum(max_load - capacity, 0) + 1 + drift
        )
        # A leg that its demand can never fill still runs the risk of those who hold seats.
        spare = np.minimum(capacity, _ever_wanted(problem) + _TAIL_SDS * np.sqrt(capacity) / 2)

        cells = min(_CELLS_PER_LEG, _CELLS_IN_ALL / legs)
        resolution = np.clip(np.round(cells / np.maximum(spare + oversold, 1)), 1, _MAX_RESOLUTION)
        resolution[by_bookings | problem.departed] = 1
        oversold = np.ceil(oversold * resolution)
        widths = np.maximum(np.ceil(spare * resolution) + oversold, 1)
        widths[problem.departed] = 1
        return cls(
            widths.astype(np.int64),
            resolution.astype(np.int64),
            oversold.astype(np.int64),
            by_bookings,
        )


def table_widths(problem: Problem) -> Ints:
    """The seats that each leg's table covers: all of them, or more than could ever be wanted."""
    oversold = problem.authorized - problem.sales.capacity
    ever_wanted = np.ceil(_ever_wanted(problem)).astype(np.int64)
    widths = np.minimum(np.maximum(problem.authorized, problem.seats), ever_wanted + oversold)
    return np.where(problem.room > 0, widths, 1)


def _ever_wanted(problem: Problem) -> Floats:
    network = problem.network
    customers = problem.expected * problem.in_play
    max_party = problem.demand.parties.sizes.max()
    max_request = network.units.max(initial=1) * max_party
    max_variance = network.load(customers * network.units) * max_party
    mean = network.load(customers)
    return mean + _TAIL_SDS * np.sqrt(max_variance) + _TAIL_REQUESTS * max_request
