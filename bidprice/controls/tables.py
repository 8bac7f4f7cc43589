"""Prices by time and seats left, read between stored times by interpolation."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats, Ints
from bidprice.controls.base import TIE, Control, Reason, Request, State, room


def _locate(times: Sequence[float], time: float) -> tuple[int, float]:
    """The row at or before a time, and how far the time is on the way to the next row."""
    row = bisect_right(times, time) - 1
    if row < 0:
        return 0, 0.0
    if row == len(times) - 1:
        return row, 0.0
    return row, (time - times[row]) / (times[row + 1] - times[row])


@dataclass(frozen=True, eq=False)
class PriceTables(Control):
    """At `times[leg, k]`, with x left, a seat costs `prices[k, starts[leg] + x - 1]`.

    Seats beyond the width of a leg's table cost what its last does.
    """

    times: Floats
    starts: Ints
    prices: NDArray[np.float32]

    def leg_price(self, leg: int, seats: int, state: State) -> float:
        if seats != 1:
            return float(self._next_seats(leg, seats, state).sum())
        row, onward = _locate(self._times[leg], state.time)
        column = min(self._starts[leg] + state.remaining[leg], self._starts[leg + 1]) - 1
        price = self.prices.item(row, column)
        return price + onward * (self.prices.item(row + 1, column) - price) if onward else price

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        columns = np.minimum(self._starts[leg] + np.arange(seats), self._starts[leg + 1] - 1)
        return self._between(*_locate(self._times[leg], state.time), columns).tolist()

    def seats_available(self, request: Request, state: State) -> int:
        """Where pairs are in demand, an odd seat can cost more than a pair; so try every size."""
        seats = room(request, state) * request.units
        if not seats:
            return 0
        prices = np.zeros(seats)
        for leg in request.legs:
            prices += self._next_seats(leg, seats, state)
        totals = prices.cumsum()[request.units - 1 :: request.units]
        paid = np.arange(1.0, len(totals) + 1) * (request.fare / (1 - TIE))
        (clearing,) = (totals <= paid).nonzero()
        return clearing.item(-1) + 1 if len(clearing) else 0

    def party_prices(self, legs: Ints, remaining: Ints, most: int, time: float) -> Floats:
        """The total price of the next 1, 2, … `most` seats, a row a leg, as far as it has them."""
        times, each = self.times[legs], np.arange(len(legs))
        rows = np.maximum((times <= time).sum(axis=1) - 1, 0)
        later = np.minimum(rows + 1, times.shape[1] - 1)
        since, gaps = time - times[each, rows], times[each, later] - times[each, rows]
        onward = np.divide(since, gaps, out=np.zeros(len(legs)), where=(since > 0) & (gaps > 0))

        first, widths = self.starts[legs], self.starts[legs + 1] - self.starts[legs]
        places = np.maximum(np.minimum(remaining[:, None] - np.arange(most), widths[:, None]), 1)
        places += (first - 1 + rows * self.prices.shape[1])[:, None]
        prices = self.prices.take(places).astype(np.float64)
        if onward.any():
            places += ((later - rows) * self.prices.shape[1])[:, None]
            prices += onward[:, None] * (self.prices.take(places) - prices)
        return prices.cumsum(axis=1)

    def reading_times(self, leg: int) -> list[float]:
        return sorted(set(self._times[leg]))

    def _next_seats(self, leg: int, seats: int, state: State) -> Floats:
        """Their prices, in the order in which they would be sold."""
        top, end = self._starts[leg] + state.remaining[leg], self._starts[leg + 1]
        columns: Ints | slice = slice(top - seats, top)
        if top > end:
            columns = np.minimum(np.arange(top - seats, top), end - 1)
        return self._between(*_locate(self._times[leg], state.time), columns)[::-1]

    def _between(self, row: int, onward: float, columns: Ints | slice) -> Floats:
        prices = self.prices[row, columns].astype(np.float64)
        return prices + onward * (self.prices[row + 1, columns] - prices) if onward else prices

    @cached_property
    def _times(self) -> list[list[float]]:
        return self.times.tolist()

    @cached_property
    def _starts(self) -> list[int]:
        return self.starts.tolist()


@dataclass(frozen=True, eq=False)
class NetworkValues(Control):
    """The revenue to come, `values[k, x1, x2, …]`, for every state of the whole network.

    A sale costs the fall in that value. Seats beyond those in the table cost what its last do.
    """

    times: Floats
    values: Floats

    def leg_price(self, leg: int, seats: int, state: State) -> float:
        return self._fall([leg], seats, state)

    def bid_price(self, request: Request, state: State) -> float:
        return self._fall(request.legs, request.seats * request.units, state) / request.seats

    def seats_available(self, request: Request, state: State) -> int:
        for seats in range(room(request, state), 0, -1):
            if self.judge(request._replace(seats=seats), state) is Reason.OPEN:
                return seats
        return 0

    def reading_times(self, leg: int) -> list[float]:
        return self._times

    def _fall(self, legs: Sequence[int], seats: int, state: State) -> float:
        before = [
            min(left, size - 1)
            for left, size in zip(state.remaining, self.values.shape[1:], strict=True)
        ]
        taken = min(seats, *(before[leg] for leg in legs))
        after = before.copy()
        for leg in legs:
            after[leg] -= taken
        row, onward = _locate(self._times, state.time)
        fall = self.values.item(row, *before) - self.values.item(row, *after)
        if onward:
            fall += onward * (
                self.values.item(row + 1, *before) - self.values.item(row + 1, *after) - fall
            )
        return max(fall, 0.0) * seats / max(taken, 1)

    @cached_property
    def _times(self) -> list[float]:
        return self.times.tolist()
