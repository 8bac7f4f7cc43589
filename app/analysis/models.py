"""The status of legs and products, and the explanation of an answer."""

from datetime import datetime
from typing import Literal, TypeAlias

from app.availability.models import Answer
from app.formats.base import Reply
from app.overrides.models import OverrideNote
from bidprice.controls.base import Reason


class ProductStatus(Answer):
    """A product, with the answer that a party of one gets for it."""

    product: str
    legs: list[str]
    fare_class: str | None


class LegShare(Reply):
    """One leg's part in an answer."""

    id: str
    remaining: int
    """The seats left. With no-shows, they count up to the authorised level of the moment."""
    bid_price: float | None
    """For one member of the party, with overrides. Null if the party cannot go on this leg."""
    run_price: float | None
    """The price for one member of the party, without overrides."""
    reason: Reason | None
    """Why there is no price."""
    overrides: list[OverrideNote]


class Explanation(Reply):
    """An answer, with the price of each leg and the other classes of its itinerary."""

    run: str | None
    answer: Answer
    legs: list[LegShare]
    """The prices of these legs sum to the answer's, except under `exact` or with no-shows."""
    class_line: str
    """The seats available in each class of this itinerary, up to 9: `Y9 M4 Q0`."""
    classes: list[ProductStatus]
    """The products on exactly these legs, the highest fare of the moment first."""


Order: TypeAlias = Literal[
    "id", "departs_at", "capacity", "remaining", "load", "bid_price", "change"
]


class LegStatus(LegShare):
    """A leg's seats and bid price, and how the price has changed since the previous run."""

    origin: str | None
    destination: str | None
    cabin: str | None
    departs_at: datetime | None
    capacity: int
    booked: int
    unexplained: int
    """The seats by which the newest snapshot moved `booked`, beyond what had been reported."""
    load: float | None
    """Booked over capacity."""
    std_error: float | None
    change: float | None
    """The active run's price, as it was computed, less that of the run which it replaced."""


class LegPage(Reply):
    run: str | None
    previous_run: str | None
    total: int
    """The legs that match, on all pages."""
    items: list[LegStatus]
    next: str | None
