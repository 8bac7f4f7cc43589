"""Each leg's prices by seats left, for systems that keep their own inventory."""

from collections.abc import Iterator, Sequence

from app.availability.answers import Situation
from app.formats.results import Reply
from app.formats.spreadsheet import Row


class PriceCurve(Reply):
    leg: str
    remaining: int
    """With no-shows, seats left here count up to the authorised level."""
    prices: list[float]
    """`prices[x - 1]` is the price of one seat with x left. Empty if the leg has no prices."""


class PriceCurves(Reply):
    run: str
    items: list[PriceCurve]
    next: str | None


def price_curve(situation: Situation, leg: int) -> PriceCurve:
    served, state = situation.served, situation.state
    prices: list[float] = []
    if served.pricing and not situation.closed([leg]):
        seats = max(served.network.capacity.item(leg) + served.extra[leg], state.remaining[leg])
        prices = situation.control().price_curve(leg, seats, state)
    return PriceCurve(
        leg=served.network.leg_ids[leg], remaining=state.remaining[leg], prices=prices
    )


def as_rows(situation: Situation, legs: Sequence[int]) -> Iterator[Row]:
    yield "leg", "seats_left", "bid_price"
    for leg in legs:
        curve = price_curve(situation, leg)
        yield from ((curve.leg, left, price) for left, price in enumerate(curve.prices, 1))
