"""A hotel's log of reservations as a stream of requests, and what a set of answers earns."""

from collections import defaultdict
from collections.abc import Mapping
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools, Floats, Ints, ranges
from bidprice.forecasting.hotel.guests import segment_of
from bidprice.forecasting.reservations import Reservations, by_night
from bidprice.solvers.highs import LinearProgram


class Earnings(NamedTuple):
    #: Of the accepted stays that took place, less the cost of those denied.
    revenue: float
    #: Room nights sold to those stays, and how many of them were over capacity.
    room_nights: int
    denied: int


class Replay:
    """The reservations of a log that were made from `start` to `end`, as requests.

    Earlier ones are held already, and later ones never come. Those in the `upcoming` rows of the
    log take rooms, but have not taken place, and so earn nothing.
    """

    def __init__(
        self, log: Reservations, capacity: Mapping[str, int], start: int, end: int, upcoming: Ints
    ) -> None:
        self.log = log
        self.start = start
        self.end = end
        self.capacity = np.array(list(capacity.values()))
        self.is_held: Bools = log.booked_on < start
        self.is_request: Bools = ~self.is_held & (log.booked_on <= end)
        self.took_place: Bools = log.is_kept & ~np.isin(log.rows, upcoming)
        self.nights = max(int(log.checkout.max()) - start, 1)
        place = {room_type: place for place, room_type in enumerate(capacity)}
        self.room_type: Ints = np.array([place[log.room_types[row]] for row in range(len(log))])
        self.parties = self._parties()

    def occupancy(self, which: Bools) -> Floats:
        """By room type and night from the start, the rooms that these reservations ask for."""
        log = self.log
        by_type = (
            log.quantity * (which & (self.room_type == each)) for each in range(len(self.capacity))
        )
        return np.array(
            [
                by_night(log.arrival, log.checkout, rooms, self.start, self.nights)
                for rooms in by_type
            ]
        )

    def earnings(self, accepted: Bools, denied_cost: float) -> Earnings:
        log = self.log
        stayed = accepted & self.is_request & self.took_place
        denied = int(np.maximum(self.occupancy(stayed) - self._rooms_left(), 0).sum())
        room_nights = (log.quantity * log.nights)[stayed]
        revenue = float(room_nights @ log.rate[stayed]) - denied * denied_cost
        return Earnings(revenue, int(room_nights.sum()), denied)

    def hindsight(self) -> float:
        """The max revenue without denials, had it been known who would ask, and who would come."""
        which = self.is_request & self.took_place
        stays = self.log.take(which)
        stay, night = ranges(stays.arrival - self.start, stays.checkout - self.start)
        rows = self.room_type[which][stay] * self.nights + night
        matrix = (np.append(0, np.cumsum(stays.nights)), rows, np.ones(len(rows)))
        upper = stays.quantity.astype(np.float64)
        return LinearProgram(
            stays.rate * stays.nights, upper, self._rooms_left().ravel(), matrix
        ).solve()

    def share_after_end(self) -> float:
        """The share of the requests' revenue that is from stays which begin after the end."""
        log = self.log
        revenue = log.rate * log.nights * log.quantity * (self.is_request & self.took_place)
        return float(revenue[log.arrival > self.end].sum() / max(revenue.sum(), 1))

    def _rooms_left(self) -> Floats:
        held = self.occupancy(self.is_held & self.took_place)
        return np.maximum(self.capacity[:, None] - held, 0)

    def _parties(self) -> dict[int, list[list[int]]]:
        """By day, its requests in the order in which they come. Each is a list of rows.

        An export is often sorted by outcome, so the order comes from what was asked for alone.
        Rows that ask for the very same on one day are then one party, as a group's are.
        """
        log = self.log
        alike = defaultdict(list)
        for row in np.flatnonzero(self.is_request).tolist():
            columns = (log.booked_on, log.arrival, log.nights, log.rate)
            alike[*(column.item(row) for column in columns), segment_of(log, row)].append(row)
        parties = defaultdict(list)
        for asked in sorted(alike, key=lambda asked: blake2b(repr(asked).encode()).digest()):
            rows = alike[asked]
            day = log.booked_on.item(rows[0])
            if log.quantity[rows].sum() <= self.capacity[self.room_type[rows[0]]]:
                parties[day].append(rows)
            else:  # More than the hotel holds cannot be one party.
                shuffled = np.random.default_rng(len(rows)).permutation(rows)
                parties[day] += [[row] for row in shuffled.tolist()]
        return parties
