"""From a caller's request to the control's verdict."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from pydantic import ConfigDict, with_config
from typing_extensions import TypedDict

from app.availability.served import Served
from app.formats.faults import Finding, settle
from bidprice.clock import Moment
from bidprice.controls.base import Reason, Request, State, room


@with_config(ConfigDict(use_attribute_docstrings=True))
class Answer(TypedDict):
    available: bool
    fare: float | None
    """Per seat; null for an unknown product."""
    bid_price: float | None
    """Per seat: summed over the legs and averaged over the party. Null if the party cannot go."""
    seats_available: int
    """The largest party that would be accepted now."""
    reason: Reason


def _refusal(reason: Reason, fare: float | None) -> Answer:
    return Answer(available=False, fare=fare, bid_price=None, seats_available=0, reason=reason)


class Situation:
    """A network at one moment. Asking sells nothing, so one answer never affects the next."""

    def __init__(
        self,
        served: Served,
        moment: Moment,
        now: datetime,
        remaining: Mapping[str, int] | None = None,
    ) -> None:
        """Raises InputError for a moment in the wrong terms, or an unknown leg in `remaining`."""
        self._served = served
        self._instant = moment.instant(now.timestamp())
        time = served.clock.time(moment, self._instant) if served.clock else 0.0
        self._state = State(
            _with_counts(served, remaining) if remaining else served.remaining, time
        )

    def for_product(self, product: str, seats: int) -> Answer:
        network = self._served.network
        index = network.product_index.get(product)
        if index is None:
            return _refusal(Reason.UNKNOWN_PRODUCT, None)
        return self._answer(Request.of(network, index, seats))

    def for_itinerary(self, legs: Sequence[str], fare: float, seats: int) -> Answer:
        index = self._served.network.leg_index
        if not all(leg in index for leg in legs):
            return _refusal(Reason.UNKNOWN_PRODUCT, fare)
        return self._answer(Request([index[leg] for leg in legs], fare, seats))

    def _answer(self, request: Request) -> Answer:
        served, state, control = self._served, self._state, self._served.control
        for leg in request.legs:
            if served.departures[leg] <= self._instant:
                return _refusal(Reason.DEPARTED, request.fare)
        if control is None:
            fits = request.seats <= room(request, state)
            return _refusal(Reason.NOT_OPTIMIZED if fits else Reason.SOLD_OUT, request.fare)

        reason = control.decide(request, state)
        return Answer(
            available=reason is Reason.OPEN,
            fare=request.fare,
            bid_price=None if reason is Reason.SOLD_OUT else control.bid_price(request, state),
            seats_available=control.seats_available(request, state),
            reason=reason,
        )


def _with_counts(served: Served, counts: Mapping[str, int]) -> list[int]:
    index, remaining = served.network.leg_index, served.remaining.copy()
    settle(Finding(("remaining", leg), "is not a leg") for leg in counts if leg not in index)
    for leg, seats in counts.items():
        remaining[index[leg]] = seats
    return remaining
