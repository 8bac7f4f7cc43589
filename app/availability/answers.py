"""From a caller's request to the control's verdict."""

import random
from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import blake2b

import numpy as np

from app.availability.live_network import LiveNetwork
from app.availability.models import Answer
from app.availability.sale_time import SaleTime, sale_time
from app.formats.faults import quote
from app.uploads.catalogue import CatalogueChange
from bidprice.arrays import Bools, Floats, Ints
from bidprice.controls.base import Control, Reason, Request, State, room
from bidprice.controls.batch import decide_many
from bidprice.errors import InputError
from bidprice.model.clock import Moment
from bidprice.model.network import Network
from bidprice.model.selling import ManyTerms, SaleTerms, terms_at, terms_of

#: 48 bits of a hash fit a float exactly, so a draw is never rounded up to 1.
_DRAW_BYTES = 6
_DRAW_RANGE: int = 2 ** (8 * _DRAW_BYTES)


def _refusal(reason: Reason, fare: float | None) -> Answer:
    return Answer(available=False, fare=fare, bid_price=None, seats_available=0, reason=reason)


def _admission_draw(reference: str | None, product: str) -> float:
    """A uniform number in [0, 1), which pac compares with a product's admission probability.

    The same request id and product give the same draw in every process, so that asking again gains
    nothing.
    """
    if reference is None:
        return random.random()
    digest = blake2b(f"{reference}\n{product}".encode(), digest_size=_DRAW_BYTES).digest()
    return int.from_bytes(digest) / _DRAW_RANGE


