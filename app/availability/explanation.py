"""Why an answer is what it is, and what the other products are answered."""

from collections.abc import Sequence

import numpy as np

from app.availability.answers import Answer, Situation
from app.availability.in_force import OverrideNote
from app.errors import NotFoundError
from app.formats.results import Reply
from bidprice.controls.base import Reason
from bidprice.model.network import Network

#: Displays of availability show no more than so many seats in a class.
_MAX_SHOWN = 9


class ProductStatus(Answer):
    product: str
    legs: list[str]
    fare_class: str | None


class LegShare(Reply):
    id: str
    remaining: int
    """With no-shows, up to the authorised level."""
    bid_price: float | None
    """For one member of the party, with overrides. Null if the party cannot go on this leg."""
    run_price: float | None
    """The same without overrides."""
    reason: Reason | None
    """Why there is no price."""
    overrides: list[OverrideNote]


class Explanation(Reply):
    run: str | None
    answer: Answer
    legs: list[LegShare]
    """Their prices sum to the answer's, except under `exact` or with no-shows."""
    class_line: str
    """The seats available in each class of this itinerary, up to 9: `Y9 M4 Q0`."""
    classes: list[ProductStatus]
    """The products on exactly these legs, dearest first."""


def statuses(situation: Situation, products: Sequence[int]) -> list[ProductStatus]:
    """For a party of one."""
    network = situation.served.network
    ids = [network.product_ids[product] for product in products]
    return [
        ProductStatus(
            product=name,
            legs=[network.leg_ids[leg] for leg in network.paths[product]],
            fare_class=network.fare_classes[product] or None,
            **answer,
        )
        for product, name, answer in zip(
            products, ids, situation.for_products(ids, [1] * len(ids)) if ids else [], strict=True
        )
    ]


def products_on(network: Network, leg: int) -> list[int]:
    """Dearest first."""
    entries = np.flatnonzero(network.paths.legs == leg)
    products = np.searchsorted(network.paths.starts, entries, side="right") - 1
    return [*map(int, products[np.argsort(-network.fares[products], kind="stable")])]


def share_of(situation: Situation, leg: int, seats: int = 1, units: int = 1) -> LegShare:
    served, state = situation.served, situation.state
    reason = situation.closed([leg]) or (
        Reason.SOLD_OUT if state.remaining[leg] < seats * units else None
    )
    price = run_price = None
    if served.pricing and not reason:
        price, run_price = (
            control.leg_price(leg, seats * units, state) / seats
            for control in (situation.control(), served.pricing.control)
        )
    return LegShare(
        id=served.network.leg_ids[leg],
        remaining=state.remaining[leg],
        bid_price=price,
        run_price=run_price,
        reason=reason,
        overrides=situation.overrides.notes([leg]) if situation.overrides else [],
    )


def explain(situation: Situation, name: str, seats: int, reference: str | None) -> Explanation:
    network = situation.served.network
    if (product := network.product_index.get(name)) is None:
        raise NotFoundError(f"There is no product {name!r} in the snapshot being served.")
    legs, units = network.paths[product], network.units.item(product)
    classes = statuses(
        situation, [each for each in products_on(network, legs[0]) if network.paths[each] == legs]
    )
    return Explanation(
        run=situation.served.run,
        answer=situation.for_product(name, seats, reference),
        legs=[share_of(situation, leg, seats, units) for leg in legs],
        class_line=" ".join(map(_class_entry, classes)),
        classes=classes,
    )


def _class_entry(status: ProductStatus) -> str:
    """A colon keeps the count apart from a longer name, as in `Y01:9`."""
    name = status["fare_class"] or status["product"]
    joint = "" if len(name) == 1 and name.isalpha() else ":"
    return f"{name}{joint}{min(status['seats_available'], _MAX_SHOWN)}"
