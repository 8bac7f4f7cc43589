"""Each leg's expected show-ups as sales go on, and the seats that they leave for sale.

The service and the simulator both keep `Holdings`, and both hand a control `Loads`.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import erf, exp, floor, pi, sqrt
from operator import add
from typing import NamedTuple, overload

from bidprice.demand.day_points import NO_PATTERN
from bidprice.model.clock import Clock
from bidprice.model.network import Network
from bidprice.model.overbooking_limits import MAX_FACTOR, OverbookingLimits
from bidprice.model.sales import Sales
from bidprice.model.selling import MIN_SHOW_UP

#: In seats. A standard deviation below this is none, and would not divide.
_MIN_SD = 1e-3
#: Show-ups are summed in the order of sale, so processes agree on them only to so many decimals.
_DECIMALS = 9


class _Holders(NamedTuple):
    """The seats of one leg whose product is known."""

    seats: float
    #: The expected show-ups of those that cannot cancel, which never change.
    steady: float
    #: The variance of those show-ups.
    steady_variance: float
    #: The seats of the others, by their pattern of `show_up` and their time of departure.
    cancelling: Mapping[tuple[int, float], float]


_NOBODY = _Holders(0.0, 0.0, 0.0, {})


class ShowUps(NamedTuple):
    """The show-ups expected of some seats."""

    mean: float
    variance: float
    #: The variance that will remain at departure, when it is known who has cancelled.
    final_variance: float


class Holdings:
    """Who holds the seats of each leg, as far as their showing up goes."""

    def __init__(self, network: Network, clock: Clock) -> None:
        self._network = network
        self._clock = clock
        self._by_leg: dict[int, _Holders] = {}
        # One seat of each of a leg's products, whose mean stands for a seat that names none.
        self._catalogues: dict[int, _Holders] = {}

    @classmethod
    def of(cls, network: Network, clock: Clock, sales: Sales) -> "Holdings":
        holdings = cls(network, clock)
        cohorts = (sales.products.tolist(), sales.counts.tolist(), sales.show_up.tolist())
        for product, customers, show_up in zip(*cohorts, strict=True):
            holdings.add(product, customers, show_up)
        return holdings

    def copy(self) -> "Holdings":
        """Holdings that can be added to without changing these."""
        copied = Holdings(self._network, self._clock)
        copied._by_leg = self._by_leg.copy()
        copied._catalogues = self._catalogues
        return copied

    def add(self, product: int, customers: int, show_up: float) -> None:
        """Records a sale made at this show-up probability, or with a negative count its return."""
        seats = customers * self._network.units.item(product)
        self.add_seats(self._network.paths[product], seats, show_up, like=product)

    def add_seats(self, legs: Iterable[int], seats: int, show_up: float, like: int | None) -> None:
        """Records seats on any legs, which cancel on the way as a product does, or else never."""
        for leg in legs:
            self._by_leg[leg] = self._with(self._by_leg.get(leg, _NOBODY), like, seats, show_up)

    def show_ups(self, leg: int, booked: int, time: float) -> ShowUps:
        """The expected show-ups of a leg that has so many seats booked.

        The count is the truth. Seats beyond those recorded here are like the mean of the leg's
        products, and if there are fewer, those recorded are scaled down.
        """
        holders = self._by_leg.get(leg, _NOBODY)
        named = max(min(booked, holders.seats), 0)
        known = self._of_seats(holders, named, time)
        if booked <= named:
            return known
        unnamed = self._of_seats(self._catalogue(leg), booked - named, time)
        return ShowUps._make(map(add, known, unnamed))

    def turn_up(self, product: int | None, show_up: float) -> float:
        """The probability that a sale of this show-up probability is used, if held at departure."""
        points = self._network.terms.show_up_points
        pattern = NO_PATTERN if product is None else points.pattern_of(product)
        return show_up if pattern == NO_PATTERN else points.linear_at(pattern, 0.0)

    def _with(self, holders: _Holders, product: int | None, seats: int, show_up: float) -> _Holders:
        points = self._network.terms.show_up_points
        pattern = NO_PATTERN if product is None else points.pattern_of(product)
        total, steady, variance, cancelling = holders
        if product is None or pattern == NO_PATTERN:
            steady += seats * show_up
            variance += seats * show_up * (1 - show_up)
        else:
            key = (pattern, self._network.close_of(self._clock, product))
            cancelling = {**cancelling, key: cancelling.get(key, 0) + seats}
        return _Holders(total + seats, steady, variance, cancelling)

    def _of_seats(self, holders: _Holders, seats: float, time: float) -> ShowUps:
        """The show-ups of so many seats with the holders' mix. With no mix, they all show up."""
        if holders.seats <= 0:
            return ShowUps(seats, 0.0, 0.0)
        points = self._network.terms.show_up_points
        mean = holders.steady
        variance = holders.steady_variance
        final_variance = holders.steady_variance
        for (pattern, closes), held in holders.cancelling.items():
            show_up = points.linear_at(pattern, closes - time)
            mean += held * show_up
            variance += held * show_up * (1 - show_up)
            final_variance += held * show_up * (1 - points.linear_at(pattern, 0.0))
        scale = seats / holders.seats
        return ShowUps(
            max(mean, 0) * scale, max(variance, 0) * scale, max(final_variance, 0) * scale
        )

    def _catalogue(self, leg: int) -> _Holders:
        if leg not in self._catalogues:
            network = self._network
            catalogue = _NOBODY
            for product in network.paths.products[network.entries_by_leg[leg]].tolist():
                catalogue = self._with(catalogue, product, 1, network.show_up.item(product, 0))
            self._catalogues[leg] = catalogue
        return self._catalogues[leg]


