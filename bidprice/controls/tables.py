"""Prices by time and seats left, read between stored times by interpolation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Floats, Ints
from bidprice.controls.base import Control, Request, State
from bidprice.model.clock import locate


@dataclass(frozen=True, eq=False)
class PriceTables(Control):
    """A table for each leg, of the price of a seat by time and seats left.

    At `times[leg, k]`, with x left, a seat costs `prices[k, starts[leg] + x - 1]`. Seats beyond
    the width of a leg's table cost what its last does.
    """

    kind = "tables"

    times: Floats
    starts: Ints
    prices: NDArray[np.float32]

    @property
    def is_uneven(self) -> bool:
        return True

    @property
    def table_seats(self) -> int:
        return self._table_seats

    def leg_totals(self, leg: int, seats: Floats, state: State) -> Floats:
        whole = seats.astype(np.int64)
        beyond, last_price = self._beyond_table(leg, state)
        within = self._within_table(leg, whole.item(-1) - beyond, state).cumsum()
        if not beyond:
            return within[whole - 1]
        totals = np.minimum(whole, beyond) * last_price
        return totals + np.append(0, within)[np.maximum(whole - beyond, 0)]

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        if seats != 1:
            beyond, last_price = self._beyond_table(leg, state)
            within = self._within_table(leg, int(seats) - beyond, state)
            return min(int(seats), beyond) * last_price + float(within.sum())
        row, onward = locate(self._times[leg], state.time)
        column = min(self._starts[leg] + state.remaining[leg], self._starts[leg + 1]) - 1
        price = self.prices.item(row, column)
        return price + onward * (self.prices.item(row + 1, column) - price) if onward else price

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        first = self._starts[leg]
        columns = slice(first, min(first + seats, self._starts[leg + 1]))
        row, onward = locate(self._times[leg], state.time)
        return _prolonged(self._between(row, onward, columns).tolist(), seats)

    def party_totals(self, request: Request, sizes: Floats, state: State) -> Floats:
        units = request.units
        if len(sizes) < sizes.item(-1):
            return np.sum([self.leg_totals(leg, sizes * units, state) for leg in request.legs], 0)
        # For every size in turn, one running sum serves all the legs.
        seats = len(sizes) * units
        prices = np.zeros(seats)
        for leg in request.legs:
            beyond, last_price = self._beyond_table(leg, state)
            if beyond:
                prices[:beyond] += last_price
            prices[beyond:] += self._within_table(leg, seats - beyond, state)
        return prices.cumsum()[units - 1 :: units]

    def party_prices(self, legs: Ints, remaining: Ints, max_seats: int, time: float) -> Floats:
        """The total price of the next 1, 2, … `max_seats`, a row a leg, as far as it has them."""
        # This is `locate`, for all the legs at once.
        times = self.times[legs]
        each = np.arange(len(legs))
        rows = np.maximum((times <= time).sum(axis=1) - 1, 0)
        next_rows = np.minimum(rows + 1, times.shape[1] - 1)
        since = time - times[each, rows]
        gaps = times[each, next_rows] - times[each, rows]
        onward = np.divide(since, gaps, out=np.zeros(len(legs)), where=(since > 0) & (gaps > 0))

        # `places` begins as the seats left at each sale, and becomes an index of the flat prices.
        first = self.starts[legs]
        widths = self.starts[legs + 1] - first
        row_length = self.prices.shape[1]
        places = remaining[:, None] - np.arange(max_seats)
        places = np.maximum(np.minimum(places, widths[:, None]), 1)
        places += (first - 1 + rows * row_length)[:, None]
        prices = self.prices.take(places).astype(np.float64)
        if onward.any():
            places += ((next_rows - rows) * row_length)[:, None]
            prices += onward[:, None] * (self.prices.take(places) - prices)
        return prices.cumsum(axis=1)

    def prepare(self) -> None:
        _ = self._times

    def reading_times(self, leg: int) -> list[float]:
        return sorted(set(self._times[leg]))

    def _beyond_table(self, leg: int, state: State) -> tuple[int, float]:
        """How many of a leg's seats lie beyond its table, and their price. They are sold first."""
        beyond = self._starts[leg] + state.remaining[leg] - self._starts[leg + 1]
        return (beyond, self.leg_price(leg, 1, state)) if beyond > 0 else (0, 0.0)

    def _within_table(self, leg: int, seats: int, state: State) -> Floats:
        """The prices of the next seats within a leg's table, in the order of their sale."""
        top = min(self._starts[leg] + state.remaining[leg], self._starts[leg + 1])
        row, onward = locate(self._times[leg], state.time)
        return self._between(row, onward, slice(top - max(seats, 0), top))[::-1]

    def _between(self, row: int, onward: float, columns: slice) -> Floats:
        """The prices in some columns, `onward` of the way from a row to the next."""
        prices = self.prices[row, columns].astype(np.float64)
        return prices + onward * (self.prices[row + 1, columns] - prices) if onward else prices

    @cached_property
    def _times(self) -> list[list[float]]:
        return self.times.tolist()

    @cached_property
    def _starts(self) -> list[int]:
        return self.starts.tolist()

    @cached_property
    def _table_seats(self) -> int:
        return int(np.diff(self.starts).max(initial=0))


