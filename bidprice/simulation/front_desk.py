"""One method selling a hotel's real requests, with the control and counts that the service uses."""

from typing import NamedTuple

import numpy as np

from bidprice.arrays import Bools
from bidprice.controls.base import Control, Reason, Request, State
from bidprice.forecasting.hotel.guests import Segment, segment_in, segment_of
from bidprice.forecasting.hotel.stays import Stays
from bidprice.model.loads import Holdings, LegCounts, Loads
from bidprice.model.problem import Problem
from bidprice.model.selling import terms_of
from bidprice.simulation.replay import Replay

#: A day's requests are spread from this far into it, which is 06:00, until midnight.
_OPENS = 0.25


class _Stay(NamedTuple):
    """What a request asks for. It says nothing of what becomes of it."""

    room_type: int
    arrival: int
    checkout: int
    rate: float
    rooms: int
    segment: Segment


class FrontDesk:
    """A method's inventory through a replay. It learns of each event on the day that it happens."""

    def __init__(self, replay: Replay) -> None:
        self._replay = replay
        self.accepted: Bools = replay.is_held.copy()
        self._is_holding = replay.is_held & (replay.log.released_on >= replay.start)
        self._booked = replay.occupancy(self._is_holding)
        self._run: _Run | None = None

    def start(self, stays: Stays, problem: Problem, control: Control) -> None:
        """Puts in force a run that was made from this desk's reservations."""
        self._run = _Run(stays, problem, control)

    def work(self, day: int) -> None:
        """Takes a day's cancellations, then its requests, and then its no-shows and arrivals."""
        log = self._replay.log
        is_released = log.released_on == day
        self._release(is_released & (log.arrival != day), day)
        parties = self._replay.parties.get(day, [])
        for place, rows in enumerate(parties):
            time = day + _OPENS + (1 - _OPENS) * (place + 0.5) / len(parties)
            party = self._stay(rows[0])._replace(rooms=int(log.quantity[rows].sum()))
            if self._accepts(party, time):
                self.accepted[rows] = True
                self._is_holding[rows] = True
                self._hold(party, day)
        self._release(is_released, day)
        if self._run:
            for row in np.flatnonzero(self._is_holding & (log.arrival == day)).tolist():
                self._run.check_in(self._stay(row))

    def _stay(self, row: int) -> _Stay:
        log = self._replay.log
        arrival = log.arrival.item(row)
        return _Stay(
            room_type=self._replay.room_type.item(row),
            arrival=arrival,
            checkout=arrival + log.nights.item(row),
            rate=log.rate.item(row),
            rooms=log.quantity.item(row),
            segment=segment_of(log, row),
        )

    def _accepts(self, stay: _Stay, time: float) -> bool:
        """A night that has no price, being too far off, is sold while it has rooms."""
        replay = self._replay
        unpriced = stay.arrival
        if self._run and unpriced < self._run.end:
            if not self._run.accepts(stay, time):
                return False
            unpriced = self._run.end
        booked = self._booked[
            stay.room_type, unpriced - replay.start : stay.checkout - replay.start
        ]
        return bool((booked + stay.rooms <= replay.capacity[stay.room_type]).all())

    def _release(self, which: Bools, day: int) -> None:
        for row in np.flatnonzero(which & self._is_holding).tolist():
            stay = self._stay(row)
            self._is_holding[row] = False
            self._hold(stay._replace(rooms=-stay.rooms), day)

    def _hold(self, stay: _Stay, day: int) -> None:
        start = self._replay.start
        nights = slice(max(stay.arrival - start, 0), max(stay.checkout - start, 0))
        self._booked[stay.room_type, nights] += stay.rooms
        if self._run:
            self._run.hold(stay, in_house=stay.arrival < day)


class _Run:
    """A control, and the counts by its legs that the service would hand it."""

    def __init__(self, stays: Stays, problem: Problem, control: Control) -> None:
        self._stays = stays
        self._problem = problem
        self._control = control
        self._today = stays.demand.today
        self._days = stays.demand.days
        self.end = self._today + self._days
        sales = problem.sales
        caps = problem.network.max_authorized.tolist()
        self._booked: list[int] = sales.booked.tolist()
        self._counts = LegCounts(sales.capacity.tolist(), self._booked, caps)
        self._holdings = Holdings.of(problem.network, problem.clock, sales)
        self._state = State([], 0.0)

    def accepts(self, stay: _Stay, time: float) -> bool:
        """A stay is judged at its own rate and length, on the terms of its segment."""
        state = self._state
        state.time = time - self._today
        limits = self._control.overbooking_limits
        if limits:
            state.remaining = state.loads = Loads(limits, self._holdings, self._counts, state.time)
        else:
            left = np.subtract(self._counts.capacity, self._booked)
            state.remaining = np.maximum(left, 0).tolist()
        legs = self._legs(stay)
        request = Request(legs, stay.rate * len(legs), stay.rooms)
        like = self._like(stay)
        if like is not None:
            terms = terms_of(self._problem.network, self._problem.clock, like, state.time)
            request = request._replace(show_up=terms.show_up, refund=terms.refund)
        return self._control.decide(request, state) is Reason.OPEN

    def hold(self, stay: _Stay, *, in_house: bool) -> None:
        """Counts a stay's rooms, or with a negative number gives them back."""
        legs = self._legs(stay)
        for leg in legs:
            self._booked[leg] += stay.rooms
        like = self._like(stay) if legs and not in_house else None
        show_up = 1.0 if like is None else self._problem.network.show_up.item(like, 0)
        self._holdings.add_seats(legs, stay.rooms, show_up, like)

    def check_in(self, stay: _Stay) -> None:
        """A guest who has come can no longer cancel, as the next snapshot would say."""
        self.hold(stay._replace(rooms=-stay.rooms), in_house=False)
        self.hold(stay, in_house=True)

    def _legs(self, stay: _Stay) -> range:
        offset = stay.room_type * self._days - self._today
        return range(offset + max(stay.arrival, self._today), offset + min(stay.checkout, self.end))

    def _like(self, stay: _Stay) -> int | None:
        """The product whose terms a stay has. None if its room type has no history."""
        segment = segment_in(self._stays.demand.guests.segments, stay.segment)
        return None if segment is None else self._stays.like(segment, stay.arrival - self._today)
