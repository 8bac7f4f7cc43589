"""From a caller's request to the control's verdict."""

import random
from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import blake2b
from typing import NotRequired

import numpy as np
from pydantic import ConfigDict, with_config
from typing_extensions import TypedDict

from app.availability.in_force import OverrideNote
from app.availability.served import Served
from app.formats.faults import Finding, quote, settle
from bidprice.controls.base import Control, Reason, Request, State, room
from bidprice.controls.batch import decide_many
from bidprice.errors import InputError
from bidprice.model.clock import Moment
from bidprice.model.network import Network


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
    adjusted_fare: NotRequired[float]
    """Present only under fare_families, where it is what must cover the bid price."""
    overrides: NotRequired[list[OverrideNote]]
    """Present only if some bear on the product or its legs."""


def _refusal(reason: Reason, fare: float | None) -> Answer:
    return Answer(available=False, fare=fare, bid_price=None, seats_available=0, reason=reason)


def _luck(reference: str | None, product: str) -> float:
    """The same in every process for the same request id, so that asking again gains nothing."""
    if reference is None:
        return random.random()
    return (
        int.from_bytes(blake2b(f"{reference}\n{product}".encode(), digest_size=6).digest()) / 2**48
    )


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
        self.served = served
        self._instant = moment.instant(now.timestamp())
        time = served.pricing.clock.time(moment, self._instant) if served.pricing else 0.0
        seats = _with_counts(served, remaining) if remaining else served.remaining
        if served.pricing and served.pricing.control.weighs_rivals:
            seats = np.where(served.on_sale(self._instant), seats, 0).tolist()
        self.state = State(seats, time, served.sold)
        # They expire by the clock, whatever moment is asked about.
        self.overrides = served.overrides and served.overrides.at(now)

    def control(self) -> Control:
        """That of the active run, which there must be, under the overrides."""
        assert self.served.pricing
        control = self.served.pricing.control
        return self.overrides.over(control) if self.overrides else control

    def for_product(self, product: str, seats: int, reference: str | None = None) -> Answer:
        network = self.served.network
        index = network.product_index.get(product)
        if index is None:
            return _refusal(Reason.UNKNOWN_PRODUCT, None)
        luck, show_up = _luck(reference, product), self.show_up(network, index)
        return self._answer(Request.of(network, index, seats, luck, show_up))

    def for_products(self, products: Sequence[str], seats: Sequence[int]) -> list[Answer]:
        """`for_product` for each of some known products, all at once if the control allows."""
        served, network, verdicts = self.served, self.served.network, None
        indices = np.array([network.product_index[product] for product in products])
        if served.pricing and self.state.remaining is served.remaining:
            on_sale = served.seats * served.on_sale(self._instant)
            verdicts = decide_many(
                served.pricing.control, network, indices, np.array(seats), on_sale, self.state.time
            )
        if verdicts is None:
            return [self.for_product(*each) for each in zip(products, seats, strict=True)]

        answers: list[Answer] = [
            {
                "available": accepted,
                "fare": fare,
                "bid_price": price,
                "seats_available": most,
                "reason": Reason.OPEN if accepted else Reason.BELOW_BID_PRICE,
            }
            for accepted, fare, price, most in zip(
                verdicts.accepted.tolist(),
                network.fares[indices].tolist(),
                verdicts.bid_prices.tolist(),
                verdicts.seats_available.tolist(),
                strict=True,
            )
        ]
        unsettled = ~verdicts.settled | (
            self.overrides.bear_on(indices) if self.overrides else False
        )
        for row in np.flatnonzero(unsettled).tolist():
            answers[row] = self.for_product(products[row], seats[row])
        return answers

    def show_up(self, network: Network, product: int) -> float:
        """The chance that a booking made now shows up."""
        pricing = self.served.pricing
        return network.show_up_at(product, pricing.clock if pricing else None, self.state.time)

    def for_itinerary(self, legs: Sequence[str], fare: float, seats: int) -> Answer:
        index = self.served.network.leg_index
        if not all(leg in index for leg in legs):
            return _refusal(Reason.UNKNOWN_PRODUCT, fare)
        return self._answer(Request([index[leg] for leg in legs], fare, seats))

    def products_of(self, segment: str) -> list[str]:
        """Raises InputError unless the active run's forecast has the segment."""
        pricing = self.served.pricing
        if pricing is None or (products := pricing.control.products_of(segment)) is None:
            raise InputError.at("segment", f"{quote(segment)} is not a segment of the active run")
        return [pricing.network.product_ids[product] for product in products]

    def closed(self, legs: Sequence[int]) -> Reason | None:
        """Why there are no prices for these legs, if there are none."""
        served = self.served
        for leg in legs:
            if served.departures[leg] <= self._instant:
                return Reason.DEPARTED
        if served.pricing is None or not served.pricing.unpriced.isdisjoint(legs):
            return Reason.NOT_OPTIMIZED
        return None

    def _answer(self, request: Request) -> Answer:
        state, pricing, closed = self.state, self.served.pricing, self.closed(request.legs)
        if (
            pricing is None
            and closed is Reason.NOT_OPTIMIZED
            and request.seats > room(request, state)
        ):
            closed = Reason.SOLD_OUT
        if closed or pricing is None:
            return _refusal(closed or Reason.NOT_OPTIMIZED, request.fare)

        notes = self.overrides and self.overrides.notes(request.legs, request.product)
        control = self.control() if notes else pricing.control
        reason = control.decide(request, state)
        answer = Answer(
            available=reason is Reason.OPEN,
            fare=request.fare,
            bid_price=None if reason is Reason.SOLD_OUT else control.bid_price(request, state),
            seats_available=control.seats_available(request, state),
            reason=reason,
        )
        if (adjusted := pricing.control.adjusted_fare(request)) is not None:
            answer["adjusted_fare"] = adjusted
        if notes:
            answer["overrides"] = notes
        return answer


def _with_counts(served: Served, counts: Mapping[str, int]) -> list[int]:
    index, remaining = served.network.leg_index, served.remaining.copy()
    settle(Finding(("remaining", leg), "is not a leg") for leg in counts if leg not in index)
    for leg, seats in counts.items():
        remaining[index[leg]] = max(seats + served.extra[index[leg]], 0)
    return remaining
