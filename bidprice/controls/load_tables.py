"""Prices by time and expected show-ups, in fractions of a seat."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import Control, State
from bidprice.model.clock import locate
from bidprice.model.loads import LegLoad

#: Values are stored to 7 digits. A price is lowered by this share of them, so that one which has
#: just reached a fare never passes it by rounding.
_ROUNDING = 2.0**-23


class _Layout(NamedTuple):
    """One leg's table, as plain Python, since a decision reads only a few of its values."""

    times: list[float]
    start: int
    #: The values in each layer.
    states: int
    layers: int
    #: The square root of the first layer's no-show rate, and the step to each next layer's.
    first_spread: float
    spread_step: float
    resolution: int
    oversold: int
    by_bookings: bool


@dataclass(frozen=True, eq=False)
class LoadTables(Control):
    """A table for each leg, of its revenue to come by time and by how full it is.

    A sale costs the fall in that value. A table has `resolution[leg]` cells to a seat. With 4 cells
    to a seat and 8 oversold, a leg of 100 seats that expects 99 show-ups has 12 cells left, and a
    booking that shows up 75% of the time takes 3 of them. Beyond either end of a table, its values
    go on in a straight line.

    Where a leg's products differ in how often they fail to turn up, 99 expected show-ups may be
    almost certain or very much in doubt. Its table then has a layer for each of a few no-show
    rates, and a sale also pays for moving the leg's rate.
    """

    kind = "load_tables"

    times: Floats
    #: A row a time. A leg has the values from `starts[leg]` to `starts[leg + 1]`: layer after
    #: layer, each from no cell left upwards.
    starts: Ints
    values: NDArray[np.float32]
    resolution: Ints
    #: By leg, the cells that lie beyond its capacity.
    oversold: Ints
    #: The legs that a cap on bookings stops before the risk of denials does. They count bookings.
    by_bookings: Bools
    #: By leg, its layers and the square roots of the first and last one's no-show rates. Layers are
    #: evenly spaced in that root, in which values run nearly straight.
    layers: Ints
    spreads: Floats

    @property
    def is_uneven(self) -> bool:
        return True

    @property
    def table_seats(self) -> int:
        return self._table_seats

    def leg_price(self, leg: int, seats: float, state: State) -> float:
        layout = self._layouts[leg]
        load, cells = _position(layout, leg, state)
        row, onward = locate(layout.times, state.time)
        before = self._value(layout, row, onward, cells, load.no_show_rate)
        rate = load.no_show_rate
        if state.turn_up is not None:
            rate += (1 - state.turn_up - rate) * seats / (load.show_ups + seats)
        after = self._value(layout, row, onward, cells - seats * layout.resolution, rate)
        return max(before - after - _ROUNDING * abs(before), 0.0)

    def leg_totals(self, leg: int, seats: Floats, state: State) -> Floats:
        layout = self._layouts[leg]
        load, cells = _position(layout, leg, state)
        added = np.append(0, seats)
        rates = np.full(len(added), load.no_show_rate)
        if state.turn_up is not None:
            rates[1:] += (1 - state.turn_up - load.no_show_rate) * seats / (load.show_ups + seats)
        values = self._values(layout, state.time, cells - added * layout.resolution, rates)
        return np.maximum(values[0] - values[1:] - _ROUNDING * abs(values[0]), 0)

    def price_curve(self, leg: int, seats: int, state: State) -> list[float]:
        """The price of a seat when 1, 2, … `seats` typical bookings are left on the leg."""
        layout = self._layouts[leg]
        load, cells = _position(layout, leg, state)
        per_booking = layout.resolution * (1.0 if layout.by_bookings else load.rate)
        more_left = np.arange(1, seats + 1) - (load.authorized - load.booked)
        tops = cells + more_left * per_booking
        rates = np.full(seats, load.no_show_rate)
        before = self._values(layout, state.time, tops, rates)
        after = self._values(layout, state.time, tops - layout.resolution, rates)
        return np.maximum(before - after - _ROUNDING * np.abs(before), 0).tolist()

    def prepare(self) -> None:
        _ = self._layouts

    def reading_times(self, leg: int) -> list[float]:
        return sorted(set(self._layouts[leg].times))

    def _value(self, layout: _Layout, row: int, onward: float, cells: float, rate: float) -> float:
        """The revenue to come with so many cells left at a no-show rate, between two rows."""
        cell = int(min(max(cells, 0), layout.states - 2))
        corners = [(layout.start + cell, 1.0)]
        if layout.layers > 1:
            place = (sqrt(max(rate, 0)) - layout.first_spread) / layout.spread_step
            layer = int(min(max(place, 0), layout.layers - 2))
            upward = min(max(place - layer, 0), 1)
            column = layout.start + layer * layout.states + cell
            corners = [(column, 1 - upward), (column + layout.states, upward)]
        rows = ((row, 1 - onward), (row + 1, onward)) if onward else ((row, 1.0),)
        value = 0.0
        for column, weight in corners:
            for each, share in rows:
                low = self.values.item(each, column)
                high = self.values.item(each, column + 1)
                value += weight * share * (low + (cells - cell) * (high - low))
        return value

    def _values(self, layout: _Layout, time: float, cells: Floats, rates: Floats) -> Floats:
        """`_value` for many states at one time."""
        row, onward = locate(layout.times, time)
        columns = slice(layout.start, layout.start + layout.layers * layout.states)
        table = self.values[row, columns].astype(np.float64)
        if onward:
            table += onward * (self.values[row + 1, columns] - table)
        table = table.reshape(layout.layers, layout.states)
        cell = np.minimum(np.maximum(cells, 0), layout.states - 2).astype(np.int64)
        by_layer = table[:, cell] + (cells - cell) * (table[:, cell + 1] - table[:, cell])
        if layout.layers == 1:
            return by_layer[0]
        place = (np.sqrt(np.maximum(rates, 0)) - layout.first_spread) / layout.spread_step
        distances = np.abs(np.arange(layout.layers)[:, None] - place.clip(0, layout.layers - 1))
        return (by_layer * np.maximum(1 - distances, 0)).sum(axis=0)

    @cached_property
    def _table_seats(self) -> int:
        return int((np.diff(self.starts) // self.layers // self.resolution).max(initial=0)) + 1

    @cached_property
    def _layouts(self) -> list[_Layout]:
        first, last = self.spreads.T
        columns = (
            self.times,
            self.starts[:-1],
            np.diff(self.starts) // self.layers,
            self.layers,
            first,
            (last - first) / np.maximum(self.layers - 1, 1),
            self.resolution,
            self.oversold,
            self.by_bookings,
        )
        return list(map(_Layout, *(each.tolist() for each in columns)))


def _position(layout: _Layout, leg: int, state: State) -> tuple[LegLoad, float]:
    """A leg's load, and the cells that it has left."""
    assert state.loads is not None
    load = state.loads.of(leg)
    taken = load.booked if layout.by_bookings else load.show_ups
    return load, (load.capacity - taken) * layout.resolution + layout.oversold
