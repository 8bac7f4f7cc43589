"""Each leg's expected show-ups as sales go on, and the seats that they leave for sale.

The service and the simulator both keep `Holdings`, and both hand a control `Loads`.
"""

from collections.abc import Mapping, Sequence
from math import floor
from typing import NamedTuple, overload

from bidprice.demand.day_points import NO_PATTERN
from bidprice.model.clock import Clock
from bidprice.model.network import Network
from bidprice.model.overbooking_limits import MAX_FACTOR, OverbookingLimits
from bidprice.model.sales import Sales
from bidprice.model.selling import MIN_SHOW_UP


class _Holders(NamedTuple):
    """The seats of one leg whose product is known."""

    seats: float
    #: The expected show-ups of those that cannot cancel, which never change.
    steady: float
    #: The seats of the others, by their pattern of `show_up` and their time of departure.
    cancelling: Mapping[tuple[int, float], float]


_NOBODY = _Holders(0.0, 0.0, {})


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
        for leg in self._network.paths[product]:
            self._by_leg[leg] = self._with(self._by_leg.get(leg, _NOBODY), product, seats, show_up)

    def show_ups(self, leg: int, booked: int, time: float) -> float:
        """The expected show-ups of a leg that has so many seats booked.

        The count is the truth. Seats beyond those recorded here are like the mean of the leg's
        products, and if there are fewer, those recorded are scaled down.
        """
        holders = self._by_leg.get(leg, _NOBODY)
        if holders.seats <= 0:
            return booked * self._unnamed_rate(leg, time) if booked else 0.0
        named = self._expected(holders, time)
        if booked <= holders.seats:
            return named * booked / holders.seats
        return named + (booked - holders.seats) * self._unnamed_rate(leg, time)

    def _with(self, holders: _Holders, product: int, seats: int, show_up: float) -> _Holders:
        pattern = self._network.terms.show_up_points.pattern_of(product)
        total = holders.seats + seats
        if pattern == NO_PATTERN:
            return _Holders(total, holders.steady + seats * show_up, holders.cancelling)
        key = (pattern, self._network.close_of(self._clock, product))
        cancelling = {**holders.cancelling, key: holders.cancelling.get(key, 0) + seats}
        return _Holders(total, holders.steady, cancelling)

    def _expected(self, holders: _Holders, time: float) -> float:
        points = self._network.terms.show_up_points
        total = holders.steady
        for (pattern, closes), seats in holders.cancelling.items():
            total += seats * points.linear_at(pattern, closes - time)
        return max(total, 0.0)

    def _unnamed_rate(self, leg: int, time: float) -> float:
        network = self._network
        if leg not in self._catalogues:
            catalogue = _NOBODY
            for product in network.paths.products[network.entries_by_leg[leg]].tolist():
                catalogue = self._with(catalogue, product, 1, network.show_up.item(product, 0))
            self._catalogues[leg] = catalogue
        catalogue = self._catalogues[leg]
        return self._expected(catalogue, time) / catalogue.seats if catalogue.seats else 1.0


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
    #: The show-up rate of a typical booking.
    rate: float
    #: The expected show-ups that may be added before the next sale is refused.
    headroom: float
    #: The max seats that may be booked, if those still to be sold are typical.
    authorized: int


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
        show_ups = self._holdings.show_ups(leg, booked, self._time)
        level, rate = self._limits.at(leg, self._time, capacity)
        # The limit lies half way through the last typical booking, where rounding cannot move it.
        headroom = (level - 0.5) * rate - show_ups
        cap = min(self._counts.max_authorized[leg], MAX_FACTOR * capacity)
        authorized = max(int(min(booked + floor(headroom / rate) + 1, cap)), capacity)
        self._legs[leg] = LegLoad(capacity, booked, show_ups, rate, headroom, authorized)
        return self._legs[leg]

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
