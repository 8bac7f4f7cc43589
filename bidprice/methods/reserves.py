"""The default rule of `rlp` with no-shows: how much of each leg to keep from its marginal fares."""

import numpy as np

from bidprice.arrays import Floats
from bidprice.controls.base import TIE_FACTOR
from bidprice.controls.flat import FlatPrices
from bidprice.controls.show_up import ReservingShowUps
from bidprice.methods.policy import cap_shares
from bidprice.model.cells import in_markets
from bidprice.model.overbooking_limits import MAX_FACTOR
from bidprice.model.problem import Problem
from bidprice.solvers.prices import LegDuals

#: Reserves are stored at these shares of the way to each leg's departure. They crowd towards it, as
#: the demand for dear fares does.
_STORED_SHARES = 1 - np.linspace(1, 0, 25) ** 2


def reserving(problem: Problem, flat: FlatPrices, deterministic: LegDuals) -> ReservingShowUps:
    """The control that sells marginal fares only while that leaves room for the better ones.

    A fare is marginal if it covers a leg's price for each expected show-up, but not by enough to
    cover it for a typical booking: at a price of 100 and a typical show-up rate of 0.8, that is
    from 100 to 125. Sampling can lift a price just above the only fare that would fill the leg,
    so for marginal sales it is never above the `deterministic` one.
    """
    assert problem.limits is not None
    lower = np.where(problem.room > 0, np.minimum(flat.prices, deterministic.prices), flat.prices)
    discounts = np.divide(lower, flat.prices, out=np.ones_like(lower), where=flat.prices > 0)

    now = problem.time
    ends = np.maximum(problem.network.leg_closes(problem.clock), now)
    times = now + np.outer(ends - now, _STORED_SHARES)
    unweighted = np.minimum(cap_shares(FlatPrices(lower), deterministic), 1)
    premiums = 1 / (unweighted + (1 - unweighted) * problem.limits.rates[:, -1])
    better = _better_show_ups(problem, flat.prices * premiums, times)

    # A marginal fare may fill the leg as far as it pays for the risk of a denial.
    limits = problem.limits_for(np.maximum(flat.prices, deterministic.prices))
    loads = limits.levels * limits.rates
    max_loads = np.array([np.interp(*row) for row in zip(times, limits.times, loads, strict=True)])
    capacity = problem.sales.capacity[:, None]
    # With nobody better to come, only the overbooking limits stop a sale.
    reserves = np.where(better[:, :1] > 0, capacity - max_loads + better, -MAX_FACTOR * capacity)
    return ReservingShowUps(flat, problem.limits, unweighted, discounts, premiums, times, reserves)


def _better_show_ups(problem: Problem, prices: Floats, times: Floats) -> Floats:
    """At `times[leg, k]`, the expected show-ups to come of those who pay these prices."""
    network = problem.network
    pieces = problem.pieces
    costs = (network.units * network.paths.total(prices))[pieces.products]
    pays = pieces.revenue >= costs * pieces.loads * TIE_FACTOR
    wanted = problem.in_play & ~in_markets(problem)
    pieces = pieces.where(pays & wanted[pieces.products])

    paths = network.paths.take(pieces.products)
    piece = paths.products
    seats = network.units[pieces.products] * problem.parties.mean[pieces.columns]
    per_arrival = (seats * pieces.loads * pieces.shares)[piece]
    # The arrivals at each time are found once for each column and leg, and not for each piece.
    pairs, pair = np.unique(pieces.columns[piece] * len(times) + paths.legs, return_inverse=True)
    columns, legs = np.divmod(pairs, len(times))
    after = problem.demand.requests_after(columns[:, None], times[legs])
    arrived = problem.demand.requests_left(problem.time)[columns, None] - after
    ends = (pieces.before + pieces.arrivals)[piece]
    to_come = (np.clip(ends - each[pair], 0, pieces.arrivals[piece]) for each in arrived.T)
    by_time = [np.bincount(paths.legs, per_arrival * each, len(times)) for each in to_come]
    return np.array(by_time, dtype=np.float64).T
