"""The states that each leg's table covers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.features import Feature
from bidprice.model.problem import Problem
from bidprice.model.selling import turn_up_rates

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
#: A leg has one layer unless its products' no-show rates could move the standard deviation of its
#: show-ups by more than this many seats.
_MIN_SD_RANGE = 0.25
#: It then has a layer for each step of about this many seats in that standard deviation.
_SD_PER_LAYER = 0.6
_MIN_LAYERS = 3
_MAX_LAYERS = 5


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
    #: The states come in so many layers, evenly spaced in the square root of the no-show rate, from
    #: the first of `spreads[leg]` to the second.
    layers: Ints
    spreads: Floats

    def spreads_of(self, leg: int) -> Floats:
        first, last = self.spreads[leg].tolist()
        return np.linspace(first, last, self.layers.item(leg))

    # Every task of a run asks for the same.
    @classmethod
    @lru_cache(maxsize=1)
    def of(cls, problem: Problem) -> "Axes":
        legs = len(problem.seats)
        limits = problem.limits
        if limits is None:
            ones = np.ones(legs, dtype=np.int64)
            none = np.zeros_like(ones)
            return cls(table_widths(problem), ones, none, none > 0, ones, np.zeros((legs, 2)))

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

        spreads = _spreads(problem)
        sd_range = np.ptp(spreads, axis=1) * np.sqrt(capacity)
        layers = np.clip(np.ceil(sd_range / _SD_PER_LAYER) + 1, _MIN_LAYERS, _MAX_LAYERS)
        layers[(sd_range <= _MIN_SD_RANGE) | by_bookings | problem.departed] = 1

        cells = np.minimum(_CELLS_PER_LEG / np.sqrt(layers), _CELLS_IN_ALL / legs / layers)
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
            layers.astype(np.int64),
            spreads,
        )


def _spreads(problem: Problem) -> Floats:
    """For each leg, the square roots of the min and max no-show rates among those it may carry."""
    network = problem.network
    products = np.flatnonzero(problem.in_play)
    held = problem.held
    named = held.where(held.kinds < len(network.fares))
    kinds = np.concatenate([products, products, named.kinds])
    by_part = network.show_up[products]
    show_up = np.concatenate([by_part.min(axis=1), by_part.max(axis=1), named.show_up])
    paths = network.paths.take(kinds)
    spreads = np.sqrt(1 - turn_up_rates(network, kinds, show_up))[paths.products]
    low = np.ones(len(network.leg_ids))
    high = np.zeros(len(network.leg_ids))
    np.minimum.at(low, paths.legs, spreads)
    np.maximum.at(high, paths.legs, spreads)
    return np.column_stack([np.minimum(low, high), high])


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
