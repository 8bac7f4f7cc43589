"""The inventory under a run that oversells by expected show-ups."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from math import inf
from typing import overload

from sqlalchemy import Connection

from app.inventory.reservations import Reservations
from app.storage.tables import Record
from bidprice.model.clock import Clock, Moment
from bidprice.model.loads import LegCounts, Loads
from bidprice.model.overbooking_limits import OverbookingLimits


@dataclass(frozen=True, eq=False)
class Overbooking:
    """A run's limits on expected show-ups, with the counts and reservations that they bound.

    Legs are those of the run's snapshot. It is replaced and never changed, so it can be shared.
    """

    limits: OverbookingLimits
    clock: Clock
    #: The legs that the run gave no price.
    unpriced: frozenset[int]
    reservations: Reservations
    #: A leg that the inventory no longer has keeps a capacity of 0.
    counts: LegCounts
    #: By leg, the instant at which sales end: its departure, or -inf if it cannot be sold.
    closing: Sequence[float]

    @classmethod
    def without_seats(
        cls,
        limits: OverbookingLimits,
        clock: Clock,
        unpriced: frozenset[int],
        reservations: Reservations,
    ) -> "Overbooking":
        """Overbooking with every leg sold out, until `with_legs` gives it the inventory."""
        legs = len(reservations.network.leg_ids)
        counts = LegCounts([0] * legs, [0] * legs, [inf] * legs)
        return cls(limits, clock, unpriced, reservations, counts, [-inf] * legs)

    def with_legs(self, rows: Iterable[Record]) -> "Overbooking":
        """The same, with the counts of these rows of the inventory."""
        capacity = list(self.counts.capacity)
        booked = list(self.counts.booked)
        max_authorized = list(self.counts.max_authorized)
        closing = list(self.closing)
        for row in rows:
            leg = self.reservations.network.leg_index.get(row.leg)
            if leg is None or leg in self.unpriced:
                continue
            capacity[leg] = row.capacity
            booked[leg] = row.booked
            max_authorized[leg] = inf if row.max_authorized is None else row.max_authorized
            closing[leg] = row.departs_at.timestamp() if row.departs_at else inf
        return replace(self, counts=LegCounts(capacity, booked, max_authorized), closing=closing)

    def with_sales(self, connection: Connection, network: int, since: int) -> "Overbooking":
        """The same, with the movements that a network has had after a version."""
        return replace(self, reservations=self.reservations.updated(connection, network, since))

    def loads(
        self, instant: float, time: float, remaining: Mapping[int, int] | None = None
    ) -> Loads:
        """Every leg at a moment, given both as an instant and as a time on the run's clock.

        `remaining` has a caller's own physical seats left on some legs: on a leg of 100 seats, -3
        means 103 booked.
        """
        counts = self.counts
        capacity = _CapacityOnSale(counts.capacity, self.closing, instant)
        booked = counts.booked
        if remaining:
            booked = list(booked)
            for leg, seats in remaining.items():
                if self.closing[leg] > instant:
                    booked[leg] = counts.capacity[leg] - seats
        on_sale = LegCounts(capacity, booked, counts.max_authorized)
        return Loads(self.limits, self.reservations.holdings, on_sale, time)

    def authorized(self, rows: Sequence[Record], moment: Moment, now: datetime) -> list[int]:
        """The authorised level of each of these rows of the inventory, at a moment.

        A leg that the run cannot sell shows its capacity. Raises InputError for a moment in the
        wrong terms.
        """
        instant = moment.instant(now.timestamp())
        loads = self.with_legs(rows).loads(instant, self.clock.time(moment, instant))
        index = self.reservations.network.leg_index

        def level(row: Record) -> int:
            capacity: int = row.capacity
            if row.leg not in index:
                return capacity
            return max(loads.of(index[row.leg]).authorized, capacity)

        return [level(row) for row in rows]


class _CapacityOnSale(Sequence[int]):
    """Each leg's capacity at an instant, which is 0 once its sales have ended.

    It is worked out leg by leg, so that a request costs no more on a large network.
    """

    def __init__(self, capacity: Sequence[int], closing: Sequence[float], instant: float) -> None:
        self._capacity = capacity
        self._closing = closing
        self._instant = instant

    @overload
    def __getitem__(self, leg: int) -> int: ...

    @overload
    def __getitem__(self, leg: slice) -> list[int]: ...

    def __getitem__(self, leg: int | slice) -> int | list[int]:
        if isinstance(leg, slice):
            return [self[each] for each in range(len(self))[leg]]
        return self._capacity[leg] if self._closing[leg] > self._instant else 0

    def __len__(self) -> int:
        return len(self._capacity)
