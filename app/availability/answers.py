"""From a caller's request to the control's verdict."""

import random
from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import blake2b

import numpy as np

from app.availability.live_network import LiveNetwork
from app.availability.models import Answer
from app.formats.faults import Finding, quote, raise_or_warn
from bidprice.controls.base import Control, Reason, Request, State, room
from bidprice.controls.batch import decide_many
from bidprice.errors import InputError
from bidprice.model.clock import Moment
from bidprice.model.network import Network


def _refusal(reason: Reason, fare: float | None) -> Answer:
    return Answer(available=False, fare=fare, bid_price=None, seats_available=0, reason=reason)


def _luck(reference: str | None, product: str) -> float:
    """The same in every process for the same request id, so that asking again gains nothing."""
    if reference is None:
        return random.random()
    return (
        int.from_bytes(blake2b(f"{reference}\n{product}".encode(), digest_size=6).digest()) / 2**48
    )


class Availability:
    """A network at one moment. Asking sells nothing, so one answer never affects the next."""

    def __init__(
        self,
        live: LiveNetwork,
        moment: Moment,
        now: datetime,
        remaining: Mapping[str, int] | None = None,
    ) -> None:
        """Raises InputError for a moment in the wrong terms, or an unknown leg in `remaining`."""
        self.live = live
        self._instant = moment.instant(now.timestamp())
        time = live.pricing.clock.time(moment, self._instant) if live.pricing else 0.0
        seats = _with_counts(live, remaining) if remaining else live.remaining
        if live.pricing and live.pricing.control.weighs_rivals:
            seats = np.where(live.on_sale(self._instant), seats, 0).tolist()
        self.state = State(seats, time, live.sold)
        # They expire by the clock, whatever moment is asked about.
        self.overrides = live.overrides and live.overrides.at(now)

    def control(self) -> Control:
        """That of the active run, which there must be, under the overrides."""
        assert self.live.pricing
        control = self.live.pricing.control
        return self.overrides.over(control) if self.overrides else control

    def for_product(self, product: str, seats: int, reference: str | None = None) -> Answer:
        network = self.live.network
        index = network.product_index.get(product)
        if index is None:
            return _refusal(Reason.UNKNOWN_PRODUCT, None)
        luck, show_up = _luck(reference, product), self.show_up(network, index)
        return self._answer(Request.of(network, index, seats, luck, show_up))

    def for_products(self, products: Sequence[str], seats: Sequence[int]) -> list[Answer]:
        """`for_product` for each of some known products, all at once if the control allows."""
        live, network, verdicts = self.live, self.live.network, None
        indices = np.array([network.product_index[product] for product in products])
        if live.pricing and self.state.remaining is live.remaining:
            on_sale = live.seats * live.on_sale(self._instant)
            verdicts = decide_many(
                live.pricing.control, network, indices, np.array(seats), on_sale, self.state.time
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
        pricing = self.live.pricing
        return network.show_up_at(product, pricing.clock if pricing else None, self.state.time)

    def for_itinerary(self, legs: Sequence[str], fare: float, seats: int) -> Answer:
        index = self.live.network.leg_index
        if not all(leg in index for leg in legs):
            return _refusal(Reason.UNKNOWN_PRODUCT, fare)
        return self._answer(Request([index[leg] for leg in legs], fare, seats))

    def products_of(self, segment: str) -> list[str]:
        """Raises InputError unless the active run's forecast has the segment."""
        pricing = self.live.pricing
        if pricing is None or (products := pricing.control.products_of(segment)) is None:
            raise InputError.at("segment", f"{quote(segment)} is not a segment of the active run")
        return [pricing.network.product_ids[product] for product in products]

    def closed(self, legs: Sequence[int]) -> Reason | None:
        """Why there are no prices for these legs, if there are none."""
        live = self.live
        for leg in legs:
            if live.departures[leg] <= self._instant:
                return Reason.DEPARTED
        if live.pricing is None or not live.pricing.unpriced.isdisjoint(legs):
            return Reason.NOT_OPTIMIZED
        return None

    def _answer(self, request: Request) -> Answer:
        state, pricing, closed = self.state, self.live.pricing, self.closed(request.legs)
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


def _with_counts(live: LiveNetwork, counts: Mapping[str, int]) -> list[int]:
    index, remaining = live.network.leg_index, live.remaining.copy()
    raise_or_warn(Finding(("remaining", leg), "is not a leg") for leg in counts if leg not in index)
    for leg, seats in counts.items():
        remaining[index[leg]] = max(seats + live.extra[index[leg]], 0)
    return remaining
