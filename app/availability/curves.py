"""Each leg's prices by seats left, for systems that keep their own inventory."""

from collections.abc import Iterator, Sequence

from app.availability.answers import Availability
from app.availability.models import PriceCurve
from app.formats.spreadsheet import Row
from app.storage.paging import Window

#: A page ends once it has so many prices, since it is built whole in memory.
_MAX_PRICES_IN_PAGE = 250_000


def price_curve(availability: Availability, leg: int) -> PriceCurve:
    """A leg's price with 1, 2, ... seats left, with overrides. Empty if the leg is closed."""
    live = availability.live
    state = availability.state
    prices: list[float] = []
    if live.pricing and not availability.closed([leg]):
        if state.loads is None:
            authorized = live.network.capacity.item(leg) + live.extra[leg]
        else:
            authorized = state.loads.of(leg).authorized
        seats = max(authorized, state.remaining[leg])
        prices = availability.control().price_curve(leg, seats, state)
    return PriceCurve(leg=live.network.leg_ids[leg], remaining=state.remaining[leg], prices=prices)


def page(
    availability: Availability, legs: Sequence[int], window: Window
) -> tuple[list[PriceCurve], str | None]:
    """A page of the legs' curves, and the next cursor. Long curves make a page of fewer legs."""
    items = []
    prices = 0
    for leg in window.of(legs)[0]:
        items.append(price_curve(availability, leg))
        prices += len(items[-1].prices)
        if prices >= _MAX_PRICES_IN_PAGE:
            break
    _, cursor = Window(len(items), window.cursor).of(legs)
    return items, cursor


def as_rows(availability: Availability, legs: Sequence[int]) -> Iterator[Row]:
    """The price curves as a table: a header, then a row for each leg and number of seats left."""
    yield "leg", "seats_left", "bid_price"
    for leg in legs:
        curve = price_curve(availability, leg)
        yield from ((curve.leg, left, price) for left, price in enumerate(curve.prices, 1))