class Availability:
    """A network at one moment. Asking sells nothing, so one answer never affects the next."""

    def __init__(
        self,
        live: LiveNetwork,
        moment: Moment,
        now: datetime,
        remaining: Mapping[str, int] | None = None,
    ) -> None:
        """Raises InputError for a moment in the wrong terms."""
        self.live = live
        self._moment = moment
        self._instant = moment.instant(now.timestamp())
        time = live.pricing.clock.time(moment, self._instant) if live.pricing else 0.0
        counts = _by_leg(live, remaining) if remaining else None
        if live.overbooking:
            self.state = State.of(live.overbooking.loads(self._instant, time, counts), time)
        else:
            seats = _remaining_with_counts(live, counts) if counts else live.remaining
            if live.pricing and live.pricing.control.weighs_rivals:
                seats = np.where(live.on_sale(self._instant), seats, 0).tolist()
            self.state = State(seats, time, live.sold)
        # Overrides expire by the clock, whatever moment is asked about.
        self.overrides = live.overrides and live.overrides.at(now)

    def control(self) -> Control:
        """The active run's control, with the overrides applied. There must be an active run."""
        assert self.live.pricing
        control = self.live.pricing.control
        return self.overrides.over(control) if self.overrides else control

    def for_product(self, product: str, seats: int, reference: str | None = None) -> Answer:
        """The answer for a party of `seats`. `reference` is the caller's id for the request."""
        live = self.live
        index = live.network.product_index.get(product)
        if index is None:
            answer = _refusal(Reason.UNKNOWN_PRODUCT, None)
            if product in live.newest.product_index:
                answer["catalogue_change"] = CatalogueChange.ADDED
            return answer
        draw = _admission_draw(reference, product)
        change = live.catalogue_changes and live.catalogue_changes.of(index)
        if not change:
            return self._as_served(index, seats, draw)
        if change is CatalogueChange.REPRICED:
            answer = self._as_served(index, seats, draw)
        else:
            answer = _refusal(self._why_gone(index, change), self.terms(live.network, index).fare)
        answer["catalogue_change"] = change
        return answer

    def _why_gone(self, product: int, change: CatalogueChange) -> Reason:
        """Why a product that has been withdrawn or rerouted since the run cannot be sold."""
        if change is CatalogueChange.REROUTED:
            return Reason.NOT_OPTIMIZED
        legs = self.live.network.paths[product]
        if self.closed(legs) is Reason.DEPARTED:
            return Reason.DEPARTED
        is_operated = all(self.live.operates[leg] for leg in legs)
        return Reason.NOT_ON_SALE if is_operated else Reason.SOLD_OUT

    def _as_served(self, index: int, seats: int, draw: float) -> Answer:
        """The answer for a product on the legs and terms that it has in the active run."""
        network = self.live.network
        if self.live.has_plain_terms:
            return self._answer(Request.of(network, index, seats, draw))
        terms = self.terms(network, index)
        request = Request.on(terms, network, index, seats, draw)
        if not terms.on_sale and self.closed(request.legs) is not Reason.DEPARTED:
            return _refusal(Reason.NOT_ON_SALE, terms.fare)
        return self._answer(request)

    def for_products(self, products: Sequence[str], seats: Sequence[int]) -> list[Answer]:
        """`for_product` for each of some known products, all at once if the control allows."""
        live = self.live
        network = live.network
        verdicts = None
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
                "seats_available": max_party,
                "reason": Reason.OPEN if accepted else Reason.BELOW_BID_PRICE,
            }
            for accepted, fare, price, max_party in zip(
                verdicts.accepted.tolist(),
                network.fares[indices].tolist(),
                verdicts.bid_prices.tolist(),
                verdicts.seats_available.tolist(),
                strict=True,
            )
        ]
        # What the batch left undecided, judged on terms that no longer hold, or could not see an
        # override or a newer snapshot on, is answered singly.
        unsettled = ~verdicts.settled
        if network.terms:
            unsettled |= self._off_earliest_terms(indices)
        if self.overrides:
            unsettled |= self.overrides.bear_on(indices)
        if live.catalogue_changes:
            unsettled |= live.catalogue_changes.bear_on(indices)
        for row in np.flatnonzero(unsettled).tolist():
            answers[row] = self.for_product(products[row], seats[row])
        return answers

    def terms(self, network: Network, product: int) -> SaleTerms:
        """The terms of a sale at this moment, of a product of this or of a newer snapshot."""
        clock, elapsed = self._sale_time(network)
        return terms_of(network, clock, product, elapsed)

    def fares(self, products: Ints) -> Floats:
        """The fares of these products at this moment."""
        return self.many_terms(products).fares

    def _off_earliest_terms(self, products: Ints) -> Bools:
        """Which products are not on sale at this moment, or no longer at their earliest fare."""
        terms = self.many_terms(products)
        return ~terms.on_sale | np.not_equal(terms.fares, self.live.network.fares[products])

    def many_terms(self, products: Ints) -> ManyTerms:
        """The terms of these products at this moment."""
        network = self.live.network
        clock, elapsed = self._sale_time(network)
        return terms_at(network, clock, products, elapsed)

    def _sale_time(self, network: Network) -> SaleTime:
        pricing = self.live.pricing
        return sale_time(network, pricing.clock if pricing else None, self._moment, self._instant)

    def for_itinerary(self, legs: Sequence[str], fare: float, seats: int) -> Answer:
        """The answer for any legs at a given fare, whether or not they make a product."""
        index = self.live.network.leg_index
        if not all(leg in index for leg in legs):
            return _refusal(Reason.UNKNOWN_PRODUCT, fare)
        return self._answer(Request([index[leg] for leg in legs], fare, seats))

    def products_of(self, segment: str) -> list[str]:
        """A segment's products. Raises InputError unless the active run's forecast has it."""
        pricing = self.live.pricing
        products = pricing.control.products_of(segment) if pricing else None
        if pricing is None or products is None:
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
        state = self.state
        pricing = self.live.pricing
        closed = self.closed(request.legs)
        # Even before the first run, a party that does not fit is told so.
        if (
            pricing is None
            and closed is Reason.NOT_OPTIMIZED
            and request.seats > room(request, state)
        ):
            closed = Reason.SOLD_OUT
        if closed or pricing is None:
            return _refusal(closed or Reason.NOT_OPTIMIZED, request.fare)

        notes = self.overrides and self.overrides.notes(request.legs, request.product)
        control = pricing.control
        # An override on a rival product, or on its legs, changes the best offer too.
        if notes or (self.overrides and control.weighs_rivals):
            control = self.control()
        reason = control.decide(request, state)
        answer = Answer(
            available=reason is Reason.OPEN,
            fare=request.fare,
            bid_price=None if reason is Reason.SOLD_OUT else control.bid_price(request, state),
            seats_available=control.seats_available(request, state),
            reason=reason,
        )
        adjusted = pricing.control.adjusted_fare(request, state)
        if adjusted is not None:
            answer["adjusted_fare"] = adjusted
        if notes:
            answer["overrides"] = notes
        return answer


def _by_leg(live: LiveNetwork, counts: Mapping[str, int]) -> dict[int, int]:
    """A caller's own counts by the position of their leg.

    They cannot reopen a leg that is gone or has no capacity, so such legs are left out.
    """
    index = live.network.leg_index
    known = {index[leg]: seats for leg, seats in counts.items() if leg in index}
    return {leg: seats for leg, seats in known.items() if live.operates[leg]}


def _remaining_with_counts(live: LiveNetwork, counts: Mapping[int, int]) -> list[int]:
    """The seats left by leg, with the caller's own counts in place of the stored ones."""
    remaining = live.remaining.copy()
    for leg, seats in counts.items():
        remaining[leg] = max(seats + live.extra[leg], 0)
    return remaining
