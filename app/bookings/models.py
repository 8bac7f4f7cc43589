"""A booking as it is requested and as it is shown, and the refusal of one."""

from datetime import datetime
from typing import Literal

from app.availability.models import Answer
from app.errors import ConflictError
from app.formats.base import Reply
from app.formats.fields import Flag, Id, PartySize
from app.formats.options import MomentFields
from app.overrides.models import OverrideNote
from app.web.problem_documents import ProblemDocument
from bidprice.controls.base import Reason


class BookingRequest(MomentFields):
    """A request to sell a product to a party."""

    id: Id
    """The caller's own reference. Sending it again sells nothing more."""
    product: Id
    seats: PartySize = 1
    force: Flag = False
    """Records a sale made elsewhere, whatever the prices and seats left."""


class Booking(Reply):
    """A sale, with the fare, the refund share and the bid price at which it was made."""

    id: str
    product: str
    seats: int
    force: bool
    status: Literal["confirmed", "cancelled"]
    legs: list[str]
    fare: float
    """Per seat, at the time of sale."""
    refund: float
    """The share of the fare that is returned on a cancellation, as it was at the time of sale."""
    refunded: float | None
    """The amount returned for the whole party; null until the booking is cancelled."""
    bid_price: float | None
    """At the time of sale; null if a forced sale had no price."""
    run: str | None
    created_at: datetime
    created_by: str
    cancelled_at: datetime | None
    cancelled_by: str | None


class ClosedError(ConflictError):
    """The product is not for sale to this party now."""

    def __init__(self, product: str, answer: Answer) -> None:
        super().__init__(f"Product {product!r} cannot be sold: {answer['reason']}.")
        self.answer = answer


class ClosedDocument(ProblemDocument):
    """A refused sale, with the answer that availability would have given."""

    reason: Reason
    fare: float | None
    bid_price: float | None
    seats_available: int
    adjusted_fare: float | None = None
    overrides: list[OverrideNote] = []  # noqa: RUF012
