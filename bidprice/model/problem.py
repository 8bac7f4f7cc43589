"""What a method is asked to optimise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bidprice.arrays import Bools, Floats, Ints
from bidprice.demand.base import Demand
from bidprice.demand.curves import DEFAULT_HORIZON_DAYS, Timing
from bidprice.demand.parties import Parties
from bidprice.demand.segments import Segments
from bidprice.demand.totals import TotalDemand, default_distribution
from bidprice.errors import InputError
from bidprice.model.authorized_levels import authorized_levels
from bidprice.model.clock import SECONDS_PER_DAY, Clock
from bidprice.model.network import Network, Paths
from bidprice.model.passengers import Cohorts, Passengers
from bidprice.model.sales import Sales

#: Far more than any real leg has, and small enough to be exact in every array and solver.
_MAX_CAPACITY = 1e9


class Kind(StrEnum):
    """The kind of problem, which decides the methods that can solve it."""

    INDEPENDENT = "independent demand without no-shows"
    NO_SHOWS = "no-shows (show_up below 1)"
    CHOICE = "customer choice (segments)"
    CHOICE_AND_NO_SHOWS = "customer choice (segments) together with no-shows (show_up below 1)"


@dataclass(frozen=True, eq=False)
class Problem:
    """A network and its demand, seen at one time with so many seats left."""

    network: Network
    demand: Demand
    clock: Clock
    time: float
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

    @property
    def kind(self) -> Kind:
        if self.network.has_no_shows:
            return Kind.CHOICE_AND_NO_SHOWS if self.segments else Kind.NO_SHOWS
        return Kind.CHOICE if self.segments else Kind.INDEPENDENT

    @cached_property
    def authorized(self) -> Ints:
        """The max seats that may be booked on each leg."""
        if not self.network.has_no_shows:
            return self.sales.capacity
        return authorized_levels(
            self.network, self.passengers, self.sales.capacity, self.held, self.cohorts
        )

    @cached_property
    def seats(self) -> Ints:
        """Seats that can still be sold on each leg."""
        return np.where(self.departed, 0, np.maximum(self.authorized - self.sales.booked, 0))

    @cached_property
    def requests(self) -> Floats:
        """Requests still to come for each product; with segments, if it were offered alone."""
        left = self.demand.requests_left(self.time)
        products = len(self.network.fares)
        segments = self.segments
        if segments is None:
            return left
        arrivals = np.repeat(left[products:], np.diff(segments.segment_starts))
        buyers = arrivals * segments.probabilities_alone()
        return left[:products] + np.bincount(segments.segment_products, buyers, products)

    @cached_property
    def expected(self) -> Floats:
        """Customers still to come for each product, counting every member of a party."""
        return self.requests * self.demand.parties.mean[: len(self.requests)]

    @cached_property
    def in_play(self) -> Bools:
        """The products that have both demand to come and room on every leg."""
        fits = self.network.paths.minimum(self.seats) >= self.network.units
        return fits & (self.expected > 0)

    @cached_property
    def passengers(self) -> Passengers:
        return Passengers.of(self.network)

    @cached_property
    def held(self) -> Cohorts:
        """The customers who already hold seats."""
        return self.passengers.held(self.sales)

    @cached_property
    def cohorts(self) -> Cohorts:
        """The customers expected, by product and probability of showing up."""
        show_up = self.network.show_up
        requests = self.demand.requests_by_part(self.time, show_up.shape[1]).T
        products, parts = np.nonzero(requests)
        counts = requests[products, parts] * self.demand.parties.mean[products]
        return Cohorts(products, counts, show_up[products, parts])

    @cached_property
    def cohorts_in_play(self) -> Cohorts:
        """The customers expected for the products that can still be sold."""
        return self.cohorts.where(self.in_play[self.cohorts.kinds])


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
