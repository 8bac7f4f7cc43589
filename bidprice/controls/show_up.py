"""Prices of physical seats, which a request pays only as far as it is likely to show up."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from bidprice.arrays import Arrays, Floats
from bidprice.controls.base import TIE_FACTOR, Control, Reason, Request, State
from bidprice.controls.wrapper import Wrapper
from bidprice.model.clock import locate
from bidprice.model.overbooking_limits import OverbookingLimits
from bidprice.model.selling import MIN_SHOW_UP

# Goes before the names under which the limits are stored.
_LIMITS = "limits."


@dataclass(frozen=True, eq=False)
class WeighingShowUps(Wrapper):
    """Accepts a request whose fare, less the expected refund, covers the seats that it will fill.

    This is rule (11) of Kunnumkal, Talluri and Topaloglu (2011). At a price of 100, of which a
    fifth is unweighted, a request that shows up with probability 0.9 must pay 20 + 0.9 × 80 = 92.

    A flat price cannot see a leg filling. So past the leg's capacity, it is never less than the
    expected cost of the denials that the sale adds. A table has that cost in it already.
    """

    kind = "weighing_show_ups"

    limits: OverbookingLimits
    #: By leg, the share of its price that is for a booking and not for a seat flown, such as that
    #: of a cap on bookings. A request pays it as far as it is likely to be held at departure.
    unweighted: Floats

    @property
    def overbooking_limits(self) -> OverbookingLimits:
        return self.limits

    def adjusted_fare(self, request: Request, state: State) -> float | None:
        return request.net_fare if request.refund and request.show_up < 1 else None

    def bid_price(self, request: Request, state: State) -> float:
        state = _pricing(request, state)
        seats = request.seats * request.units
        total = 0.0
        for leg in request.legs:
            cost = self._leg_cost(leg, seats, request.show_up, state)
            total += max(cost, self._denial_cost(leg, seats, request.show_up, state))
        return total / request.seats

    def judge(self, request: Request, state: State) -> Reason:
        clears = request.net_fare >= self.bid_price(request, state) * TIE_FACTOR
        return Reason.OPEN if clears else Reason.BELOW_BID_PRICE

    def seats_available(self, request: Request, state: State) -> int:
        return self.largest_party(request, state)

    def party_totals(self, request: Request, sizes: Floats, state: State) -> Floats:
        state = _pricing(request, state)
        seats = sizes * request.units
        totals = np.zeros_like(sizes)
        for leg in request.legs:
            weight = self._weight(leg, request.show_up, state)
            totals += self.control.leg_totals(leg, seats * weight, state)
        return totals

    def _leg_cost(self, leg: int, seats: int, show_up: float, state: State) -> float:
        return self.control.leg_price(leg, seats * self._weight(leg, show_up, state), state)

    def _denial_cost(self, leg: int, seats: int, show_up: float, state: State) -> float:
        if self.control.is_uneven or state.loads is None:
            return 0.0
        return self.limits.denial_costs.item(leg) * state.loads.of(leg).added_denials(
            seats, show_up
        )

    def _weight(self, leg: int, show_up: float, state: State) -> float:
        """The seats that a request pays for, for each that it books."""
        kept = 1.0
        # A table of bookings allows for cancellations already.
        if state.turn_up and not self.control.is_uneven:
            kept = min(show_up / state.turn_up, 1.0)
        unweighted = self.unweighted.item(leg)
        return max(unweighted * kept + (1 - unweighted) * show_up, MIN_SHOW_UP)

    def own_arrays(self) -> Arrays:
        limits = {
            _LIMITS + each.name: getattr(self.limits, each.name) for each in fields(self.limits)
        }
        names = [each.name for each in fields(self) if each.name not in ("control", "limits")]
        return {**limits, **{name: getattr(self, name) for name in names}}

    @classmethod
    def from_own_arrays(cls, control: Control, arrays: Arrays) -> Self:
        own = dict(arrays)
        limits = {each.name: own.pop(_LIMITS + each.name) for each in fields(OverbookingLimits)}
        return cls(control, OverbookingLimits(**limits), **own)


@dataclass(frozen=True, eq=False)
class ReservingShowUps(WeighingShowUps):
    """Flat prices that rise by a step, to keep each leg's last seats for better customers.

    Rule (11) sells a marginal fare without end, and the unweighted rule (24) never sells it at
    all. This sells it until the leg's expected show-ups reach a threshold, which leaves room for
    the better requests still to come. Past that, a typical booking pays the price unweighted.
    """

    kind = "reserving_show_ups"

    #: By leg, what its price is multiplied by below the threshold, and past it.
    discounts: Floats
    premiums: Floats
    #: From `times[leg, k]` on, a sale must leave `reserves[leg, k]` of the leg's capacity clear of
    #: expected show-ups. That is negative where it may oversell.
    times: Floats
    reserves: Floats

    def _leg_cost(self, leg: int, seats: int, show_up: float, state: State) -> float:
        assert state.loads is not None
        load = state.loads.of(leg)
        spare = load.capacity - load.show_ups - seats * show_up
        factors = self.premiums if spare < self._reserve(leg, state.time) else self.discounts
        return factors.item(leg) * super()._leg_cost(leg, seats, show_up, state)

    def _reserve(self, leg: int, time: float) -> float:
        row, onward = locate(self.times[leg].tolist(), time)
        reserve = self.reserves.item(leg, row)
        return (
            reserve + onward * (self.reserves.item(leg, row + 1) - reserve) if onward else reserve
        )


def _pricing(request: Request, state: State) -> State:
    """The state, with what the prices need to know of the request."""
    loads = state.loads
    assert loads is not None
    turn_up = loads.turn_up(request.product, request.show_up)
    return State(state.remaining, state.time, state.sold, state.offers, loads, turn_up)