class LegCounts(NamedTuple):
    """The inventory, by leg. A leg that cannot be sold has a capacity of 0."""

    capacity: Sequence[int]
    booked: Sequence[int]
    #: Infinite where there is no cap.
    max_authorized: Sequence[float]


class LegLoad(NamedTuple):
    """One leg at one time."""

    capacity: int
    booked: int
    show_ups: float
    variance: float
    #: The variance that no-shows give those, for each of them: 0.1 if 90% turn up.
    no_show_rate: float
    #: The show-up rate of a typical booking.
    rate: float
    #: The expected show-ups that may be added before the next sale is refused.
    headroom: float
    #: The max seats that may be booked, if those still to be sold are typical.
    authorized: int

    def added_denials(self, seats: int, show_up: float) -> float:
        """How many more would be denied, on average, if so many seats were the last to be sold.

        Each adds its probability of showing up, times that of finding the leg full. Show-ups are
        taken as normal.
        """
        if self.booked + seats <= self.capacity:
            return 0.0
        sd = max(sqrt(self.variance + (seats - 1) * show_up * (1 - show_up) / 2), _MIN_SD)
        first = self.show_ups - show_up / 2 - (self.capacity - 0.5)
        return sd * (_mean_excess((first + seats * show_up) / sd) - _mean_excess(first / sd))


def _mean_excess(mean: float) -> float:
    """How far a normal variable with this mean and a variance of 1 is above 0, on average."""
    return mean * (1 + erf(mean / sqrt(2))) / 2 + exp(-(mean**2) / 2) / sqrt(2 * pi)


class Loads(Sequence[int]):
    """Every leg at one time. As a sequence, it is the seats left below each authorised level.

    A leg is worked out when it is first asked about, so the counts must not change meanwhile.
    """

    def __init__(
        self, limits: OverbookingLimits, holdings: Holdings, counts: LegCounts, time: float
    ) -> None:
        self._limits = limits
        self._holdings = holdings
        self._counts = counts
        self._time = time
        self._legs: dict[int, LegLoad] = {}

    def of(self, leg: int) -> LegLoad:
        if leg in self._legs:
            return self._legs[leg]
        capacity = self._counts.capacity[leg]
        booked = self._counts.booked[leg]
        show_ups, variance, final_variance = self._holdings.show_ups(leg, booked, self._time)
        level, rate = self._limits.at(leg, self._time, capacity)
        # The limit lies half way through the last typical booking, where rounding cannot move it.
        limit = (level - 0.5) * rate
        # It is so many standard deviations from the last seat. Where those who have booked are more
        # or less sure to come than typical bookings, it moves with that deviation.
        typical = max(capacity, show_ups) * (1 - rate)
        if typical > _MIN_SD:
            actual = variance + max(capacity - show_ups, 0) * (1 - rate)
            limit += (limit - (capacity - 0.5)) * (sqrt(actual / typical) - 1)
        headroom = round(limit - show_ups, _DECIMALS)
        cap = min(self._counts.max_authorized[leg], MAX_FACTOR * capacity)
        authorized = max(int(min(booked + floor(headroom / rate) + 1, cap)), capacity)
        no_show_rate = final_variance / show_ups if show_ups else 1 - rate
        load = LegLoad(
            capacity, booked, show_ups, variance, no_show_rate, rate, headroom, authorized
        )
        self._legs[leg] = load
        return load

    def turn_up(self, product: int | None, show_up: float) -> float:
        return self._holdings.turn_up(product, show_up)

    def room(self, leg: int, show_up: float) -> int:
        """The seats that may be sold at this show-up probability. A physical seat always may."""
        load = self.of(leg)
        within_limit = floor(load.headroom / max(show_up, MIN_SHOW_UP)) + 1
        return min(self[leg], max(within_limit, load.capacity - load.booked, 0))

    @overload
    def __getitem__(self, leg: int) -> int: ...

    @overload
    def __getitem__(self, leg: slice) -> list[int]: ...

    def __getitem__(self, leg: int | slice) -> int | list[int]:
        if isinstance(leg, slice):
            return [self[each] for each in range(len(self))[leg]]
        load = self.of(leg)
        return max(load.authorized - load.booked, 0)

    def __len__(self) -> int:
        return len(self._counts.capacity)
