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
        row, onward = _locate(self._times[leg], state.time)
        first, end = self._starts[leg], self._starts[leg + 1]
        top = first + state.remaining[leg]
        if seats == 1:
            column = min(top, end) - 1
            price = self.prices.item(row, column)
            return price + onward * (self.prices.item(row + 1, column) - price) if onward else price
        columns = np.minimum(np.arange(top - seats, top), end - 1)
        return float(self._between(row, onward, columns).sum())

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        columns = np.minimum(self._starts[leg] + np.arange(seats), self._starts[leg + 1] - 1)
        return self._between(*_locate(self._times[leg], state.time), columns).tolist()

    def seats_available(self, request: Request, state: State) -> int:
        """Where pairs are in demand, an odd seat can cost more than a pair; so try every size."""
        parties = np.arange(1, room(request, state) + 1)
        prices = np.zeros(len(parties) * request.units)
        for leg in request.legs:
            top = self._starts[leg] + state.remaining[leg] - 1
            columns = np.minimum(np.arange(top, top - len(prices), -1), self._starts[leg + 1] - 1)
            prices += self._between(*_locate(self._times[leg], state.time), columns)
        totals = np.cumsum(prices)[request.units - 1 :: request.units]
        return int(parties[request.fare * parties >= totals * (1 - TIE)].max(initial=0))

    def reading_times(self, leg: int) -> list[float]:
        return sorted(set(self._times[leg]))

    def _between(self, row: int, onward: float, columns: Ints) -> Floats:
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
