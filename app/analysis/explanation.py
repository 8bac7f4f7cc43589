"""Why an answer is what it is, and what the other products are answered."""

from collections.abc import Sequence

import numpy as np

from app.analysis.models import Explanation, LegShare, ProductStatus
from app.availability.answers import Availability
from app.errors import NotFoundError
from bidprice.controls.base import Reason

#: Displays of availability show no more than so many seats in a class.
_MAX_SEATS_SHOWN = 9


def statuses(availability: Availability, products: Sequence[int]) -> list[ProductStatus]:
    """Each product's legs and class, with the answer that a party of one gets for it."""
    network = availability.live.network
    ids = [network.product_ids[product] for product in products]
    answers = availability.for_products(ids, [1] * len(ids)) if ids else []
    return [
        ProductStatus(
            product=name,
            legs=[network.leg_ids[leg] for leg in network.paths[product]],
            fare_class=network.fare_classes[product] or None,
            **answer,
        )
        for product, name, answer in zip(products, ids, answers, strict=True)
    ]


def products_on(availability: Availability, leg: int) -> list[int]:
    """The products that use a leg, the highest fare of the moment first."""
    network = availability.live.network
    entries = np.flatnonzero(network.paths.legs == leg)
    products = np.searchsorted(network.paths.starts, entries, side="right") - 1
    by_fare = np.argsort(-availability.fares(products), kind="stable")
    return [int(product) for product in products[by_fare]]


def leg_share(
    availability: Availability,
    leg: int,
    seats: int = 1,
    units: int = 1,
    show_up: float | None = None,
) -> LegShare:
    """A leg's part in the bid price, for a party of `seats` who each take `units` of capacity.

    With no-shows, whether the party fits depends on its `show_up`. By default that is typical.
    """
    live = availability.live
    state = availability.state
    needed = seats * units
    reason = availability.closed([leg])
    room = state.remaining[leg]
    if state.loads is not None and show_up is not None:
        room = state.loads.room(leg, show_up)
    if not reason and room < needed:
        reason = Reason.SOLD_OUT
    price = None
    run_price = None
    if live.pricing and not reason:
        price = availability.control().leg_price(leg, needed, state) / seats
        run_price = live.pricing.control.leg_price(leg, needed, state) / seats
    return LegShare(
        id=live.network.leg_ids[leg],
        remaining=state.remaining[leg],
        bid_price=price,
        run_price=run_price,
        reason=reason,
        overrides=availability.overrides.notes([leg]) if availability.overrides else [],
    )


def explain(
    availability: Availability, name: str, seats: int, reference: str | None
) -> Explanation:
    """A product's answer, leg by leg. Raises NotFoundError for an unknown product."""
    network = availability.live.network
    product = network.product_index.get(name)
    if product is None:
        raise NotFoundError(f"There is no product {name!r} in the snapshot being served.")
    legs = network.paths[product]
    units = network.units.item(product)
    show_up = availability.terms(network, product).show_up
    on_first_leg = products_on(availability, legs[0])
    same_itinerary = [each for each in on_first_leg if network.paths[each] == legs]
    classes = statuses(availability, same_itinerary)
    return Explanation(
        run=availability.live.run,
        answer=availability.for_product(name, seats, reference),
        legs=[leg_share(availability, leg, seats, units, show_up) for leg in legs],
        class_line=" ".join(map(_class_entry, classes)),
        classes=classes,
    )


def _class_entry(status: ProductStatus) -> str:
    """A class and its seats in a class line: `Y9`, or `Y01:9` unless its name is one letter."""
    name = status["fare_class"] or status["product"]
    separator = "" if len(name) == 1 and name.isalpha() else ":"
    return f"{name}{separator}{min(status['seats_available'], _MAX_SEATS_SHOWN)}"