@dataclass(frozen=True, eq=False)
class NetworkValues(Control):
    """The revenue to come, `values[k, x1, x2, …]`, for every state of the whole network.

    A sale costs the fall in that value. Seats beyond those in the table cost what its last do.
    """

    kind = "network_values"

    times: Floats
    values: Floats

    @property
    def is_uneven(self) -> bool:
        return True

    @property
    def table_seats(self) -> int:
        return max(self.values.shape[1:])

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        return self._fall([leg], int(seats), state)

    def leg_totals(self, leg: int, seats: Floats, state: State) -> Floats:
        return self._falls([leg], seats, state)

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        width = min(seats, self.values.shape[leg + 1])
        return _prolonged(super().price_curve(leg, width, state), seats)

    def bid_price(self, request: Request, state: State) -> float:
        return self._fall(request.legs, request.seats * request.units, state) / request.seats

    def party_totals(self, request: Request, sizes: Floats, state: State) -> Floats:
        return self._falls(request.legs, sizes * request.units, state)

    def reading_times(self, leg: int) -> list[float]:
        return self._times

    def _fall(self, legs: Sequence[int], seats: int, state: State) -> float:
        """How far the revenue to come falls if so many seats are sold on each of the legs."""
        before = self._position(state)
        taken = min(seats, *(before[leg] for leg in legs))
        after = before.copy()
        for leg in legs:
            after[leg] -= taken
        row, onward = locate(self._times, state.time)
        fall = self.values.item(row, *before) - self.values.item(row, *after)
        if onward:
            next_fall = self.values.item(row + 1, *before) - self.values.item(row + 1, *after)
            fall += onward * (next_fall - fall)
        return max(fall, 0.0) * seats / max(taken, 1)

    def _falls(self, legs: Sequence[int], seats: Floats, state: State) -> Floats:
        """`_fall` for each of some numbers of seats."""
        before = self._position(state)
        taken = np.minimum(seats.astype(np.int64), min(before[leg] for leg in legs))
        after = [left - taken if leg in legs else left for leg, left in enumerate(before)]
        row, onward = locate(self._times, state.time)
        falls = self.values.item(row, *before) - self.values[row, *after]
        if onward:
            next_falls = self.values.item(row + 1, *before) - self.values[row + 1, *after]
            falls += onward * (next_falls - falls)
        return np.maximum(falls, 0.0) * seats / np.maximum(taken, 1)

    def _position(self, state: State) -> list[int]:
        """The seats left on each leg, as far as the table goes."""
        sizes = self.values.shape[1:]
        return [min(left, size - 1) for left, size in zip(state.remaining, sizes, strict=True)]

    @cached_property
    def _times(self) -> list[float]:
        return self.times.tolist()


def _prolonged(prices: list[float], seats: int) -> list[float]:
    """A table's prices, with the last repeated up to so many seats."""
    return prices + prices[-1:] * (seats - len(prices))
