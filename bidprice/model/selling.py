"""What a sale made at a given time pays, and how likely it is to be used."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.demand.day_points import NO_PATTERN, DayPoints
from bidprice.model.clock import Clock
from bidprice.model.network import Network

#: Keeps a show-up probability above 0 where it divides.
MIN_SHOW_UP = 1e-6
#: Days are rounded to a tenth of a millisecond, so that exactly 21 is never 21.000000000000004.
_DAY_DECIMALS = 9
#: A show-up probability that rises in time is taken as steady over spans in which it moves by
#: no more than this.
_SHOW_UP_STEP = 0.03
#: The same, for a stay that is refunded in full.
_REFUNDED_SHOW_UP_STEP = 0.2


class SaleTerms(NamedTuple):
    """The terms of one product at one time."""

    fare: float
    show_up: float
    refund: float
    on_sale: bool


class ManyTerms(NamedTuple):
    """The terms of many products or times, in arrays of one shape."""

    fares: Floats
    show_up: Floats
    refunds: Floats
    on_sale: Bools

    @property
    def net_fares(self) -> Floats:
        """Fares less the expected refund: 100, refunded in full and used 60% of the time, is 60."""
        return self.fares * (1 - self.refunds * (1 - self.show_up))


def terms_of(network: Network, clock: Clock, product: int, time: float) -> SaleTerms:
    """`terms_at` for one product, without the overhead of numpy."""
    terms = network.terms
    fare = network.fares.item(product)
    show_up = network.show_up_at(product, clock, time)
    if not terms:
        return SaleTerms(fare, show_up, 0.0, True)

    days_prior = round(network.close_of(clock, product) - time, _DAY_DECIMALS)
    if terms.fare_parts.size:
        part = network.part_at(product, clock, time, terms.fare_parts.shape[1])
        fare = terms.fare_parts.item(product, int(part))
    fare_pattern = terms.fare_points.pattern_of(product)
    if fare_pattern != NO_PATTERN:
        fare = terms.fare_points.stepped_at(fare_pattern, days_prior)
    show_up_pattern = terms.show_up_points.pattern_of(product)
    if show_up_pattern != NO_PATTERN:
        show_up = terms.show_up_points.linear_at(show_up_pattern, days_prior)
    refund = terms.refunds.item(product) if terms.refunds.size else 0.0
    on_sale = True
    if terms.windows.size:
        min_days, max_days = terms.windows[product].tolist()
        on_sale = min_days <= max(days_prior, 0) <= max_days
    return SaleTerms(fare, show_up, refund, on_sale)


def terms_at(network: Network, clock: Clock, products: Ints, times: Floats | float) -> ManyTerms:
    """The terms of sales of these products, made at these times.

    `on_sale` speaks only of selling windows: the caller knows which legs have left.
    """
    terms = network.terms
    products, times = np.broadcast_arrays(products, times)
    days_prior = np.round(network.closes(clock, products) - times, _DAY_DECIMALS)

    fares = network.fares[products]
    if terms.fare_parts.size:
        parts = network.part_at(products, clock, times, terms.fare_parts.shape[1])
        fares = terms.fare_parts[products, parts]
    fares = terms.fare_points.stepped(products, days_prior, otherwise=fares)

    show_up = network.show_up[products, network.part_at(products, clock, times)]
    show_up = terms.show_up_points.linear(products, days_prior, otherwise=show_up)

    refunds = terms.refunds[products] if terms.refunds.size else np.zeros(products.shape)
    on_sale = np.ones(products.shape, dtype=np.bool_)
    if terms.windows.size:
        days = np.maximum(days_prior, 0)
        on_sale = (terms.windows[products, 0] <= days) & (days <= terms.windows[products, 1])
    return ManyTerms(fares, show_up, refunds, on_sale)


def held_show_up(
    network: Network, clock: Clock, products: Ints, when_sold: Floats, times: Floats | float
) -> Floats:
    """The probability that reservations still held at these times are used.

    That is the one at which they were sold, unless their product cancels on the way.
    """
    days_prior = network.closes(clock, products) - times
    return network.terms.show_up_points.linear(products, days_prior, otherwise=when_sold)


def turn_up_rates(network: Network, products: Ints, show_up: Floats) -> Floats:
    """The probability that sales of this show-up probability are used, if held at departure."""
    return network.terms.show_up_points.linear(products, np.zeros_like(show_up), otherwise=show_up)


def kept_to_departure(network: Network, products: Ints, show_up: Floats) -> Floats:
    """The probability that sales of this show-up probability are not cancelled before departure.

    If 45% are used in the end, and 90% of those held at departure turn up, half are still held.
    """
    at_departure = turn_up_rates(network, products, show_up)
    kept = np.ones_like(show_up)
    return np.divide(show_up, at_departure, out=kept, where=at_departure > show_up)


def term_changes(network: Network, clock: Clock, products: Ints) -> tuple[Ints, Floats]:
    """The times at which these products' terms change, each with its product's position."""
    terms = network.terms
    closes = network.closes(clock, products)
    positions = [np.empty(0, dtype=np.int64)]
    times = [np.empty(0)]

    for by_part in (network.show_up, terms.fare_parts):
        if by_part.shape[1] > 1:
            position, part = np.nonzero(np.diff(by_part[products], axis=1))
            boundaries = closes[position] * (part + 1) / by_part.shape[1]
            positions.append(position)
            times.append(np.ceil(boundaries) if clock.in_periods else boundaries)

    is_refunded = network.is_refunded_stay(products)
    for points, which in (
        (terms.fare_points, np.arange(len(products))),
        (_in_steps(terms.show_up_points, _SHOW_UP_STEP), np.flatnonzero(~is_refunded)),
        (_in_steps(terms.show_up_points, _REFUNDED_SHOW_UP_STEP), np.flatnonzero(is_refunded)),
    ):
        place, days_prior = points.points(products[which])
        positions.append(which[place])
        times.append(closes[which[place]] - days_prior)

    if terms.windows.size:
        edges = terms.windows[products]
        position, side = np.nonzero((edges > 0) & np.isfinite(edges))
        positions.append(position)
        times.append(closes[position] - edges[position, side])
    return np.concatenate(positions), np.concatenate(times)


def _in_steps(points: DayPoints, step: float) -> DayPoints:
    return points.refined(lambda before, after: np.abs(after - before) / step)


def varies_in_time(network: Network) -> Bools:
    """The products whose fare or show-up probability changes, or which have a selling window."""
    terms = network.terms
    products = np.arange(len(network.fares))
    varies = terms.fare_points.covers(products) | terms.show_up_points.covers(products)
    for by_part in (network.show_up, terms.fare_parts):
        if by_part.shape[1] > 1:
            varies |= np.diff(by_part, axis=1).any(axis=1)
    if terms.windows.size:
        varies |= (terms.windows[:, 0] > 0) | np.isfinite(terms.windows[:, 1])
    return varies
