"""Reservations, one to a row, and what was known of them on a given day.

A day is a whole number: the days since 1 January 1970.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from bidprice.arrays import Bools, Floats, Ints
from bidprice.model.network import Labels

#: The `released_on` of a reservation that was used, or is still held.
NEVER = 10**9


@dataclass(frozen=True, eq=False)
class Reservations:
    """A hotel's stays, or journeys, which count as stays of one night."""

    #: Each one's data row in its file, from 1.
    rows: Ints
    arrival: Ints
    booked_on: Ints
    nights: Ints
    #: Rooms, or passengers.
    quantity: Ints
    #: For one room and night.
    rate: Floats
    #: The share of the rate that is lost to the hotel if the guest does not come.
    refund: Floats
    #: The day of its cancellation, or for a no-show that of its arrival.
    released_on: Ints
    segments: Labels
    room_types: Labels
    series: Labels

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def checkout(self) -> Ints:
        return self.arrival + self.nights

    @property
    def lead(self) -> Ints:
        """The days from booking to arrival."""
        return self.arrival - self.booked_on

    @property
    def is_kept(self) -> Bools:
        """Neither cancelled nor a no-show."""
        return self.released_on == NEVER

    def take(self, which: Bools | Ints) -> "Reservations":
        taken: dict[str, Any] = {}
        for each in fields(self):
            column = getattr(self, each.name)
            taken[each.name] = column.take(which) if isinstance(column, Labels) else column[which]
        return Reservations(**taken)

    def known_on(self, day: int) -> "Reservations":
        """What an export made as this day began would have held."""
        made = self.take(self.booked_on < day)
        return replace(made, released_on=np.where(made.released_on < day, made.released_on, NEVER))


def by_night(starts: Ints, ends: Ints, rooms: Floats | Ints, first: int, nights: int) -> Floats:
    """The rooms that stays from `starts` until `ends` take on so many nights from `first`."""
    arriving = np.bincount(np.clip(starts - first, 0, nights), rooms, nights + 1)
    leaving = np.bincount(np.clip(ends - first, 0, nights), rooms, nights + 1)
    return np.cumsum(arriving - leaving)[:nights].astype(np.float64)


def cells(shape: tuple[int, ...], places: tuple[Ints, ...], values: Floats | Ints) -> Floats:
    """An array of a shape, with each value added to the cell at its place."""
    flat = np.ravel_multi_index(places, shape)
    return np.bincount(flat, values, int(np.prod(shape))).astype(np.float64).reshape(shape)
