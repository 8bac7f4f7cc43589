"""Why an answer is what it is, and what the other products are answered."""

from collections.abc import Sequence

import numpy as np

from app.analysis.models import Explanation, LegShare, ProductStatus
from app.availability.answers import Availability
from app.errors import NotFoundError
from bidprice.controls.base import Reason
from bidprice.model.network import Network

#: Displays of availability show no more than so many seats in a class.
_MAX_SHOWN = 9


def statuses(availability: Availability, products: Sequence[int]) -> list[ProductStatus]:
    """For a party of one."""
    network = availability.live.network
    ids = [network.product_ids[product] for product in products]
    return [
        ProductStatus(
            product=name,
            legs=[network.leg_ids[leg] for leg in network.paths[product]],
            fare_class=network.fare_classes[product] or None,
            **answer,
        )
        for product, name, answer in zip(
            products,
            ids,
            availability.for_products(ids, [1] * len(ids)) if ids else [],
            strict=True,
        )
    ]


def products_on(network: Network, leg: int) -> list[int]:
    """Dearest first."""
    entries = np.flatnonzero(network.paths.legs == leg)
    products = np.searchsorted(network.paths.starts, entries, side="right") - 1
    return [*map(int, products[np.argsort(-network.fares[products], kind="stable")])]


def share_of(availability: Availability, leg: int, seats: int = 1, units: int = 1) -> LegShare:
    live, state = availability.live, availability.state
    reason = availability.closed([leg]) or (
        Reason.SOLD_OUT if state.remaining[leg] < seats * units else None
    )
    price = run_price = None
    if live.pricing and not reason:
        price, run_price = (
            control.leg_price(leg, seats * units, state) / seats
            for control in (availability.control(), live.pricing.control)
        )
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
    network = availability.live.network
    if (product := network.product_index.get(name)) is None:
        raise NotFoundError(f"There is no product {name!r} in the snapshot being served.")
    legs, units = network.paths[product], network.units.item(product)
    classes = statuses(
        availability,
        [each for each in products_on(network, legs[0]) if network.paths[each] == legs],
    )
    return Explanation(
        run=availability.live.run,
        answer=availability.for_product(name, seats, reference),
        legs=[share_of(availability, leg, seats, units) for leg in legs],
        class_line=" ".join(map(_class_entry, classes)),
        classes=classes,
    )


def _class_entry(status: ProductStatus) -> str:
    """A colon keeps the count apart from a longer name, as in `Y01:9`."""
    name = status["fare_class"] or status["product"]
    joint = "" if len(name) == 1 and name.isalpha() else ":"
    return f"{name}{joint}{min(status['seats_available'], _MAX_SHOWN)}"
