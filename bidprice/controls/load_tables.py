"""Prices by time and expected show-ups, in fractions of a seat."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import Control, State
from bidprice.model.clock import locate


@dataclass(frozen=True, eq=False)
class LoadTables(Control):
    """A table for each leg, of the price of a seat by time and by how full the leg is.

    A leg has the cells from `starts[leg]` to `starts[leg + 1]`, `resolution[leg]` to a seat, the
    fullest first. With 4 cells to a seat and 8 oversold, a leg of 100 seats that expects 99
    show-ups has 12 cells left, and a booking that shows up 75% of the time takes the next 3. Beyond
    either end of a table, its nearest cell holds.
    """

    kind = "load_tables"

    times: Floats
    starts: Ints
    #: A row a time. Each cell has the price of a whole seat there.
    prices: NDArray[np.float32]
    resolution: Ints
    #: By leg, the cells that lie beyond its capacity.
    oversold: Ints
    #: The legs that a cap on bookings stops before the risk of denials does. They count bookings.
    by_bookings: Bools

    @property
    def is_uneven(self) -> bool:
        return True

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        top = self._cells_left(leg, state)
        resolution = self.resolution.item(leg)
        bottom = top - seats * resolution
        if bottom < 0 or top > self.starts.item(leg + 1) - self.starts.item(leg) or bottom == top:
            return self.leg_totals(leg, np.array([seats]), state).item()

        columns = slice(self.starts.item(leg) + floor(bottom), self.starts.item(leg) + ceil(top))

        def total(row: int) -> float:
            prices: list[float] = self.prices[row, columns].tolist()
            untaken = prices[0] * (bottom - floor(bottom)) + prices[-1] * (ceil(top) - top)
            return max(sum(prices) - untaken, 0.0) / resolution

        row, onward = locate(self._times[leg], state.time)
        now = total(row)
        return now + onward * (total(row + 1) - now) if onward else now

    def leg_totals(self, leg: int, seats: Floats, state: State) -> Floats:
        top = self._cells_left(leg, state)
        cells = np.append(top, top - seats * self.resolution.item(leg))
        values = self._values(leg, cells, state.time)
        return values[0] - values[1:]

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        """The price of a seat when 1, 2, … `seats` typical bookings are left on the leg."""
        assert state.loads is not None
        load = state.loads.of(leg)
        resolution = self.resolution.item(leg)
        per_booking = resolution * (1.0 if self.by_bookings.item(leg) else load.rate)
        fewer_bookings = np.arange(1, seats + 1) - (load.authorized - load.booked)
        tops = self._cells_left(leg, state) + fewer_bookings * per_booking
        before = self._values(leg, tops, state.time)
        return (before - self._values(leg, tops - resolution, state.time)).tolist()

    def reading_times(self, leg: int) -> list[float]:
        return sorted(set(self._times[leg]))

    def _cells_left(self, leg: int, state: State) -> float:
        assert state.loads is not None
        load = state.loads.of(leg)
        taken = load.booked if self.by_bookings.item(leg) else load.show_ups
        return (load.capacity - taken) * self.resolution.item(leg) + self.oversold.item(leg)

    def _values(self, leg: int, cells: Floats, time: float) -> Floats:
        """The total price of all the cells up to each of these, which may be fractions."""
        row, onward = locate(self._times[leg], time)
        columns = slice(self.starts[leg], self.starts[leg + 1])
        prices = self.prices[row, columns].astype(np.float64)
        if onward:
            prices += onward * (self.prices[row + 1, columns] - prices)
        cell = np.clip(cells, 0, len(prices) - 1).astype(np.int64)
        before = np.cumsum(prices) - prices
        return (before[cell] + prices[cell] * (cells - cell)) / self.resolution.item(leg)

    @cached_property
    def _times(self) -> list[list[float]]:
        return self.times.tolist()
