"""What a method is asked to optimise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bidprice.arrays import Bools, Floats, Ints
from bidprice.demand.curves import DEFAULT_HORIZON_DAYS, Timing
from bidprice.demand.parties import Parties
from bidprice.demand.segments import Segments
from bidprice.demand.totals import TotalDemand, default_distribution
from bidprice.errors import InputError
from bidprice.model.clock import SECONDS_PER_DAY, Clock
from bidprice.model.features import Feature
from bidprice.model.loads import Holdings, LegCounts, Loads
from bidprice.model.mix import Mix
from bidprice.model.network import Network, Paths
from bidprice.model.outlook import Outlook
from bidprice.model.overbooking_limits import MAX_HOTEL_RISK, MAX_RISK, OverbookingLimits
from bidprice.model.passengers import Cohorts, Passengers
from bidprice.model.pieces import ClassSlopes, Pieces, cut_into_pieces
from bidprice.model.sales import Sales
from bidprice.model.selling import MIN_SHOW_UP, held_show_up, terms_at

#: Far more than any real leg has, and small enough to be exact in every array and solver.
_MAX_CAPACITY = 1e9


@dataclass(frozen=True, eq=False)
class Problem(Outlook):
    """A network and its demand, seen at one time with so many seats left."""

    sales: Sales
    departed: Bools
    segments: Segments | None = None

    @classmethod
    def from_arrays(
        cls,
        capacity: ArrayLike,
        paths: Sequence[Sequence[int]],
        fares: ArrayLike,
        mean: ArrayLike,
        sd: ArrayLike | None = None,
    ) -> "Problem":
        """An undated problem whose product j uses the legs at the positions `paths[j]`.

        Demand is Poisson without `sd`, negative binomial where its variance exceeds its mean,
        and otherwise normal. Raises InputError if the arrays do not describe a network.
        """
        seats = _column("capacity", capacity, np.size(capacity))
        if not len(seats) or (seats % 1).any() or seats.max() > _MAX_CAPACITY:
            raise InputError.at("capacity", "give a whole number, up to 10⁹, for each leg")
        legs = range(len(seats))
        count = len(paths)
        for product, path in enumerate(paths):
            if not _is_path(path, legs):
                raise InputError.at(f"paths[{product}]", f"give distinct legs below {len(legs)}")

        network = Network(
            leg_ids=[str(leg) for leg in legs],
            capacity=seats.astype(np.int64),
            booked=np.zeros(len(legs), dtype=np.int64),
            departures=None,
            product_ids=[str(product) for product in range(count)],
            paths=Paths.of(paths),
            fares=_column("fares", fares, count),
            units=np.ones(count, dtype=np.int64),
            held=np.zeros(count, dtype=np.int64),
            show_up=np.ones((count, 1)),
            denied_costs=np.full(count, np.nan),
            max_authorized=np.full(len(legs), np.inf),
        )
        means = _column("mean", mean, count)
        sds = np.full(count, np.nan) if sd is None else _column("sd", sd, count)
        demand = TotalDemand(
            mean=means,
            variance=means if sd is None else sds**2,
            distribution=default_distribution(means, sds),
            timing=Timing.even(np.full(count, DEFAULT_HORIZON_DAYS)),
            parties=Parties.of([None] * count),
        )
        clock = Clock(DEFAULT_HORIZON_DAYS)
        return cls(network, demand, clock, 0.0, Sales.of(network), network.departed(0.0))

    def later(self, time: float, sales: Sales) -> "Problem":
        """The same problem at a later time, with the sales made by then."""
        departed = self.departed
        if self.clock.start is not None and not self.clock.in_periods:
            departed = departed | self.network.departed(self.clock.start + time * SECONDS_PER_DAY)
        return replace(self, time=time, sales=sales, departed=departed)

    def with_remaining(self, remaining: Ints) -> "Problem":
        """The same problem with so many physical seats unsold on each leg."""
        return replace(self, sales=self.sales.with_remaining(remaining))

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What the problem has beyond independent customers who all show up and pay one fare."""
        network = self.network
        terms = network.terms
        present = {
            Feature.NO_SHOWS: network.has_no_shows,
            Feature.CANCELLATIONS: network.has_no_shows and terms.show_up_points,
            Feature.REFUNDS: network.has_no_shows and terms.refunds.any(),
            Feature.VARYING_FARES: terms.has_varying_fares,
            Feature.WINDOWS: terms.windows.size,
            Feature.SEGMENTS: self.segments,
            Feature.SELL_UP: self.frat5,
            Feature.BUY_DOWN: self.buy_down,
        }
        return frozenset(feature for feature, has in present.items() if has)

    @property
    def has_plain_products(self) -> bool:
        """Whether each product has one fare, takes whole seats and has a column of demand."""
        return self.features <= {Feature.SEGMENTS}

    # The seats left.

    @cached_property
    def authorized(self) -> Ints:
        """The max seats that may be booked on each leg, if those still to be sold are typical."""
        loads = self.loads
        if loads is None:
            return self.sales.capacity
        return np.array([loads.of(leg).authorized for leg in range(len(loads))])

    @cached_property
    def seats(self) -> Ints:
        """Seats that can still be sold on each leg."""
        return np.where(self.departed, 0, np.maximum(self.authorized - self.sales.booked, 0))

    @cached_property
    def room(self) -> Ints:
        """The seats that each leg may yet have for sale: with cancellations, even if it is full."""
        if Feature.CANCELLATIONS in self.features:
            return np.where(self.departed, 0, self.authorized)
        return self.seats

    # The demand to come.

    @property
    def pieces(self) -> Pieces:
        return self._cut[0]

    @property
    def class_slopes(self) -> list[ClassSlopes]:
        return self._cut[1]

    @cached_property
    def _cut(self) -> tuple[Pieces, list[ClassSlopes]]:
        return cut_into_pieces(self)

    @cached_property
    def parties(self) -> Parties:
        """The forecast's parties, of which one too large for the room left brings no customers."""
        parties = self.demand.parties
        if len(parties.shares) == 1:
            return parties
        fits = self.network.paths.minimum(self.room).astype(np.int64) // self.network.units
        # A product with no room at all is out of play, and keeps its demand for a seat given back.
        largest = np.full(len(parties.pattern), parties.sizes.max())
        largest[: len(fits)] = np.where(fits > 0, fits, parties.sizes.max())
        return parties.up_to(largest)

    @cached_property
    def requests(self) -> Floats:
        """Requests still to come for each product; with segments, if it were offered alone."""
        return self._by_product(np.ones(len(self.demand.parties.pattern)))

    @cached_property
    def expected(self) -> Floats:
        """Customers still to come for each product, counting every member of a party that fits."""
        return self._by_product(self.parties.mean)

    def _by_product(self, sizes: Floats) -> Floats:
        """The requests for each product, each counted at the size of its column's parties."""
        products = len(self.network.fares)
        if self.has_plain_products:
            own = (self.demand.requests_left(self.time) * sizes)[:products]
        else:
            pieces = self.pieces
            customers = pieces.requests * sizes[pieces.columns]
            own = np.bincount(pieces.products, customers, products).astype(np.float64)
        return own + self._choosers if self.segments else own

    @cached_property
    def _choosers(self) -> Floats:
        """The customers of segments who would buy each product, if it were offered alone."""
        products = len(self.network.fares)
        if self.segments is None:
            return np.zeros(products)
        left = self.demand.requests_left(self.time)[products:]
        arrivals = np.repeat(left, np.diff(self.segments.segment_starts))
        buyers = arrivals * self.segments.probabilities_alone()
        return np.bincount(self.segments.segment_products, buyers, products).astype(np.float64)

    @cached_property
    def in_play(self) -> Bools:
        """The products that have both demand to come and room on every leg."""
        fits = self.network.paths.minimum(self.room) >= self.network.units
        return fits & (self.expected > 0)

    @cached_property
    def cohorts_in_play(self) -> Cohorts:
        """The customers expected for the products that can still be sold, a cohort a piece."""
        pieces = self.pieces.where(self.in_play[self.pieces.products])
        customers = pieces.requests * self.parties.mean[pieces.columns]
        return Cohorts(pieces.products, customers, pieces.show_up)

    # Who holds seats, and how far each leg may be oversold.

    @cached_property
    def held_show_up(self) -> Floats:
        """By product, the probability that a reservation of the snapshot, held now, is used."""
        network = self.network
        products = np.arange(len(network.fares))
        return held_show_up(network, self.clock, products, network.show_up[:, 0], self.time)

    @cached_property
    def passengers(self) -> Passengers:
        return Passengers.of(self.network, self.held_show_up)

    @cached_property
    def held(self) -> Cohorts:
        """The customers who already hold seats, at their probability now of showing up."""
        sales = self.sales
        now = held_show_up(self.network, self.clock, sales.products, sales.show_up, self.time)
        return self.passengers.held(replace(sales, show_up=now))

    @cached_property
    def mix(self) -> Mix:
        """Whom each leg expects to carry."""
        pieces = self.pieces.where(self.pieces.revenue > 0)
        customers = pieces.requests * self.demand.parties.mean[pieces.columns]
        chosen = np.flatnonzero(self._choosers)
        terms = terms_at(self.network, self.clock, chosen, self.time)
        coming = Cohorts(pieces.products, customers, pieces.show_up)
        coming = coming.beside(Cohorts(chosen, self._choosers[chosen], terms.show_up))
        chosen_worth = terms.net_fares / np.maximum(terms.show_up, MIN_SHOW_UP)
        worth = np.append(pieces.revenue / pieces.loads, chosen_worth)
        return Mix.of(self, self.passengers, self.sales.capacity, self.held, coming, worth)

    def limits_for(self, worth: Floats) -> OverbookingLimits:
        """The limits for sales that earn so much on each leg for each expected show-up."""
        costs = self.passengers.denied_costs / self.passengers.units
        max_risk = MAX_RISK if self.passengers.nightly_cost is None else MAX_HOTEL_RISK
        return OverbookingLimits.of(self.mix, self.sales.capacity, costs, worth, max_risk)

    @cached_property
    def limits(self) -> OverbookingLimits | None:
        """With no-shows, where even each leg's best fare no longer pays for the risk."""
        network = self.network
        if not network.has_no_shows:
            return None
        products = np.arange(len(network.fares))
        best = np.zeros(len(products))
        for time in (self.time, network.closes(self.clock, products)):
            terms = terms_at(network, self.clock, products, time)
            best = np.maximum(best, terms.net_fares / np.maximum(terms.show_up, MIN_SHOW_UP))
        np.maximum.at(best, self.pieces.products, self.pieces.revenue / self.pieces.loads)
        worth = np.zeros(len(network.leg_ids))
        np.maximum.at(worth, network.paths.legs, (best / network.units)[network.paths.products])
        return self.limits_for(worth)

    @cached_property
    def loads(self) -> Loads | None:
        """With no-shows, each leg's expected show-ups now, and the seats that they leave."""
        if self.limits is None:
            return None
        sales = self.sales
        counts = LegCounts(
            sales.capacity.tolist(), sales.booked.tolist(), self.network.max_authorized.tolist()
        )
        return Loads(self.limits, Holdings.of(self.network, self.clock, sales), counts, self.time)


def _is_path(path: Sequence[int], legs: range) -> bool:
    """Whether it lists one or more of these legs, and none twice."""
    if np.ndim(path) != 1 or not len(path):
        return False
    return len({leg for leg in path if leg in legs}) == len(path)


def _column(name: str, values: ArrayLike, length: int) -> Floats:
    """The values as floats. Raises InputError unless there are `length`, finite and at least 0."""
    try:
        column = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError.at(name, "give numbers") from None
    if column.shape != (length,) or not (np.isfinite(column) & (column >= 0)).all():
        raise InputError.at(name, f"give {length} finite numbers, none negative")
    return column
